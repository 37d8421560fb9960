"""Reading in a process of its own, which can be given up, and whose crash is only a refusal.

Parquet, Feather and HDF5 are always read so: a damaged file can crash their libraries, or make them spin or allocate
without end. The service also reads large files so, since parsers hold the GIL.
"""

import gc
import os
import pickle
import signal
import subprocess
import sys
from dataclasses import replace

from bbqram.errors import BbqramError, TooLarge
from bbqram.options.reading import ReadOptions
from bbqram.readers.confinement import NeedsOwnProcess
from bbqram.readers.dispatch import read_here
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import damaged
from bbqram.readers.reading import Reading
from bbqram.system.parent_death import ending_with_parent

_NO_OPTIONS = ReadOptions()
_DEFAULT_LIMITS = ReadLimits()
_ENVIRONMENT = {
    "HDF5_PLUGIN_PRELOAD": "::",  # HDF5's own way to forbid every plugin.
    # These would set aside memory that they never use, and that counts against the limit.
    "ARROW_DEFAULT_MEMORY_POOL": "system",
    "OPENBLAS_NUM_THREADS": "1",
}
_CRASHES = {
    -getattr(signal, name) for name in ("SIGSEGV", "SIGABRT", "SIGFPE", "SIGBUS", "SIGILL") if hasattr(signal, name)
}


def read_matrix(data: bytes, options: ReadOptions = _NO_OPTIONS, limits: ReadLimits = _DEFAULT_LIMITS) -> Reading:
    """The matrix in `data`. Raises InvalidInput, TooLarge or UnknownFormat, and nothing else."""
    try:
        return read_here(data, options, limits)
    except NeedsOwnProcess:
        pass
    return read_in_own_process(data, options, limits)


def read_in_own_process(data: bytes, options: ReadOptions, limits: ReadLimits) -> Reading:
    command = [sys.executable, "-P", "-c", f"from {__name__} import {_answer.__name__} as answer; answer()"]
    request = pickle.dumps((ReadOptions.among(options).model_dump(), limits, data), protocol=5)
    try:
        done = subprocess.run(
            ending_with_parent(command, signal.SIGKILL) if os.name == "posix" else command,
            input=request,
            stdout=subprocess.PIPE,
            timeout=limits.max_seconds,
            # This process may have found its packages by ways of its own, as a notebook does.
            env=os.environ | _ENVIRONMENT | {"PYTHONPATH": os.pathsep.join(filter(None, map(str, sys.path)))},
            # So that Ctrl-C lets a service finish this request as it does the others.
            start_new_session=True,
        )
    except subprocess.TimeoutExpired:
        raise TooLarge(
            "too_slow_to_read",
            f"Reading the file took more than the limit of {limits.max_seconds:g} s. "
            "Send it as .npy, or raise BBQRAM_MAX_READ_SECONDS.",
        ) from None
    if os.name == "posix" and done.returncode == -signal.SIGXCPU:
        raise TooLarge(
            "too_slow_to_read",
            "Reading the file took far longer than its size explains, so it is probably damaged. "
            "Save it again, send it as .npy, or raise BBQRAM_MAX_READ_SECONDS.",
        )
    if done.returncode in _CRASHES:
        raise damaged("file", f"it crashed its reader with {signal.Signals(-done.returncode).name}")
    if done.returncode != 0:
        detail = f"The file's reader ended with status {done.returncode}, perhaps out of memory. Send it as .npy."
        raise TooLarge("reader_lost", detail)
    answer: Reading | BbqramError = pickle.loads(done.stdout)
    if isinstance(answer, BbqramError):
        raise answer
    return answer


def _answer() -> None:
    gc.set_threshold(1_000_000)  # At the default, collecting takes longer than parsing millions of rows.
    options, limits, data = pickle.load(sys.stdin.buffer)
    answer: Reading | BbqramError
    try:
        answer = read_here(data, ReadOptions(**options), replace(limits, is_own_process=True))
    except BbqramError as error:
        answer = error
    with open(sys.stdout.fileno(), "wb", closefd=False) as pipe:
        pickle.dump(answer, pipe, protocol=5)
