"""From what a user gave to arrays of numbers and coordinates, or to a refusal that names the fault."""

from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bbqram.errors import InvalidInput
from bbqram.options.wide import EXACT_FLOAT_BITS


def as_numbers(values: ArrayLike) -> NDArray:
    try:
        array = np.asarray(values)
    except ValueError:
        raise InvalidInput("ragged_rows", "The rows are ragged: every row must have the same length.") from None
    if array.dtype.kind == "O" and all(isinstance(item, int | float | complex) for item in array.flat):
        # Python integers past 64 bits arrive as objects.
        try:
            array = array.astype(complex if any(isinstance(item, complex) for item in array.flat) else float)
        except OverflowError:
            raise InvalidInput("not_finite", "An integer is too large for a 64-bit float.") from None
    if array.dtype.kind not in "biufc":
        found = "text" if array.dtype.kind in "US" else f"values of type {array.dtype}"
        raise InvalidInput("not_a_number", f"A matrix holds numbers, but this holds {found}.")
    with np.errstate(over="ignore"):  # What overflows becomes infinity, and is refused with its place.
        return array.astype(np.complex128 if array.dtype.kind == "c" else np.float64, order="C", copy=False)


def unrounded(values: ArrayLike, numbers: NDArray) -> NDArray | None:
    """`Matrix.integers`, from what was given and the flat floats that were made of it."""
    given = getattr(values, "dtype", None)
    if getattr(given, "kind", "") in ("f", "c") or numbers.dtype.kind == "c" or not len(numbers):
        return None
    if max(numbers.max(), -numbers.min()) < 1 << EXACT_FLOAT_BITS:
        return None
    if getattr(given, "kind", "") in ("i", "u"):
        return np.asarray(values).reshape(-1)
    # NumPy makes floats of a list in which one number needs uint64.
    items = np.asarray(values, object).reshape(-1).tolist()
    if all(isinstance(item, int | np.integer) for item in items):
        with suppress(OverflowError):
            return np.array(list(map(int, items)), np.int64 if numbers.min() < 0 else np.uint64)
    return None


def as_coordinates(values: ArrayLike, axis: str, size: int) -> NDArray:
    array = np.asarray(values)
    if array.size and array.dtype.kind not in "iu":
        # NumPy turns integers past 63 bits into floats or objects.
        array = np.asarray(values, dtype=object)
        if not all(isinstance(item, int) for item in array.flat):
            raise InvalidInput("bad_entries", f"Every {axis} must be a whole number.")
    if (outside := np.flatnonzero((array < 0) | (array >= size))).size:
        raise InvalidInput(
            "outside_shape",
            f"The {axis} {array.flat[outside[0]]} is outside the shape: {axis}s run from 0 to {size - 1}.",
        )
    return array


def ascending_order(positions: NDArray) -> tuple[NDArray[np.intp], int | None]:
    """The order that sorts them, and the number of one that is there twice."""
    order = np.argsort(positions, kind="stable")
    repeats = np.flatnonzero(positions[order[1:]] == positions[order[:-1]])
    return order, int(order[repeats[0]]) if repeats.size else None


def first_non_finite(values: NDArray) -> int | None:
    finite = np.isfinite(values)
    return None if finite.all() else int(finite.argmin())


def not_finite(place: str, value: complex) -> InvalidInput:
    found = "NaN" if np.isnan(value) else "infinity"
    return InvalidInput("not_finite", f"Every entry must be finite, but {place} is {found}.")
