"""Several integers as one value, for kernels. LLVM maps it onto whatever vector registers the processor has.

numba has no vector type. Its loops do vectorise, but test their length and their arrays' overlap first, which takes
longer than a gate on a tile does, and fails for steps of 2. Each function's body is what it means, in NumPy.
"""

import operator
from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable
from numpy.typing import NDArray

LANES = 16

Function = TypeVar("Function", bound=Callable[..., Any])


class _Lanes(types.Type):
    def __init__(self, bits: int) -> None:
        self.bits = bits
        super().__init__(f"lanes{bits}")


def _vector(bits: int) -> Any:
    return ir.VectorType(ir.IntType(bits), LANES)


register_model(_Lanes)(lambda manager, kind: models.PrimitiveModel(manager, kind, _vector(kind.bits)))


def _lowered(typer: Callable[..., Any], *kinds: Any, to: Callable[..., Any]) -> Callable[[Function], Function]:
    """In a kernel, the function becomes what `to(context, builder, signature, *arguments)` emits."""

    def register(function: Function) -> Function:
        type_callable(function)(lambda context: typer)
        lower_builtin(function, *kinds)(lambda context, builder, sig, given: to(context, builder, sig, *given))
        return function

    return register


def _of_two(emit: Callable[[Any, Any, Any], Any]) -> Callable[[Function], Function]:
    def typer(first: Any, second: Any) -> Any:
        return first if isinstance(first, _Lanes) and first == second else None

    return _lowered(typer, _Lanes, _Lanes, to=lambda context, builder, _, first, second: emit(builder, first, second))


def _shuffle(places: NDArray) -> Callable[[Function], Function]:
    order = ir.Constant(_vector(32), places.tolist())
    return _of_two(lambda builder, first, second: builder.shuffle_vector(first, second, order))


def _address(context: Any, builder: Any, signature: Any, array: Any, start: Any) -> Any:
    data = context.make_array(signature.args[0])(context, builder, array).data
    return builder.bitcast(builder.gep(data, [start]), _vector(signature.args[0].dtype.bitwidth).as_pointer())


def _load(context: Any, builder: Any, signature: Any, array: Any, start: Any) -> Any:
    return builder.load(_address(context, builder, signature, array, start), align=1)


def _store(context: Any, builder: Any, signature: Any, array: Any, start: Any, value: Any) -> Any:
    builder.store(value, _address(context, builder, signature, array, start), align=1)
    return context.get_dummy_value()


def _larger(builder: Any, first: Any, second: Any) -> Any:
    return builder.select(builder.icmp_signed(">", first, second), first, second)


def _masking(step: int) -> Callable[[Function], Function]:
    def emit(context: Any, builder: Any, signature: Any, mask: Any, value: Any) -> Any:
        zeros = ir.Constant(_vector(32), None)
        masks = builder.insert_element(zeros, builder.trunc(mask, ir.IntType(32)), ir.IntType(32)(0))
        bits = ir.Constant(_vector(32), [1 << step * lane for lane in range(LANES)])
        is_set = builder.icmp_unsigned("!=", builder.and_(builder.shuffle_vector(masks, zeros, zeros), bits), zeros)
        return builder.select(is_set, value, value.type(None))

    return _lowered(lambda mask, value: value, types.int64, _Lanes, to=emit)


def _test(comparison: str) -> Callable[[Function], Function]:
    """With 0, which gives a bit for each lane."""

    def emit(context: Any, builder: Any, signature: Any, value: Any) -> Any:
        holds = builder.icmp_signed(comparison, value, value.type(None))
        return builder.zext(builder.bitcast(holds, ir.IntType(LANES)), ir.IntType(64))

    return _lowered(lambda value: types.int64, _Lanes, to=emit)


_LANE_BITS = 1 << np.arange(LANES)
_EVENS = np.arange(0, 2 * LANES, 2)
_IN_TURN = np.arange(2 * LANES).reshape(2, LANES).T.reshape(2, LANES)


@_lowered(lambda array, start: _Lanes(array.dtype.bitwidth), types.Array, types.int64, to=_load)
def get(array: NDArray, start: int) -> NDArray:
    return array[start : start + LANES].copy()


@_lowered(lambda array, start, value: types.none, types.Array, types.int64, _Lanes, to=_store)
def put(array: NDArray, start: int, value: NDArray) -> None:
    array[start : start + LANES] = value


@_of_two(lambda builder, first, second: builder.add(_larger(builder, first, second), first.type([1] * LANES)))
def after(first: NDArray, second: NDArray) -> NDArray:
    return np.maximum(first, second) + 1


@_of_two(_larger)
def larger(first: NDArray, second: NDArray) -> NDArray:
    return np.maximum(first, second)


@_masking(1)
def only(mask: int, value: NDArray) -> NDArray:
    return value * (mask & _LANE_BITS != 0)


@_masking(2)
def only_even(mask: int | np.integer, value: NDArray) -> NDArray:
    """By the mask's even bits."""
    return value * (mask >> _EVENS & 1 != 0)


@_test("!=")
def nonzero(value: NDArray) -> int:
    return int(_LANE_BITS[value != 0].sum())


@_test("<")
def negative(value: NDArray) -> int:
    return int(_LANE_BITS[value < 0].sum())


@_shuffle(_EVENS)
def evens(first: NDArray, second: NDArray) -> NDArray:
    return np.concatenate([first, second])[_EVENS]


@_shuffle(_EVENS + 1)
def odds(first: NDArray, second: NDArray) -> NDArray:
    return np.concatenate([first, second])[_EVENS + 1]


@_shuffle(_IN_TURN[0])
def first_pairs(first: NDArray, second: NDArray) -> NDArray:
    return np.concatenate([first, second])[_IN_TURN[0]]


@_shuffle(_IN_TURN[1])
def last_pairs(first: NDArray, second: NDArray) -> NDArray:
    return np.concatenate([first, second])[_IN_TURN[1]]


_of_two(ir.IRBuilder.and_)(operator.and_)
_of_two(ir.IRBuilder.or_)(operator.or_)
_of_two(ir.IRBuilder.xor)(operator.xor)
