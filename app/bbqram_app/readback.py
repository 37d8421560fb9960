"""Matrices and states in the formats that they are read back in."""

from collections.abc import Iterator
from typing import Literal

import numpy as np
import orjson
from numpy.typing import NDArray

from bbqram.memory.json_rows import as_dicts
from bbqram.memory.labels import labels_at
from bbqram.memory.matrix import Matrix
from bbqram.memory.spec import ImageSpec
from bbqram.memory.wide import bit_strings, for_json, is_wide
from bbqram.options.limits import JobLimits
from bbqram.options.refusals import meaningless
from bbqram.store.results import Results
from bbqram_app.streaming import CHUNK_ITEMS, Chunks, json_list, json_object, json_rows, npy_header, pieces

ArrayFormat = Literal["json", "npy", "coo", "bits"]


def media_type(format: ArrayFormat) -> str:
    return "application/octet-stream" if format == "npy" else "application/json"


def check_values_format(spec: ImageSpec, format: ArrayFormat, limits: JobLimits) -> None:
    if spec.layout == "paulis":
        if format != "json":
            raise meaningless("A Pauli sum is read back by its labels. Ask for format=json.")
    elif is_wide(spec.address_qubits):
        if format not in ("json", "bits"):
            raise meaningless(
                f"A state of {spec.address_qubits} qubits is read back by bit strings. Ask for format=bits."
            )
    elif format in ("json", "npy") and spec.is_sparse:
        limits.check_dense_fits(spec.shape[0] * spec.shape[1])


def matrix_chunks(matrix: Matrix, spec: ImageSpec, format: ArrayFormat) -> Chunks:
    """In a form that can be uploaded again."""
    if matrix.label_kind or format == "bits":
        yield from json_object(**{"paulis" if matrix.label_kind == "paulis" else "amplitudes": _by_label(matrix, spec)})
        return
    if format == "coo":
        yield from json_object(shape=[orjson.dumps(matrix.shape)], entries=json_list(_entries(matrix)))
        return
    dense = matrix.to_dense(exact=True)
    if format == "npy":
        yield npy_header(dense.dtype, dense.shape)
        yield from (piece.tobytes() for piece in pieces(dense.reshape(-1)))
    elif matrix.is_complex:
        yield from json_object(values=json_rows(dense.real), imag=json_rows(dense.imag))
    else:
        yield from json_object(values=json_rows(dense))


def _nonzeros(matrix: Matrix) -> Iterator[tuple[NDArray, NDArray]]:
    """Positions and values, some at a time."""
    step = CHUNK_ITEMS // 8
    for start in range(0, len(matrix.values), step):
        if len(kept := start + np.flatnonzero(matrix.values[start : start + step])):
            yield kept if matrix.positions is None else matrix.positions[kept], matrix.exact_values[kept]


def _entries(matrix: Matrix) -> Iterator[list[dict[str, float]]]:
    for positions, values in _nonzeros(matrix):
        rows, cols = np.divmod(positions, matrix.shape[1])
        table = {"row": rows, "col": cols, "value": values.real} | ({"imag": values.imag} if matrix.is_complex else {})
        yield as_dicts(table)


def _by_label(matrix: Matrix, spec: ImageSpec) -> Chunks:
    """An object, in which a complex value is a pair."""
    yield b"{"
    for number, (positions, values) in enumerate(_nonzeros(matrix)):
        if matrix.label_kind == "paulis":
            labels = labels_at(positions, "paulis", spec.row_qubits)
        else:
            labels = bit_strings(spec.leaves_of(positions), spec.address_qubits)
        numbers = np.column_stack([values.real, values.imag]) if matrix.is_complex else values
        yield b"," * bool(number) + orjson.dumps(dict(zip(labels, numbers.tolist(), strict=True)))[1:-1]
    yield b"}"


def word_chunks(results: Results) -> Chunks:
    return json_object(**{name: json_list(results.lookup(name)) for name in ("addresses", "words")})


def state_chunks(results: Results, qubits: int, format: ArrayFormat) -> Chunks:
    size = 1 << qubits
    if format in ("coo", "bits"):
        lists = {name: json_list(results.nonzeros(name)) for name in ("real", "imag")}
        indices = results.nonzeros("indices")
        if format == "bits":
            yield from json_object(bits=json_list(bit_strings(part, qubits) for part in indices), **lists)
        else:
            listed = (for_json(part, qubits).tolist() for part in indices) if is_wide(qubits) else indices
            yield from json_object(indices=json_list(listed), **lists)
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
