"""Numbers that a workbook stores as text. Unlike its real numbers, they are spelled as their author spells them."""

from dataclasses import dataclass, field

from numpy.typing import NDArray

from bbqram.readers.messages import quote
from bbqram.readers.tables.cells import Text, parse_number, tidy
from bbqram.readers.tables.notation import Notation, UnreadableCell


@dataclass
class SheetNotation(Notation):
    decimal: str | None = "."
    may_group: bool = False
    text_decimal: str | None = None
    """The option `decimal`."""
    marks_seen: set[str] = field(default_factory=set)
    examples: dict[bool, str] = field(default_factory=dict)
    """A text that was read as a number, by whether it could have been another."""

    def convert(self, cells: list[str]) -> NDArray:
        texts = {index: self._readings(cell) for index, cell in enumerate(cells) if type(cell) is Text}
        self.marks_seen.update(mark for readings in texts.values() if len(readings) == 1 for mark in readings)
        has_fractions = bool(texts) and any("." in cell and not cell.endswith(".0") for cell in _real(cells))
        plain = cells.copy() if texts else cells
        for index, readings in texts.items():
            if is_doubtful := len(set(readings.values())) > 1:
                marks = self.marks_seen or ({"."} if has_fractions and "." in cells[index] else set())
                if len(marks) != 1:
                    raise UnreadableCell(index, is_ambiguous=True)
                readings = {mark: readings[mark] for mark in marks}
            if readings:
                plain[index] = (
                    cells[index] if cells[index].lstrip("-").isdecimal() else repr(next(iter(readings.values())))
                )
                self.examples.setdefault(is_doubtful, f"{quote(cells[index])} as {plain[index].removesuffix('.0')}")
        return super().convert(plain)

    def notes(self) -> list[str]:
        if doubtful := self.examples.get(True):
            return [f"Read text as numbers, such as {doubtful}; the option decimal names the other mark."]
        return [f"Read text as numbers, such as {example}." for example in self.examples.values()]

    def _readings(self, text: str) -> dict[str, float | complex]:
        values = {mark: parse_number(tidy(text), mark) for mark in self.text_decimal or ".,"}
        return {mark: value for mark, value in values.items() if value is not None}


def _real(cells: list[str]) -> list[str]:
    return [cell for cell in cells if type(cell) is not Text]
