"""Whole numbers too wide for JSON, most of whose readers round past 2^53. They travel as text."""

import re
from typing import Annotated, Any

from pydantic import BeforeValidator, Field, PlainSerializer, WithJsonSchema

from bbqram.options.matrix import MAX_ADDRESS_QUBITS

EXACT_FLOAT_BITS = 53

_TEXT = "^(0b[01]{1,1025}|[1-9][0-9]{15,308})$"
WIDE_SCHEMA = {"anyOf": [{"type": "integer", "minimum": 0}, {"type": "string", "pattern": _TEXT}]}


def _from_text(value: Any) -> Any:
    if isinstance(value, float) and abs(value) >= 1 << EXACT_FLOAT_BITS:
        raise ValueError('A whole number this large must be text, in decimal or as "0b" and its bits')
    return int(value, 0) if isinstance(value, str) and re.fullmatch(_TEXT, value) else value


def _as_json(value: int) -> int | str:
    return value if value <= 1 << MAX_ADDRESS_QUBITS else str(value)


def with_wide_as_text(fields: dict[str, Any]) -> dict[str, Any]:
    """A request's options, with those that may be wide as they must travel."""

    def written(value: Any) -> Any:
        if isinstance(value, list):
            return [written(item) for item in value]
        return _as_json(value) if isinstance(value, int) else value

    return fields | {name: written(fields[name]) for name in ("input", "shape") if name in fields}


WideInt = Annotated[
    int,
    Field(ge=0),
    BeforeValidator(_from_text),
    PlainSerializer(_as_json, when_used="json"),
    WithJsonSchema(WIDE_SCHEMA),
]
