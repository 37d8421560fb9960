"""The state that a circuit is to prepare."""

import hashlib
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bbqram.memory import wide


class Amplitudes(NamedTuple):
    """Those that are not zero, in any order. Their squares add up to 1, less what has been given up on the way."""

    qubits: int
    indices: NDArray
    values: NDArray

    @classmethod
    def of_vector(cls, vector: NDArray) -> Self:
        indices = np.flatnonzero(vector)
        return cls(len(vector).bit_length() - 1, indices, vector[indices])

    def to_vector(self) -> NDArray:
        vector = np.zeros(1 << self.qubits, self.values.dtype)
        vector[self.indices] = self.values
        return vector

    def digest(self) -> bytes:
        return hashlib.sha256(wide.to_bytes(self.indices, self.qubits).tobytes() + self.values.tobytes()).digest()

    @property
    def is_complex(self) -> bool:
        return self.values.dtype.kind == "c"


def bits_of(indices: NDArray, width: int) -> NDArray[np.bool_]:
    """A row for each qubit, and a column for each index."""
    return np.unpackbits(wide.to_bytes(indices, width), axis=1, count=width, bitorder="little").T.astype(
        bool, order="C"
    )


def weights(values: NDArray) -> NDArray[np.float64]:
    return values.real**2 + values.imag**2 if values.dtype.kind == "c" else values**2


def weight(values: NDArray) -> float:
    return float(weights(values).sum())
