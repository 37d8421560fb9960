"""Data frames of pandas, Polars and Arrow, none of which is imported here, and NumPy's arrays of records or objects."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Number
from typing import Any

import numpy as np

from bbqram.readers.typed_labels import Column
from bbqram.readers.typed_table import TypedTable


def table_in(source: Any) -> TypedTable | None:
    """None unless it is a frame, has an index of its own, or holds text."""
    if hasattr(type(source), "columns") and len(getattr(source, "shape", ())) == 2:
        return table_of(source)
    if hasattr(source, "iloc") and (index := _index_of(source)):
        return TypedTable([], [column_of(source)], index, is_flat=True)
    if isinstance(source, list | tuple) and source and all(isinstance(item, Mapping) for item in source):
        names = list(dict.fromkeys(name for record in source for name in record))
        return TypedTable(list(map(str, names)), [_plain_cells(each.get(name) for each in source) for name in names])
    try:
        array = np.asarray(source)
    except ValueError:
        return None
    if array.dtype.names and array.ndim == 1:
        return table_of(array)
    if array.ndim not in (1, 2) or array.dtype.kind not in "OUST":
        return None
    # NumPy makes text of the numbers that stand beside text in a list.
    cells = np.asarray(source, object)
    if not any(isinstance(cell, str | bytes) for cell in cells.flat):
        return None
    return table_of(cells.reshape(len(cells), -1))


def table_of(frame: Any) -> TypedTable:
    names: Any
    index: list[Column] = []
    if isinstance(frame, np.ndarray):
        names = frame.dtype.names or ()
        series = [frame[name] for name in names] if names else list(frame.T)
    elif hasattr(frame, "iloc"):
        names, series, index = frame.columns, [column for _, column in frame.items()], _index_of(frame)
    elif hasattr(frame, "column_names"):
        names, series = frame.column_names, frame.columns
    else:
        names, series = frame.columns, [frame[name] for name in frame.columns]
    return TypedTable([str(name) for name in names], [column_of(column) for column in series], index)


def _index_of(frame: Any) -> list[Column]:
    levels = [column_of(frame.index.get_level_values(level)) for level in range(frame.index.nlevels)]
    is_counter = len(levels) == 1 and isinstance(levels[0], np.ndarray) and levels[0].dtype.kind in "iu"
    return [] if is_counter and np.array_equal(levels[0], np.arange(len(frame))) else levels


def column_of(series: Any) -> Column:
    """An array of numbers or dates, or else a list of cells such as JSON has."""
    array = np.asarray(series)
    if array.ndim == 1 and array.dtype.kind in "biufcM":
        return array
    return _plain_cells(array.astype(str) if array.dtype.kind == "m" else array.tolist())


def _plain_cells(cells: Iterable[Any]) -> Column:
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
