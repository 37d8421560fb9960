"""The caps on a process that runs pyarrow or h5py. A damaged file can make them allocate or spin without end."""

import math
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bbqram.errors import InvalidInput, TooLarge
from bbqram.readers.foreign import require
from bbqram.readers.limits import ReadLimits

_ROOM_FOR_LIBRARIES = 512 << 20
_BYTES_PER_ENTRY = 64
_LEAST_SECONDS = 3
# Even at deflate's best ratio, a sound file is unpacked several times faster.
_BYTES_PER_SECOND = 20_000


class NeedsOwnProcess(Exception):
    """The format's library may not run in this one."""


@contextmanager
def confined(package: str, kind: str, size: int, limits: ReadLimits) -> Iterator[None]:
    """For a file of that size. The caps stay on the process."""
    require(package, kind)
    if not limits.is_own_process:
        raise NeedsOwnProcess
    room = _ROOM_FOR_LIBRARIES + 2 * limits.max_bytes + _BYTES_PER_ENTRY * limits.max_entries
    _cap(room, max(_LEAST_SECONDS, limits.max_seconds / 20) + size / _BYTES_PER_SECOND)
    try:
        yield
    except (MemoryError, InvalidInput) as error:
        if isinstance(error, MemoryError) or isinstance(error.__cause__, MemoryError):
            detail = f"Unpacking the file takes more than {room:,} bytes of memory. If it is sound, send it as .npy."
            raise TooLarge("too_many_bytes", detail) from None
        raise


def _cap(more_bytes: int, more_seconds: float) -> None:
    if sys.platform != "linux":
        return
    import resource

    import psutil

    for kind, cap in (
        (resource.RLIMIT_DATA, psutil.Process().memory_info().data + more_bytes),
        (resource.RLIMIT_CPU, math.ceil(time.process_time() + more_seconds)),
        (resource.RLIMIT_CORE, 0),
    ):
        with suppress(ValueError, OverflowError):  # A lower cap is in force.
            resource.setrlimit(kind, (cap, resource.getrlimit(kind)[1]))
