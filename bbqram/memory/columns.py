"""Finding a few records in a column that may be far too long to read."""

from typing import Protocol

import numpy as np
from numpy.typing import NDArray

from bbqram.memory.tree import locate

Rows = NDArray[np.int64]
"""Places in a column, with −1 for what it does not hold."""

# What a store fetches in one round trip.
_RECORDS_AT_A_TIME = 256


class Column(Protocol):
    """Records read by slice or by ascending indices. A NumPy array is one."""

    def __len__(self) -> int: ...

    def __getitem__(self, where: slice | NDArray[np.int64], /) -> NDArray: ...


def records_at(column: Column, rows: Rows) -> NDArray:
    """In any order, and zeros at −1."""
    if len(rows) and rows[0] >= 0 and (rows[1:] > rows[:-1]).all():
        return column[rows]
    held = rows >= 0
    ascending, places = np.unique(rows[held], return_inverse=True)
    found = column[ascending]
    records = np.zeros(len(rows), found.dtype)
    records[held] = found[places]
    return records


def search(column: Column, field: str, wanted: NDArray[np.int64]) -> Rows:
    """In a column that ascends by this field. Each read narrows every search at once."""
    if len(wanted) > _RECORDS_AT_A_TIME:
        rows, found = locate(column[:][field], wanted)
        return np.where(found, rows, -1)
    first, last = np.zeros(len(wanted), np.int64), np.full(len(wanted), len(column) - 1)
    while (is_open := first < last).any():
        ways = 1 + _RECORDS_AT_A_TIME // len(np.unique(first[is_open]))
        probes = first[:, None] + (last - first)[:, None] * np.arange(1, ways) // ways
        is_before = records_at(column, probes.reshape(-1))[field].reshape(probes.shape) < wanted[:, None]
        last = np.where(is_before, last[:, None], probes).min(axis=1)
        first = np.minimum(np.where(is_before, probes + 1, first[:, None]).max(axis=1), last)
    return np.where(records_at(column, first)[field] == wanted, first, -1)
