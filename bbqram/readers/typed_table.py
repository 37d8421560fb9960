"""A table whose cells know their type, as in JSON and data frames. Text is a label there, never a number."""

from collections.abc import Sequence
from dataclasses import dataclass
from numbers import Number
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import InvalidInput
from bbqram.memory.matrix import Matrix
from bbqram.readers.columns import advice_to_keep, choose, note_on_labels
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import quote, shorten
from bbqram.readers.reading import Reading
from bbqram.readers.tables.cells import are_labels

Column = NDArray | Sequence[Any]


@dataclass(frozen=True)
class TypedTable:
    names: Sequence[str]
    """Empty if the columns have none."""
    columns: Sequence[Column]
    index: Sequence[Column] = ()
    """The labels of the rows that pandas keeps apart, unless they only count the rows."""


def read_typed(names: Sequence[str], columns: Sequence[Column], wanted: str | None, limits: ReadLimits) -> Reading:
    """`names` is empty if the columns have none."""
    notes: list[str] = []
    if not columns or not len(columns[0]):
        raise InvalidInput("empty_matrix", "A matrix needs a row and a column, but the table is empty.")
    if wanted is not None:
        kept = choose(wanted, len(columns), [names] if names else [], notes)
    else:
        labels = [index for index, column in enumerate(columns) if _holds_labels(column)]
        kept = sorted(set(range(len(columns))).difference(labels)) or [0]
        if labels:
            notes.append(note_on_labels(labels, [names[at] if names else str(columns[at][0]) for at in labels]))
    limits.check_dense((len(columns[0]), len(kept)))
    arrays = {index: _numbers(columns[index]) for index in kept}
    good = [index for index, array in arrays.items() if array is not None]
    if len(good) < len(kept):
        bad = next(index for index in kept if arrays[index] is None)
        raise _refusal(columns[bad], f"column {quote(names[bad]) if names else bad}", advice_to_keep(good))
    return Reading(Matrix.from_dense(np.column_stack([array for array in arrays.values() if array is not None])), notes)


def _holds_labels(column: Column) -> bool:
    if isinstance(column, np.ndarray) and column.dtype.kind != "O" and column.dtype.kind != "U":
        return column.dtype.kind in "MS"
    texts = set()
    for cell in column:
        if isinstance(cell, str):
            texts.add(cell)
        elif isinstance(cell, Number | list | dict | np.ndarray):
            if not isinstance(cell, float) or cell == cell:  # pandas marks a missing label with NaN.
                return False
        elif cell is not None:
            texts.add(str(cell))
    return are_labels(texts)


def _numbers(column: Column) -> NDArray | None:
    """The column, if every cell of it is a finite number."""
    if isinstance(column, np.ndarray) and column.dtype.kind in "biufc" and column.ndim == 1:
        array = column
    elif all(map(_is_number, column)):
        try:
            array = np.array(column, complex if any(isinstance(cell, complex) for cell in column) else float)
        except (OverflowError, ValueError, TypeError):
            return None
    else:
        return None
    return array if np.isfinite(array).all() else None


def _is_number(cell: object) -> bool:
    return type(cell) is float or (isinstance(cell, Number) and not isinstance(cell, bool | np.timedelta64))


def _refusal(column: Column, place: str, advice: str) -> InvalidInput:
    row, cell = next(((row, cell) for row, cell in enumerate(column) if _numbers([cell]) is None), (0, column[0]))
    place = f"row {row}, {place}"
    if _is_number(cell):
        found = "NaN" if cell != cell else "infinity"
        return InvalidInput("not_finite", f"Every entry must be finite, but {place} is {found}. Replace it.{advice}")
    if cell is None:
        found, way_out = "null", "Many writers turn NaN into null; write 0 for an empty entry."
    elif isinstance(cell, bool):
        found, way_out = f"the boolean {str(cell).lower()}", "Write 1 or 0."
    elif isinstance(cell, str):
        found, way_out = f"the text {quote(cell)}", "Give numbers as numbers, not as text."
    else:
        found, way_out = shorten(str(cell)), "Give each cell one number."
    return InvalidInput("not_a_number", f"A matrix holds numbers, but {place} is {found}. {way_out}{advice}")
