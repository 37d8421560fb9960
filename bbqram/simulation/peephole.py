"""The operations that a tile runs. A peephole pass makes one of two gates, so that their target is stored once."""

from typing import NamedTuple

import numpy as np

from bbqram.circuits.gates import CSWAP
from bbqram.circuits.layers import UNUSED
from bbqram.kernels.arrays import Floats, Ints, IntTable, IntTable32
from bbqram.kernels.compiling import kernel

# Slot 0 is 1 in every branch, and stands for a missing control. The program's qubits follow it.
ONES = 0

# An operation is a kind and the slots a, b, c and d. CCX flips c where a and b are 1, and CSWAP swaps b and c where a
# is; both do so again where d is 1, unless that is UNUSED. Where a and b are 1, PHASE multiplies by exp(iπ · number),
# ROTATE adds its number to the pending Ry, and MARK sets c. MASKED is a CX from a to c under the cell bit at
# `number + b · index`, where the hot index is one of 2^d.
PHASE, ROTATE, MARK, MASKED = range(CSWAP + 1, CSWAP + 5)


class Program(NamedTuple):
    ops: IntTable32
    numbers: Floats
    slots: int
    levels: int
    """After the qubits come two slots for each level from 1 up: the branches whose hot index is even, then odd. The
    rest are bands, which start at 0, and must end so."""


def program_of(gates: IntTable32, numbers: Floats, order: Ints, slots: int, levels: int = 0) -> Program:
    """From operations of one gate each, in this order. The d of a CCX or a CSWAP is the slot that it marks, or ONES."""
    room = Program(np.empty((2 * len(order), 5), np.int32), np.empty(2 * len(order)), slots, levels)
    size = join(gates, numbers, order, room, np.full((3, slots), UNUSED))
    return Program(room.ops[:size].copy(), room.numbers[:size].copy(), slots, levels)


@kernel
def join(gates: IntTable32, numbers: Floats, order: Ints, program: Program, last: IntTable) -> int:
    """A gate joins the last one on its targets, if nothing since is in its way. Returns how many operations that makes.

    For each slot, `last` has the operations that last wrote and read it, and the slot that it has marked since.
    """
    written, read, marked, ops, size = last[0], last[1], last[2], program.ops, 0
    for i in order:
        kind, a, b, c, d = gates[i, 0], gates[i, 1], gates[i, 2], gates[i, 3], gates[i, 4]
        other_control, other_target = ONES if kind in (CSWAP, MASKED) else b, b if kind == CSWAP else c
        if kind <= CSWAP and d != ONES and (marked[a] != d or other_control != ONES):
            ops[size, 0], ops[size, 1], ops[size, 2], ops[size, 3] = MARK, a, other_control, d
            read[a], read[other_control], marked[a], size = size, size, d if other_control == ONES else UNUSED, size + 1
        place = written[c]
        is_free = max(read[c], read[other_target], written[a], written[other_control]) < place == written[other_target]
        if is_free and other_control == ONES and ops[place, 0] == kind <= CSWAP and ops[place, 4] == UNUSED:
            ops[place, 4] = a
        elif is_free and ops[place, 0] == kind < CSWAP and ops[place, 2] == ONES and ops[place, 4] == UNUSED:
            ops[place, 1], ops[place, 2], ops[place, 4] = a, b, ops[place, 1]
        else:
            program.numbers[size], place, size = numbers[i], size, size + 1
            ops[place, 0], ops[place, 1], ops[place, 2], ops[place, 3] = kind, a, b, c
            ops[place, 4] = d if kind == MASKED else UNUSED
        read[a], read[other_control] = max(read[a], place), max(read[other_control], place)
        if kind not in (PHASE, ROTATE):
            written[c], written[other_target], marked[c], marked[other_target] = place, place, UNUSED, UNUSED
    return size
