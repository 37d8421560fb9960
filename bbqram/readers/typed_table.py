"""A table whose cells know their type, as in JSON and data frames. Text is a label there, never a number."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from numbers import Number

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import InvalidInput
from bbqram.memory.matrix import Matrix
from bbqram.options.reading import ReadOptions
from bbqram.readers.columns import advice_to_keep, choose, keep_columns, note_on_labels
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import quote, shorten
from bbqram.readers.reading import Reading
from bbqram.readers.table_kinds import are_real_and_imaginary, as_entries, in_named_order, note_on_index, offers
from bbqram.readers.tables.cells import are_labels
from bbqram.readers.typed_labels import Column, read_if_labelled
from bbqram.readers.whole_numbers import alike, unrounded


@dataclass(frozen=True)
class TypedTable:
    names: Sequence[str]
    """Empty if the columns have none."""
    columns: Sequence[Column]
    index: Sequence[Column] = ()
    """The labels of the rows that pandas keeps apart, unless they only count the rows."""
    is_flat: bool = False
    """A series: as a plain matrix it is one row, like any flat array."""


def read_typed(table: TypedTable, options: ReadOptions, limits: ReadLimits) -> Reading:
    names, columns = table.names, table.columns
    if not columns or not len(columns[0]):
        raise InvalidInput("empty_matrix", "A matrix needs a row and a column, but the table is empty.")
    doubts: list[str] = []
    if labelled := read_if_labelled(names, columns, table.index, options, limits, doubts):
        return labelled
    notes: list[str] = []
    kept = _kept(table, None if table.is_flat else options.columns, notes)
    if options.table in ("complex", "entries") and options.columns is None and names:
        kept = in_named_order(kept, [names[at] for at in kept])
    limits.check_dense((len(columns[0]), len(kept)))
    arrays, names = _arrays(table, kept), [names[at] for at in kept] if names else []
    levels = [_numbers(level) for level in table.index]
    places = [level for level in levels if level is not None and level.dtype.kind in "iu"]
    if options.table == "entries":
        limits.check_nonzeros(len(columns[0]))
        # Without places among the columns, they are in the index.
        places = places if len(kept) == 1 or are_real_and_imaginary(names) else []
        names = ["index"] * len(places) + names if names else []
        reading = as_entries([*places, *arrays], names, lambda row, column: f"row {row}, column {column}")
        return replace(reading, notes=notes + reading.notes)
    if options.table is None:
        notes += doubts or offers(names) or [note_on_index("reset_index()")] * bool(places)
    if table.is_flat:
        return keep_columns(Reading(Matrix.from_dense(arrays[0]), notes), options.columns)
    return Reading(Matrix.from_dense(np.column_stack(alike(arrays))), notes)


def _kept(table: TypedTable, wanted: str | None, notes: list[str]) -> list[int]:
    names, columns = table.names, table.columns
    if wanted is not None:
        return choose(wanted, len(columns), [names] if names else [], notes)
    labels = [index for index, column in enumerate(columns) if _holds_labels(column)]
    if labels:
        notes.append(note_on_labels(labels, [names[at] if names else str(columns[at][0]) for at in labels]))
    return sorted(set(range(len(columns))).difference(labels)) or [0]


def _arrays(table: TypedTable, kept: list[int]) -> list[NDArray]:
    arrays = {index: _numbers(table.columns[index]) for index in kept}
    good = [index for index, array in arrays.items() if array is not None]
    if len(good) < len(kept):
        bad = next(index for index in kept if arrays[index] is None)
        name = quote(table.names[bad]) if table.names else bad
        raise _refusal(table.columns[bad], f"column {name}", advice_to_keep(good))
    return [array for array in arrays.values() if array is not None]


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
        array = unrounded(array, column.__getitem__)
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
