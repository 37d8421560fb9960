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


def expectation(simulator: Simulator, letters: str, qubits: Sequence[int]) -> float:
    """Of the product of X, Y and Z on these qubits. It is a sum over the pairs of branches that the product joins."""
    amplitudes = simulator.amplitudes
    flipped = [qubit for letter, qubit in zip(letters, qubits, strict=True) if letter != "Z"]
    signed = [qubit for letter, qubit in zip(letters, qubits, strict=True) if letter != "X"]
    parity = np.bitwise_count(read_words(simulator, signed)).sum(axis=1) % 2
    turned = amplitudes * np.where(parity, -1, 1) * 1j ** (letters.count("Y") % 4)  # Y = i · X · Z
    if not flipped:
        return float(np.sum(amplitudes.conj() * turned).real)
    # Partners agree outside the flipped qubits, and on those once the branch whose first is 1 has been flipped.
    words = read_words(simulator, flipped)
    all_ones = [(1 << min(READ_BITS, len(flipped) - start)) - 1 for start in range(0, len(flipped), READ_BITS)]
    keys = np.column_stack([words ^ (words[:, :1] & 1) * all_ones, simulator.groups(flipped)])
    order = np.lexsort(keys.T)
    pairs = np.flatnonzero((np.diff(keys[order], axis=0) == 0).all(axis=1))
    return float(2 * np.sum(amplitudes[order[pairs + 1]].conj() * turned[order[pairs]]).real)
