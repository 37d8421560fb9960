"""Values by bit string or by Pauli label, and words, to and from the wire."""

from collections.abc import Mapping
from typing import Any

import httpx
import numpy as np

from bbqram.client.transport import read_json


def update_body(values: Mapping[str, complex]) -> dict[str, Any]:
    are_paulis = any(isinstance(label, str) and label[:1].isalpha() for label in values)
    return {"paulis" if are_paulis else "amplitudes": {label: _as_json(value) for label, value in values.items()}}


def _as_json(value: Any) -> Any:
    return [value.real, value.imag] if isinstance(value, complex | np.complexfloating) else value


def read_values(response: httpx.Response) -> dict[str, complex]:
    (values,) = read_json(response).values()
    return {label: complex(*value) if isinstance(value, list) else value for label, value in values.items()}


def read_state(response: httpx.Response) -> dict[str, complex]:
    document = read_json(response)
    return dict(zip(document["bits"], map(complex, document["real"], document["imag"]), strict=True))


def read_words(response: httpx.Response) -> dict[int, int]:
    document = read_json(response)
    return dict(zip(document["addresses"], document["words"], strict=True))


def read_cell(cell: dict[str, int | str]) -> dict[str, int]:
    """A wide word comes as text."""
    return {name: int(word) for name, word in cell.items()}
