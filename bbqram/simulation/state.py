"""The amplitudes of a register."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import InvalidInput


@dataclass(frozen=True)
class State:
    """The non-zero amplitudes, by ascending index. They are never renormalised."""

    qubits: int
    indices: NDArray
    """As int64, or Python's integers where those may not do."""
    amplitudes: NDArray[np.complex128]
    """A part that is 0 is +0, so that a state which is stored without its imaginary parts reads back the same."""

    def to_dense(self) -> NDArray[np.complex128]:
        if len(self.indices) == 1 << self.qubits:
            return self.amplitudes
        try:
            dense = np.zeros(1 << self.qubits, np.complex128)
        except (MemoryError, ValueError):
            raise InvalidInput(
                "too_large_for_dense",
                f"A dense state of {self.qubits} qubits does not fit in memory. "
                "Read its indices and amplitudes, or ask state_of for fewer qubits.",
            ) from None
        dense[self.indices] = self.amplitudes
        return dense
