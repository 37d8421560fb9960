"""Rotations of one qubit by θ, 2θ, 4θ… under the bits of a word: a phase in proportion to the word.

Adding the word w into the register ⊗_b (|0⟩ + exp(−iφ·2^b)|1⟩) gives the phase exp(iφw) and leaves the register as it
was, once the carry is turned by 2^t·φ. The adder is Gidney's, arXiv:1709.06648, as far as there are qubits for its
carries, and from there on that of Cuccaro et al., quant-ph/0410184, which takes twice the T gates.
"""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

import numpy as np

from bbqram.circuits.blocks import Gates
from bbqram.circuits.gates import Gate
from bbqram.exports.fault_tolerant.operations import Operation
from bbqram.exports.fault_tolerant.rules import Y_TO_Z, Z_TO_Y, Rule

Qubits = Sequence[int]

_LONGEST = 64


class Scale(NamedTuple):
    """The phases that the bits of an addend stand for."""

    step: float
    size: int

    @property
    def angles(self) -> list[float]:
        return [math.ldexp(self.step, bit) for bit in range(self.size)]

    @property
    def carry(self) -> float:
        return math.ldexp(self.step, self.size)


class Cascade(NamedTuple):
    gate: Gate
    """CRY or CP."""
    word: tuple[int, ...]
    target: int
    angle: float
    """For the word's lowest bit."""
    lent: tuple[int, ...] = ()
    """Qubits of the circuit that are 0 meanwhile, and can hold carries."""

    @property
    def scale(self) -> Scale:
        """The one that is exact for it, and for its inverse too."""
        return Scale(abs(self.angle) / (2 if self.gate == Gate.CRY else 1), len(self.word))

    @property
    def repeats(self) -> bool:
        """Whether it is Ry(±π·w / (2^t − 1)), or the half of that which a control leaves."""
        return self.gate == Gate.CRY and (self._turns_by(math.pi) or self._turns_by(math.pi / 2))

    def gradient(self, bits: int) -> Scale:
        """For one that repeats: in binary its fraction is 0.www…, so any size serves. The carry is an S or a T gate."""
        return Scale(math.ldexp(math.pi / (2 if self._turns_by(math.pi) else 4), -bits), bits)

    def scratch_size(self, scale: Scale, in_place: bool) -> int:
        """For `added`. An adder in place changes its addend on the way, so a bit that comes twice needs a carry."""
        carries = max(1, scale.size - len(self.word)) if in_place else scale.size
        return carries + len(self.word) * (self.gate == Gate.CP)

    def synthesised(self) -> list[Operation]:
        """With one rotation for each bit."""
        angles = {qubit: self.angle * 2.0**bit for bit, qubit in enumerate(self.word)}
        if self.gate == Gate.CP:
            return [Operation(Gate.CP, [qubit, self.target], angle) for qubit, angle in angles.items()]
        return self._about_y(Operation(Rule.PARITY_PHASE, [q, self.target], -angle / 2) for q, angle in angles.items())

    def added(self, scale: Scale, register: Qubits, scratch: Qubits) -> list[Operation]:
        """With one rotation in all. For a negative phase the complement is added, which differs by a global phase."""
        count = len(self.word) * (self.gate == Gate.CP)
        carries = [*scratch[: len(scratch) - count], *self.lent][: scale.size]
        products = scratch[min(scale.size, len(scratch) - count) :][:count]
        if self.gate == Gate.CRY:
            mix = [Operation(Gate.CX, [self.target, qubit]) for qubit in self.word]
            mix += [Operation(Gate.X, [qubit]) for qubit in self.word if self.angle > 0]
            addend = [self.word[(bit - scale.size) % len(self.word)] for bit in range(scale.size)]
            return self._about_y([*mix, *_addition(addend, register, carries, scale.carry), *mix])
        triples = [(qubit, self.target, product) for qubit, product in zip(self.word, products, strict=True)]
        flips = [Operation(Gate.X, [qubit]) for qubit in products if self.angle < 0]
        return [
            *(Operation(Rule.AND, triple) for triple in triples),
            *flips,
            *_addition(products, register, carries, scale.carry),
            *flips,
            *(Operation(Rule.UNAND, triple) for triple in triples),
        ]

    @property
    def _whole(self) -> float:
        return self.angle * ((1 << len(self.word)) - 1)

    def _turns_by(self, angle: float) -> bool:
        return math.isclose(abs(self._whole), angle, rel_tol=1e-15)

    def _about_y(self, phases: Iterable[Operation]) -> list[Operation]:
        """A controlled Rz(θ) is a phase of θ/2 on the target, and of −θ/2 where control and target differ."""
        there, back = ([Operation(gate, [self.target]) for gate in gates] for gates in (Y_TO_Z, Z_TO_Y))
        return [*there, *phases, Operation(Gate.P, [self.target], self._whole / 2), *back]


def _addition(addend: Qubits, register: Qubits, carries: Qubits, carry_angle: float) -> list[Operation]:
    """One qubit may be several bits of the addend, so while there are carries each is put back once it is read."""
    up: list[Operation] = []
    down: list[Operation] = []
    for bit, (a, b, carry) in enumerate(zip(addend, register, carries, strict=False)):
        into_a, into_b, onwards = ([Operation(Gate.CX, [carries[bit - 1], q])] if bit else [] for q in (a, b, carry))
        up += [*into_a, *into_b, Operation(Rule.AND, [a, b, carry]), *into_a, *onwards]
        down[:0] = [*onwards, *into_a, Operation(Rule.UNAND, [a, b, carry]), *into_a, Operation(Gate.CX, [a, b])]
    carry, pairs = carries[-1], list(zip(addend, register, strict=True))[len(carries) :]
    top = [Operation(Rule.ROTATE, [carry], carry_angle)]
    if pairs and carry_angle == math.pi / 2:
        # Three bits add up to their parity and twice their carry, so its S gate is four T gates.
        a, b = pairs.pop()
        top = [Operation(Gate.T, [qubit]) for qubit in (a, b, carry)]
        top += [Operation(Gate.CX, [a, b]), Operation(Gate.CX, [carry, b]), Operation(Gate.TDG, [b])]
    for a, b in pairs:
        mix, majority = Operation(Gate.CX, [carry, a]), Operation(Rule.RELATIVE_CCX, [a, b, carry])
        up += [mix, Operation(Gate.CX, [carry, b]), majority]
        down[:0] = [majority, mix, Operation(Gate.CX, [a, b])]
    return [*up, *top, *down]


def find_cascades(gates: Gates) -> Iterator[tuple[slice, Cascade]]:
    """Each with its rows, which may run from the lowest bit or from the highest."""
    ops, angles = gates.ops, gates.angles
    rows = np.flatnonzero(np.isin(ops[:-1, 0], (Gate.CRY, Gate.CP)) & (angles[:-1] != 0))
    rows = rows[(ops[rows, 0] == ops[rows + 1, 0]) & (ops[rows, 2] == ops[rows + 1, 2])]
    ratios = dict(zip(rows.tolist(), (angles[rows + 1] / angles[rows]).tolist(), strict=True))
    stop = 0
    for start, ratio in ratios.items():
        if start < stop or ratio not in (2, 0.5):
            continue
        stop = start + 1
        while ratios.get(stop - 1) == ratio and ops[stop, 1] not in ops[start:stop, 1] and stop - start < _LONGEST:
            stop += 1
        word, lowest = gates.qubits[ops[start:stop, 1]].tolist(), start if ratio == 2 else stop - 1
        word, target = word if ratio == 2 else word[::-1], int(gates.qubits[ops[start, 2]])
        yield slice(start, stop), Cascade(Gate(ops[start, 0]), tuple(word), target, float(angles[lowest]))
