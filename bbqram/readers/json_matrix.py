"""A matrix as JSON: a bare array, an object with `values`, an object with `shape` and `entries`, or a table."""

import re
from dataclasses import replace
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import InvalidInput
from bbqram.memory.matrix import Matrix
from bbqram.options.reading import ReadOptions
from bbqram.readers import json_labelled, json_tables
from bbqram.readers.columns import keep_columns
from bbqram.readers.json_numbers import described, not_a_number, numbers_of, spelled
from bbqram.readers.json_text import Outline, as_one_array, outline_json, parse_outlined
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import counted, listing, quote
from bbqram.readers.reading import Reading
from bbqram.readers.table_kinds import as_entries
from bbqram.readers.whole_numbers import unrounded

# Not every bracket opens JSON: a table may start with a column name such as "[mm]".
START = re.compile(rb'\s*+(\{|\[\s*+([-+.\d\[\]{"\']|(true|false|null|none|nan|inf|infinity)\b|\Z))', re.IGNORECASE)

_NUMBER_TYPES = {int, float}
_REQUIRED_FIELDS = frozenset({"row", "col", "value"})
_ENTRY_FIELDS = _REQUIRED_FIELDS | {"imag"}
_ROOM_FOR_OPTIONS = 64
_FORMS = 'Send an array of rows, {"values": rows}, or {"shape": [M, N], "entries": [{"row", "col", "value"}]}.'


def read(data: bytes, options: ReadOptions, limits: ReadLimits) -> Reading:
    lines = as_one_array(data, limits.max_nesting)
    outline = outline_json(lines or data, limits.max_nesting)
    _check_size(outline, limits)
    reading = _read_body(parse_outlined(lines or data, outline), options, limits)
    return replace(reading, notes=["Read each line of JSON as a row."] * bool(lines) + reading.notes)


def _read_body(body: Any, options: ReadOptions, limits: ReadLimits) -> Reading:
    wanted = options.columns
    if isinstance(body, list):
        table = json_tables.read_list(body, options, limits)
        return table or keep_columns(Reading(Matrix.from_dense(_array(body, "", limits))), wanted)
    if labelled := json_labelled.read_object(body, options, limits):
        return keep_columns(labelled, wanted)
    if "values" in body:
        _refuse_beside("values", ("entries", "shape"), body)
        may_be_table = isinstance(body["values"], list) and body.get("imag") is None
        table = json_tables.read_list(body["values"], options, limits) if may_be_table else None
        reading = table or keep_columns(Reading(_dense(body, "values", limits)), wanted)
        return replace(reading, options=_without(body, "values", "imag"))
    if "entries" in body:
        _refuse_beside("entries", ("imag",), body)
        return keep_columns(Reading(_sparse(body, limits), options=_without(body, "shape", "entries")), wanted)
    if isinstance(body.get("real"), list) and isinstance(body.get("imag"), list) and not (wanted or options.table):
        return _state(body, limits)
    if table := json_tables.read_object(body, options, limits):
        return table
    advice = " If its fields are the columns of a table, name them with the option columns." * (len(body) > 1)
    found = f"has only {listing(list(body))}" if body else "is empty"
    raise InvalidInput(
        "missing_field",
        f'The JSON object needs "values", "entries", "amplitudes" or "paulis", but it {found}. {_FORMS}{advice}',
    )


def _state(body: dict[str, Any], limits: ReadLimits) -> Reading:
    """A statevector as the service gives it. It has "imag" even if it is real, and real ones are cheaper."""
    others = _without(body, "real", "imag", "indices")
    matrix = _dense(body, "real", limits)
    values = matrix.to_dense() if matrix.values.imag.any() else matrix.to_dense().real
    if "indices" not in body:
        return Reading(Matrix.from_dense(values), options=others)
    if isinstance(body["indices"], list) and any(isinstance(index, str) for index in body["indices"][:1]):
        detail = "Indices past 60 bits do not say how many qubits there are. Send the state that format=bits gives."
        raise InvalidInput("bad_entries", detail)
    indices = _array(body["indices"], "indices", limits)
    if indices.shape != values.shape or len(values) > 1:
        raise InvalidInput("shape_mismatch", '"indices", "real" and "imag" must be flat lists of one length.')
    limits.check_nonzeros(indices.size)
    return replace(as_entries([indices[0], values[0]], (), lambda at, _: f"indices[{at}]"), options=others)


def _check_size(outline: Outline, limits: ReadLimits) -> None:
    """Refuses, before parsing, what no matrix within the limits could need."""
    if outline.objects > limits.max_nonzeros + _ROOM_FOR_OPTIONS:
        limits.check_nonzeros(outline.objects - 1)
    # Real and imaginary parts, or the four fields of every entry.
    most = max(2 * limits.max_entries, 4 * min(outline.objects, limits.max_nonzeros)) + _ROOM_FOR_OPTIONS
    if max(outline.commas, outline.arrays) > most:
        raise limits.too_many_entries(f"the JSON holds {max(outline.commas + 1, outline.arrays):,} values")


def _without(body: dict[str, Any], *names: str) -> dict[str, Any]:
    return {name: value for name, value in body.items() if name not in names}


def _refuse_beside(field: str, others: tuple[str, ...], body: dict[str, Any]) -> None:
    for other in others:
        if other in body:
            raise InvalidInput("conflicting_fields", f'"{other}" cannot stand beside "{field}". {_FORMS}')


def _dense(body: dict[str, Any], field: str, limits: ReadLimits) -> Matrix:
    real = _array(body[field], field, limits)
    if body.get("imag") is None:
        return Matrix.from_dense(real)
    imag = _array(body["imag"], "imag", limits)
    if imag.shape != real.shape:
        raise InvalidInput(
            "shape_mismatch",
            f'"imag" must have the shape of "{field}", {list(real.shape)}, but it has {list(imag.shape)}.',
        )
    return Matrix.from_dense(real + 1j * imag)


def _array(values: Any, field: str, limits: ReadLimits) -> NDArray:
    of_field = f' of "{field}"' if field else ""
    if not isinstance(values, list):
        raise InvalidInput(
            "not_a_number", f'"{field}" must be a list of rows or numbers, but it is {described(values)}.'
        )
    rows = values if values and isinstance(values[0], list) else [values]
    shape = (len(rows), len(rows[0]))
    if set(map(type, rows)) != {list} or len(set(map(len, rows))) > 1:
        index, row = next((i, row) for i, row in enumerate(rows) if type(row) is not list or len(row) != shape[1])
        found = f"has {len(row)}" if isinstance(row, list) else f"is {described(row)}"
        raise InvalidInput(
            "ragged_rows",
            f"The rows{of_field} are ragged: row 0 has {counted(shape[1], 'value')}, but row {index} {found}. "
            "Give every row the same length.",
        )
    limits.check_dense(shape)
    # NumPy would take true, null and "1" for numbers.
    if not set(map(type, chain.from_iterable(rows))) <= _NUMBER_TYPES:
        index, value = next(pair for pair in enumerate(chain.from_iterable(rows)) if type(pair[1]) not in _NUMBER_TYPES)
        place = f"row {index // shape[1]}, column {index % shape[1]}{of_field}"
        if isinstance(value, list):
            raise InvalidInput("bad_dimensions", f"A matrix has one or two dimensions, but {place} is another list.")
        raise _not_a_number(place, value)
    floats = np.fromiter(chain.from_iterable(rows), np.float64, shape[0] * shape[1])
    return unrounded(floats, lambda at: rows[at // shape[1]][at % shape[1]]).reshape(shape)


def _sparse(body: dict[str, Any], limits: ReadLimits) -> Matrix:
    shape, entries = body.get("shape"), body["entries"]
    if shape is None:
        raise InvalidInput("missing_field", '"entries" needs "shape": [rows, columns] beside it.')
    if not (isinstance(shape, list) and len(shape) == 2 and all(map(_is_whole, shape))):
        raise InvalidInput(
            "bad_shape", f'"shape" must be two whole numbers, [rows, columns], but it is {spelled(shape)}.'
        )
    if not isinstance(entries, list):
        raise InvalidInput("bad_entries", f'"entries" must be a list of objects, but it is {described(entries)}.')
    limits.check_nonzeros(len(entries))
    for index, entry in enumerate(entries):
        _check_entry(index, entry)
    values = numbers_of([entry["value"] for entry in entries])
    if any("imag" in entry for entry in entries):
        values = values + 1j * np.array([entry.get("imag", 0) for entry in entries], np.float64)
    rows, cols = ([int(entry[axis]) for entry in entries] for axis in ("row", "col"))
    return Matrix.from_entries((shape[0], shape[1]), rows, cols, values)


def _check_entry(index: int, entry: Any) -> None:
    fields = 'An entry has "row", "col", "value" and, if complex, "imag".'
    if not isinstance(entry, dict):
        raise InvalidInput("bad_entries", f"entries[{index}] must be an object, but it is {described(entry)}. {fields}")
    if unknown := entry.keys() - _ENTRY_FIELDS:
        raise InvalidInput("unknown_field", f"entries[{index}] has the unknown field {quote(min(unknown))}. {fields}")
    if missing := _REQUIRED_FIELDS.difference(entry):
        raise InvalidInput("missing_field", f"entries[{index}] lacks {quote(min(missing))}. {fields}")
    for axis in ("row", "col"):
        if not _is_whole(entry[axis]):
            raise InvalidInput(
                "bad_entries", f"entries[{index}].{axis} must be a whole number, but it is {described(entry[axis])}."
            )
    for part in ("value", "imag"):
        if type(entry.get(part, 0)) not in _NUMBER_TYPES:
            raise _not_a_number(f"entries[{index}].{part}", entry[part])


def _is_whole(value: Any) -> bool:
    """JSON has one type of number, so 2.0 is as whole as 2."""
    return type(value) is int or (type(value) is float and value.is_integer())


def _not_a_number(place: str, value: Any) -> InvalidInput:
    unquoted = 'Write numbers without quotes, and imaginary parts in "imag".'
    return not_a_number(place, value, unquoted if isinstance(value, str) else _FORMS)
