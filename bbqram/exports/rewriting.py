"""Replacing each gate of some kinds by a fixed sequence of others."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.expansion import GateChunk
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import UNUSED
from bbqram.kernels.compiling import kernel


class Step(NamedTuple):
    kind: int
    places: tuple[int, ...]
    """Which of the replaced gate's qubits it acts on."""
    share: float = 0.0
    """Its angle over the replaced gate's."""


class Rewriter:
    """A row may hold more than three qubits, for the steps to use."""

    def __init__(self, rules: Mapping[int, Sequence[Step]], kind_count: int = len(Gate)) -> None:
        sequences = [rules.get(kind, [Step(kind, (0, 1, 2), 1.0)]) for kind in range(kind_count)]
        steps = [step for sequence in sequences for step in sequence]
        self._lengths = np.array([len(sequence) for sequence in sequences], np.int64)
        self._starts = np.concatenate([[0], np.cumsum(self._lengths)])
        self._steps = np.array([(step.kind, *step.places, UNUSED, UNUSED)[:4] for step in steps], np.int64)
        self._shares = np.array([step.share for step in steps])

    def __call__(self, chunk: GateChunk) -> GateChunk:
        count = self._lengths[chunk.ops[:, 0]].sum()
        result = GateChunk(np.empty((count, 4), np.int64), np.empty(count))
        _rewrite(*chunk, self._starts, self._steps, self._shares, *result)
        return result


@kernel
def _rewrite(
    ops: NDArray,
    angles: NDArray,
    starts: NDArray,
    steps: NDArray,
    shares: NDArray,
    new_ops: NDArray,
    new_angles: NDArray,
) -> None:
    used = 0
    for row in range(len(ops)):
        for step in range(starts[ops[row, 0]], starts[ops[row, 0] + 1]):
            new_ops[used, 0] = steps[step, 0]
            for column in range(1, 4):
                place = steps[step, column]
                new_ops[used, column] = UNUSED if place == UNUSED else ops[row, 1 + place]
            new_angles[used] = angles[row] * shares[step]
            used += 1
