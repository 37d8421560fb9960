"""Arrays, sparse matrices and files, to and from the wire."""

import io
import os
from pathlib import Path
from typing import TYPE_CHECKING, Any

import httpx
import numpy as np
from numpy.typing import ArrayLike, NDArray

from bbqram.client.transport import Body, read_json
from bbqram.errors import InvalidInput
from bbqram.readers.packing import Source, packed

if TYPE_CHECKING:
    from scipy.sparse import coo_array


def upload_body(source: Source) -> Body:
    if isinstance(source, str | os.PathLike):
        path = Path(source)
        if path.is_file():
            return lambda: path.open("rb")
        source = path.read_bytes()  # A pipe has no length, and cannot be read twice.
    data = packed(source)
    # As a file it is sent in pieces; httpx takes quadratic time over one large string of bytes.
    return lambda: io.BytesIO(data)


def entries(rows: ArrayLike, cols: ArrayLike, values: ArrayLike) -> list[dict[str, Any]]:
    try:
        columns = [array.ravel().tolist() for array in np.broadcast_arrays(rows, cols, values)]
    except ValueError:
        raise InvalidInput("bad_entries", "rows, cols and values must broadcast to one shape.") from None
    return [{"row": row, "col": col, **_parts(value)} for row, col, value in zip(*columns, strict=True)]


def _parts(value: object) -> dict[str, object]:
    return {"value": value.real, "imag": value.imag} if isinstance(value, complex) else {"value": value}


def read_npy(response: httpx.Response) -> NDArray:
    return np.load(io.BytesIO(response.read()), allow_pickle=False)


def read_sparse_matrix(response: httpx.Response) -> "coo_array":
    from scipy.sparse import coo_array

    document = read_json(response)
    listed = document["entries"]
    rows, cols, values = (np.array([entry[name] for entry in listed]) for name in ("row", "col", "value"))
    if listed and "imag" in listed[0]:
        values = values + 1j * np.array([entry["imag"] for entry in listed])
    return coo_array((values, (rows, cols)), shape=tuple(document["shape"]))


def read_sparse_state(response: httpx.Response) -> tuple[NDArray, NDArray[np.complex128]]:
    document = read_json(response)
    amplitudes = np.array(document["real"], np.complex128)
    amplitudes.imag = document["imag"]
    if any(isinstance(index, str) for index in document["indices"][:1]):
        return np.array([int(index) for index in document["indices"]], object), amplitudes
    return np.array(document["indices"], np.int64), amplitudes
