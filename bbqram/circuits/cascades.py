"""The paper's cascades: a word controls fixed rotations, a bit each. All act on the word's qubits, then v."""

import math
from typing import NamedTuple

from bbqram.circuits.blocks import Adders, Gates
from bbqram.circuits.builder import Builder
from bbqram.circuits.gates import Gate


class Allowance(NamedTuple):
    """What the fault-tolerant view adds to a circuit with these adders. The T gates are only to compare by."""

    adders: Adders
    qubits: int
    t_gates: int


def angle_steps(width: int) -> list[float]:
    return [math.pi * (1 << bit) / ((1 << width) - 1) for bit in range(width)]


def angle_cascade(width: int) -> Gates:
    """|w⟩|v⟩ → |w⟩ Ry(π·w / (2^t − 1))|v⟩."""
    return _cascade(Gate.CRY, angle_steps(width))


def phase_cascade(width: int) -> Gates:
    """|w⟩|1⟩ → exp(2πi·w / 2^t)|w⟩|1⟩. For one bit, a sign, that is the paper's CZ."""
    if width == 1:
        return _cascade(Gate.CZ, [0.0])
    return _cascade(Gate.CP, [math.ldexp(2 * math.pi, bit - width) for bit in range(width)])


def _cascade(gate: Gate, angles: list[float]) -> Gates:
    gates = Builder()
    word, (v,) = gates.zeros(len(angles)), gates.zeros(1)
    for control, angle in zip(word, angles, strict=True):
        gates.add(gate, control, v, angle=angle)
    return gates.build()
