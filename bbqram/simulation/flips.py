"""X, CX, CCX, SWAP and CSWAP on `bit_vectors.py`.

A control is its background XOR its differences, so a gate is done for the one and then again for the others.
"""

from typing import Any

from numpy.typing import NDArray

from bbqram.circuits.gates import CCX, CSWAP, CX, SWAP, X
from bbqram.circuits.layers import (
    COUNT,
    FIRST,
    KIND,
    MASK,
    SECOND,
    THIRD,
    UNUSED,
    bit_at,
    fans_out,
    mask_word,
    reads_alternate_cells,
    value_at,
)
from bbqram.kernels.arrays import Bytes, Ints, IntTable
from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit
from bbqram.kernels.simd import LANES
from bbqram.simulation.amplitudes import DONE, NEEDS_POOL
from bbqram.simulation.bit_vectors import PAGE_BITS, BitVectors, entries, has_room, invert
from bbqram.simulation.differences import flip_apart, flip_differences
from bbqram.simulation.simd_gates import flip_lanes, swap_lanes

_NONE, _HOPS, _WAKES, _COPIES, _READS, _SWAPS = range(6)


@kernel
def flip_rows(
    vectors: BitVectors, rows: IntTable, indices: Ints, cell_bits: Bytes, number: int, i: int, most: int, spared: int
) -> tuple[int, int, int, int]:
    """From gate i of a row on. Returns a status, where it stopped, and how many gates it passed, of `most`.

    It stops at a row of another kind, at one that may touch the qubit `spared`, and when the pool is full.
    """
    done = 0
    while number < len(rows) and done < most and has_room(vectors):
        row = rows[number]
        if row[KIND] > CSWAP or (spared != UNUSED and may_touch(row, spared)):
            break
        first, stop, kind = i, min(row[COUNT], i + most - done), row[KIND]
        a_base, a_step, b_base, b_step = row[FIRST], row[FIRST + 1], row[SECOND], row[SECOND + 1]
        c_base, c_step, mask, mask_step = row[THIRD], row[THIRD + 1], row[MASK], row[MASK + 1]
        pattern = _pattern(vectors, row) if stop - i >= LANES else _NONE
        while i < stop:
            left = -1
            if pattern != _NONE:
                i, left = _in_lanes(vectors, pattern, row, cell_bits, i, stop)
            count = min(LANES, stop - i)
            left &= (1 << count) - 1
            while left:
                j, left = i + lowest_bit(left), left & left - 1
                if mask == UNUSED or bit_at(value_at(mask, mask_step, j, indices), cell_bits):
                    a, b = operand(a_base, a_step, j, indices), operand(b_base, b_step, j, indices)
                    _flip(vectors, kind, a, b, operand(c_base, c_step, j, indices))
            i += count
            if not has_room(vectors):
                stop = i
        done += stop - first
        if stop == row[COUNT]:
            number, i = number + 1, 0
    return DONE if has_room(vectors) else NEEDS_POOL, number, i, done


@inlined
def _pattern(vectors: BitVectors, row: Ints) -> int:
    """If the row has one, the pages of its targets are marked as written."""
    kind, b_step, pattern = row[KIND], row[SECOND + 1], _NONE
    if kind == CSWAP and fans_out(row):
        pattern = _HOPS
    elif kind == CX and row[FIRST + 1] == 1 and row[MASK] == UNUSED and 1 <= b_step <= 2:
        pattern = _COPIES if b_step == 1 else _WAKES
    elif kind == CX and reads_alternate_cells(row):
        pattern = _READS
    elif kind == SWAP and row[FIRST + 1] == b_step == 1 and row[MASK] == UNUSED:
        pattern = _SWAPS
    for column in range(FIRST if kind == SWAP else SECOND, (MASK if kind == CSWAP else THIRD) * (pattern != _NONE), 2):
        for page in range(
            row[column] >> PAGE_BITS, (row[column] + row[column + 1] * (row[COUNT] - 1) >> PAGE_BITS) + 1
        ):
            vectors.written[at(page)] = True
    return pattern


@kernel
def _in_lanes(vectors: BitVectors, pattern: int, row: Ints, cell_bits: Bytes, i: int, stop: int) -> tuple[int, int]:
    """Up to the first few gates of which some are left. Returns where those start, and a bit for each that is left."""
    places, words, background = vectors.places, vectors.words, vectors.background
    a, b, c, mask = row[FIRST], row[SECOND], row[THIRD], row[MASK]
    if pattern == _SWAPS:
        _swap_stretches(places, a + i, b + i, stop - i)
        _swap_stretches(words, a + i, b + i, stop - i)
        _swap_stretches(background, a + i, b + i, stop - i)
        return stop, 0
    while i + LANES <= stop:
        if pattern == _HOPS:
            left = swap_lanes(vectors, a + i, b + i, c + 2 * i)
        elif pattern == _WAKES:
            left = flip_lanes(vectors, a + i, b + 2 * i, 2, -1)
        else:
            present = -1 if pattern == _COPIES else _even_bits(mask_word(mask + 2 * i, cell_bits))
            left = flip_lanes(vectors, a + i, b + i, 1, present)
        if left:
            return i, left
        i += LANES
    return i, -1


@inlined
def _even_bits(bits: Any) -> int:
    """The first 16 of them, side by side."""
    bits = (bits & 0x11111111) | bits >> 1 & 0x22222222
    bits = (bits | bits >> 2) & 0x0F0F0F0F
    bits = (bits | bits >> 4) & 0x00FF00FF
    return bits | bits >> 8


@inlined
def operand(base: int, step: int, i: int, indices: Ints) -> int:
    return base + (step * i if step >= 0 else indices[at(~step + i)])


@inlined
def _swap_stretches(values: NDArray, a: int, b: int, count: int) -> None:
    for j in range(count):
        values[at(a + j)], values[at(b + j)] = values[at(b + j)], values[at(a + j)]


@inlined
def may_touch(row: Ints, qubit: int) -> bool:
    touches = False
    for column in range(FIRST, MASK, 2):
        base, step = row[column], row[column + 1]
        touches |= UNUSED < base <= qubit and (step < 0 or qubit <= base + step * (row[COUNT] - 1))
    return touches


@inlined
def _flip(vectors: BitVectors, kind: int, a: int, b: int, c: int) -> None:
    background = vectors.background
    if kind == X:
        invert(vectors, a)
        return
    if kind == CCX and entries(vectors, b)[1] < entries(vectors, a)[1]:
        a, b = b, a
    if kind == SWAP or (kind == CSWAP and background[at(a)]):
        _exchange(vectors, b, a if kind == SWAP else c)
    elif kind != CSWAP and background[at(a)]:
        if kind == CX or background[at(b)]:
            invert(vectors, b if kind == CX else c)
        if kind == CCX:
            flip_apart(vectors, CX, b, c, c, 0)
    if kind != SWAP and vectors.words[at(a)]:
        flip_differences(vectors, kind, a, b, b if kind == CX else c)


@inlined
def _exchange(vectors: BitVectors, a: int, b: int) -> None:
    places, words, background = vectors.places, vectors.words, vectors.background
    places[at(a)], places[at(b)] = places[at(b)], places[at(a)]
    words[at(a)], words[at(b)] = words[at(b)], words[at(a)]
    background[at(a)], background[at(b)] = background[at(b)], background[at(a)]
    vectors.written[at(a >> PAGE_BITS)] = vectors.written[at(b >> PAGE_BITS)] = True
