"""The view's depth, as Qiskit finds it on the export: each instruction as early as its qubits and its bit allow."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Layers
from bbqram.circuits.gates import CCX, CSWAP, Gate
from bbqram.circuits.layers import COUNT, FIRST, KIND, MASK, SECOND, UNUSED
from bbqram.circuits.trees.outlines import Sketch
from bbqram.exports.fault_tolerant.listing import FaultTolerantListing
from bbqram.exports.instructions import MEASURE, PER_BIT, RESET
from bbqram.kernels.compiling import kernel

_T, _TDG = int(Gate.T), int(Gate.TDG)


class Depths(NamedTuple):
    cliffords: int
    t_depth: int
    depth: int


def listed_depths(listing: FaultTolerantListing) -> Depths:
    qubits = sum(register.size for register in listing.registers)
    reached, cliffords = np.zeros((qubits + listing.bit_count, 2), np.int64), 0
    for chunk in listing:
        cliffords += _pass_instructions(chunk.ops, qubits, reached)
    return Depths(int(cliffords), *reached.max(axis=0).tolist())


@kernel
def _pass_instructions(ops: NDArray, first_bit: int, reached: NDArray) -> int:
    """`reached` holds the T-depth and the depth so far of each qubit, then each bit. Returns the Clifford gates."""
    cliffords = 0
    for row in range(len(ops)):
        kind, a, b = ops[row, 0], ops[row, 1], ops[row, 2]
        b = a if b == UNUSED else b
        c = a if kind < MEASURE else first_bit + (kind - MEASURE) // PER_BIT
        is_t = int(kind == _T) + int(kind == _TDG)
        reached[a, 0] = reached[b, 0] = reached[c, 0] = max(reached[a, 0], reached[b, 0], reached[c, 0]) + is_t
        reached[a, 1] = reached[b, 1] = reached[c, 1] = max(reached[a, 1], reached[b, 1], reached[c, 1]) + 1
        if not is_t and (kind < RESET or (kind > MEASURE and (kind - MEASURE) % PER_BIT)):
            cliffords += 1
    return cliffords


def clifford_depth(layers: Layers, in_outline: bool) -> int:
    """The most that the gates between its Toffolis add to a path, even if each Toffoli waits for all before it."""
    if isinstance(layers, Sketch):
        return layers.depth
    rows = layers.rows
    is_clifford = (rows[:, KIND] != CCX) & (rows[:, KIND] != CSWAP)
    if in_outline:
        # Such a layer's gates are side by side, but a sparse tree's parent may meet both its children in it.
        return 2 * int(is_clifford.sum())
    steps, is_used = rows[:, FIRST + 1 : MASK : 2], rows[:, FIRST:MASK:2] != UNUSED
    is_parallel = ((steps > 0) | ~is_used).all(axis=1)
    # Fans from one register onto one qubit after another cross it as a wave, each a step behind the last.
    is_fan = is_clifford & (steps[:, 0] > 0) & (steps[:, 1] == 0) & is_used[:, 1]
    follows = is_fan & np.r_[False, is_fan[:-1] & (rows[1:, COUNT:SECOND] == rows[:-1, COUNT:SECOND]).all(axis=1)]
    waves = np.cumsum(~follows)
    order = np.lexsort((rows[:, SECOND], waves))
    follows[order[1:][(np.diff(waves[order]) == 0) & (np.diff(rows[order, SECOND]) == 0)]] = False
    return int(np.where(is_parallel | follows, 1, rows[:, COUNT])[is_clifford].sum())
