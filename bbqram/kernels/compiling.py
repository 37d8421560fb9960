"""Kernels: functions that numba compiles, which run without the GIL, so that threads and heartbeats go on.

A kernel is plain Python too, and can be run as such where compiling it would take longer.
"""

import ctypes
import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from functools import cached_property
from typing import Any, ClassVar, ParamSpec, TypeVar, cast

import llvmlite.binding
import numba
import numpy as np
from numba import types
from numba.core import registry
from numba.core.typing.templates import AbstractTemplate
from numba.extending import lower_builtin

from bbqram.display.progress import COMPILING, meanwhile
from bbqram.kernels import lowering
from bbqram.kernels.arrays import declared_signature
from bbqram.kernels.cache import DiskCache, globals_of
from bbqram.kernels.instructions import at, lowest_bit, ones

__all__ = ["at", "inlined", "interpreted", "kernel", "lowest_bit", "ones"]

P = ParamSpec("P")
R = TypeVar("R")

_IS_JIT_DISABLED = bool(numba.config.DISABLE_JIT)  # type: ignore[attr-defined]
_is_interpreted = ContextVar("interpreted", default=False)


class _Dispatcher(registry.CPUDispatcher):
    _cache: DiskCache

    def compile(self, signature: Any) -> Any:
        arguments = getattr(signature, "args", signature)
        if arguments in self.overloads or ((path := self._cache.path(arguments)) and path.exists()):
            return super().compile(signature)
        with meanwhile(COMPILING), without_collection():
            return super().compile(signature)


class Kernel:
    declared: ClassVar[list["Kernel"]] = []
    """In all the modules that have been imported."""

    def __init__(self, function: Callable[..., Any], is_inlined: bool) -> None:
        self.function, self.is_inlined = function, is_inlined
        self.name = f"{function.__module__}:{function.__name__}"
        self.signature: Any = None if is_inlined else declared_signature(function)
        # Where other kernels find a declared one, which so need not be compiled before they are.
        self._address = ctypes.c_void_p()
        if self.signature:
            llvmlite.binding.add_symbol(self.name, ctypes.addressof(self._address))
            Kernel.declared.append(self)

    def __call__(self, *arguments: Any) -> Any:
        if _is_interpreted.get():
            return self.function(*arguments)
        if _IS_JIT_DISABLED:
            with interpreted():
                return self.function(*arguments)
        return self._linked(*arguments)

    @cached_property
    def dispatcher(self) -> Any:
        options = lowering.OPTIONS | {"nogil": True}
        dispatcher = _Dispatcher(self.function, targetoptions=options, pipeline_class=lowering.Pipeline)
        dispatcher._cache = DiskCache(self.function)
        return dispatcher

    @cached_property
    def declared_callees(self) -> tuple["Kernel", ...]:
        """Those that it calls, however indirectly."""
        callees = [each for each in globals_of(self.function) if isinstance(each, Kernel)]
        found = (each for callee in callees for each in (callee, *callee.declared_callees) if each.signature)
        return tuple(dict.fromkeys(found))

    def is_compiled(self) -> bool:
        """A declared kernel, in this process or on disk."""
        if "dispatcher" in vars(self) and self.signature.args in self.dispatcher.overloads:
            return True
        return (path := DiskCache(self.function).path(self.signature.args)) is not None and path.exists()

    def load(self) -> None:
        """A declared kernel, for others to call."""
        self.dispatcher.compile(self.signature)
        compiled = self.dispatcher.overloads[self.signature.args]
        self._address.value = compiled.library.get_pointer_to_function(compiled.fndesc.llvm_func_name)

    @cached_property
    def _linked(self) -> Any:
        for each in self.declared_callees:
            each.load()
        if self.signature:
            self.load()
        return self.dispatcher

    @cached_property
    def _numba_type_(self) -> Any:
        """What numba sees when another kernel names this one."""

        def typed(_: Any, arguments: tuple[Any, ...], keywords: Any) -> Any:
            return self.signature or self._as_helper(arguments).signature

        methods = {"key": self, "generic": typed, "get_impl_key": lambda *_: self}
        lower_builtin(self, types.VarArg(types.Any))(self._emit_call)
        registry.cpu_target.target_context.refresh()
        return types.Function(type(self.name, (AbstractTemplate,), methods))

    def _as_helper(self, arguments: tuple[Any, ...]) -> Any:
        return lowering.compile_helper(self.function, tuple(map(types.unliteral, arguments)), self.is_inlined)

    def _emit_call(self, context: Any, builder: Any, signature: Any, values: Any) -> Any:
        if self.signature:
            return lowering.call_through(self.name, context, builder, signature, values)
        return lowering.call_helper(self._as_helper(signature.args), context, builder, signature, values)


def kernel(function: Callable[P, R]) -> Callable[P, R]:
    return cast(Callable[P, R], Kernel(function, is_inlined=False))


def inlined(function: Callable[P, R]) -> Callable[P, R]:
    """A helper of kernels, compiled into each caller."""
    return cast(Callable[P, R], Kernel(function, is_inlined=True))


@contextmanager
def interpreted() -> Iterator[None]:
    """This thread runs its kernels as plain Python: hundreds of times slower, but with the same results."""
    token = _is_interpreted.set(True)
    try:
        with np.errstate(over="ignore"):
            yield
    finally:
        _is_interpreted.reset(token)


def is_interpreted() -> bool:
    return _is_interpreted.get() or _IS_JIT_DISABLED


@contextmanager
def without_collection() -> Iterator[None]:
    """The compiler makes millions of small objects, and looking for garbage among them takes a fifth of its time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
