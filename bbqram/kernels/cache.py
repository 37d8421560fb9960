"""Machine code on disk: a file for each kernel and signature, named after all that went into it.

numba's own cache watches only a kernel's file, so it would run stale helpers from the others; and it fails the call
when it cannot write.
"""

import hashlib
import os
import pickle
import sys
import uuid
import warnings
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numba
import numpy as np
from numba.core import caching, registry, serialize

from bbqram.kernels import lowering
from bbqram.kernels.arrays import declared_signature


class DiskCache(caching.NullCache):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function

    def path(self, arguments: tuple[Any, ...]) -> Path | None:
        if (folder := folder_of(self._function)) is None:
            return None
        key = _hashed(_machine(), _code_digest(self._function), arguments)
        return folder / f"{self._function.__module__.rpartition('.')[2]}.{self._function.__name__}.{key}.nbc"

    def load_overload(self, signature: Any, context: Any) -> Any:
        context.refresh()
        if path := self.path(getattr(signature, "args", signature)):
            # A file that is missing or cut short is compiled again.
            with suppress(OSError, EOFError, pickle.UnpicklingError):
                return numba.core.compiler.CompileResult._rebuild(context, *pickle.loads(path.read_bytes()))
        return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        path = self.path(getattr(signature, "args", signature))
        if path is None:
            _warn_of_no_cache()
            return
        partial = path.with_suffix(f".{uuid.uuid4().hex}")
        try:
            partial.write_bytes(serialize.dumps(compiled._reduce()))
            partial.replace(path)
        except OSError:
            _warn_of_no_cache()
            with suppress(OSError):
                partial.unlink()


_folders: dict[str, Path | None] = {}


def folder_of(function: Callable[..., Any]) -> Path | None:
    """The first of numba's places that can be written."""
    source = os.path.dirname(function.__code__.co_filename)
    if source not in _folders:
        try:
            _folders[source] = Path(caching.CompileResultCacheImpl(function).locator.get_cache_path())
        except RuntimeError:
            _folders[source] = None
    return _folders[source]


def globals_of(function: Callable[..., Any]) -> Iterator[Any]:
    """What the function names in its module, and in the project's modules that it names."""
    names = function.__code__.co_names
    for value in (function.__globals__[name] for name in names if name in function.__globals__):
        if isinstance(value, ModuleType) and value.__name__.startswith("bbqram."):
            yield from (vars(value)[name] for name in names if name in vars(value))
        else:
            yield value


@cache
def _code_digest(function: Callable[..., Any]) -> str:
    code = function.__code__
    constants = [each for each in code.co_consts if each is None or each is not function.__doc__]
    named = [_described(each) for each in (*constants, *globals_of(function))]
    return _hashed(function.__module__, code.co_code, code.co_names, named, declared_signature(function))


def _described(value: Any) -> Any:
    if callee := getattr(value, "function", None):
        is_apart = not value.is_inlined and declared_signature(callee)
        return (callee.__module__, declared_signature(callee)) if is_apart else (value.is_inlined, _code_digest(callee))
    if isinstance(value, FunctionType):  # One that emits instructions.
        return _file_digest(value.__code__.co_filename)
    if isinstance(value, CodeType):
        return value.co_code, value.co_names, [_described(each) for each in value.co_consts]
    if isinstance(value, np.ndarray):
        return value.dtype, value.shape, value.tobytes()
    return getattr(value, "__name__", value)


@cache
def _machine() -> tuple[Any, ...]:
    processor = registry.cpu_target.target_context.codegen().magic_tuple()
    options = tuple(getattr(numba.config, name) for name in ("OPT", "BOUNDSCHECK"))
    return processor, options, sys.implementation.cache_tag, numba.__version__, _file_digest(lowering.__file__)


@cache
def _file_digest(name: str) -> str:
    return _hashed(Path(name).read_bytes())


def _hashed(*values: Any) -> str:
    return hashlib.sha256(repr(values).encode()).hexdigest()[:20]


@cache
def _warn_of_no_cache() -> None:
    warnings.warn(
        "Compiled kernels cannot be written to disk, so each process compiles them anew, in memory. "
        "Set NUMBA_CACHE_DIR to a folder that can be written, and has room.",
        RuntimeWarning,
        stacklevel=1,
    )
