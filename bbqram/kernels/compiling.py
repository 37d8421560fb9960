"""How the kernels are compiled: cached on disk, and without the GIL, so that threads and heartbeats go on.

A kernel is plain Python too, and can be run as such where compiling it would take longer.
"""

import hashlib
import re
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cache
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numpy as np
from numba import njit, types
from numba.extending import lower_builtin, type_callable

P = ParamSpec("P")
R = TypeVar("R")
Integer = int | np.integer

# A kernel allocates nothing, so it goes without reference counts, which would cost more than a gate does.
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "_nrt": False, "no_cfunc_wrapper": True}


_PACKAGE = Path(__file__).parents[1]
_IMPORT = re.compile(r"^from bbqram((?:\.\w+)*) import (\([^)]*\)|.*)", re.MULTILINE)


@cache
def _sources(path: Path) -> frozenset[Path]:
    """The files that can end up inside this file's kernels: those that it imports and that compile, and the gates."""
    found = {path}
    for module, names in _IMPORT.findall(path.read_text(encoding="utf-8")):
        home = _PACKAGE.joinpath(*module.split("."))
        for other in (home.with_suffix(".py"), *(home / f"{name}.py" for name in re.findall(r"\w+", names))):
            if other.is_file() and (
                other.name in ("gates.py", "simd.py", "compiling.py")
                or b"bbqram.kernels.compiling" in other.read_bytes()
            ):
                found |= _sources(other)
    return frozenset(found)


@cache
def _digest(path: Path) -> str:
    return hashlib.sha256(b"".join(source.read_bytes() for source in sorted(_sources(path)))).hexdigest()[:12]


_is_interpreted = ContextVar("interpreted", default=False)


class _Kernel:
    def __init__(self, function: Callable[..., Any], dispatcher: Any) -> None:
        self.function, self.dispatcher = function, dispatcher
        # What numba sees when another kernel names this one.
        self._numba_type_ = types.Dispatcher(dispatcher)

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments) if _is_interpreted.get() else self.dispatcher(*arguments)


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    # numba checks only a kernel's own file, so after an upgrade it could run stale helpers from the others.
    # Its cache goes by this name.
    function.__qualname__ += f"_{_digest(Path(function.__code__.co_filename))}"
    dispatcher = njit(function, nogil=True, **_OPTIONS)
    try:
        dispatcher.enable_caching()
    except RuntimeError:
        _warn_of_no_cache()
    return cast(Callable[P, R], _Kernel(function, dispatcher))


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """A helper of kernels, compiled into each caller."""
    return cast(Callable[P, R], _Kernel(function, njit(function, forceinline=True, **_OPTIONS)))


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "No folder for compiled kernels can be written, so each process compiles them anew, in memory. "
        "Set NUMBA_CACHE_DIR to a folder that can.",
        RuntimeWarning,
        stacklevel=1,
    )


@contextmanager
def interpreted() -> Iterator[None]:
    """This thread runs its kernels as plain Python: hundreds of times slower, but with the same results."""
    token = _is_interpreted.set(True)
    try:
        with np.errstate(over="ignore"):
            yield
    finally:
        _is_interpreted.reset(token)


def cache_folder(function: Any) -> Path | None:
    """Where a kernel's compiled code is kept, if anywhere."""
    return Path(folder) if (folder := function.dispatcher.stats.cache_path) else None


def is_compiled(function: Any) -> bool:
    """In this process, or on disk."""
    if function.dispatcher.signatures:
        return True
    folder, python = cache_folder(function), f"py{sys.version_info.major}{sys.version_info.minor}"
    return folder is not None and any(folder.glob(f"*.{function.function.__qualname__}-*.{python}*.nbi"))


@inlined
def at(index: Integer) -> np.uint64:
    """Indexing with an unsigned integer skips the test for a negative one."""
    return np.uint64(index)


def lowest_bit(word: Integer) -> int:
    """The place of the lowest 1 in a word that has one."""
    return (int(word) & -int(word)).bit_length() - 1


type_callable(lowest_bit)(lambda context: lambda word: types.int64)
lower_builtin(lowest_bit, types.int64)(
    lambda context, builder, _, word: builder.cttz(word[0], context.get_constant(types.boolean, True))
)


def ones(word: Integer) -> int:
    return (int(word) % (1 << 64)).bit_count()


type_callable(ones)(lambda context: lambda word: types.int64)
lower_builtin(ones, types.int64)(lambda context, builder, _, word: builder.ctpop(word[0]))
