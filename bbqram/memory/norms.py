"""Squared norms, each with its own exponent, so that both 1e200 and 1e-200 can be squared."""

import math
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bbqram.system.threads import in_parts

# Below every real exponent, so that a zero never sets the scale of a sum.
ZERO_EXPONENT = -30_000

_LEAST_POWER = -1075
_POWERS = np.array([2.0**power for power in range(_LEAST_POWER, 1024)])

RECORD = np.dtype([("mantissa", "<f8"), ("exponent", "<i2")])


@dataclass(frozen=True)
class Norms:
    """An array of mantissa · 2^exponent, the mantissa being 0 or in [1/2, 1)."""

    mantissa: NDArray[np.float64]
    exponent: NDArray[np.int32]

    @classmethod
    def zeros(cls, count: int) -> Self:
        return cls(np.zeros(count), np.full(count, ZERO_EXPONENT, np.int32))

    @classmethod
    def of_values(cls, values: NDArray) -> Self:
        """|value|² for each value."""
        if values.dtype.kind == "c":
            return cls.of_values(values.real) + cls.of_values(values.imag)
        mantissa, exponent = np.frexp(values)
        return cls._normalised(mantissa * mantissa, 2 * exponent)

    @classmethod
    def of_floats(cls, squares: NDArray[np.float64]) -> Self:
        """In their place."""
        exponent = np.empty(len(squares), np.int32)

        def split(start: int, stop: int) -> None:
            np.frexp(squares[start:stop], squares[start:stop], exponent[start:stop])
            exponent[start:stop][squares[start:stop] == 0] = ZERO_EXPONENT

        in_parts(split, len(squares), len(squares) >> 17)
        return cls(squares, exponent)

    @classmethod
    def from_records(cls, records: NDArray) -> Self:
        return cls(records["mantissa"].astype(np.float64), records["exponent"].astype(np.int32))

    @classmethod
    def _normalised(cls, value: NDArray[np.float64], exponent: NDArray[np.int32]) -> Self:
        mantissa, shift = np.frexp(value)
        shift += exponent
        shift[mantissa == 0] = ZERO_EXPONENT
        return cls(mantissa, shift)

    def copy(self) -> Self:
        return type(self)(self.mantissa.copy(), self.exponent.copy())

    def to_records(self) -> NDArray:
        records = np.empty(len(self.mantissa), RECORD)
        records["mantissa"], records["exponent"] = self.mantissa, self.exponent
        return records

    def in_units_of(self, exponent: NDArray[np.int32]) -> NDArray[np.float64]:
        # As `np.ldexp`, which takes three times as long.
        return self.mantissa * _POWERS.take(self.exponent - exponent - _LEAST_POWER, mode="clip")

    def add_up(self, totals: NDArray[np.intp], lefts: NDArray[np.intp]) -> None:
        """Set each total, in turn, to the sum of its left norm and the next. As `+`, and quicker for a few."""
        mantissas, exponents = self.mantissa.tolist(), self.exponent.tolist()
        for total, left in zip(totals.tolist(), lefts.tolist(), strict=True):
            unit = max(exponents[left], exponents[left + 1])
            first, second = (math.ldexp(mantissas[side], exponents[side] - unit) for side in (left, left + 1))
            mantissas[total], shift = math.frexp(first + second)
            exponents[total] = unit + shift if mantissas[total] else ZERO_EXPONENT
        self.mantissa[:], self.exponent[:] = mantissas, exponents

    def __add__(self, other: Self) -> Self:
        exponent = np.maximum(self.exponent, other.exponent)
        return self._normalised(self.in_units_of(exponent) + other.in_units_of(exponent), exponent)

    def __getitem__(self, where: slice | NDArray) -> Self:
        return type(self)(self.mantissa[where], self.exponent[where])

    def __setitem__(self, where: slice | NDArray, norms: Self) -> None:
        self.mantissa[where], self.exponent[where] = norms.mantissa, norms.exponent
