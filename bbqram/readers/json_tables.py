"""Tables in JSON: records, rows with labels or names, and the objects that pandas writes."""

import re
from collections.abc import Sequence
from itertools import chain
from typing import Any

import numpy as np

from bbqram.errors import InvalidInput
from bbqram.options.reading import ReadOptions
from bbqram.readers.labelled import kind_of_label
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import counted, listing
from bbqram.readers.reading import Reading
from bbqram.readers.tables.cells import are_labels
from bbqram.readers.typed_labels import Column
from bbqram.readers.typed_table import TypedTable, read_typed

# Records with just these fields stand for something else than a table.
_NO_TABLES = {
    frozenset({"row", "col", "value", "imag"}): 'entries. Send {"shape": [M, N], "entries": […]}',
    frozenset({"re", "im", "real", "imag"}): 'complex numbers. Send {"values": […], "imag": […]}',
}


def read_list(items: list[Any], options: ReadOptions, limits: ReadLimits) -> Reading | None:
    """None unless the items are records, or rows that are more than a grid of numbers."""
    kinds = set(map(type, items))
    if kinds == {dict}:
        return _records(items, options, limits)
    if kinds == {str} and kind_of_label(items[0]):
        return read_typed(TypedTable([], [items]), options, limits)
    if kinds != {list} or len(set(map(len, items))) > 1 or not items[0]:
        return None
    first = items[0]
    if len(items) > 1 and set(map(type, first)) == {str} and are_labels(set(first)):
        reading = _rows(first, items[1:], options, limits)
        return Reading(reading.matrix, [f"Skipped 1 row of header: {listing(first)}.", *reading.notes])
    # In a single row, text is more likely a mistake than a column of labels.
    is_table = len(items) > 1 and not set(map(type, first)) <= {int, float, list}
    is_term = isinstance(first[0], str) and kind_of_label(first[0]) and len(first[0]) > 1
    if is_table or is_term or options.columns or options.table not in (None, "matrix"):
        return _rows([], items, options, limits)
    return None


def read_object(body: dict[str, Any], options: ReadOptions, limits: ReadLimits) -> Reading | None:
    """None unless it is a frame as pandas writes it, or lists of which `columns` picks some."""
    data, names, members = body.get("data"), body.get("columns"), list(body.values())
    if isinstance(names, list) and isinstance(data, list) and body.keys() <= {"columns", "data", "index"}:
        if all(isinstance(row, list) and len(row) == len(names) for row in data):
            labels = body.get("index")
            index = _index(labels) if isinstance(labels, list) and len(labels) == len(data) else []
            return _rows([str(name) for name in names], data, options, limits, index)
        raise InvalidInput("ragged_rows", f'Each row of "data" needs {counted(len(names), "value")}, as "columns" has.')
    if members and all(isinstance(member, dict) and member.keys() == members[0].keys() for member in members):
        if any(isinstance(cell, list | dict) for cell in members[0].values()):
            return None
        reading = read_typed(
            TypedTable(
                list(body), [[member[row] for row in members[0]] for member in members], _index(list(members[0]))
            ),
            options,
            limits,
        )
        return Reading(reading.matrix, ["Read each field of the object as a column.", *reading.notes])
    if (
        (options.columns or options.table)
        and members
        and all(isinstance(member, list) and len(member) == len(members[0]) for member in members)
    ):
        return read_typed(TypedTable(list(body), members), options, limits)
    return None


def _rows(
    names: Sequence[str], rows: list[list[Any]], options: ReadOptions, limits: ReadLimits, index: Sequence[Column] = ()
) -> Reading:
    return read_typed(TypedTable(names, list(zip(*rows, strict=True)), index), options, limits)


def _records(records: list[dict[str, Any]], options: ReadOptions, limits: ReadLimits) -> Reading:
    names = list(dict.fromkeys(chain.from_iterable(records)))
    for fields, meaning in _NO_TABLES.items():
        if not (options.columns or options.table) and len(names) > 1 and fields.issuperset(names):
            raise InvalidInput(
                "missing_field",
                f"These objects look like {meaning}, or set the option table or columns to read a table.",
            )
    # Records that share no field would fill a table far larger than the file.
    if len(names) * len(records) > 2 * limits.max_entries:
        raise limits.too_many_entries(f"{len(records):,} records have {len(names):,} fields")
    reading = read_typed(
        TypedTable(names, [[record.get(name) for record in records] for name in names]), options, limits
    )
    return Reading(reading.matrix, [f"Read each object as a row, with the fields {listing(names)}.", *reading.notes])


def _index(labels: list[Any]) -> list[Column]:
    """As the keys of an object, pandas writes whole numbers as text."""
    if all(str(label) == str(number) for number, label in enumerate(labels)):
        return []
    are_numbers = all(re.fullmatch("0|[1-9][0-9]{0,17}", str(label)) for label in labels)
    are_bits = all(isinstance(label, str) and not label.strip("01") for label in labels)
    return [np.array(list(map(int, labels))) if are_numbers and not are_bits else labels]
