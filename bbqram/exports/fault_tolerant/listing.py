"""The view's instructions, in chunks of bounded size."""

from collections.abc import Iterator, Sequence
from functools import cache

import numpy as np

from bbqram.circuits.blocks import Circuit, Register
from bbqram.circuits.expansion import GateChunk
from bbqram.circuits.layers import UNUSED
from bbqram.exports.fault_tolerant.rule_counts import Tally
from bbqram.exports.fault_tolerant.rules import KIND_COUNT, RULES, Rule, cheapest
from bbqram.exports.fault_tolerant.sections import Sections
from bbqram.exports.fault_tolerant.synthesis import phase_gates
from bbqram.exports.listing import Definition, in_runs
from bbqram.exports.rewriting import Rewriter

SCRATCH, PHASE = "ft_scratch", "ft_phase"

_ROTATIONS_AT_A_TIME = 128


class FaultTolerantListing:
    definitions: Sequence[Definition] = ()
    """A defined gate cannot measure."""

    def __init__(self, circuit: Circuit, epsilon: float) -> None:
        self._sections, self._epsilon = Sections(circuit, epsilon), epsilon
        added = {SCRATCH: self._sections.scratch, PHASE: self._sections.phase}
        own = [Register(name, qubits.start, len(qubits), "arithmetic") for name, qubits in added.items()]
        self.registers = tuple(register for register in (*circuit.registers, *own) if register.size)
        self.bit_count = self._sections.bit_count

    def __iter__(self) -> Iterator[GateChunk]:
        errors = Tally.of_rotations(self._sections).errors(self._epsilon, self._sections.additions)
        rewrite = _rewriter()
        for section in self._sections.in_order:
            for ops, angles in in_runs(self._sections.chunks(section)):
                ops[:, 0] = cheapest(ops[:, 0], angles)
                yield from _synthesised(rewrite(GateChunk(ops, angles)), errors)


@cache
def _rewriter() -> Rewriter:
    return Rewriter(RULES, KIND_COUNT)


def _synthesised(chunk: GateChunk, errors: dict[int, float]) -> Iterator[GateChunk]:
    rotations = np.flatnonzero(np.isin(chunk.ops[:, 0], (Rule.ROTATE, Rule.ROTATE_FINELY))).tolist()
    pieces: list[np.ndarray] = []
    done = 0
    for count, row in enumerate(rotations, 1):
        kind, qubit = chunk.ops[row, :2].tolist()
        gates = phase_gates(float(chunk.angles[row]), errors[kind])
        spelt = np.full((len(gates), 4), UNUSED, np.int64)
        spelt[:, 0], spelt[:, 1] = gates, qubit
        pieces, done = [*pieces, chunk.ops[done:row], spelt], row + 1
        if count % _ROTATIONS_AT_A_TIME == 0:
            yield _without_angles(np.concatenate(pieces))
            pieces = []
    yield _without_angles(np.concatenate([*pieces, chunk.ops[done:]]))


def _without_angles(ops: np.ndarray) -> GateChunk:
    return GateChunk(ops, np.zeros(len(ops)))
