"""A checked source matrix, held whole or as its non-zero entries."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bbqram.errors import InvalidInput
from bbqram.memory.checking import as_coordinates, as_numbers, ascending_order, first_non_finite, not_finite, unrounded
from bbqram.memory.labels import LabelKind, labels_at, positions_of, qubits_of
from bbqram.options.matrix import MAX_ADDRESS_QUBITS
from bbqram.options.refusals import shown

Shape = tuple[int, int]


def padded(shape: Shape) -> Shape:
    """Each side raised to a power of two. 1×1 becomes 1×2, since a state needs a qubit."""
    rows, cols = (1 << (side - 1).bit_length() for side in shape)
    return (1, 2) if rows * cols == 1 else (rows, cols)


def check_shape(shape: Shape) -> None:
    if min(shape) < 1:
        raise InvalidInput("empty_matrix", f"A matrix needs a row and a column, but the shape is {list(shape)}.")
    rows, cols = padded(shape)
    if rows * cols > 1 << MAX_ADDRESS_QUBITS:
        raise InvalidInput(
            "shape_too_large",
            f"The shape {list(shape)} pads to {rows} × {cols}, more than 2^{MAX_ADDRESS_QUBITS} entries.",
        )


@dataclass(frozen=True)
class Matrix:
    """Finite float64 or complex128 values.

    With `positions` None, `values` is the whole matrix row by row. Otherwise it is the non-zero entries, and
    `positions` gives row · columns + column for each, ascending. Past 2^60 entries those are Python's integers.
    """

    shape: Shape
    values: NDArray
    positions: NDArray | None = None
    label_kind: LabelKind | None = None
    """A state by bit strings is one row. A Pauli sum has a term's X bits for its row, and its Z bits for its column."""
    integers: NDArray | None = None
    """The values as int64 or uint64, if they came as whole numbers of which a float may round some."""

    @classmethod
    def from_dense(cls, values: ArrayLike) -> Self:
        """From rows, or from a flat list, which is one row."""
        array = as_numbers(values)
        if array.ndim not in (1, 2):
            raise InvalidInput("bad_dimensions", f"A matrix has one or two dimensions, but this has {array.ndim}.")
        rows, cols = np.atleast_2d(array).shape
        check_shape((rows, cols))
        flat = array.reshape(-1)
        if (bad := first_non_finite(flat)) is not None:
            raise not_finite(f"row {bad // cols}, column {bad % cols}", flat[bad])
        return cls((rows, cols), flat, integers=unrounded(values, flat))

    @classmethod
    def from_entries(cls, shape: Shape, rows: ArrayLike, cols: ArrayLike, values: ArrayLike) -> Self:
        """From coordinates, each named once. Zeros are dropped."""
        shape = (int(shape[0]), int(shape[1]))
        check_shape(shape)
        return cls(**vars(checked_entries(shape, rows, cols, values))).without_zeros()

    @classmethod
    def from_bit_strings(cls, labels: Sequence[str], values: ArrayLike) -> Self:
        """A sparse state, each bit string named once."""
        qubits, positions, numbers = _labelled(labels, values, "bit_strings")
        order, twice = ascending_order(positions)
        if twice is not None:
            detail = f"The bit string {shown(labels[twice])} is given twice. Give it once."
            raise InvalidInput("duplicate_entry", detail)
        exact = unrounded(values, numbers)
        return cls((1, 1 << qubits), numbers, positions, "bit_strings", exact).taking(order).without_zeros()

    @classmethod
    def from_paulis(cls, labels: Sequence[str], coefficients: ArrayLike) -> Self:
        """A Pauli sum, in which repeated terms add up. It is real if its coefficients are."""
        qubits, positions, numbers = _labelled(labels, coefficients, "paulis")
        positions, firsts, places = np.unique(positions, return_index=True, return_inverse=True)
        sums = np.zeros(len(positions), numbers.dtype)
        with np.errstate(over="ignore"):
            np.add.at(sums, places, numbers)
        if (bad := first_non_finite(sums)) is not None:
            raise not_finite(f"the sum of the terms {shown(labels[firsts[bad]])}", sums[bad])
        sums = sums if sums.imag.any() else sums.real
        return cls((1 << qubits, 1 << qubits), sums, positions, "paulis").without_zeros()

    @property
    def is_complex(self) -> bool:
        return self.values.dtype.kind == "c"

    @property
    def exact_values(self) -> NDArray:
        return self.values if self.integers is None else self.integers

    def labels(self) -> list[str]:
        """Of the values, in their order."""
        assert self.label_kind is not None
        assert self.positions is not None
        return labels_at(self.positions, self.label_kind, self.shape[1].bit_length() - 1)

    def place(self, number: int) -> str:
        """Of one of the values, for a message."""
        if self.label_kind is not None:
            return f"the value of {shown(self.taking(np.array([number])).labels()[0])}"
        row, column = divmod(number if self.positions is None else int(self.positions[number]), self.shape[1])
        return f"row {row}, column {column}"

    def taking(self, chosen: NDArray) -> Self:
        """Some of a sparse matrix's entries."""
        assert self.positions is not None
        exact = None if self.integers is None else self.integers[chosen]
        return replace(self, values=self.values[chosen], positions=self.positions[chosen], integers=exact)

    def without_zeros(self) -> Self:
        return self.taking(self.values != 0)

    def to_dense(self, *, exact: bool = False) -> NDArray:
        values = self.exact_values if exact else self.values
        if self.positions is None:
            return values.reshape(self.shape)
        dense = np.zeros(self.shape, values.dtype)
        dense.flat[self.positions] = values
        return dense

    def entries(self) -> tuple[NDArray, NDArray, NDArray]:
        """Rows, columns and values of the non-zero entries, row by row."""
        positions = np.flatnonzero(self.values) if self.positions is None else self.positions
        rows = positions // self.shape[1]
        return rows, positions - rows * self.shape[1], self.values[positions] if self.positions is None else self.values


def checked_entries(shape: Shape, rows: ArrayLike, cols: ArrayLike, values: ArrayLike) -> Matrix:
    """With their zeros, once every entry is finite, inside the shape and named once."""
    numbers, kind = as_numbers(values), object if shape[0] * shape[1] > 1 << MAX_ADDRESS_QUBITS else np.int64
    row, col = as_coordinates(rows, "row", shape[0]).astype(kind), as_coordinates(cols, "column", shape[1]).astype(kind)
    if not (numbers.ndim == 1 and row.shape == col.shape == numbers.shape):
        raise InvalidInput("bad_entries", "Entries need flat lists of rows, columns and values, all of one length.")
    if (bad := first_non_finite(numbers)) is not None:
        raise not_finite(f"row {row[bad]}, column {col[bad]}", numbers[bad])
    positions = row * shape[1] + col
    order, twice = ascending_order(positions)
    if twice is not None:
        raise InvalidInput(
            "duplicate_entry", f"The entry at row {row[twice]}, column {col[twice]} is given twice. Give it once."
        )
    return Matrix(shape, numbers, positions, integers=unrounded(values, numbers)).taking(order)


def check_not_all_zero(values: NDArray) -> None:
    if not values.any():
        raise InvalidInput("all_zeros", "The matrix would be all zeros, which is no state. It needs a non-zero entry.")


def _labelled(labels: Sequence[str], values: ArrayLike, kind: LabelKind) -> tuple[int, NDArray, NDArray]:
    qubits, numbers = qubits_of(labels, kind), as_numbers(values)
    if numbers.shape != (len(labels),):
        raise InvalidInput("bad_entries", "Each label needs one number as its value.")
    if (bad := first_non_finite(numbers)) is not None:
        raise not_finite(f"that of {shown(labels[bad])}", numbers[bad])
    return qubits, positions_of(labels, kind, qubits), numbers
