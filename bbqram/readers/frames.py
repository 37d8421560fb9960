"""Data frames of pandas, Polars and Arrow, none of which is imported here, and NumPy's arrays of records or objects."""

from collections.abc import Iterable
from numbers import Integral, Number
from typing import Any

import numpy as np

from bbqram.readers.typed_table import Column, TypedTable


def is_frame(source: object) -> bool:
    if isinstance(source, np.ndarray):
        has_text = source.dtype.kind == "O" and source.ndim == 2 and any(isinstance(cell, str) for cell in source.flat)
        return has_text or (source.dtype.names is not None and source.ndim == 1)
    return hasattr(type(source), "columns") and len(getattr(source, "shape", ())) == 2


def table_of(frame: Any) -> TypedTable:
    names: Any
    if isinstance(frame, np.ndarray):
        names = frame.dtype.names or ()
        series = [frame[name] for name in names] if names else list(frame.T)
    elif hasattr(frame, "iloc"):
        names, series = frame.columns, [column for _, column in frame.items()]
    elif hasattr(frame, "column_names"):
        names, series = frame.column_names, frame.columns
    else:
        names, series = frame.columns, [frame[name] for name in frame.columns]
    return TypedTable([str(name) for name in names], [column_of(column) for column in series])


def column_of(series: Any) -> Column:
    """An array of numbers or dates, or else a list of cells such as JSON has."""
    array = np.asarray(series)
    if array.ndim == 1 and array.dtype.kind in "biufcM":
        return array
    return plain_cells(array.astype(str) if array.dtype.kind == "m" else array.tolist())


def plain_cells(cells: Iterable[Any]) -> Column:
    cells = [_plain(cell) for cell in cells]
    kinds = set(map(type, cells))
    if kinds == {bool}:
        return np.array(cells)
    if complex in kinds and kinds <= {int, float, complex}:
        return np.array(cells, complex)
    # JSON has no complex numbers, and among other things they are never read.
    return [abs(cell) if type(cell) is complex else cell for cell in cells] if complex in kinds else cells


def _plain(cell: Any) -> Any:
    if cell is None or type(cell) in (str, float, int, bool):
        return cell
    if isinstance(cell, np.bool_):
        return bool(cell)
    if isinstance(cell, Number) and not isinstance(cell, np.timedelta64):
        number: Any = cell
        return (
            int(number) if isinstance(cell, Integral) else complex(number) if np.iscomplexobj(number) else float(number)
        )
    if isinstance(cell, list | tuple | dict | np.ndarray):
        return ["…"]
    text = cell.decode(errors="replace") if isinstance(cell, bytes) else str(cell)
    return None if text in ("<NA>", "NaT") else text
