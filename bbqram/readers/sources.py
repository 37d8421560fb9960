"""The one door: any source and its reading options, to a matrix."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path

from bbqram.options.reading import ReadOptions
from bbqram.readers.limits import ReadLimits
from bbqram.readers.packing import Source, is_file, packed
from bbqram.readers.reader_process import read_matrix
from bbqram.readers.reading import Reading

Reader = Callable[[bytes, ReadOptions, ReadLimits], Reading]


def read_source(source: Source, options: ReadOptions, limits: ReadLimits, read: Reader = read_matrix) -> Reading:
    """What is in memory is first packed as the file that the client would send, so every front reads the same bytes."""
    if isinstance(source, str | os.PathLike):
        limits.check_bytes(os.stat(source).st_size, "The file")
        source = Path(source).read_bytes()
    data = packed(source)
    if not is_file(source):
        # The limit on bytes guards against files, and this is in memory already.
        limits = replace(limits, max_bytes=max(limits.max_bytes, len(data)))
    return read(data, options, limits)
