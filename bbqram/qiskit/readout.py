"""Reading a simulator's whole state, on however many qubits."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.simulation.simulator import Simulator

READ_BITS = 63


def read_words(simulator: Simulator, qubits: Sequence[int]) -> NDArray[np.int64]:
    """A row for each branch, with the qubits' values packed 63 to a word."""
    starts = range(0, max(1, len(qubits)), READ_BITS)
    return np.stack([simulator.read(qubits[start : start + READ_BITS]) for start in starts], axis=1)


class Snapshot(NamedTuple):
    """A state with its branches in a fixed order."""

    support: tuple[bytes, bytes]
    amplitudes: NDArray[np.complex128]

    @classmethod
    def of(cls, simulator: Simulator) -> "Snapshot":
        amplitudes, qubits = simulator.amplitudes, simulator.occupied()
        words = read_words(simulator, qubits.tolist())
        # `occupied` may list a qubit that is 0 in every branch, and that must not tell equal states apart.
        seen = np.bitwise_or.reduce(words, axis=0)[:, None] >> np.arange(READ_BITS) & 1
        if seen.sum() < len(qubits):
            qubits = qubits[np.flatnonzero(seen)]
            words = read_words(simulator, qubits.tolist())
        order = np.lexsort(words.T)
        return cls((qubits.tobytes(), words[order].tobytes()), amplitudes[order])

    def agrees_with(self, other: "Snapshot") -> bool:
        """Up to a global phase, and to rounding."""
        if self.support != other.support:
            return False
        overlap = np.sum(self.amplitudes.conj() * other.amplitudes)
        return bool(overlap) and np.sum(np.abs(self.amplitudes * np.sign(overlap) - other.amplitudes) ** 2) < 1e-26
