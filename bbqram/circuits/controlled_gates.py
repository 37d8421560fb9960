"""One gate under more controls, by the constructions of Barenco et al., quant-ph/9503016."""

import math
from collections.abc import Sequence

from bbqram.circuits.builder import Builder
from bbqram.circuits.gates import HALF_TURNS, Gate

Qubits = Sequence[int]
Spare = int | None
"""Any other qubit, in any state. Past two controls in all it is borrowed and restored, which saves gates."""


def add_controlled(gates: Builder, controls: Qubits, gate: Gate, qubits: Qubits, angle: float, spare: Spare) -> None:
    *inputs, target = *controls, *qubits
    if len(inputs) == 1 and gate in (Gate.Z, Gate.H):
        gates.add(Gate.CZ if gate == Gate.Z else Gate.CH, *inputs, target)
    elif len(inputs) == 2 and gate in (Gate.Z, Gate.CZ):
        gates.add(Gate.H, target)
        gates.ccx(inputs[0], inputs[1], target)
        gates.add(Gate.H, target)
    elif gate in (Gate.X, Gate.CX, Gate.CCX):
        _flip(gates, inputs, target, spare)
    elif gate in (Gate.SWAP, Gate.CSWAP):
        gates.cx(target, inputs[-1])
        _flip(gates, inputs, target, spare)
        gates.cx(target, inputs[-1])
    elif gate in (Gate.RY, Gate.CRY):
        _rotate(gates, Gate.CRY, inputs, target, angle, spare)
    elif gate in (Gate.H, Gate.CH):  # H = Ry(π/2) · Z
        _rotate(gates, Gate.CP, inputs, target, math.pi, spare)
        _rotate(gates, Gate.CRY, inputs, target, math.pi / 2, spare)
    elif gate == Gate.Y:  # Y = S · X · S†
        gates.add(Gate.SDG, target)
        _flip(gates, inputs, target, spare)
        gates.add(Gate.S, target)
    else:
        _rotate(gates, Gate.CP, inputs, target, math.pi * HALF_TURNS[gate] if gate in HALF_TURNS else angle, spare)


def add_controlled_cascade(
    gates: Builder, controls: Qubits, gate: Gate, word: Qubits, target: int, angles: Sequence[float]
) -> None:
    """CRY or CP gates from two or more qubits onto one target, as two such cascades of half the angles.

    The second takes the first back, unless the controls have flipped the word in between. So what is a phase-gradient
    addition in the fault-tolerant view stays one.
    """
    first, *others = word
    for share in (0.5, -0.5):
        for qubit, angle in zip(word, angles, strict=True):
            gates.add(gate, qubit, target, angle=share * angle)
        with gates.computed(lambda: gates.cx(first, *others)):
            _flip(gates, controls, first, others[0])
    _rotate(gates, gate, controls, target, math.fsum(angles) / 2, first)


def _flip(gates: Builder, controls: Qubits, target: int, spare: Spare) -> None:
    if len(controls) <= 2:
        gates.add((Gate.X, Gate.CX, Gate.CCX)[len(controls)], *controls, target)
        return
    if spare is None:
        gates.add(Gate.H, target)
        _rotate(gates, Gate.CP, controls, target, math.pi, None)
        gates.add(Gate.H, target)
        return
    half = (len(controls) + 1) // 2
    for _ in range(2):
        _flip(gates, controls[:half], spare, spare=target)
        _flip(gates, [*controls[half:], spare], target, spare=controls[0])


def _rotate(gates: Builder, gate: Gate, controls: Qubits, target: int, angle: float, spare: Spare) -> None:
    """CRY or CP under one control or more. With a spare only rotations touch the target, so a simulator splits once."""
    *others, last = controls
    if not others:
        gates.add(gate, last, target, angle=angle)
        return
    for half in (angle / 2, -angle / 2):
        gates.add(gate, last, target, angle=half)
        _flip(gates, others, last, target if spare is None else spare)
    _rotate(gates, gate, others, target, angle / 2, last if spare is None else spare)
