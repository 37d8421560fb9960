"""Matrix Market, in its coordinate and array forms.

SciPy's reader is not used: it takes 1,5 and 1D3 for 1, and a last line such as "1 1 1x" crashes the process.
"""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import InvalidInput
from bbqram.memory.matrix import Matrix, Shape, check_shape
from bbqram.options.reading import ReadOptions
from bbqram.readers.decoding import Line, filled_lines
from bbqram.readers.limits import ReadLimits
from bbqram.readers.listed import is_count, read_coordinates, read_values
from bbqram.readers.messages import damaged, quote
from bbqram.readers.reading import Reading
from bbqram.readers.sparse import read_summed

_SIGNATURE = re.compile(r"(?:%%|\A%) ?MatrixMarket\s", re.IGNORECASE)
_LOOKED_AT = 4096
_KIND = "Matrix Market file"
_NUMBERS_PER_VALUE = {"real": 1, "double": 1, "integer": 1, "unsigned-integer": 1, "complex": 2, "pattern": 0}
_MIRRORS: dict[str, Callable[[NDArray], NDArray]] = {
    "symmetric": np.positive,
    "skew-symmetric": lambda values: -1.0 * values,
    "hermitian": np.conjugate,
}
_BANNER = re.compile(
    rf"\s*%+ ?matrixmarket\s+matrix\s+(coordinate|array(?!\s+pattern))\s+({'|'.join(_NUMBERS_PER_VALUE)})"
    rf"\s+(general|{'|'.join(_MIRRORS)})\s*"
)


def is_matrix_market(text: str) -> bool:
    """Also when the banner is out of place: read as a table, the list of entries would pass for the matrix."""
    return _SIGNATURE.search(text, 0, _LOOKED_AT) is not None


def read(text: str, options: ReadOptions, limits: ReadLimits) -> Reading:
    all_lines = filled_lines(text)
    form, field, symmetry = _read_banner(next(all_lines))
    lines = (line for line in all_lines if not line[1].lstrip().startswith("%"))
    rows, cols, *count = _read_sizes(lines, 3 if form == "coordinate" else 2)
    if symmetry != "general" and rows != cols:
        raise damaged(_KIND, f"a {symmetry} matrix is square, but this is {rows} × {cols}")
    width = _NUMBERS_PER_VALUE[field]
    if form == "coordinate":
        reading = _read_coordinate(lines, (rows, cols), count[0], width, symmetry, limits)
    else:
        reading = _read_array(lines, (rows, cols), width, symmetry, limits)
    notes = ["Set each entry of the pattern to 1."] if field == "pattern" else []
    if symmetry != "general":
        notes.append(f"Filled in the other triangle of the {symmetry} matrix.")
    return replace(reading, notes=notes + reading.notes)


def _read_banner(line: Line) -> tuple[str, ...]:
    if banner := _BANNER.fullmatch(line[1][:1000].lower()):
        return banner.groups()
    raise InvalidInput(
        "bad_header",
        f'Line {line[0]} must read "%%MatrixMarket matrix", then coordinate or array, then real, integer, complex or '
        f"(for coordinate) pattern, then general, {', '.join(_MIRRORS)}; but it ends {quote(line[1][-40:])}.",
    )


def _read_sizes(lines: Iterator[Line], count: int) -> list[int]:
    line = next(lines, None)
    if line is None:
        raise damaged(_KIND, "it ends before the line with its size")
    sizes = line[1].split(None, count)
    if len(sizes) != count or not all(map(is_count, sizes)):
        wanted = "rows, columns and entries" if count == 3 else "rows and columns"
        raise InvalidInput("bad_header", f"Line {line[0]} must give the numbers of {wanted}, but is {quote(line[1])}.")
    return list(map(int, sizes))


def _combine(parts: NDArray) -> NDArray:
    return parts[:, 0] + 1j * parts[:, 1] if parts.shape[1] == 2 else parts[:, 0]


def _read_coordinate(
    lines: Iterator[Line], shape: Shape, count: int, width: int, symmetry: str, limits: ReadLimits
) -> Reading:
    check_shape(shape)
    limits.check_nonzeros(count)
    rows, cols, parts = read_coordinates(lines, count, width, shape, _KIND)
    values = _combine(parts)
    if symmetry == "general":
        return read_summed(shape, rows, cols, values)
    off = rows != cols
    limits.check_nonzeros(count + int(off.sum()))
    if (both := np.intersect1d((rows * shape[1] + cols)[off], (cols * shape[1] + rows)[off])).size:
        row, col = (index + 1 for index in divmod(int(both[0]), shape[1]))
        raise InvalidInput(
            "duplicate_entry",
            f"A {symmetry} file lists one triangle, but this has both ({row}, {col}) and ({col}, {row}). "
            'Remove one triangle, or write "general" in the first line.',
        )
    mirrored = _MIRRORS[symmetry](values[off])
    return read_summed(shape, np.append(rows, cols[off]), np.append(cols, rows[off]), np.append(values, mirrored))


def _read_array(lines: Iterator[Line], shape: Shape, width: int, symmetry: str, limits: ReadLimits) -> Reading:
    limits.check_dense(shape)
    if symmetry == "general":
        values = _combine(read_values(lines, shape[0] * shape[1], width, _KIND))
        return Reading(Matrix.from_dense(values.reshape(shape, order="F")))
    # The lower triangle, column by column. A skew-symmetric matrix leaves out its diagonal of zeros.
    offset = int(symmetry == "skew-symmetric")
    side = shape[0] - offset
    values = _combine(read_values(lines, side * (side + 1) // 2, width, _KIND))
    cols, rows = np.triu_indices(shape[0], offset)
    mirrored = _MIRRORS[symmetry](values)
    dense = np.zeros(shape, mirrored.dtype)
    dense[cols, rows] = mirrored
    dense[rows, cols] = values
    return Reading(Matrix.from_dense(dense))
