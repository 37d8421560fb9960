"""Whole numbers of any width. In memory the wide ones are Python's, in arrays of objects; stored, they are bytes."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from bbqram.options.matrix import MAX_ADDRESS_QUBITS
from bbqram.options.wide import EXACT_FLOAT_BITS


def is_wide(bits: int) -> bool:
    return bits > MAX_ADDRESS_QUBITS


def integers(values: Iterable[int], bits: int) -> NDArray:
    """Of numbers below 2^bits: int64 unless they are wide."""
    return np.fromiter(values, object if is_wide(bits) else np.int64)


def to_bytes(values: NDArray, bits: int) -> NDArray[np.uint8]:
    """A row for each number, least significant byte first."""
    size = -(-bits // 8)
    if size <= 8:
        return np.ascontiguousarray(values, "<u8").view(np.uint8).reshape(-1, 8)[:, :size]
    joined = b"".join(value.to_bytes(size, "little") for value in values.tolist())
    return np.frombuffer(joined, np.uint8).reshape(len(values), size)


def from_bytes(rows: NDArray[np.uint8]) -> NDArray[np.object_]:
    joined, size = rows.tobytes(), rows.shape[1]
    numbers = (int.from_bytes(joined[start : start + size], "little") for start in range(0, len(joined), size))
    return np.fromiter(numbers, object, len(rows))


def stored_type(bits: int, narrow: str = "<i8") -> np.dtype:
    return np.dtype(("u1", (-(-bits // 8),)) if is_wide(bits) else narrow)


def stored(values: NDArray, bits: int) -> NDArray:
    """For a field of `stored_type`."""
    return to_bytes(values, bits) if is_wide(bits) else values


def loaded(field: NDArray) -> NDArray:
    return from_bytes(field) if field.ndim == 2 else field.copy()


def for_json(values: NDArray, bits: int) -> NDArray:
    """As decimal text, if a reader with floats might round numbers of this width."""
    return values if bits <= EXACT_FLOAT_BITS else np.array([str(value) for value in values.tolist()], object)


def bit_counts(values: NDArray) -> NDArray[np.int64]:
    return np.array([value.bit_count() for value in values.tolist()], np.int64)


def bit_strings(values: NDArray, bits: int) -> list[str]:
    """The last character is bit 0."""
    return [f"{value:0{bits}b}" for value in values.tolist()]
