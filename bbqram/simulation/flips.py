"""X, CX, CCX, SWAP and CSWAP on `bit_vectors.py`.

A control is its background XOR its differences, so a gate is done for the one and then again for the others.
"""

from bbqram.circuits.gates import CCX, CSWAP, CX, SWAP, X
from bbqram.circuits.layers import COUNT, FIRST, KIND, MASK, SECOND, THIRD, UNUSED, bit_at, fans_in, value_at
from bbqram.kernels.arrays import Bytes, Ints, IntTable
from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit
from bbqram.kernels.simd import LANES
from bbqram.simulation.amplitudes import DONE, NEEDS_POOL
from bbqram.simulation.bit_vectors import PAGE_BITS, POOLED, BitVectors, entries, has_room, invert
from bbqram.simulation.differences import drop_zeros, flip_apart, flip_differences
from bbqram.simulation.simd_gates import NO_PATTERN, fan_in, flip_many, pattern_of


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
        first, stop = i, min(row[COUNT], i + most - done)
        if stop - i == 1:
            i += int(_flip_one_word(vectors, row, indices, cell_bits, i))
        if i < stop:
            i = _flip_row(vectors, row, indices, cell_bits, i, stop)
        done += i - first
        if i == row[COUNT]:
            number, i = number + 1, 0
    return DONE if has_room(vectors) else NEEDS_POOL, number, i, done


@kernel
def _flip_row(vectors: BitVectors, row: Ints, indices: Ints, cell_bits: Bytes, i: int, stop: int) -> int:
    """Returns where it stopped, which is early if the pool is full."""
    if stop - i == row[COUNT] and fans_in(row) and not row[FIRST] <= row[SECOND] < row[FIRST] + row[FIRST + 1] * stop:
        fan_in(vectors, row, cell_bits)
        return stop
    kind, a_base, a_step, b_base, b_step = row[KIND], row[FIRST], row[FIRST + 1], row[SECOND], row[SECOND + 1]
    c_base, c_step, mask, mask_step = row[THIRD], row[THIRD + 1], row[MASK], row[MASK + 1]
    pattern = pattern_of(vectors, row) if stop - i >= LANES else NO_PATTERN
    while i < stop and has_room(vectors):
        left = -1
        if pattern != NO_PATTERN:
            i, left = flip_many(vectors, pattern, row, indices, cell_bits, i, stop)
        count = min(LANES, stop - i)
        left &= (1 << count) - 1
        while left:
            j, left = i + lowest_bit(left), left & left - 1
            if mask == UNUSED or bit_at(value_at(mask, mask_step, j, indices), cell_bits):
                a, b = operand(a_base, a_step, j, indices), operand(b_base, b_step, j, indices)
                _flip(vectors, kind, a, b, operand(c_base, c_step, j, indices))
        i += count
    return i


@inlined
def _flip_one_word(vectors: BitVectors, row: Ints, indices: Ints, cell_bits: Bytes, i: int) -> bool:
    """A lone CX or CCX whose first control has one word, as a scan's flags have. False if it is not so simple."""
    if row[KIND] != CX and row[KIND] != CCX:
        return False
    a, b = operand(row[FIRST], row[FIRST + 1], i, indices), operand(row[SECOND], row[SECOND + 1], i, indices)
    if row[MASK] != UNUSED and entries(vectors, a)[1] > 1:
        drop_zeros(vectors, a)
    source, length = entries(vectors, a)
    if length != 1 or vectors.background[at(a)]:
        return False
    change, target = vectors.words[at(source)], _entry_at(vectors, b, vectors.places[at(source)])
    if row[KIND] == CCX and target >= 0:
        change &= vectors.words[at(target)] ^ -int(vectors.background[at(b)])
        target = _entry_at(vectors, operand(row[THIRD], row[THIRD + 1], i, indices), vectors.places[at(source)])
    if target < 0:
        return False
    if row[MASK] != UNUSED:
        change &= -bit_at(value_at(row[MASK], row[MASK + 1], i, indices), cell_bits)
    vectors.words[at(target)] ^= change
    return True


@inlined
def _entry_at(vectors: BitVectors, qubit: int, place: int) -> int:
    """Or -1, if it has none or that would take a search."""
    if vectors.places[at(qubit)] != POOLED:
        return qubit if vectors.places[at(qubit)] == place else -1
    start = vectors.words[at(qubit)]
    offset = place - vectors.places[at(start)]
    is_there = at(offset) < at(vectors.words[at(start - 1)]) and vectors.places[at(start + offset)] == place
    return start + offset if is_there else -1


@inlined
def operand(base: int, step: int, i: int, indices: Ints) -> int:
    return base + (step * i if step >= 0 else indices[at(~step + i)])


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
