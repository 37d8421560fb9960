"""Packing a whole array of qubits into one bit vector, so that one operation applies a layer of any length.

A *band* is 2^d consecutive qubits that layers address as one. While at most one of them is 1 in any branch, a single
bit a branch holds them all, given which qubit that is: the branch's *hot index* at level d, which the level's bands
share. A layer that reaches every other qubit of a band ties the index there to the one a level up, as twice that, or
twice and one. So an index takes one more bit a level, and a control that points there decides it.

Nothing is assumed of the circuit. The tile checks that no branch was given two indices and that the bands end at 0, and
otherwise the layers run on bit vectors.
"""

from typing import NamedTuple

import numpy as np

from bbqram.circuits.blocks import Layers
from bbqram.circuits.gates import CCX, CSWAP, CX, SWAP, X
from bbqram.circuits.layers import COUNT, FIRST, KIND, LAYER_WIDTH, MASK, SECOND, THIRD, UNUSED
from bbqram.kernels.arrays import Ints, Ints32, IntTable, IntTable32
from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit
from bbqram.simulation.peephole import MASKED, ONES, Program, program_of

_MOST_BANDS, _MOST_WIRES, _HASH_SLOTS = 256, 1024, 4093


class Packed(NamedTuple):
    program: Program
    wires: Ints
    """The qubits outside the bands, in the order of their slots."""
    edges: Ints
    """Each band's start and stop, ascending."""

    def in_bands(self, qubits: Ints) -> bool:
        return bool(np.count_nonzero(self.edges.searchsorted(qubits, "right") & 1))


def packed(layers: Layers) -> Packed | None:
    """None if the layers are not of this form."""
    order, firsts = np.empty((2, len(layers.rows)), np.int64)
    rows = layers.rows[firsts[: find_distinct(layers.rows, order, firsts, np.zeros(_HASH_SLOTS, np.int32))]]
    edges, wires = np.empty(2 * _MOST_BANDS, np.int64), np.empty(_MOST_WIRES, np.int64)
    band_count = find_bands(rows, edges)
    if band_count < 0:
        return None
    edges, ops = edges[: 2 * band_count], np.zeros((len(rows), 5), np.int32)
    levels = int((edges[1::2] - edges[::2]).max(initial=1)).bit_length() - 1
    wire_count = find_wires(rows, edges, wires)
    if wire_count < 0 or not translate(rows, edges, wires[:wire_count], levels, ops):
        return None
    program = program_of(ops, rows[:, MASK].astype(float), order, 1 + wire_count + 2 * levels + band_count, levels)
    return Packed(program, wires[:wire_count], edges)


@kernel
def find_distinct(rows: IntTable, order: Ints, firsts: Ints, table: Ints32) -> int:
    """List the rows that a hash does not find again, and each row's place among those. Returns how many."""
    count = 0
    for row in range(len(rows)):
        key = rows[row, FIRST] + 37 * rows[row, SECOND] + 101 * rows[row, THIRD] + 211 * rows[row, MASK]
        slot, differ = at(key % _HASH_SLOTS), 0
        order[row] = table[slot]
        for column in range(LAYER_WIDTH if count else 0):
            differ |= rows[row, column] ^ rows[at(firsts[at(order[row])]), column]
        if differ or not count:
            firsts[count], order[row], table[slot], count = row, count, count, count + 1
    return count


@inlined
def _count_up_to(values: Ints, size: int, value: int) -> int:
    """How many of the first values, which ascend, are at most this one."""
    low = 0
    while low < size:
        middle = (low + size) >> 1
        low, size = (middle + 1, size) if values[middle] <= value else (low, middle)
    return low


@inlined
def _insert(values: Ints, size: int, place: int, value: int) -> None:
    for i in range(size, place, -1):
        values[i] = values[i - 1]
    values[place] = value


@kernel
def find_bands(rows: IntTable, edges: Ints) -> int:
    """The operands with a step of 1, which must not overlap in part. Returns how many differ, or -1."""
    size = 0
    for row in range(len(rows)):
        count = rows[row, COUNT]
        if count <= 0 or count & count - 1:
            return -1
        for column in range(FIRST, MASK if count > 1 else FIRST, 2):
            base = rows[row, column]
            if base == UNUSED or rows[row, column + 1] != 1:
                continue
            place = _count_up_to(edges, size, base)
            if place & 1 and edges[place - 1] == base and edges[place] == base + count:
                continue
            if place & 1 or size == len(edges) or (place < size and edges[place] < base + count):
                return -1
            _insert(edges, size, place, base + count)
            _insert(edges, size + 1, place, base)
            size += 2
    return size // 2


@kernel
def find_wires(rows: IntTable, edges: Ints, wires: Ints) -> int:
    """The other qubits, ascending, each of which must be a single gate's. Returns how many, or -1."""
    size = 0
    for row in range(len(rows)):
        for column in range(FIRST, MASK, 2):
            base = rows[row, column]
            if base == UNUSED or _count_up_to(edges, len(edges), base) & 1:
                continue
            if rows[row, COUNT] > 1 or size == len(wires):
                return -1
            place = _count_up_to(wires, size, base)
            if place == 0 or wires[place - 1] != base:
                _insert(wires, size, place, base)
                size += 1
    return size


@kernel
def translate(rows: IntTable, edges: Ints, wires: Ints, levels: int, ops: IntTable32) -> bool:
    """Write each layer as one operation on slots, if it can be one."""
    index_bits = 1 + len(wires)
    for row in range(len(rows)):
        kind, count, mask = rows[row, KIND], rows[row, COUNT], rows[row, MASK]
        level, side, a, b, c = lowest_bit(count), ONES, ONES, ONES, ONES
        for column in range(FIRST, MASK, 2):
            base, step = rows[row, column], rows[row, column + 1]
            if base == UNUSED:
                continue
            if step < 0 or side != ONES:
                return False
            place = _count_up_to(edges, len(edges), base)
            # Operands shift in from the right, which leaves ONES for the controls that a gate lacks.
            a, b, c = (
                b,
                c,
                index_bits + 2 * levels + (place >> 1) if place & 1 else _count_up_to(wires, len(wires), base),
            )
            if place & 1:
                offset, size = base - edges[place - 1], edges[place] - edges[place - 1]
                if size == 2 * count and offset < 2 and (step == 2 or count == 1):
                    side = index_bits + 2 * level + offset
                elif size != count or offset != 0 or step != 1:
                    return False
        if kind == X and count > 1:
            return False
        if mask != UNUSED:
            if side != ONES or (kind != X and kind != CX) or not 0 <= rows[row, MASK + 1] < 1 << 31:
                return False
            kind, a, b, side = MASKED, b, rows[row, MASK + 1], level
        else:
            kind, a, b = (CSWAP, a, b) if kind >= SWAP else (CCX, b, a)
        ops[row, 0], ops[row, 1], ops[row, 2], ops[row, 3], ops[row, 4] = kind, a, b, c, side
    return True
