"""Work out which columns of a table hold the matrix."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bbqram.errors import InvalidInput
from bbqram.options.reading import ReadOptions
from bbqram.readers.columns import choose, note_on_labels
from bbqram.readers.messages import counted, quote
from bbqram.readers.table_kinds import in_named_order, note_on_index
from bbqram.readers.tables.body import Place
from bbqram.readers.tables.cells import TOTAL
from bbqram.readers.tables.head import HeadRow, counts_up, usual_stop
from bbqram.readers.tables.labels import count_index_columns, label_columns


@dataclass(frozen=True)
class Layout:
    """Columns count from 0 at the left edge of the file."""

    filled: range
    numbers: Sequence[int]
    labels: Sequence[int] = ()
    """Those right of the first number that were left out for holding none."""


def find_layout(
    header: Sequence[HeadRow], head: Sequence[HeadRow], options: ReadOptions, place: Place, notes: list[str]
) -> Layout:
    above = header[-1] if header else None
    filled = filled_columns(header, head)
    if filled.start:
        notes.append(f"Skipped {counted(filled.start, 'empty column')} on the left.")
    if options.columns is not None:
        return Layout(filled, _chosen(options.columns, options.index_columns or 0, header, filled, notes))
    leading = options.index_columns
    first_column = [row.cell(filled.start).strip('"') for row in head]
    is_counter = counts_up(first_column, 0) or counts_up(first_column, 1)
    if leading is None and options.table == "entries":
        # The first column is part of each place, unless pandas or R put it there.
        is_unnamed = above is not None and (above.start > filled.start or above.stop < filled.stop)
        leading = int(is_unnamed and is_counter and len(filled) > 2)
    elif leading is None:
        leading = count_index_columns(above, head, filled, place, notes)
    if leading >= len(filled):
        raise InvalidInput(
            "empty_matrix",
            f"A matrix needs a column of numbers, but skipping {counted(leading, 'column')} of labels leaves none. "
            "Lower the option index_columns.",
        )
    if leading:
        first = quote(head[0].cell(filled.start))
        notes.append(f"Skipped {counted(leading, 'column')} of row labels, starting with {first}.")
        if options.table is options.index_columns is None and not is_counter and all(map(str.isdecimal, first_column)):
            notes.append(note_on_index("index_columns=0"))
    rest = filled[leading:]
    labels = label_columns(head, rest)
    # A lone line with more words than numbers is a sentence, such as "404 Not Found".
    if len(labels) == len(rest) or (len(head) == 1 and not header and 2 * (leading + len(labels)) > len(filled)):
        labels = []
    if labels:
        names = next(iter(names_of(header, filled)), ())
        titles = [(names[at - filled.start] if names else "") or head[0].cell(at) for at in labels]
        notes.append(note_on_labels([at - filled.start for at in labels], titles))
    notes += _notes_on_the_right_edge(above, head[0], filled.stop, labels)
    numbers = sorted(set(rest).difference(labels)) if labels else rest
    if options.table in ("complex", "entries") and above:
        numbers = in_named_order(numbers, [above.cell(column) for column in numbers])
    return Layout(filled, numbers, labels)


def filled_columns(header: Sequence[HeadRow], head: Sequence[HeadRow]) -> range:
    margin, stop = min(row.start for row in head), usual_stop(head)
    for above in header[-1:]:
        if above.stop >= stop and len(above.cells) == len(head[0].cells) and len(above.kinds) > 1:
            # A column with a name and no values is a hole, not a margin.
            margin, stop = min(margin, above.start), above.stop
    return range(margin, stop)


def _chosen(wanted: str, leading: int, header: Sequence[HeadRow], filled: range, notes: list[str]) -> list[int]:
    chosen = choose(wanted, len(filled), names_of(header, filled), notes)
    if min(chosen) < leading:
        raise InvalidInput(
            "bad_columns",
            f"The option columns keeps column {min(chosen) + 1}, which index_columns skips. "
            "Columns count from the table's first, labels included, and need no index_columns.",
        )
    return [filled[column] for column in chosen]


def names_of(header: Sequence[HeadRow], filled: range) -> list[list[str]]:
    """The rows that may name the columns, the fullest first. R gives its row names no cell in them."""
    rows = [
        ["", *row.cells[filled.start :]]
        if len(row.cells) == filled.stop - 1 and not row.ends_at_last_value
        else [row.cell(column) for column in filled]
        for row in header
        if row.stop - row.start > 1 or len(filled) <= 2
    ]
    return sorted(rows, key=lambda row: -sum(any(map(str.isalnum, name)) for name in row))


def _notes_on_the_right_edge(above: HeadRow | None, first: HeadRow, stop: int, labels: list[int]) -> Iterator[str]:
    if len(first.cells) > stop:
        yield f"Skipped {counted(len(first.cells) - stop, 'empty column')} on the right."
    if above and above.stop > stop:
        yield f"Line {above.line} has more cells than the rows below it."
    if above and above.stop == stop > 1 and stop - 1 not in labels and TOTAL.fullmatch(name := above.cell(stop - 1)):
        yield f"Read the last column, {quote(name)}, as part of the matrix."
