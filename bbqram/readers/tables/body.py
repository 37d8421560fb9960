"""Turn the rows of numbers into an array, a batch at a time, and name the cell that is no number."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import InvalidInput
from bbqram.readers.messages import counted, quote
from bbqram.readers.tables.cells import NOT_FINITE, Kind, Row, kind_of, parse_number, tidy
from bbqram.readers.tables.notation import Notation, UnreadableCell
from bbqram.readers.whole_numbers import alike

Place = Callable[[int, int], str]
"""Names a cell, given its line and its column from 0."""

_BATCH = 2**16
_MAY_BE_A_NUMBER = re.compile(r"\s*+[-+−]?[\d.,]++(?:[eE][-+]?\d++)?\s*+")


def line_and_column(line: int, column: int) -> str:
    return f"line {line}, column {column + 1}"


@dataclass
class Body:
    """The numbers stand in `columns`, among the `filled` ones. Those outside must be empty."""

    filled: range
    columns: Sequence[int]
    notation: Notation
    place: Place = line_and_column
    labels: Sequence[int] = ()
    """Columns that were left out because their first rows hold no number."""
    shortest: int | None = None
    """How many cells a row needs, if it may lack the last ones."""
    advise: Callable[[int, int | None], str] | None = None
    """The options that may help with a fault at a line and a column, if the format takes any."""
    advice_on_holes: str = ""
    first_line: int = 0
    last_line: int = 0
    last_cells: list[str] = field(default_factory=list)
    first_gap: int = 0
    """The first line between two rows that is no row itself, if any."""

    def read(self, rows: Iterable[Row], check_height: Callable[[int], None]) -> NDArray:
        parts, height = [np.empty(0)], 0
        for lines, cells in self._batches(rows):
            height += len(lines)
            check_height(height)
            parts.append(self._convert(lines, cells))
            self._track_lines(lines)
        return np.concatenate(alike(parts)).reshape(height, len(self.columns))

    def _batches(self, rows: Iterable[Row]) -> Iterator[tuple[list[int], list[str]]]:
        columns, stop, margin = self.columns, self.filled.stop, self.filled.start
        run = slice(columns.start, columns.stop) if isinstance(columns, range) else None
        lines: list[int] = []
        batch: list[str] = []
        for line, cells in rows:
            if len(cells) != stop or margin:
                if not self._fits(cells):
                    # An earlier fault comes first: it is often the cause.
                    yield lines, batch
                    raise self._ragged(line, cells)
                cells = cells + [""] * (stop - len(cells))
            for column in self.labels:
                if _MAY_BE_A_NUMBER.fullmatch(cells[column]) and kind_of(cells[column]) is Kind.NUMBER:
                    raise self._number_among_labels(line, column, cells[column])
            lines.append(line)
            self.last_cells = cells
            batch += cells[run] if run else [cells[column] for column in columns]
            if len(batch) >= _BATCH:
                yield lines, batch
                lines, batch = [], []
        yield lines, batch

    def _track_lines(self, lines: list[int]) -> None:
        if not lines:
            return
        self.first_line = self.first_line or lines[0]
        expected = (self.last_line + 1) if self.last_line else lines[0]
        if not self.first_gap and lines[-1] != expected + len(lines) - 1:
            self.first_gap = next(due for due, line in enumerate(lines, expected) if due != line)
        self.last_line = lines[-1]

    def _fits(self, cells: list[str]) -> bool:
        outside = cells[: self.filled.start] + cells[self.filled.stop :]
        return len(cells) >= (self.shortest or self.filled.stop) and not "".join(outside).strip()

    def _convert(self, lines: list[int], cells: list[str]) -> NDArray:
        try:
            return self.notation.convert(cells)
        except UnreadableCell as bad:
            row, offset = divmod(bad.index, len(self.columns))
            place = self.place(lines[row], self.columns[offset])
            if bad.is_ambiguous:
                raise InvalidInput(
                    "ambiguous_decimal",
                    f"{quote(tidy(cells[bad.index]))} at {place} may have a decimal mark or a thousands separator. "
                    "Set the option decimal to point or comma.",
                ) from None
            raise self._unreadable(
                tidy(cells[bad.index]), place, self._hint(lines[row], self.columns[offset])
            ) from None

    def _hint(self, line: int, column: int | None) -> str:
        return self.advise(line, column) if self.advise else ""

    def _number_among_labels(self, line: int, column: int, cell: str) -> InvalidInput:
        return InvalidInput(
            "not_a_number",
            f"A column holds labels or numbers, but below words, {self.place(line, column)} is {quote(cell.strip())}."
            f"{self._hint(line, column)}",
        )

    def _unreadable(self, cell: str, place: str, hint: str) -> InvalidInput:
        kind = kind_of(cell)
        if NOT_FINITE.fullmatch(cell) or not np.isfinite(parse_number(cell, self.notation.decimal or ".") or 0):
            found = "NaN" if "nan" in cell.lower() else f"infinity: {quote(cell)}"
            return InvalidInput("not_finite", f"Every entry must be finite, but {place} is {found}. Replace it.{hint}")
        if kind in (Kind.EMPTY, Kind.MISSING):
            found = quote(cell) if cell else "empty"
            hint += "" if cell else self.advice_on_holes
            return InvalidInput(
                "missing_value",
                f"Every entry needs a number, but {place} is {found}. Fill it in, with 0 for none.{hint}",
            )
        if kind is Kind.NUMBER and self.advise:
            return InvalidInput(
                "ambiguous_decimal",
                f"{quote(cell)} at {place} cannot be read safely while the decimal mark is "
                f"{quote(self.notation.decimal or '.')}. "
                "Use one mark throughout; the option decimal names it.",
            )
        return InvalidInput(
            "not_a_number",
            f"A matrix holds numbers, but {place} is {quote(cell)}. "
            f"Write a plain number such as -1.5e3 or 1+2i, or remove the text.{hint}",
        )

    def _ragged(self, line: int, cells: list[str]) -> InvalidInput:
        stop = self.filled.stop
        if len(cells) < stop:
            found = f"the row that starts with {quote(''.join(cells[:1]))} ends before {self.place(line, len(cells))}"
        else:
            column = next(i for i, cell in enumerate(cells) if cell.strip() and i not in self.filled)
            found = f"{quote(cells[column].strip())} at {self.place(line, column)} lies outside them"
        return InvalidInput(
            "ragged_rows",
            f"The rows are ragged: the table has {counted(len(self.filled), 'column')}, but {found}. "
            f"Complete or remove that row.{self._hint(line, None)}",
        )
