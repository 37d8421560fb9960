"""What the readers of sparse files share. Nothing here is as large as the dense matrix."""

import numpy as np
from numpy.typing import NDArray

from bbqram.memory.matrix import Matrix, Shape, check_shape
from bbqram.readers.messages import counted, damaged
from bbqram.readers.reading import Reading
from bbqram.readers.whole_numbers import summable


def expand_pointers(pointers: NDArray, lines: int, stored: int, kind: str) -> NDArray[np.int64]:
    """The row (or column) of each entry, from where each of the compressed `lines` starts."""
    if (
        pointers.dtype.kind not in "iu"
        or pointers.shape != (lines + 1,)
        or pointers[0] != 0
        or pointers[-1] > stored
        or (pointers[1:] < pointers[:-1]).any()
    ):
        raise damaged(kind, "its index pointers do not match its shape and entries")
    entries = np.arange(pointers[-1], dtype=pointers.dtype)
    return np.searchsorted(pointers, entries, side="right").astype(np.int64) - 1


def read_summed(shape: Shape, rows: NDArray, cols: NDArray, values: NDArray) -> Reading:
    """In sparse files, entries at the same place add up."""
    check_shape(shape)
    order = np.lexsort((cols, rows))
    rows, cols = rows[order], cols[order]
    is_first = np.ones(len(order), bool)
    is_first[1:] = (rows[1:] != rows[:-1]) | (cols[1:] != cols[:-1])
    if is_first.all():
        return Reading(Matrix.from_entries(shape, rows, cols, values[order]))
    with np.errstate(all="ignore"):  # What overflows is refused with its place.
        sums = np.add.reduceat(summable(values[order]), np.flatnonzero(is_first))
    note = f"Added {counted(len(order) - len(sums), 'value')} to an earlier one at the same place."
    return Reading(Matrix.from_entries(shape, rows[is_first], cols[is_first], sums), [note])
