"""Bit strings and Pauli sums in JSON, and the sparse states that the service itself gives."""

from dataclasses import replace
from typing import Any

import numpy as np

from bbqram.errors import InvalidInput
from bbqram.memory.labels import LabelKind
from bbqram.options.reading import ReadOptions
from bbqram.readers.json_numbers import described, not_a_number, numbers_of
from bbqram.readers.labelled import kind_of_label, read_labelled
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import quote
from bbqram.readers.reading import Reading

OPERATOR_FIELD = "operator"
"""A Pauli sum that stands for its matrix, unless it is asked to stay a sum. A SparsePauliOp is sent so."""
FIELDS: dict[str, LabelKind] = {"amplitudes": "bit_strings", "paulis": "paulis", OPERATOR_FIELD: "paulis"}

_NUMBER_TYPES = (int, float)
_FORM = 'an object such as {"0011": 0.6, "1100": [0, -0.8]} or {"ZZI": 1.0}'


def read_object(body: dict[str, Any], options: ReadOptions, limits: ReadLimits) -> Reading | None:
    """None unless one of `FIELDS` holds values by label, or the object itself does."""
    fields = [name for name in FIELDS if _holds_pairs(body.get(name))]
    if fields:
        name = fields[0]
        if others := [other for other in (*fields[1:], "values", "entries", "shape", "imag") if other in body]:
            raise InvalidInput("conflicting_fields", f'"{others[0]}" cannot stand beside "{name}". Send one of them.')
        pairs = list(body[name].items()) if isinstance(body[name], dict) else body[name]
        reading = _read(FIELDS[name], pairs, limits)
        rest = {other: value for other, value in body.items() if other != name}
        return replace(reading, options=rest, is_operator=name == OPERATOR_FIELD and options.table != "paulis")
    if body.keys() - {"imag"} == {"bits", "real"} and isinstance(body["bits"], list):
        columns = [body["bits"], body["real"], body.get("imag", [0] * len(body["bits"]))]
        if not all(isinstance(column, list) and len(column) == len(columns[0]) for column in columns):
            raise InvalidInput("shape_mismatch", '"bits", "real" and "imag" must be lists of one length.')
        return _read("bit_strings", [(bits, [*parts]) for bits, *parts in zip(*columns, strict=True)], limits)
    kind = kind_of_label(next(iter(body), ""))
    if kind and all(type(value) in _NUMBER_TYPES or value is None or _parts(value) for value in body.values()):
        # Lists of two under names such as X and Y are rather the columns of a table.
        is_table = all(map(_is_pair, body.values())) and (options.columns or max(map(len, body)) == 1)
        return None if is_table else _read(kind, list(body.items()), limits)
    if name := next((name for name in ("amplitudes", "paulis") if name in body and not options.columns), ""):
        advice = ' Send a dense vector as "values".' * (name == "amplitudes")
        raise InvalidInput("bad_entries", f'"{name}" must be {_FORM}, but it is {described(body[name])}.{advice}')
    return None


def _holds_pairs(value: Any) -> bool:
    """As an object, or as `to_list` gives them."""
    if isinstance(value, list):
        return bool(value) and all(_is_pair(pair) and isinstance(pair[0], str) for pair in value)
    return isinstance(value, dict)


def _is_pair(value: Any) -> bool:
    return type(value) is list and len(value) == 2


def _parts(value: Any) -> list[Any] | None:
    if isinstance(value, dict) and value.keys() == {"real", "imag"}:
        return [value["real"], value["imag"]]
    return value if _is_pair(value) else None


def _read(kind: LabelKind, pairs: list[Any], limits: ReadLimits) -> Reading:
    limits.check_nonzeros(len(pairs))
    labels, real, imag = [], [], []
    for label, value in pairs:
        parts = _parts(value) or [value, 0]
        for part in parts:
            if type(part) not in _NUMBER_TYPES:
                form = "Write a number, or a complex one as [real, imaginary]."
                raise not_a_number(f"the value of {quote(str(label))}", part, form)
        labels.append(label if isinstance(label, str) else described(label))
        real.append(parts[0])
        imag.append(parts[1])
    values = np.array(real, float) + 1j * np.array(imag, float) if any(imag) else numbers_of(real)
    return read_labelled(kind, labels, values, lambda at: f"label {at}", limits)
