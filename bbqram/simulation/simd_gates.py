"""The common patterns of layers, many gates at once. LLVM finds no SIMD by itself, as all operands are in one array.

Deep in a tree, a gate's qubits each have one word, the same one, and no background. These do such gates, 16 at a time,
and return the others as a bit mask.
"""

from typing import Any

from numpy.typing import NDArray

from bbqram.circuits.gates import CSWAP, CX, SWAP
from bbqram.circuits.layers import (
    COUNT,
    FIRST,
    KIND,
    MASK,
    SECOND,
    THIRD,
    UNUSED,
    mask_bits,
    mask_word,
    reads_alternate_cells,
)
from bbqram.kernels.arrays import Bytes, Ints
from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit
from bbqram.kernels.simd import LANES, evens, first_pairs, get, last_pairs, negative, nonzero, only, put
from bbqram.simulation.bit_vectors import CHANGE, PAGE_BITS, WORD_COUNT, BitVectors, entries, invert, scratch, toggle

# CSWAP gates from parents to every other child, to only children, and from listed parents; CX gates to every other
# child, within a level, and under every other bit of a mask; and SWAP gates within a level.
NO_PATTERN, _HOPS, _CHAINS, _LISTED, _WAKES, _COPIES, _READS, _SWAPS = range(8)


@inlined
def pattern_of(vectors: BitVectors, row: Ints) -> int:
    """If it has one, the pages of its targets are marked as written."""
    kind, b_step, c_step = row[KIND], row[SECOND + 1], row[THIRD + 1]
    if kind == CX and reads_alternate_cells(row):
        pattern = _READS
    elif row[FIRST + 1] != 1 or row[MASK] != UNUSED:
        return NO_PATTERN
    elif kind == CSWAP and b_step < 0 and c_step == 1:
        return _LISTED
    elif kind == CSWAP and b_step == 1 and 1 <= c_step <= 2:
        pattern = _CHAINS if c_step == 1 else _HOPS
    elif kind == CX and 1 <= b_step <= 2:
        pattern = _COPIES if b_step == 1 else _WAKES
    elif kind == SWAP and b_step == 1:
        pattern = _SWAPS
    else:
        return NO_PATTERN
    for column in range(FIRST if kind == SWAP else SECOND, MASK if kind == CSWAP else THIRD, 2):
        last = row[column] + row[column + 1] * (row[COUNT] - 1)
        for page in range(row[column] >> PAGE_BITS, (last >> PAGE_BITS) + 1):
            vectors.written[at(page)] = True
    return pattern


@kernel
def flip_many(
    vectors: BitVectors, pattern: int, row: Ints, indices: Ints, cell_bits: Bytes, i: int, stop: int
) -> tuple[int, int]:
    """Up to the first few gates of which some are left. Returns where those start, and a bit for each that is left."""
    places, words, background = vectors.places, vectors.words, vectors.background
    a, b, c, mask, listed = row[FIRST], row[SECOND], row[THIRD], row[MASK], ~row[SECOND + 1]
    if pattern == _SWAPS:
        _swap_stretches(places, a + i, b + i, stop - i)
        _swap_stretches(words, a + i, b + i, stop - i)
        _swap_stretches(background, a + i, b + i, stop - i)
        return stop, 0
    if pattern == _LISTED:
        for j in range(i, stop):
            control, upper, lower = at(a + j), at(b + indices[at(listed + j)]), at(c + j)
            apart = places[control] ^ places[upper] | places[control] ^ places[lower] | places[control] - 1 >> 31
            if apart | background[control] | background[upper] | background[lower]:
                return j, -1
            differ = (words[upper] ^ words[lower]) & words[control]
            words[upper] ^= differ
            words[lower] ^= differ
        return stop, 0
    while i + LANES <= stop:
        if pattern == _HOPS:
            left = _swap_lanes(vectors, a + i, b + i, c + 2 * i, 2)
        elif pattern == _CHAINS:
            left = _swap_lanes(vectors, a + i, b + i, c + i, 1)
        elif pattern == _WAKES:
            left = _flip_lanes(vectors, a + i, b + 2 * i, 2, -1)
        elif pattern == _READS and mask + 2 * i + 64 > 8 * len(cell_bits):  # A mask is read eight bytes at a time.
            break
        else:
            present = -1 if pattern == _COPIES else _even_bits(mask_word(mask + 2 * i, cell_bits))
            left = _flip_lanes(vectors, a + i, b + i, 1, present)
        if left:
            return i, left
        i += LANES
    return i, -1


@kernel
def fan_in(vectors: BitVectors, row: Ints, cell_bits: Bytes) -> None:
    """Onto the target's own list if that has every word; else onto a row, which is then added to it at once."""
    places, words, (total, length) = vectors.places, vectors.words, entries(vectors, row[SECOND])
    is_whole = length == vectors.sizes[WORD_COUNT]
    total, length = total if is_whole else scratch(vectors, CHANGE), 0
    for w in range(0 if is_whole else vectors.sizes[WORD_COUNT]):
        words[at(total + w)] = 0
    for low in range(0, row[COUNT], 64):
        present = mask_bits(row, low, cell_bits)
        while present:
            control, present = row[FIRST] + row[FIRST + 1] * (low + lowest_bit(present)), present & present - 1
            start, count = entries(vectors, control)
            for j in range(start, start + count):
                words[at(total + places[at(j)] - 1)] ^= words[at(j)]
            if vectors.background[at(control)]:
                invert(vectors, row[SECOND])
    if is_whole:
        return
    for w in range(vectors.sizes[WORD_COUNT]):
        places[at(total + length)], words[at(total + length)] = w + 1, words[at(total + w)]
        length += words[at(total + w)] != 0
    toggle(vectors, row[SECOND], length, False)


@inlined
def _even_bits(bits: Any) -> int:
    """The first 16 of them, side by side."""
    bits = (bits & 0x11111111) | bits >> 1 & 0x22222222
    bits = (bits | bits >> 2) & 0x0F0F0F0F
    bits = (bits | bits >> 4) & 0x00FF00FF
    return bits | bits >> 8


@inlined
def _swap_stretches(values: NDArray, a: int, b: int, count: int) -> None:
    for j in range(count):
        values[at(a + j)], values[at(b + j)] = values[at(b + j)], values[at(a + j)]


@inlined
def _swap_lanes(vectors: BitVectors, a: int, b: int, c: int, step: int) -> int:
    """CSWAP(a + j, b + j, c + step · j)."""
    words, others = vectors.words, _apart(vectors, a, b, 1) | _apart(vectors, a, c, step)
    differ = (get(words, b) ^ _gather(words, c, step)) & get(words, a)
    if others:
        differ = only(~others, differ)
    _toggle(words, c, step, differ)
    _toggle(words, b, 1, differ)
    return others


@inlined
def _flip_lanes(vectors: BitVectors, a: int, b: int, step: int, present: int) -> int:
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
