"""Read a matrix from any source: `read_source` is the one door. Of a file, the content alone decides the format."""

from bbqram.options.reading import ReadOptions
from bbqram.readers.limits import ReadLimits
from bbqram.readers.reader_process import read_matrix
from bbqram.readers.reading import Reading
from bbqram.readers.sources import read_source

__all__ = ["ReadLimits", "ReadOptions", "Reading", "read_matrix", "read_source"]
