"""Read the matrix out of a table: skip its header and labels, and convert the rest."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice

from bbqram.errors import InvalidInput
from bbqram.memory.matrix import Matrix
from bbqram.options.reading import ReadOptions
from bbqram.readers.columns import advice_to_keep
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import counted, quote
from bbqram.readers.reading import Reading
from bbqram.readers.table_kinds import as_entries, offers
from bbqram.readers.tables.body import Body, Place, line_and_column
from bbqram.readers.tables.cells import TOTAL, Kind, Row
from bbqram.readers.tables.head import HeadRow, take_head
from bbqram.readers.tables.header import count_header_rows, is_dashes
from bbqram.readers.tables.label_column import find_label_column
from bbqram.readers.tables.labels import number_columns
from bbqram.readers.tables.layout import Layout, find_layout
from bbqram.readers.tables.notation import Notation

_MOST_ROWS_OF_NAMES = 8
_MOST_LABELS = 2**14
# More than any kind of table but a matrix has.
_MOST_NAMES = 64


@dataclass(frozen=True)
class Table:
    rows: Iterator[Row]
    """Without blank rows and comments."""
    notation: Notation
    place: Place = line_and_column
    count_rows_from: Callable[[int], int] | None = None
    """Counts the rows from a line on without converting them, so that too large a table is refused at once."""
    advice_on_holes: str = ""
    ends_at_last_value: bool = False
    """Whether its rows leave out their last empty cells, as a workbook's do."""
    commented_names: Row | None = None
    """The comment above the first row, where numpy.savetxt puts the header."""


def read_table(table: Table, options: ReadOptions, limits: ReadLimits) -> Reading:
    notes: list[str] = []
    footer = options.footer_rows or 0
    if footer:
        table = replace(table, rows=_without_last(table.rows, footer))
        notes.append(f"Skipped {counted(footer, 'row')} of footer.")
    header, head = _take_top(table, options)
    doubts: list[str] = []
    if found := find_label_column(header, head, options, (), doubts):
        reading = found.read(table.rows, table.notation, table.place, limits)
        return replace(reading, notes=notes + reading.notes)
    header, head = _skip_header(header, head, options, table.place, notes)
    if not header and options.columns and table.commented_names and len(table.commented_names[1]) == head[0].stop:
        header = [HeadRow(*table.commented_names)]
    layout = find_layout(header, head, options, table.place, notes)
    # In text, only labels may be missing from the end: any other cell that is lost moves those after it.
    may_end_early = layout.labels or (table.ends_at_last_value and options.columns)
    body = Body(
        layout.filled,
        layout.numbers,
        table.notation,
        table.place,
        layout.labels,
        shortest=max(layout.numbers) + 1 if may_end_early else None,
        advise=partial(_advice, head, layout, options),
        advice_on_holes=table.advice_on_holes,
    )
    names = [header[-1].cell(column) for column in layout.numbers[:_MOST_NAMES]] if header else []
    rows = chain(((row.line, row.cells) for row in head), table.rows)
    if options.table == "entries":
        reading = _read_entries(body, rows, names, limits)
        return replace(reading, notes=notes + reading.notes + table.notation.notes())
    width = len(body.columns)
    if table.count_rows_from:
        limits.check_dense((max(1, table.count_rows_from(head[0].line) - footer), width))
    values = body.read(rows, lambda height: limits.check_dense((max(1, height), width)))
    if options.footer_rows is None and len(values) > 1 and width < len(layout.filled):
        _check_for_totals(body)
    if body.first_gap:
        notes.append(f"Skipped blank rows or comments between the numbers, the first at line {body.first_gap}.")
    offered = doubts or offers(names) if options.table is None else []
    return Reading(Matrix.from_dense(values), notes + table.notation.notes() + offered)


def _read_entries(body: Body, rows: Iterator[Row], names: list[str], limits: ReadLimits) -> Reading:
    listed = limits.listed(rows)
    # One at a time, so that an index does not become a float beside its value.
    each = [replace(body, columns=[column]) for column in body.columns[:_MOST_NAMES]]
    columns = [one.read(listed, lambda height: None)[:, 0] for one in each]
    return as_entries(columns, names, lambda row, column: body.place(listed[row][0], body.columns[column]))


def _without_last(rows: Iterator[Row], count: int) -> Iterator[Row]:
    held = deque(islice(rows, count))
    for row in rows:
        held.append(row)
        yield held.popleft()


def _check_for_totals(body: Body) -> None:
    for column in body.filled[:_MOST_LABELS]:
        if TOTAL.fullmatch(label := body.last_cells[column].strip()):
            raise InvalidInput(
                "ambiguous_footer",
                f"The last row, labelled {quote(label)} at {body.place(body.last_line, column)}, may be no part of "
                "the matrix. Set the option footer_rows to 1 to skip it, or to 0 to keep it.",
            )


def _take_top(table: Table, options: ReadOptions) -> tuple[list[HeadRow], list[HeadRow]]:
    """The last rows that `header_rows` skips, and the first rows below them."""
    count = options.header_rows
    skipped = deque(islice(table.rows, count or 0), maxlen=_MOST_ROWS_OF_NAMES)
    header = [HeadRow(*row, table.ends_at_last_value) for row in skipped]
    head = take_head(table.rows, ends_at_last_value=table.ends_at_last_value)
    if not head:
        below = " besides what header_rows and footer_rows skip" if count or options.footer_rows else ""
        raise InvalidInput("empty_matrix", f"A matrix needs a row of numbers, but there is none{below}.")
    if count is None and len(head) == 1 and head[0].kinds.count(Kind.WORDS) == len(head[0].kinds) > 1:
        names = quote(", ".join(head[0].sample(head[0].start)))
        raise InvalidInput("empty_matrix", f"A matrix needs a row of numbers, but there is only the header {names}.")
    return header, head


def _skip_header(
    header: list[HeadRow], head: list[HeadRow], options: ReadOptions, place: Place, notes: list[str]
) -> tuple[list[HeadRow], list[HeadRow]]:
    """The last rows of the header, and the first rows below it."""
    count = options.header_rows
    if count is None:
        count = count_header_rows(head, options, place, notes)
        header, head = head[:count][-_MOST_ROWS_OF_NAMES:], head[count:]
    elif header and len(head) > 1 and is_dashes(head[0]) and not is_dashes(header[-1]):
        count, header, head = count + 1, [*header, head[0]], head[1:]
    if header:
        last = header[-1]
        text = quote(", ".join(last.sample(last.start)))
        notes.append(f"Skipped {counted(count, 'row')} of title or header, up to line {last.line}: {text}.")
    # Dashes say nothing about the columns.
    return [row for row in header if not is_dashes(row)], head


def _advice(head: Sequence[HeadRow], layout: Layout, options: ReadOptions, line: int, column: int | None) -> str:
    """With `column` None, the row has the wrong length."""
    good = number_columns(head[1:] or head, layout.numbers)
    if line == head[0].line and len(head) > 1 and (column is None or column in good):
        return f" If line {line} is a title or a header, set header_rows to the number of rows above the numbers."
    if column is None:
        return " The options header_rows and footer_rows skip rows; delimiter and decimal split them."
    is_first = column == layout.filled.start and options.columns is None
    kept = advice_to_keep(other - layout.filled.start for other in good if other != column)
    return kept + " The option index_columns skips row labels." * is_first
