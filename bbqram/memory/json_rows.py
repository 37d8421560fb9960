"""From columns of NumPy values to the objects of a JSON answer."""

from collections.abc import Mapping
from typing import Any

from numpy.typing import NDArray


def as_dicts(columns: Mapping[str, NDArray]) -> list[dict[str, Any]]:
    """One dictionary of plain numbers for each row."""
    rows = zip(*(column.tolist() for column in columns.values()), strict=True)
    return [dict(zip(columns, row, strict=True)) for row in rows]
