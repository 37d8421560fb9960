"""How a table spells its numbers, and their conversion in bulk."""

import re
from contextlib import suppress
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bbqram.readers.tables.cells import MINUS_SIGNS, is_grouped, parse_number, tidy
from bbqram.readers.whole_numbers import unrounded

_MARK_NAMES = {".": "point", ",": "comma"}
_BARE_UNIT = re.compile(r"j(?<![\d.]j)")


class UnreadableCell(Exception):
    def __init__(self, index: int, *, is_ambiguous: bool = False) -> None:
        self.index = index
        self.is_ambiguous = is_ambiguous


@dataclass
class Notation:
    """With `decimal` None, the first cells that have a point or a comma settle it."""

    decimal: str | None
    usual_decimal: str = "."
    """Taken when every cell could go either way, as 1.234 can, and only this mark appears."""
    may_group: bool = True
    has_grouped: bool = False

    def convert(self, cells: list[str]) -> NDArray:
        """Finite values, or UnreadableCell for the first cell that has none."""
        joined = "\0".join(cells)
        if self.decimal is None and ("." in joined or "," in joined):
            self.decimal = self._settle(cells, joined)
        values = self._convert_plain(cells, joined)
        if values is None:
            values = np.array([self._convert_one(index, cell) for index, cell in enumerate(cells)])
        if not (finite := np.isfinite(values)).all():
            raise UnreadableCell(int(finite.argmin()))
        return unrounded(values, lambda index: self._integer(cells[index]))

    def _integer(self, cell: str) -> int:
        """Raises ValueError unless the cell is a whole number, written in full."""
        whole, _, fraction = tidy(cell).partition(self.decimal or ".")
        if fraction.strip("0"):
            raise ValueError(cell)
        return int(re.sub("[,.' ]", "", whole))

    def notes(self) -> list[str]:
        notes = ["Read the comma as the decimal mark."] if self.decimal == "," else []
        if self.has_grouped:
            notes.append(f"Dropped thousands separators, with the {_MARK_NAMES[self.decimal or '.']} as decimal mark.")
        return notes

    def _settle(self, cells: list[str], joined: str) -> str | None:
        doubtful = None
        for index, cell in enumerate(cells):
            if "." in cell or "," in cell:
                point, comma = (parse_number(tidy(cell), mark) for mark in ".,")
                if (point is None) != (comma is None):
                    return "." if comma is None else ","
                if point is not None and doubtful is None:
                    doubtful = index
        if doubtful is None:
            return None
        if ("," if self.usual_decimal == "." else ".") not in joined:
            return self.usual_decimal
        raise UnreadableCell(doubtful, is_ambiguous=True)

    def _convert_plain(self, cells: list[str], joined: str) -> NDArray | None:
        """The quick way, through Python's own parsers, wherever they take no more than `parse_number` does."""
        if "_" in joined or (self.decimal == "," and "." in joined):
            return None
        plain = joined.replace(",", ".") if self.decimal == "," else joined
        for sign in MINUS_SIGNS:
            plain = plain.replace(sign, "-")
        with suppress(ValueError):
            return np.fromiter(map(float, cells if plain == joined else plain.split("\0")), np.float64, len(cells))
        plain = plain.replace("i", "j")
        if "j" in plain and "J" not in plain and plain.count("(") == plain.count("j)") and not _BARE_UNIT.search(plain):
            with suppress(ValueError):
                return np.fromiter(map(complex, plain.split("\0")), np.complex128, len(cells))
        return None

    def _convert_one(self, index: int, cell: str) -> float | complex:
        cell, decimal = tidy(cell), self.decimal or "."
        if is_grouped(cell, decimal):
            if not self.may_group:
                raise UnreadableCell(index)
            self.has_grouped = True
        if (value := parse_number(cell, decimal)) is None:
            raise UnreadableCell(index)
        return value
