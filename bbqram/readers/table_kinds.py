"""The option `table`: columns of numbers as complex values or as entries, and the notes that offer those readings."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import InvalidInput
from bbqram.memory.matrix import Matrix
from bbqram.options.reading import TableKind
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import counted
from bbqram.readers.reading import Reading
from bbqram.readers.sparse import read_summed
from bbqram.readers.whole_numbers import WIDE

_REAL, _IMAGINARY = r"(?:.*[\W_])?re(?:al)?(?:[\W_].*|part)?", r"(?:.*[\W_])?im(?:ag(?:inary)?)?(?:[\W_].*|part)?"
_COMPLEX_NAMES = re.compile(rf"{_REAL}\n{_IMAGINARY}")
_ROW, _COLUMN = r"(?:rows?|i)(?:_?ind\w*)?", r"(?:col(?:umn)?s?|j)(?:_?ind\w*)?"
_INDEX = "index|idx|position|address|state"
_ENTRY_NAMES = re.compile(rf"(?:{_ROW}\n{_COLUMN}|{_INDEX})\n(?:.+|{_REAL}\n{_IMAGINARY})")
# A name that is none of these is the value's, whose place is 2.
_ROLES = ((0, f"{_ROW}|{_INDEX}"), (1, _COLUMN), (3, _REAL), (4, _IMAGINARY))
_MOST_COLUMNS = 4
_CONTENTS = {None: "a matrix without labels", "bit_strings": "bit strings", "paulis": "a Pauli sum"}


def are_real_and_imaginary(names: Sequence[str]) -> bool:
    return len(names) == 2 and _COMPLEX_NAMES.fullmatch(_joined(names)) is not None


def in_named_order(columns: Sequence[int], names: Sequence[str]) -> list[int]:
    """Row, column, value, real and imaginary part, if the columns have such names in another order."""
    if len(names) != len(columns) or len(names) > _MOST_COLUMNS:
        return list(columns)
    roles = [next((role for role, form in _ROLES if re.fullmatch(form, _joined([name]))), 2) for name in names]
    if len(set(roles)) < len(roles):
        return list(columns)
    order = sorted(range(len(roles)), key=roles.__getitem__)
    is_known = _COMPLEX_NAMES.fullmatch(text := _joined([names[at] for at in order])) or _ENTRY_NAMES.fullmatch(text)
    return [columns[at] for at in order] if is_known else list(columns)


def offers(names: Sequence[str]) -> list[str]:
    """Notes for columns with these names, which were read as a plain matrix."""
    names = [names[at] for at in in_named_order(range(len(names)), names)]
    if are_real_and_imaginary(names):
        return ["Read the two columns as real numbers; table=complex reads them as real and imaginary parts."]
    if len(names) <= _MOST_COLUMNS and _ENTRY_NAMES.fullmatch(_joined(names)):
        return ["Read the columns as a dense matrix; table=entries reads each row as a place and its value."]
    return []


def note_on_index(way_to_keep: str) -> str:
    return (
        "The row labels are whole numbers that do not count the rows from 0, and were left out. If they are "
        f"places in the state, set table=entries; {way_to_keep} keeps them as numbers."
    )


def as_asked(reading: Reading, kind: TableKind | None, limits: ReadLimits) -> Reading:
    """For the formats whose readers know nothing of `table`, and for `complex`, which none does."""
    matrix = reading.matrix
    is_sparse = matrix.positions is not None and not matrix.label_kind
    if kind in (None, matrix.label_kind or "matrix") or (kind == "entries" and is_sparse):
        return reading
    if matrix.positions is not None or kind in ("bit_strings", "paulis"):
        found = _CONTENTS[matrix.label_kind]
        raise InvalidInput("bad_table", f"table={kind} does not fit this source, which holds {found}. Leave it out.")
    values = matrix.to_dense(exact=True)
    if kind == "complex":
        new = _as_complex(values, limits)
    else:
        limits.check_nonzeros(len(values))
        new = as_entries(values.T, (), lambda row, column: f"row {row}, column {column}")
    return replace(reading, matrix=new.matrix, notes=reading.notes + new.notes)


def _as_complex(values: NDArray, limits: ReadLimits) -> Reading:
    if values.shape[1] % 2 or values.dtype.kind == "c":
        found = "complex numbers" if values.dtype.kind == "c" else counted(values.shape[1], "column")
        raise bad_table("complex", "columns of real numbers in pairs, the real part and then the imaginary", found)
    limits.check_dense((len(values), values.shape[1] // 2))
    matrix = Matrix.from_dense(np.ascontiguousarray(values, float).view(complex))
    return Reading(matrix, ["Read each pair of columns as real and imaginary parts."])


def as_entries(columns: Sequence[NDArray] | NDArray, names: Sequence[str], place: Callable[[int, int], str]) -> Reading:
    """`place` names a cell, given its row and column among these."""
    if not 2 <= len(columns) <= _MOST_COLUMNS:
        forms = "index and value; row, column and value; or row, column, real and imaginary part"
        raise bad_table("entries", f"the columns {forms}", counted(len(columns), "column"))
    if re.fullmatch(rf"{_ROW}\n{_COLUMN}", _joined(names)):
        raise bad_table("entries", "a column of values", "only rows and columns")
    has_parts = len(columns) == _MOST_COLUMNS or (len(columns) == 3 and are_real_and_imaginary(names[1:]))
    axes = [_indices(column, number, place) for number, column in enumerate(columns[: -1 - has_parts])]
    rows, cols = axes if len(axes) == 2 else (np.zeros_like(axes[0]), axes[0])
    shape = (int(rows.max()) + 1, int(cols.max()) + 1)
    reading = read_summed(shape, rows, cols, columns[-2] + 1j * columns[-1] if has_parts else columns[-1])
    form = "a row and a column" if len(axes) == 2 else "an index"
    note = f"Read each row as {form}, counted from 0, and a value. The largest give the shape {shape[0]} × {shape[1]}."
    return Reading(reading.matrix, [note, *reading.notes])


def bad_table(kind: str, needs: str, found: str) -> InvalidInput:
    return InvalidInput(
        "bad_table", f"table={kind} needs {needs}, but the table has {found}. The option columns picks some of them."
    )


def _indices(column: NDArray, number: int, place: Callable[[int, int], str]) -> NDArray:
    real = column.real if column.dtype.kind in "iu" else column.real.astype(float)
    # A float that large may have been rounded.
    is_bad = (real < 0) | (column.imag != 0) | ((real % 1 != 0) | (real >= WIDE) if real.dtype.kind == "f" else False)
    if is_bad.any():
        row = int(is_bad.argmax())
        raise InvalidInput(
            "bad_entries",
            f"An index is a whole number from 0, written in full, but {place(row, number)} is {column[row]}.",
        )
    return real.astype(np.uint64)


def _joined(names: Sequence[str]) -> str:
    return "\n".join(name.strip().lower()[:64] for name in names)
