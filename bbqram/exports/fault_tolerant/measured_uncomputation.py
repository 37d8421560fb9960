"""Erasing a bus by measurement (Berry et al., arXiv:1902.02134).

A query that returns its bus to 0, and only ever flips it, commutes with measuring the bus in the X basis. Measured
first, a bus qubit turns each flip of it into a sign or into nothing, so those Toffolis need no T gates.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Circuit, Gates, Layers, Leaf, Scan
from bbqram.circuits.gates import ARITY, CCX, CX, Gate, X
from bbqram.circuits.layers import COUNT, FIRST, KIND, MASK, UNUSED
from bbqram.exports.fault_tolerant.operations import Operation
from bbqram.exports.fault_tolerant.rules import Rule
from bbqram.exports.instructions import IF_CZ, IF_Z, MEASURE, PER_BIT, RESET

Bus = tuple[int, ...]

_ARITY = np.array(ARITY)


def measured(bus: Bus) -> list[Operation]:
    """Into the bits from 1 on. Bit 0 is for the rules."""
    return [
        Operation(kind, [qubit])
        for bit, qubit in enumerate(bus, 1)
        for kind in (Gate.H, MEASURE + PER_BIT * bit, RESET)
    ]


def flips_to_signs(ops: NDArray[np.int64], bus: Bus) -> None:
    """In place, for a measured bus. The sign that an X leaves is a global phase."""
    order = np.argsort(bus)
    for flip, sign in ((X, None), (CX, IF_Z), (CCX, IF_CZ)):
        column = ARITY[flip]
        rows = np.flatnonzero((ops[:, 0] == flip) & np.isin(ops[:, column], bus))
        bits = 1 + order[np.searchsorted(bus, ops[rows, column], sorter=order)]
        ops[rows, 0], ops[rows, column] = Rule.NOTHING if sign is None else sign + PER_BIT * bits, UNUSED


def toffolis_onto(bus: Bus, leaf: Leaf, circuit: Circuit) -> int | None:
    """How many of the leaf's Toffolis flip the bus. None if it does anything else to the bus."""
    if isinstance(leaf, Scan):
        if not {*leaf.bus} <= {*bus} or {*leaf.address, *leaf.flags} & {*bus}:
            return None
        return leaf.quantum * leaf.count * len(leaf.bus)
    if isinstance(leaf, Gates):
        kinds, places = leaf.ops[:, 0].astype(np.int64), leaf.ops[:, 1:]
        hits = (np.isin(leaf.qubits[places], bus) & (places != UNUSED)).astype(np.int64)
    else:
        kinds, hits = leaf.rows[:, KIND], _hits(bus, leaf, circuit.indices)
        # How many of these there are would depend on the cells.
        if hits[(kinds == CCX) & (leaf.rows[:, MASK] != UNUSED)].any():
            return None
    is_flipped = (kinds <= CCX)[:, None] & (np.arange(1, 4) == _ARITY[kinds][:, None])
    return None if hits[~is_flipped].any() else sum(hits[kinds == CCX, 2].tolist())


def _hits(bus: Sequence[int], layers: Layers, indices: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each layer and each of its three operands, how many of its gates have a bus qubit there."""
    bases, steps = layers.rows[:, FIRST:MASK:2], layers.rows[:, FIRST + 1 : MASK : 2]
    counts = np.broadcast_to(layers.rows[:, COUNT, None], bases.shape)
    hits = np.where((steps == 0) & np.isin(bases, bus), counts, 0)
    if (regular := (steps > 0) & (bases <= max(bus))).any():
        places, rests = np.divmod(np.array(bus) - bases[regular, None], steps[regular, None])
        hits[regular] = ((rests == 0) & (places >= 0) & (places < counts[regular, None])).sum(axis=1)
    for at in zip(*np.nonzero((steps < 0) & (bases <= max(bus))), strict=True):
        hits[at] = np.isin(bases[at] + indices[~steps[at] :][: counts[at]], bus).sum()
    return hits
