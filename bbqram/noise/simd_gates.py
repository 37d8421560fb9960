"""Sixteen gates at once, in vector instructions. LLVM finds none by itself, since all operands are in one array.

Deep in a tree, a gate's qubits each have one word, the same one, and no background. These do such gates, and return
the others as a bit mask. The targets' pages must be marked as written.
"""

from collections.abc import Callable
from functools import reduce
from typing import Any, cast

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 16
_I64 = ir.IntType(64)

# Its functions take a first argument that their callers do not give, which mypy cannot follow.
_instructions: Callable[[Callable[..., Any]], Callable[..., int]] = cast(Any, intrinsic)


def _constant(bits: int, values: list[int]) -> Any:
    return ir.Constant(ir.VectorType(ir.IntType(bits), len(values)), values)


class _Lanes:
    """Emits the instructions. A `stride` is 1 or 2."""

    def __init__(self, context: Any, builder: Any, signature: Any, arguments: Any) -> None:
        self._builder = builder
        self._places, self._words, self._background = (
            context.make_array(kind)(context, builder, array).data
            for kind, array in zip(signature.args[:3], arguments, strict=False)
        )

    def in_all_but_odd(self, change: Callable[[Any], None], control: Any, *others: tuple[Any, int]) -> Any:
        """Emits `change(odd)` twice, since seldom is any gate odd. Returns their mask."""
        builder, place = self._builder, self._load(self._places, 32, control, 1)
        is_pooled, mask = builder.icmp_signed("<", place, place.type(None)), cgutils.alloca_once(builder, _I64)
        suspects = [self.as_mask(builder.or_(is_pooled, self._are_apart(place, others)))]
        for first, stride in ((control, 1), *others):
            words = builder.bitcast(builder.gep(self._background, [first]), _I64.as_pointer())
            suspects += [builder.load(builder.gep(words, [_I64(w)]), align=1) for w in range(LANES * stride // 8)]
        with builder.if_else(builder.icmp_signed("==", reduce(builder.or_, suspects), _I64(0)), True) as (usual, rare):
            with usual:
                change(is_pooled.type(None))
                builder.store(_I64(0), mask)
            with rare:
                self._adopt(place, is_pooled, others)
                set_ = reduce(builder.or_, [self._load(self._background, 8, *each) for each in ((control, 1), *others)])
                has_background = builder.icmp_signed("!=", set_, set_.type(None))
                odd = builder.or_(builder.or_(is_pooled, has_background), self._are_apart(place, others))
                change(odd)
                builder.store(self.as_mask(odd), mask)
        return builder.load(mask)

    def copy(self, control: Any, target: Any, stride: int, absent: Any) -> Any:
        def change(odd: Any) -> None:
            word = self.words(control)
            self.toggle(target, self._builder.select(self._builder.or_(odd, absent), word.type(None), word), stride)

        return self.in_all_but_odd(change, control, (target, stride))

    def _adopt(self, place: Any, is_pooled: Any, others: tuple[tuple[Any, int], ...]) -> None:
        """A qubit with no entry takes its control's place."""
        builder = self._builder
        for first, stride in others:
            word, own = self.words(first, stride), self._load(self._places, 32, first, stride)
            adopts = builder.and_(builder.icmp_signed("==", word, word.type(None)), builder.not_(is_pooled))
            self._xor(self._places, 32, first, builder.select(adopts, builder.xor(own, place), own.type(None)), stride)

    def _are_apart(self, place: Any, others: tuple[tuple[Any, int], ...]) -> Any:
        builder, apart = self._builder, place.type(None)
        for first, stride in others:
            apart = builder.or_(apart, builder.xor(place, self._load(self._places, 32, first, stride)))
        return builder.icmp_signed("!=", apart, place.type(None))

    def words(self, first: Any, stride: int = 1) -> Any:
        return self._load(self._words, 64, first, stride)

    def toggle(self, first: Any, change: Any, stride: int = 1) -> None:
        self._xor(self._words, 64, first, change, stride)

    def _xor(self, data: Any, bits: int, first: Any, change: Any, stride: int) -> None:
        builder, pointer = self._builder, self._pointer(data, bits, first, stride)
        if stride == 2:
            spread = [LANES if lane % 2 else lane // 2 for lane in range(2 * LANES)]
            change = builder.shuffle_vector(change, change.type(None), _constant(32, spread))
        builder.store(builder.xor(builder.load(pointer, align=4), change), pointer, align=4)

    def as_mask(self, flags: Any) -> Any:
        return self._builder.zext(self._builder.bitcast(flags, ir.IntType(LANES)), _I64)

    def _pointer(self, data: Any, bits: int, first: Any, stride: int) -> Any:
        vector = ir.VectorType(ir.IntType(bits), LANES * stride)
        return self._builder.bitcast(self._builder.gep(data, [first]), vector.as_pointer())

    def _load(self, data: Any, bits: int, first: Any, stride: int) -> Any:
        values = self._builder.load(self._pointer(data, bits, first, stride), align=bits // 8)
        return self._builder.shuffle_vector(values, values, _constant(32, list(range(0, LANES * stride, stride))))


@_instructions
def hop_lanes(_: Any, places: Any, words: Any, background: Any, a: Any, b: Any, c: Any) -> Any:
    """CSWAP(a + j, b + j, c + 2j)."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, (control, upper, lower) = _Lanes(context, builder, signature, arguments), arguments[3:]

        def change(odd: Any) -> None:
            differ = builder.and_(builder.xor(lanes.words(upper), lanes.words(lower, 2)), lanes.words(control))
            differ = builder.select(odd, differ.type(None), differ)
            lanes.toggle(lower, differ, 2)
            lanes.toggle(upper, differ)

        return lanes.in_all_but_odd(change, control, (upper, 1), (lower, 2))

    return types.int64(places, words, background, a, b, c), emit


@_instructions
def read_lanes(_: Any, places: Any, words: Any, background: Any, a: Any, b: Any, mask: Any) -> Any:
    """CX(a + j, b + j), where bit 2j of the mask is 1."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, (control, target, bits) = _Lanes(context, builder, signature, arguments), arguments[3:]
        wanted = _constant(32, [1 << 2 * lane for lane in range(LANES)])
        each = builder.insert_element(wanted.type(None), builder.trunc(bits, ir.IntType(32)), ir.IntType(32)(0))
        each = builder.shuffle_vector(each, each, _constant(32, [0] * LANES))
        absent = builder.icmp_signed("!=", builder.and_(each, wanted), wanted)
        return lanes.copy(control, target, 1, absent)

    return types.int64(places, words, background, a, b, mask), emit


@_instructions
def wake_lanes(_: Any, places: Any, words: Any, background: Any, a: Any, b: Any) -> Any:
    """CX(a + j, b + 2j)."""

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        lanes, (control, target) = _Lanes(context, builder, signature, arguments), arguments[3:]
        return lanes.copy(control, target, 2, _constant(1, [0] * LANES))

    return types.int64(places, words, background, a, b), emit
