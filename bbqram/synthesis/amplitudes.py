"""The state that a circuit is to prepare."""

from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray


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

    @property
    def is_complex(self) -> bool:
        return self.values.dtype.kind == "c"


def weights(values: NDArray) -> NDArray[np.float64]:
    return values.real**2 + values.imag**2 if values.dtype.kind == "c" else values**2


def weight(values: NDArray) -> float:
    return float(weights(values).sum())
