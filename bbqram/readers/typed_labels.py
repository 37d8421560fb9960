"""Bit strings and Pauli labels in a typed table. Its cells are spelled out, and read as those of a CSV file are."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bbqram.options.reading import ReadOptions
from bbqram.readers.labelled import kind_of_label
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import quote
from bbqram.readers.reading import Reading
from bbqram.readers.tables.cells import Row
from bbqram.readers.tables.head import HeadRow, counts_up, take_head
from bbqram.readers.tables.label_column import find_label_column
from bbqram.readers.tables.notation import Notation
from bbqram.readers.whole_numbers import WIDE

Column = NDArray | Sequence[Any]

_MOST_NUMBER_COLUMNS = 3


def read_if_labelled(
    names: Sequence[str],
    columns: Sequence[Column],
    index: Sequence[Column],
    options: ReadOptions,
    limits: ReadLimits,
    doubts: list[str],
) -> Reading | None:
    is_asked = options.table in ("bit_strings", "paulis")
    # The index goes last, so that the columns keep their numbers.
    index = [level for level in index if isinstance(level[0], str) or (is_asked and len(columns) == 1)]
    columns = [*columns, *index]
    texts = [number for number, column in enumerate(columns) if isinstance(column[0], str)]
    if not (is_asked or len(columns) <= _MOST_NUMBER_COLUMNS or any(kind_of_label(columns[at][0]) for at in texts)):
        return None
    has_names = bool(names) and (options.columns is not None or not counts_up(names, 0))
    names = [*names, *["index"] * len(index)] if has_names else []
    rows = _rows(columns)
    settings = ReadOptions(table=options.table, columns=options.columns, header_rows=0)
    found = find_label_column([HeadRow(0, names)] if names else [], take_head(rows), settings, texts, doubts)
    if found is None:
        return None
    limits.check_nonzeros(len(columns[0]))

    def place(line: int, column: int) -> str:
        return f"row {line - 1}, column {quote(names[column]) if names else column}"

    return found.read(rows, Notation(".", may_group=False), place, limits)


def _rows(columns: Sequence[Column]) -> Iterator[Row]:
    for line, cells in enumerate(zip(*columns, strict=True), 1):
        yield line, list(map(_spelled, cells))


def _spelled(cell: Any) -> str:
    if isinstance(cell, np.number | np.bool_):
        cell = cell.item()
    if isinstance(cell, bool) or (isinstance(cell, float) and cell.is_integer() and abs(cell) < WIDE):
        cell = int(cell)
    return "null" if cell is None else str(cell)
