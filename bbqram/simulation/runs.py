"""Single gates, cut into runs that need no branch to split, as programs for `tiles.py`."""

import math
import weakref
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Gates
from bbqram.circuits.gates import CSWAP, CX, HALF_TURNS, SWAP, Gate, X
from bbqram.circuits.layers import UNUSED
from bbqram.kernels.compiling import kernel
from bbqram.simulation.tiles import PHASE, TURN, Program


class Run(NamedTuple):
    """Gates in which nothing touches `target` after the first rotation of it, but further rotations of it."""

    program: Program
    target: int
    """UNUSED if there is no rotation."""
    touched: NDArray[np.int64]
    """The qubits that gates read or flip, in the order of their slots."""
    has_phases: bool


# By the identity of a leaf's arrays, which the leaves that differ only in their qubits share, while those live.
_known: dict[tuple[int, int], tuple[list[Run], list[weakref.ref]]] = {}


def runs_of(gates: Gates) -> list[Run]:
    key = id(gates.ops), id(gates.angles)
    if key not in _known:
        watchers = [weakref.ref(array, lambda _: _known.pop(key, None)) for array in (gates.ops, gates.angles)]
        _known[key] = _cut(gates), watchers
    return _known[key][0]


def _cut(gates: Gates) -> list[Run]:
    ops, angles = _lowered(gates)
    runs, start, slots = [], 0, np.zeros(len(gates.qubits) + 1, np.int32)
    while start < len(ops):
        stop, target = _end_of_run(ops, start)
        program = np.zeros((stop - start, 5), np.int32)
        program[:, :4] = ops[start:stop]
        program[program[:, 0] == TURN, 3] = UNUSED
        operands = program[:, 1:4]
        touched = np.flatnonzero(np.bincount(operands.ravel() + 1)[1:])
        slots[touched] = np.arange(1, len(touched) + 1)
        operands[:] = slots[operands]
        runs.append(Run(Program(program, angles[start:stop]), target, touched, bool((program[:, 0] == PHASE).any())))
        start = stop
    return runs


def _add_controls(ops: NDArray) -> None:
    """Write each X as a CX and each SWAP as a CSWAP, with the control unused."""
    for plain, controlled in ((X, CX), (SWAP, CSWAP)):
        chosen = np.flatnonzero(ops[:, 0] == plain)
        ops[chosen, 2:4], ops[chosen, :2] = ops[chosen, 1:3], (controlled, UNUSED)


def _lowered(gates: Gates) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
    others = np.flatnonzero(gates.ops[:, 0] > CSWAP)
    steps = [
        _steps(Gate(op[0]), op[1], op[2], angle)
        for op, angle in zip(gates.ops[others].tolist(), gates.angles[others], strict=True)
    ]
    lengths = np.ones(len(gates.ops), np.int64)
    lengths[others] = [len(step) for step in steps]
    ops, angles = np.repeat(gates.ops, lengths, axis=0), np.zeros(lengths.sum())
    if steps:
        places, table = ops[:, 0] > CSWAP, np.array([step for group in steps for step in group])
        ops[places], angles[places] = table[:, :4], table[:, 4]
    _add_controls(ops)
    return ops, angles


def _steps(gate: Gate, first: int, second: int, angle: float) -> list[tuple[int, int, int, int, float]]:
    control, target = (UNUSED, first) if second == UNUSED else (first, second)
    if gate in (Gate.RY, Gate.CRY):
        return [(TURN, control, UNUSED, target, angle)]
    if gate in (Gate.H, Gate.CH):  # H = Ry(π/2) · Z
        return [(PHASE, first, second, UNUSED, 1.0), (TURN, control, UNUSED, target, math.pi / 2)]
    if gate == Gate.Y:  # Y = i · X · Z
        return [
            (PHASE, first, UNUSED, UNUSED, 1.0),
            (X, first, UNUSED, UNUSED, 0),
            (PHASE, UNUSED, UNUSED, UNUSED, 0.5),
        ]
    return [(PHASE, first, second, UNUSED, HALF_TURNS.get(gate, angle / math.pi))]


@kernel
def _end_of_run(ops: NDArray[np.int32], start: int) -> tuple[int, int]:
    target = UNUSED
    for i in range(start, len(ops)):
        if target != UNUSED:
            elsewhere = ops[i, 3] != target if ops[i, 0] == TURN else ops[i, 3] == target
            if elsewhere or ops[i, 1] == target or ops[i, 2] == target:
                return i, target
        if ops[i, 0] == TURN:
            target = ops[i, 3]
    return len(ops), target
