"""Single gates, cut into runs that need no branch to split, as programs for `tiles.py`."""

import math
import weakref
from typing import NamedTuple

import numpy as np

from bbqram.circuits.blocks import Gates
from bbqram.circuits.gates import CCX, CSWAP, CX, HALF_TURNS, SWAP, Gate, X
from bbqram.circuits.layers import UNUSED
from bbqram.kernels.arrays import Floats, Ints, Ints32, IntTable32
from bbqram.kernels.compiling import kernel
from bbqram.simulation.engine import Engine
from bbqram.simulation.fusion import Fused, fuse
from bbqram.simulation.peephole import PHASE, ROTATE, Program, program_of
from bbqram.simulation.tiles import run_program


class Run(NamedTuple):
    """Gates in which nothing touches `target` after the first rotation of it, but further rotations of it."""

    program: Program
    target: int
    """UNUSED if there is no rotation."""
    touched: Ints
    """The qubits that gates read or flip, in the order of their slots."""

    def apply(self, qubits: Ints, engine: Engine) -> None:
        engine.settle_among(touched := qubits[self.touched])
        if self.target != UNUSED:
            engine.aim_at(int(qubits[self.target]))
        run_program(self.program, touched, engine)


# By the identity of a leaf's arrays, which the leaves that differ only in their qubits share, while those live.
_known: dict[tuple[int, int], tuple[list[Run | Fused], list[weakref.ref]]] = {}


def apply_gates(gates: Gates, qubits: Ints, engine: Engine) -> None:
    key = id(gates.ops), id(gates.angles)
    if key not in _known:
        watchers = [weakref.ref(array, lambda _: _known.pop(key, None)) for array in (gates.ops, gates.angles)]
        _known[key] = _cut(gates), watchers
    for run in _known[key][0]:
        run.apply(qubits, engine)


def _cut(gates: Gates) -> list[Run | Fused]:
    ops, angles = _lowered(gates)
    runs, start, slots = list[Run | Fused](), 0, np.zeros(len(gates.qubits) + 1, np.int32)
    while start < len(ops):
        first, stop = end_of_run(ops, start)
        fused, length = fuse(ops[first:], angles[first:]) if stop < len(ops) else (None, 0)
        if start < (stop := first if fused else stop):
            runs.append(_run(ops[start:stop], angles[start:stop], ops[first, 3] if first < stop else UNUSED, slots))
        if fused:
            runs.append(fused)
        start = stop + length
    return runs


def _run(ops: IntTable32, angles: Floats, target: int, slots: Ints32) -> Run:
    program = np.zeros((len(ops), 5), np.int32)
    program[:, :4] = ops
    program[program[:, 0] == ROTATE, 3] = UNUSED
    operands = program[:, 1:4]
    touched = np.flatnonzero(np.bincount(operands.ravel() + 1)[1:])
    slots[touched] = np.arange(1, len(touched) + 1)
    operands[:] = slots[operands]
    return Run(program_of(program, angles, np.arange(len(ops)), len(touched) + 1), target, touched)


def _add_controls(ops: IntTable32) -> None:
    """Write each X and CX as a CCX and each SWAP as a CSWAP, with the missing controls unused."""
    for plain, controlled, columns in ((X, CCX, [2, 3, 1]), (CX, CCX, [1, 3, 2]), (SWAP, CSWAP, [3, 1, 2])):
        chosen = np.flatnonzero(ops[:, 0] == plain)
        ops[chosen, 0], ops[chosen, 1:] = controlled, ops[chosen][:, columns]


def _lowered(gates: Gates) -> tuple[IntTable32, Floats]:
    """A kind of gate at a time, since a circuit with no ancilla has a rotation for every entry."""
    kinds, lengths, groups = gates.ops[:, 0], np.ones(len(gates.ops), np.int64), []
    for kind in np.unique(kinds[kinds > CSWAP]).tolist():
        rows = np.flatnonzero(kinds == kind)
        groups.append((rows, steps := _steps(Gate(kind), gates.ops[rows, 1], gates.ops[rows, 2], gates.angles[rows])))
        lengths[rows] = len(steps)
    ops, angles, starts = np.repeat(gates.ops, lengths, axis=0), np.zeros(lengths.sum()), np.cumsum(lengths) - lengths
    for rows, steps in groups:
        for place, step in enumerate(steps):
            at = starts[rows] + place
            ops[at, 0], ops[at, 1], ops[at, 2], ops[at, 3], angles[at] = step
    _add_controls(ops)
    return ops, angles


def _steps(gate: Gate, first: Ints32, second: Ints32, angle: Floats) -> list[tuple]:
    control, target = (UNUSED, first) if gate.arity == 1 else (first, second)
    if gate in (Gate.RY, Gate.CRY):
        return [(ROTATE, control, UNUSED, target, angle)]
    if gate in (Gate.H, Gate.CH):  # H = Ry(π/2) · Z
        return [(PHASE, first, second, UNUSED, 1.0), (ROTATE, control, UNUSED, target, math.pi / 2)]
    if gate == Gate.Y:  # Y = i · X · Z
        return [
            (PHASE, first, UNUSED, UNUSED, 1.0),
            (X, first, UNUSED, UNUSED, 0),
            (PHASE, UNUSED, UNUSED, UNUSED, 0.5),
        ]
    return [(PHASE, first, second, UNUSED, HALF_TURNS.get(gate, angle / math.pi))]


@kernel
def end_of_run(ops: IntTable32, start: int) -> tuple[int, int]:
    """Where its first rotation is, or its end if it has none; and its end."""
    first = start
    while first < len(ops) and ops[first, 0] != ROTATE:
        first += 1
    for i in range(first, len(ops)):
        target = ops[first, 3]
        elsewhere = ops[i, 3] != target if ops[i, 0] == ROTATE else ops[i, 3] == target
        if elsewhere or ops[i, 1] == target or ops[i, 2] == target:
            return first, i
    return first, len(ops)
