"""Large files are read in a process of their own: parsers hold the GIL, and would stall every other request."""

from dataclasses import replace

from bbqram.errors import TooLarge
from bbqram.readers import Reading, ReadLimits, ReadOptions, npy, read_matrix
from bbqram.readers.confinement import NeedsOwnProcess
from bbqram.readers.dispatch import read_here
from bbqram.readers.reader_process import read_in_own_process

# Up to this size, once unpacked, a file is read sooner than a process starts.
_SMALL_BYTES = 2 << 20


def read_apart(data: bytes, options: ReadOptions, limits: ReadLimits) -> Reading:
    if data.startswith(npy.MAGIC) or limits.max_bytes <= _SMALL_BYTES:
        return read_matrix(data, options, limits)
    try:
        return read_here(data, options, replace(limits, max_bytes=_SMALL_BYTES))
    except NeedsOwnProcess:
        pass
    except TooLarge as refusal:
        if refusal.code != "too_many_bytes":
            raise
    return read_in_own_process(data, options, limits)
