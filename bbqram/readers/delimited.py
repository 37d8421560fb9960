"""CSV, TSV and whitespace text."""

import re
from dataclasses import replace
from itertools import chain, islice

from bbqram.errors import InvalidInput
from bbqram.options.reading import DECIMALS, DELIMITERS, ReadOptions
from bbqram.readers.decoding import filled_lines
from bbqram.readers.labelled import kind_of_label
from bbqram.readers.limits import ReadLimits
from bbqram.readers.reading import Reading
from bbqram.readers.tables.cells import Row
from bbqram.readers.tables.delimiter import find_delimiter
from bbqram.readers.tables.notation import Notation
from bbqram.readers.tables.splitting import count_rows_from, split_rows, without_comments
from bbqram.readers.tables.table import Table, read_table

_EXCEL_HINT = re.compile(r'\n*+"?sep=([,;\t|])"?[,;\t| ]*\n')
_LAST_COMMENT_ON_TOP = re.compile(r"(?:\s*+[#%]++([^\n]*+)\n)++")
_SAMPLE_LINES = 100
_DELIMITER_NOTES = {";": "semicolons", "|": "vertical bars"}


def looks_like_table(text: str) -> bool:
    """Whether there is a digit, a Pauli label, or lines with equally many delimiters. Anything else is no table."""
    if re.search(r"\d", text):
        return True
    lines = [line for _, line in islice(filled_lines(text), 2)]
    if lines and kind_of_label(lines[-1].strip()):
        return True
    return any(len({line.count(mark) for line in lines}) == 1 and mark in lines[0] for mark in ",;\t")


def read(text: str, options: ReadOptions, limits: ReadLimits) -> Reading:
    notes: list[str] = []
    comment_lines: list[int] = []
    lines = without_comments(filled_lines(text), comment_lines)
    if hint := _EXCEL_HINT.match(text):
        next(lines)
    header = list(islice(lines, options.header_rows or 0))
    sample = list(islice(lines, _SAMPLE_LINES))
    if not header and not sample:
        raise InvalidInput("empty_matrix", "A matrix needs a row of numbers, but the text has only comments.")

    decimal = DECIMALS[options.decimal] if options.decimal else None
    if options.delimiter:
        delimiter = DELIMITERS[options.delimiter]
    else:
        delimiter = hint[1] if hint else find_delimiter(sample or header, decimal, notes)
    if delimiter in _DELIMITER_NOTES and any(delimiter in line for _, line in sample):
        notes.append(f"Split the columns at {_DELIMITER_NOTES[delimiter]}.")

    table = Table(
        split_rows(chain(header, sample, lines), delimiter, limits),
        Notation(decimal, usual_decimal="," if delimiter == ";" else "."),
        count_rows_from=lambda line: count_rows_from(text, line, limits.max_entries),
        advice_on_holes=" If runs of tabs only align the columns, set delimiter=space." if delimiter == "\t" else "",
        commented_names=_commented_names(text, delimiter, limits) if options.columns else None,
    )
    reading = read_table(table, options, limits)
    notes += [f"Skipped comments, the first on line {line}." for line in comment_lines]
    return replace(reading, notes=notes + reading.notes)


def _commented_names(text: str, delimiter: str, limits: ReadLimits) -> Row | None:
    if not (comment := _LAST_COMMENT_ON_TOP.match(text)) or '"' in comment[1] or not comment[1].strip():
        return None
    return next(split_rows(iter([(0, comment[1].strip())]), delimiter, limits), None)
