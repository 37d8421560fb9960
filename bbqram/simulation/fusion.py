"""Gate fusion: many gates on one target, which the other qubits only control, as a matrix for each of their values.

A multiplexed rotation would otherwise split and merge all branches at each of its gates. Neighbours are multiplied in
pairs, then the pairs, and so on. In a Gray code n gates have about log n controls, so that takes n log n products.
"""

import math
from typing import NamedTuple

import numpy as np

from bbqram.circuits.gates import CCX, CSWAP
from bbqram.circuits.layers import UNUSED
from bbqram.kernels.arrays import ComplexTable, Floats, Ints, IntTable32
from bbqram.kernels.compiling import at, inlined, kernel, ones
from bbqram.simulation.amplitudes import NEGLIGIBLE, apply_phases, with_phase
from bbqram.simulation.engine import Engine
from bbqram.simulation.peephole import PHASE, ROTATE
from bbqram.simulation.trigonometry import cos_sin

_MOST_CONTROLS, _FEWEST_SPLITS = 26, 3


class Fused(NamedTuple):
    """For each value of the controls: a phase where the target is 1, then its Ry, then a phase for 0 and one for 1."""

    controls: Ints
    target: int
    before: Floats
    angles: Floats
    after: Floats

    def apply(self, qubits: Ints, engine: Engine) -> None:
        wires = qubits[[self.target, *self.controls]]
        engine.settle()
        values = engine.read(wires)
        apply_phases(engine.amplitudes, self.before[values >> 1] * (values & 1))
        engine.aim_at(int(wires[0]))
        engine.branches.angles[: len(values)] = self.angles[values >> 1]
        engine.settle()
        apply_phases(engine.amplitudes, self.after[engine.read(wires)])


def fuse(ops: IntTable32, angles: Floats) -> tuple[Fused | None, int]:
    """The operations from the first, a rotation, on, if that is worth while; and how many they are."""
    controls = np.full(_MOST_CONTROLS + 2, UNUSED, np.int64)
    length, count, splits = _find_stretch(ops, controls)
    if splits < _FEWEST_SPLITS:
        return None, 0
    matrices, stack = np.empty(((66 << count) + 256, 4), np.complex128), np.empty(3 * 64, np.int64)
    _multiply(ops[:length], angles, controls, matrices, stack)
    a, b, c, d = matrices[: 1 << count].T
    # What is left of gates that cancel would make branches of its own.
    cos, sin = (np.where(abs(entry) > NEGLIGIBLE * math.sqrt(length), abs(entry), 0) for entry in (a, c))
    # The phases of the larger entries are the more exact.
    first, second = np.where(cos > 0, np.angle(a), np.angle(-b)), np.where(sin > 0, np.angle(c), np.angle(d))
    before = np.where(cos >= sin, np.angle(d) - second, np.angle(-b) - first)
    after = np.column_stack([first, second]).ravel()
    return Fused(controls[:count], int(ops[0, 3]), before / np.pi, 2 * np.arctan2(sin, cos), after / np.pi), length


@inlined
def _place(controls: Ints, qubit: int) -> int:
    """Its own, or the first that is free."""
    place = 0
    while controls[place] != qubit and controls[place] != UNUSED:
        place += 1
    return place


@inlined
def _controls_of(ops: IntTable32, i: int, target: int) -> tuple[int, int, bool]:
    """Two, or UNUSED, and whether they and the target are all that the operation touches."""
    kind, a, b, c = ops[i, 0], ops[i, 1], ops[i, 2], ops[i, 3]
    fits = kind == PHASE or (kind != CSWAP and c == target)
    return UNUSED if a == target else a, UNUSED if b == target else b, fits


@kernel
def _find_stretch(ops: IntTable32, controls: Ints) -> tuple[int, int, int]:
    """Returns its length, how many controls it has listed, and how often the branches would split within it."""
    count, splits = 0, 0
    for i in range(len(ops)):
        first, second, fits = _controls_of(ops, i, ops[0, 3])
        more = count
        for qubit in (first, second):
            if qubit != UNUSED and _place(controls, qubit) == more:
                controls[more], more = qubit, more + 1
        if not fits or more > _MOST_CONTROLS or 1 << more > 4 * i + 8:
            return i, count, splits
        count, splits = more, splits + int(ops[i, 0] == ROTATE and (i == 0 or ops[i - 1, 0] != ROTATE))
    return len(ops), count, splits


@kernel
def _multiply(ops: IntTable32, angles: Floats, controls: Ints, matrices: ComplexTable, stack: Ints) -> None:
    """A row of `matrices` is one of 2 × 2, by rows. The result is left in the first rows.

    The stack has three numbers for each product so far: its first row, the mask of its controls, and its gates. It has
    a row for each value of those controls.
    """
    target, size, top = ops[0, 3], 0, 0
    for i in range(len(ops)):
        (first, second, _), kind, mask = _controls_of(ops, i, target), ops[i, 0], 0
        for qubit in (first, second):
            mask |= 0 if qubit == UNUSED else 1 << _place(controls, qubit)
        stack[size], stack[size + 1], stack[size + 2], size = top, mask, 1, size + 3
        for _ in range(1 << ones(mask)):
            _write(matrices, top, 1, 0, 0, 1)
            top += 1
        if kind == ROTATE:
            cos, sin = cos_sin(angles[i] / 2)
            _write(matrices, top - 1, cos, -sin, sin, cos)
        elif kind == CCX:
            _write(matrices, top - 1, 0, 1, 1, 0)
        else:
            factor = with_phase(1 + 0j, angles[i])
            _write(matrices, top - 1, 1 if target in (ops[i, 1], ops[i, 2]) else factor, 0, 0, factor)
        while size > 3 and (stack[size - 1] == stack[size - 4] or i == len(ops) - 1):
            size -= 3
            top = _merge(matrices, top, stack[size - 3], stack[size - 2], stack[size], stack[size + 1])
            stack[size - 2], stack[size - 1] = stack[size - 2] | stack[size + 1], 2 * stack[size - 1]


@kernel
def _merge(matrices: ComplexTable, top: int, early: int, early_mask: int, late: int, late_mask: int) -> int:
    """Replace two products, which end at `top`, by their own. Returns its end."""
    both = early_mask | late_mask
    count, value = 1 << ones(both), 0
    for row in range(top, top + count):
        x, y = matrices[at(late + _packed(value, late_mask))], matrices[at(early + _packed(value, early_mask))]
        upper, lower = (
            (x[0] * y[0] + x[1] * y[2], x[0] * y[1] + x[1] * y[3]),
            (x[2] * y[0] + x[3] * y[2], x[2] * y[1] + x[3] * y[3]),
        )
        _write(matrices, row, upper[0], upper[1], lower[0], lower[1])
        value = value - both & both
    for row in range(count):
        x = matrices[at(top + row)]
        _write(matrices, early + row, x[0], x[1], x[2], x[3])
    return early + count


@inlined
def _packed(value: int, mask: int) -> int:
    """Its bits under the mask, side by side."""
    result, place = 0, 0
    while mask:
        result, place, mask = result | int(value & mask & -mask != 0) << place, place + 1, mask & mask - 1
    return result


@inlined
def _write(matrices: ComplexTable, row: int, a: complex, b: complex, c: complex, d: complex) -> None:
    matrices[at(row), 0], matrices[at(row), 1], matrices[at(row), 2], matrices[at(row), 3] = a, b, c, d
