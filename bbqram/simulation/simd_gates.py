"""Sixteen gates at once, in SIMD instructions. LLVM finds none by itself, since all operands are in one array.

Deep in a tree, a gate's qubits each have one word, the same one, and no background. These do such gates, and return
the others as a bit mask. The targets' pages must be marked as written.
"""

from numpy.typing import NDArray

from bbqram.kernels.compiling import inlined
from bbqram.kernels.simd import LANES, evens, first_pairs, get, last_pairs, negative, nonzero, only, put
from bbqram.simulation.bit_vectors import BitVectors


@inlined
def swap_lanes(vectors: BitVectors, a: int, b: int, c: int) -> int:
    """CSWAP(a + j, b + j, c + 2j)."""
    words, others = vectors.words, _apart(vectors, a, b, 1) | _apart(vectors, a, c, 2)
    differ = (get(words, b) ^ _gather(words, c, 2)) & get(words, a)
    if others:
        differ = only(~others, differ)
    _toggle(words, c, 2, differ)
    _toggle(words, b, 1, differ)
    return others


@inlined
def flip_lanes(vectors: BitVectors, a: int, b: int, step: int, present: int) -> int:
    """CX(a + j, b + step · j), where bit j is present."""
    others = _apart(vectors, a, b, step)
    _toggle(vectors.words, b, step, only(present & ~others, get(vectors.words, a)))
    return others


@inlined
def _apart(vectors: BitVectors, control: int, target: int, step: int) -> int:
    """The gates that are not so simple. A target with no entry takes its control's place."""
    place, background = get(vectors.places, control), vectors.background
    offset, pooled = place ^ _gather(vectors.places, target, step), negative(place)
    apart = nonzero(offset)
    if apart:
        empty = apart & ~pooled & ~nonzero(_gather(vectors.words, target, step))
        _toggle(vectors.places, target, step, only(empty, offset))
        apart &= ~empty
    return apart | pooled | nonzero(get(background, control) | _gather(background, target, step))


@inlined
def _gather(array: NDArray, first: int, step: int) -> NDArray:
    return get(array, first) if step == 1 else evens(get(array, first), get(array, first + LANES))


@inlined
def _toggle(array: NDArray, first: int, step: int, change: NDArray) -> None:
    if step == 1:
        put(array, first, get(array, first) ^ change)
    else:
        put(array, first, get(array, first) ^ first_pairs(change, change ^ change))
        put(array, first + LANES, get(array, first + LANES) ^ last_pairs(change, change ^ change))
