"""The option `columns`: which columns to keep, and in which order."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import replace
from itertools import chain, groupby, pairwise

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import InvalidInput
from bbqram.memory.matrix import Matrix
from bbqram.readers.messages import counted, listing, quote, shorten
from bbqram.readers.reading import Reading

Names = Sequence[Sequence[str]]
"""Each row of the header, with a name or "" for each column."""

_ITEM = re.compile(r'\s*+(?:"((?:[^"]|"")*+)"\s*+|([^,]*+))(?:,|\Z)')
_RANGE = re.compile(r"([0-9]{1,19})(\s*[-–]\s*([0-9]{1,19})?)?")


def choose_runs(wanted: str, width: int, names: Names, notes: list[str]) -> list[range]:
    """Runs of columns, counted from 0. They stay runs since a sparse matrix may have 2^60 columns."""
    items = [(found[1].replace('""', '"'), True) if found[1] else (found[2], False) for found in _ITEM.finditer(wanted)]
    items = [(text.strip(), is_quoted) for text, is_quoted in items if text and text.strip()]
    if not items:
        raise _refusal("it names none", width, names)
    numbers = [text for text, is_quoted in items if not is_quoted and _RANGE.fullmatch(text)]
    named = [text for text in numbers if _called(text, names)]
    # Years, say: they are names if they can only be names.
    are_names = named == numbers and not all(_numbered(text, width) for text in numbers)
    if named and not are_names:
        notes.append(f"Took {named[0]} in columns as a position, from 1; in double quotes it is the column's name.")
    runs = [_run(text, is_quoted or are_names, width, names) for text, is_quoted in items]
    for before, after in pairwise(sorted(runs, key=lambda run: run.start)):
        if after.start < before.stop:
            raise InvalidInput("bad_columns", f"The option columns names column {after.start + 1} twice. Name it once.")
    notes.append(f"Kept {sum(map(len, runs)):,} of {counted(width, 'column')}: {shorten(_spelled(runs), 80)}.")
    return runs


def choose(wanted: str, width: int, names: Names, notes: list[str]) -> list[int]:
    return list(chain.from_iterable(choose_runs(wanted, width, names, notes)))


def of_array(array: NDArray, wanted: str | None, notes: list[str]) -> NDArray:
    """Before the values are checked, so that the columns left out may have holes."""
    if wanted is None or array.ndim not in (1, 2) or not array.size:
        return array
    runs = choose_runs(wanted, array.shape[-1], (), notes)
    return np.concatenate([array[..., run.start : run.stop] for run in runs], axis=-1)


def keep_columns(reading: Reading, wanted: str | None) -> Reading:
    """For a matrix that has been read whole, and has no names."""
    if wanted is None:
        return reading
    matrix, notes = reading.matrix, list(reading.notes)
    if matrix.label_kind:
        raise InvalidInput(
            "bad_columns", "Bit strings and Pauli sums have no columns to choose. Leave that option out."
        )
    if matrix.positions is None:
        return replace(
            reading, matrix=Matrix.from_dense(of_array(matrix.to_dense(exact=True), wanted, notes)), notes=notes
        )
    runs = choose_runs(wanted, matrix.shape[1], (), notes)
    starts, lengths = np.array([run.start for run in runs]), np.array([len(run) for run in runs])
    (rows, cols, _), values = matrix.entries(), matrix.exact_values
    order = starts.argsort()
    run = order[np.searchsorted(starts[order], cols, side="right") - 1]
    offset = cols - starts[run]
    kept = (offset >= 0) & (offset < lengths[run])
    places = (lengths.cumsum() - lengths)[run] + offset
    narrowed = Matrix.from_entries((matrix.shape[0], lengths.sum()), rows[kept], places[kept], values[kept])
    return replace(reading, matrix=narrowed, notes=notes)


def advice_to_keep(columns: Iterable[int]) -> str:
    """A sentence with the value of `columns` that keeps these, counted from 0."""
    groups = (list(group) for _, group in groupby(enumerate(columns), lambda pair: pair[1] - pair[0]))
    spelled = _spelled([range(group[0][1], group[-1][1] + 1) for group in groups])
    return f" To leave the column out, set columns={shorten(spelled, 200)}." if spelled else ""


def note_on_labels(columns: Sequence[int], names: Sequence[str]) -> str:
    """`names` has each one's name, or else its first label."""
    places = shorten(", ".join(str(column + 1) for column in columns[:20]), 40)
    return f"Skipped {counted(len(columns), 'column')} of labels, at {places}: {listing(names)}."


def _spelled(runs: Iterable[range]) -> str:
    return ",".join(f"{run.start + 1}-{run.stop}" if len(run) > 1 else str(run.stop) for run in runs)


def _run(text: str, is_name: bool, width: int, names: Names) -> range:
    if (is_name or not _RANGE.fullmatch(text)) and (found := _called(text, names)):
        if len(found) > 1:
            raise InvalidInput(
                "bad_columns",
                f"The option columns names {quote(text)}, but columns {found[0] + 1} and {found[1] + 1} both have "
                "that name. Give their numbers.",
            )
        return range(found[0], found[0] + 1)
    if run := _numbered(text, width):
        return run
    raise _refusal(f"{quote(text)} is not among them", width, names)


def _numbered(text: str, width: int) -> range | None:
    if not (parts := _RANGE.fullmatch(text)):
        return None
    first = int(parts[1])
    last = int(parts[3] or width) if parts[2] else first
    return range(first - 1, last) if 1 <= first <= last <= width else None


def _called(name: str, names: Names) -> list[int]:
    for spelling in (str, str.casefold):
        for row in names:
            if found := [column for column, cell in enumerate(row) if spelling(cell.strip()) == spelling(name)]:
                return found
    return []


def _refusal(fault: str, width: int, names: Names) -> InvalidInput:
    fullest = max(([name for name in row if name.strip()] for row in names), key=len, default=[])
    known = f", named {listing(fullest)}" if fullest else ", with no names"
    return InvalidInput(
        "bad_columns",
        f"The option columns chooses from {counted(width, 'column')}{known}, but {fault}. "
        f"Give {'names, or ' * bool(fullest)}numbers and rising ranges from 1 to {width}, separated by commas.",
    )
