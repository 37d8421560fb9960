"""Memory settings for the processes that are ours. A user's own process is left alone."""

import ctypes
import gc
import platform

_M_TRIM_THRESHOLD, _M_MMAP_THRESHOLD, _M_ARENA_MAX = -1, -3, -8


def tune_memory() -> None:
    # At the default, the collector walks what is imported again and again.
    gc.set_threshold(50_000)
    if platform.libc_ver()[0] == "glibc":
        # Or each large array is new pages from the kernel, whose first touch costs more than the work on them.
        for setting in ((_M_MMAP_THRESHOLD, 32 << 20), (_M_TRIM_THRESHOLD, 64 << 20), (_M_ARENA_MAX, 1)):
            ctypes.CDLL(None).mallopt(*setting)
