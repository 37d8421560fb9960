"""Work out what separates the columns."""

import csv
import re
from collections.abc import Sequence
from itertools import dropwhile

from bbqram.errors import InvalidInput
from bbqram.readers.decoding import Line
from bbqram.readers.messages import quote
from bbqram.readers.tables.cells import Kind, kind_of, tidy
from bbqram.readers.tables.splitting import split_on_spaces

# Between equals the first wins: a comma or a space may also be part of a number or a label.
_CANDIDATES = "\t;|, "
_LOOKED_AT = 400
# These would hide the delimiter, or pass for one.
_LONG_LABEL = re.compile(r"\|[01]++[>⟩〉]|(?<![\w.,])[01]{64,}+|[IXYZ]{64,}+")
_LONGEST_LABELLED_LINE = 4096
_BITS_FIRST = re.compile(r"0[01]++,|[01]{16,}+,")
_ONE_DECIMAL = re.compile(r"[-+]?(?:\d+|[1-9]\d{0,2}(?:\.\d{3})+(?=,))(?:,\d+(?:[eE][-+]?\d+)?)?")
# No writer spells a pair of integers so: a negative or leading zero, a long tail, an exponent, or two points.
_UNLIKE_TWO_INTEGERS = re.compile(r"^-0,|,0\d|,\d{7}|,\d+[eE]|\..*\.")
# What a wrong delimiter leaves: other delimiters in a value, or a whole number between them in a label.
_ANY_DELIMITER = re.compile(r"[\s;|,]")
_HIDDEN_NUMBER = re.compile(r"[\t,;|][-+]?[\d.]++(?:[\t,;|]|$)")


def find_delimiter(sample: Sequence[Line], decimal: str | None, notes: list[str]) -> str:
    """The delimiter under which most lines are rows of numbers."""
    lines = [_LONG_LABEL.sub("label", line[:_LONGEST_LABELLED_LINE]) for _, line in sample]
    commas_may_separate = decimal != "," or any('",' in line or ',"' in line for line in lines[-2:])
    candidates = [mark for mark in _CANDIDATES if mark != "," or commas_may_separate]
    # Titles may look like rows under any delimiter, so the later lines are asked first.
    for part in (lines[len(lines) // 2 :], lines):
        scores = {mark: sum(_is_row_of_numbers(line, mark) for line in part) for mark in candidates}
        if scores[best := max(candidates, key=scores.__getitem__)]:
            break
    else:
        # A single column, or a faulty table whose fault is best named under its likely delimiter.
        best = next((mark for mark in candidates if mark in lines[-1].strip()), ";" if decimal == "," else ",")
    if best == "," and decimal is None and not any(_BITS_FIRST.match(line) for _, line in sample):
        _check_for_one_column_of_decimals(sample, notes)
    return best


def _is_row_of_numbers(line: str, delimiter: str) -> bool:
    start = line[:_LOOKED_AT]
    if delimiter not in start:
        return False
    if delimiter == " ":
        cells = split_on_spaces(start)
    else:
        cells = next(csv.reader([start], delimiter=delimiter, skipinitialspace=True))
    if len(cells) < 2:
        return False
    whole_cells = cells[:-1] if len(line) > len(start) else cells
    rest = list(
        dropwhile(
            lambda pair: pair[1] in (Kind.WORDS, Kind.EMPTY), zip(whole_cells, map(kind_of, whole_cells), strict=True)
        )
    )
    return any(kind is Kind.NUMBER for _, kind in rest) and not any(_is_badly_split(*pair) for pair in rest)


def _is_badly_split(cell: str, kind: Kind) -> bool:
    if kind is Kind.MALFORMED:
        return _ANY_DELIMITER.search(cell.strip()) is not None
    return kind is Kind.WORDS and _HIDDEN_NUMBER.search(cell) is not None


def _check_for_one_column_of_decimals(sample: Sequence[Line], notes: list[str]) -> None:
    """The line 1,5 is two integers, or one and a half."""
    lines = [(number, tidy(line[:_LOOKED_AT])) for number, line in sample]
    rows = list(dropwhile(lambda line: not _ONE_DECIMAL.fullmatch(line[1]), lines))
    with_comma = [row for row in rows if "," in row[1]]
    if not with_comma or not all(_ONE_DECIMAL.fullmatch(line) for _, line in rows):
        return
    header = lines[: len(lines) - len(rows)]
    if header and "," in header[-1][1]:
        return
    telling = next((row for row in rows if _UNLIKE_TWO_INTEGERS.search(row[1])), None)
    if telling or header:
        number, line = telling or with_comma[0]
        raise InvalidInput(
            "ambiguous_decimal",
            f"{quote(line)} at line {number}, column 1 may be two numbers, or one with a decimal comma. "
            "Set the option delimiter=comma for two, or decimal=comma for one.",
        )
    notes.append("Read each comma as a column separator; for one column with decimal commas, set decimal=comma.")
