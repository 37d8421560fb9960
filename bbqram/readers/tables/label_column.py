"""Find a table's column of bit strings or Pauli labels, and read the table as a sparse state or a Pauli sum."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from bbqram.errors import InvalidInput
from bbqram.memory.labels import LabelKind
from bbqram.options.reading import ReadOptions
from bbqram.readers.columns import choose
from bbqram.readers.labelled import FACTOR, kind_of_label, read_labelled
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import counted, quote
from bbqram.readers.reading import Reading
from bbqram.readers.table_kinds import are_real_and_imaginary, bad_table, in_named_order
from bbqram.readers.tables.body import Body, Place
from bbqram.readers.tables.cells import TOTAL, Kind, Row, kind_of, tidy
from bbqram.readers.tables.head import HeadRow, counts_up, usual_stop
from bbqram.readers.tables.header import is_dashes
from bbqram.readers.tables.labels import label_columns
from bbqram.readers.tables.layout import filled_columns, names_of
from bbqram.readers.tables.notation import Notation

_EDGE = 4
_MOST_VALUES = 3
_UNLIKE_A_NUMBER = re.compile(r"0[01b _]|\|")
_NAME_OF_BITS = re.compile(r"bit|state|basis|ket|det|config|outcome|occup", re.IGNORECASE)
_NAME_OF_COUNTER = re.compile(r"|index|idx|id|no\.?|nr\.?|#|unnamed: 0", re.IGNORECASE)
_NAME_OF_LABELS = re.compile(r"pauli|bit.?string", re.IGNORECASE)
# So many digits, all 0 or 1, are no accident of decimal numbers.
_TELLING_DIGITS = 24
_MEANINGS = {0: ["Gave each label the value 1."], 1: [], 2: ["Read the two columns as real and imaginary parts."]}
_OFFERS = {
    "bit_strings": "bit strings: table=bit_strings reads a sparse state",
    "paulis": "Pauli labels: table=paulis reads a Pauli sum",
}


@dataclass(frozen=True)
class LabelColumn:
    kind: LabelKind
    column: int
    values: list[int]
    """No column, that of the values, or those of their real and imaginary parts."""
    filled: range
    rows: Sequence[HeadRow]
    """The first ones, without the header."""
    notes: list[str]

    def read(self, rest: Iterator[Row], notation: Notation, place: Place, limits: ReadLimits) -> Reading:
        rows = limits.listed(chain(((row.line, row.cells) for row in self.rows), rest))
        labels = [_label(cells[self.column]) if self.column < len(cells) else "" for _, cells in rows]
        if TOTAL.fullmatch(labels[-1]):
            detail = f"The last row is labelled {quote(labels[-1])}. Set the option footer_rows to 1 to skip it."
            raise InvalidInput("ambiguous_footer", detail)
        parts = Body(self.filled, self.values, notation, place).read(rows, lambda height: None)
        values = np.ones(len(rows)) if not self.values else parts[:, 0]
        if len(self.values) == 2:
            values = values + 1j * parts[:, 1]
        reading = read_labelled(self.kind, labels, values, lambda at: place(rows[at][0], self.column), limits)
        return Reading(reading.matrix, [*self.notes, *reading.notes, *_MEANINGS[len(self.values)], *notation.notes()])


def find_label_column(
    header: Sequence[HeadRow], head: Sequence[HeadRow], options: ReadOptions, texts: Sequence[int], doubts: list[str]
) -> LabelColumn | None:
    """None if the table is a plain matrix, or may be one: then `doubts` gets a note. `texts` never hold numbers."""
    asked = options.table if options.table in ("bit_strings", "paulis") else None
    if options.table != asked:
        return None
    filled = range(min(row.start for row in head[-2:]), usual_stop(head))
    columns = filled[options.index_columns or 0 :]
    # Text is the likeliest, and in a wide table so are the edges.
    for column in dict.fromkeys([*texts[:_EDGE], *columns[:_EDGE], *columns[-_EDGE:]]):
        if not (candidate := _candidate(header, head, column, options)):
            continue
        found, names, is_chosen = candidate
        cells = [cell for row in found.rows if not TOTAL.fullmatch(cell := _label(row.cell(column)))]
        labels = [cell for cell in cells if kind_of_label(cell.upper() if asked else cell) == found.kind] or cells
        count, is_bits, name = len(found.values), found.kind == "bit_strings", names[column] if names else ""
        are_telling = _are_telling(found.kind, labels, name, is_text=column in texts, has_values=count > 0)
        # Under a name that leaves no doubt, a faulty label is refused.
        is_sure = are_telling and (labels == cells or _NAME_OF_LABELS.search(name))
        has_parts = are_real_and_imaginary([names[at] for at in found.values]) if names else asked or is_bits
        if (asked or (is_sure and is_chosen)) and (count < 2 or (count == 2 and has_parts)):
            return found
        # As numbers, these bit strings would make a matrix that nobody means.
        if asked or (is_sure and is_chosen and is_bits and column not in texts and count <= _MOST_VALUES):
            needs = "one column of values beside the labels, or two named real and imag"
            raise bad_table(found.kind, needs, counted(count, "column"))
        may_be = is_chosen and count <= _MOST_VALUES and (not is_bits or (labels == cells and max(map(len, cells)) > 1))
        if not doubts and (are_telling or may_be):
            doubts.append(f"The column that starts with {quote(labels[0])} may hold {_OFFERS[found.kind]}.")
    if asked:
        cell = quote(head[-1].cell(filled.start))
        raise bad_table(asked, "a column of labels, such as 0011 or IXYZ", f"only cells like {cell}")
    return None


def _candidate(
    header: Sequence[HeadRow], head: Sequence[HeadRow], column: int, options: ReadOptions
) -> tuple[LabelColumn, list[str], bool] | None:
    """If most of the column is labels: its reading, the columns' names, and whether `columns` keeps it."""
    cells = [_label(row.cell(column)) for row in head]
    kinds = [kind_of_label(cell.upper() if options.table == "paulis" and cell.islower() else cell) for cell in cells]
    kind = next((kind for kind in reversed(kinds) if kind and options.table in (None, kind)), None)
    if kind is None:
        return None
    top = 0 if options.header_rows is not None else _count_header(head, column, cells, kinds.index(kind))
    above, rows = [row for row in (*header, *head[:top]) if not is_dashes(row)], head[top:]
    filled = filled_columns(above, rows)
    names = next(([""] * filled.start + row for row in names_of(above, filled)), [])
    if (
        column not in filled
        or 2 * kinds[top:].count(kind) < len(rows)
        or (_is_counter(column, names, rows) and len(filled) > 2)
    ):
        return None
    skipped = top + (options.header_rows or 0)
    notes = [f"Skipped {counted(skipped, 'row')} of title or header."] * bool(skipped)
    if options.columns is None:
        chosen = [column, *_value_columns(column, filled[options.index_columns or 0 :], names, rows, notes)]
    else:
        try:
            chosen = [filled[at] for at in choose(options.columns, len(filled), names_of(above, filled), notes)]
        except InvalidInput:
            if options.table:
                raise
            return None
    return (
        LabelColumn(kind, column, [at for at in chosen if at != column], filled, rows, notes),
        names,
        column in chosen,
    )


def _label(cell: str) -> str:
    return tidy(cell).strip("\"'")


def _count_header(head: Sequence[HeadRow], column: int, cells: list[str], first: int) -> int:
    """The rows above the first label, but for those with a value and a faulty label, which must be refused."""
    if first + 1 < len(head) and len(cells[first]) == 1 < len(cells[first + 1]):
        # As pandas names its columns.
        first += counts_up(head[first].sample(head[first].start), 0) and len(head[first].kinds) == len(head[-1].kinds)
        return first

    def is_row(row: HeadRow) -> bool:
        others = [kind_of(row.cell(at)) for at in range(row.start, row.stop) if at != column]
        is_named_by_pandas = not row.cell(column) and counts_up(row.sample(row.start), 0)
        return row.stop == head[-1].stop and Kind.NUMBER in others and not is_named_by_pandas

    while first and is_row(head[first - 1]):
        first -= 1
    return first


def _is_counter(column: int, names: list[str], rows: Sequence[HeadRow]) -> bool:
    cells = [row.cell(column).strip('"') for row in rows]
    is_named_so = bool(names) and _NAME_OF_COUNTER.fullmatch(names[column]) is not None
    return is_named_so and (
        counts_up(cells, 0) or counts_up(cells, 1) or (not names[column] and any(map(_is_decimal, cells)))
    )


def _is_decimal(cell: str) -> bool:
    return cell.isdecimal() and bool(cell.strip("01"))


def _value_columns(
    label: int, columns: range, names: list[str], rows: Sequence[HeadRow], notes: list[str]
) -> list[int]:
    others = [at for at in columns if at != label]
    skipped = set(label_columns(rows, columns))
    skipped.update(at for at in others[:-1] if at < label and _is_counter(at, names, rows))
    values = [at for at in others if at not in skipped] or others[-1:]
    if len(values) < len(others):
        notes.append(f"Skipped {counted(len(others) - len(values), 'column')} of other labels.")
    return in_named_order(values, [names[at] for at in values]) if names else values


def _are_telling(kind: LabelKind, labels: list[str], name: str, *, is_text: bool, has_values: bool) -> bool:
    """Whether they are unlike decimal numbers, and unlike the names of rows: X, Y and Z, or I, II and III."""
    lengths, distinct = set(map(len, labels)), len(set(labels))
    if has_values and distinct * (2 if kind == "bit_strings" else 4) <= len(labels):
        return False  # They are classes, or months.
    if kind == "paulis":
        if any(re.search(r"\d|\[", label) for label in labels):
            return any("[" in label or len(re.findall(FACTOR, label)) > 1 for label in labels)
        is_roman = len(lengths) > 1 and not any(label.strip("IX") for label in labels)
        return bool(_NAME_OF_LABELS.search(name)) or (min(lengths) > 1 and not is_roman)
    if any(map(_UNLIKE_A_NUMBER.match, labels)):
        return True
    if len(lengths) > 1 or not all(map(str.isdigit, labels)):
        return False
    length = min(lengths)
    if is_text or not has_values:
        return is_text and length > 1
    is_named_so = length > 2 and _NAME_OF_BITS.search(name) is not None
    return is_named_so or (distinct > 1 and length > 3 and length * distinct >= _TELLING_DIGITS)
