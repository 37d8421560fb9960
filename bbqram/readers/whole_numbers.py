"""Whole numbers of up to 64 bits, which a float would round. Readers keep them as int64 or uint64."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bbqram.options.wide import EXACT_FLOAT_BITS

WIDE = 1 << EXACT_FLOAT_BITS


def has_wide(values: NDArray) -> bool:
    return values.dtype.kind in "iuf" and values.size > 0 and (values.max() >= WIDE or values.min() <= -WIDE)


def unrounded(floats: NDArray, integer_at: Callable[[int], Any]) -> NDArray:
    """The flat floats or, if all are whole and each wide one was written as an `int`, the integers."""
    if not has_wide(floats) or not np.isfinite(floats).all() or (floats % 1).any():
        return floats
    is_wide = np.abs(floats) >= WIDE
    integers = np.where(is_wide, 0, floats).astype(
        np.uint64 if floats.max() >= 2**63 and floats.min() >= 0 else np.int64
    )
    with suppress(OverflowError, ValueError):
        for place in np.flatnonzero(is_wide).tolist():
            if type(integer := integer_at(place)) is not int:
                return floats
            integers[place] = integer
        return integers
    return floats


def alike(parts: Sequence[NDArray]) -> Sequence[NDArray]:
    """Arrays that are about to be joined, in a type that rounds none of their wide integers, if there is one."""
    if not any(part.dtype.kind in "iu" and has_wide(part) for part in parts):
        return parts
    filled = [part for part in parts if part.size]
    if any(
        part.dtype.kind == "c" or (part.dtype.kind == "f" and (has_wide(part) or (part % 1).any())) for part in filled
    ):
        return parts
    is_signed = any(part.min() < 0 for part in filled)
    if is_signed and any(int(part.max()) >= 2**63 for part in filled):
        return parts
    return [part.astype(np.int64 if is_signed else np.uint64) for part in parts]


def summable(values: NDArray) -> NDArray:
    """In a type whose sums neither wrap around nor round an integer."""
    return values.astype(complex if values.dtype.kind == "c" else float if values.dtype.kind in "fb" else object)
