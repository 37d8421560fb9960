"""Matrices and states in the formats that they are read back in."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
import orjson
from numpy.typing import NDArray

from bbqram.memory.json_rows import as_dicts
from bbqram.memory.matrix import Matrix
from bbqram.store.results import Results
from bbqram_app.streaming import CHUNK_ITEMS, Chunks, json_list, json_object, json_rows, npy_header, pieces

ArrayFormat = Literal["json", "npy", "coo"]


def media_type(format: ArrayFormat) -> str:
    return "application/octet-stream" if format == "npy" else "application/json"


def matrix_chunks(matrix: Matrix, format: ArrayFormat) -> Chunks:
    if format == "coo":
        yield from json_object(shape=[orjson.dumps(matrix.shape)], entries=json_list(_entries(matrix)))
        return
    dense = matrix.to_dense()
    if format == "npy":
        yield npy_header(dense.dtype, dense.shape)
        yield from (piece.tobytes() for piece in pieces(dense.reshape(-1)))
    elif matrix.is_complex:
        yield from json_object(values=json_rows(dense.real), imag=json_rows(dense.imag))
    else:
        yield from json_object(values=json_rows(dense))


def _entries(matrix: Matrix) -> Iterator[list[dict[str, float]]]:
    step = CHUNK_ITEMS // 8
    for start in range(0, len(matrix.values), step):
        kept = start + np.flatnonzero(matrix.values[start : start + step])
        rows, cols = np.divmod(kept if matrix.positions is None else matrix.positions[kept], matrix.shape[1])
        values = matrix.values[kept]
        table = {"row": rows, "col": cols, "value": values.real} | ({"imag": values.imag} if matrix.is_complex else {})
        yield as_dicts(table)


def state_chunks(results: Results, qubits: int, format: ArrayFormat) -> Chunks:
    size = 1 << qubits
    if format == "coo":
        lists = {name: json_list(part for [part] in results.state(name)) for name in ("indices", "real", "imag")}
        yield from json_object(**lists)
    elif format == "json":
        lists = {name: json_list(_filled(results.state("indices", name), size, "<f8")) for name in ("real", "imag")}
        yield from json_object(**lists)
    else:
        yield npy_header(np.dtype("<c16"), (size,))
        parts = ([indices, _complex(real, imag)] for indices, real, imag in results.state("indices", "real", "imag"))
        yield from (window.tobytes() for window in _filled(parts, size, "<c16"))


def _complex(real: NDArray, imag: NDArray) -> NDArray:
    values = real.astype("<c16")
    values.imag = imag
    return values


def _filled(parts: Iterator[list[NDArray]], size: int, dtype: str) -> Iterator[NDArray]:
    """The dense vector in windows, from ascending indices and their values."""
    done = 0
    for indices, values in parts:
        end = int(indices[-1]) + 1
        if end - done == len(indices):
            yield values
        else:
            for start in range(done, end, CHUNK_ITEMS):
                window = np.zeros(min(CHUNK_ITEMS, end - start), dtype)
                inside = slice(*indices.searchsorted([start, start + len(window)]))
                window[indices[inside] - start] = values[inside]
                yield window
        done = end
    for start in range(done, size, CHUNK_ITEMS):
        yield np.zeros(min(CHUNK_ITEMS, size - start), dtype)
