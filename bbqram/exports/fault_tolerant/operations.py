"""What the rules apply to: gates and other operations, each with an ancilla."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.expansion import GateChunk
from bbqram.circuits.layers import UNUSED


class Operation(NamedTuple):
    kind: int
    qubits: Sequence[int]
    angle: float = 0.0


@dataclass(frozen=True, eq=False)
class Written:
    """Operations that are not the circuit's own."""

    operations: list[Operation]


def chunk_of(operations: Sequence[Operation], spare: int) -> GateChunk:
    """A row is a kind, three qubits and the ancilla."""
    rows = [(*(kind, *qubits, UNUSED, UNUSED)[:4], spare) for kind, qubits, _ in operations]
    return GateChunk(np.array(rows, np.int64).reshape(-1, 5), np.array([each.angle for each in operations]))


def with_spare(chunk: GateChunk, spare: int) -> GateChunk:
    ops = np.full((len(chunk.ops), 5), spare, np.int64)
    ops[:, :4] = chunk.ops
    return GateChunk(ops, chunk.angles)


def values_of(base: int, step: int, count: int, indices: NDArray[np.int64]) -> NDArray[np.int64]:
    """Of a layer's operand."""
    return base + (step * np.arange(count) if step >= 0 else indices[~step:][:count])
