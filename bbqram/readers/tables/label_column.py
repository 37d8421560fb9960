"""Find a table's column of bit strings or Pauli labels, and read the table as a sparse state or a Pauli sum."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain

import numpy as np

from bbqram.errors import InvalidInput
from bbqram.memory.labels import LabelKind
from bbqram.options.reading import ReadOptions
from bbqram.readers.columns import choose
from bbqram.readers.labelled import kind_of_label, read_labelled
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import counted, quote
from bbqram.readers.reading import Reading
from bbqram.readers.table_kinds import are_real_and_imaginary, bad_table, in_named_order
from bbqram.readers.tables.body import Body, Place
from bbqram.readers.tables.cells import TOTAL, Kind, Row, kind_of, tidy
from bbqram.readers.tables.head import HeadRow, counts_up, usual_stop
from bbqram.readers.tables.header import is_dashes
from bbqram.readers.tables.label_evidence import NAME_OF_BITS, NAME_OF_LABELS, are_telling, is_counter
from bbqram.readers.tables.labels import label_columns
from bbqram.readers.tables.layout import filled_columns, names_of
from bbqram.readers.tables.notation import Notation

_EDGE = 4
_MOST_VALUES = 3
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
        is_telling = are_telling(found.kind, labels, name, is_text=column in texts, has_values=count > 0)
        # Under a name that leaves no doubt, a faulty label is refused.
        is_sure = is_telling and (labels == cells or NAME_OF_LABELS.search(name))
        if max(map(len, labels)) <= 2 and column not in texts and not NAME_OF_BITS.search(name):
            # Among other columns, two characters are rather a month or a grade.
            is_sure = is_sure and _stands_alone(found, names)
        has_parts = are_real_and_imaginary([names[at] for at in found.values]) if names else asked or is_bits
        if (asked or (is_sure and is_chosen)) and (count < 2 or (count == 2 and has_parts)):
            return found
        # As numbers, these bit strings would make a matrix that nobody means.
        if asked or (is_sure and is_chosen and is_bits and column not in texts and count <= _MOST_VALUES):
            needs = "one column of values beside the labels, or two named real and imag"
            raise bad_table(found.kind, needs, counted(count, "column"))
        may_be = is_chosen and count <= _MOST_VALUES and (not is_bits or (labels == cells and max(map(len, cells)) > 1))
        if not doubts and (is_telling or may_be):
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
    if column not in filled or 2 * kinds[top:].count(kind) < len(rows):
        return None
    # A lone 0 and 1 beside their values are a qubit's states.
    if is_counter(column, names, rows) and max(len(filled), len(rows)) > 2:
        return None
    skipped = top + (options.header_rows or 0)
    notes = [f"Skipped {counted(skipped, 'row')} of title or header."] * bool(skipped)
    if options.columns is None:
        chosen = [column, *_value_columns(column, filled[options.index_columns or 0 :], names, rows, notes)]
        if options.table is None and chosen[1:] and label_columns(rows, range(chosen[1], chosen[1] + 1)):
            return None
    else:
        try:
            chosen = [filled[at] for at in choose(options.columns, len(filled), names_of(above, filled), notes)]
        except InvalidInput:
            if options.table:
                raise
            return None
    values = [at for at in chosen if at != column]
    return LabelColumn(kind, column, values, filled, rows, notes), names, column in chosen


def _stands_alone(found: LabelColumn, names: list[str]) -> bool:
    """Whether nothing but its values, and perhaps a counter, stands beside it."""
    others = [at for at in found.filled if at != found.column and not is_counter(at, names, found.rows)]
    is_at_edge = not others or not others[0] < found.column < others[-1]
    are_parts = len(others) == 2 and (not names or are_real_and_imaginary([names[at] for at in found.values]))
    return is_at_edge and sorted(found.values) == others and (len(others) < 2 or are_parts)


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


def _value_columns(
    label: int, columns: range, names: list[str], rows: Sequence[HeadRow], notes: list[str]
) -> list[int]:
    others = [at for at in columns if at > label or (at < label and not is_counter(at, names, rows))]
    words = set(label_columns(rows, columns))
    # If there are only words, the last are refused as values.
    values = [at for at in others if at not in words] or others[-1:]
    if skipped := len(columns) - 1 - len(values):
        notes.append(f"Skipped {counted(skipped, 'column')} of other labels.")
    return in_named_order(values, [names[at] for at in values]) if names else values
