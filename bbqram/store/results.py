"""A completed job's results as stored: a small summary, and blobs for what can be large."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
import orjson
from numpy.typing import NDArray

from bbqram.errors import NotFound
from bbqram.memory import wide
from bbqram.store.blobs import PagedColumn
from bbqram.store.database import Database, Moved
from bbqram.store.records import JobRecord

if TYPE_CHECKING:
    from bbqram.jobs.job import Outcome
    from bbqram.simulation.state import State

_TYPES = {"circuit": "u1", "counts": "u1", "trace": "u1", "indices": "<i8", "real": "<f8", "imag": "<f8"}
# Indices past 60 bits are rows of bytes, and a lookup's `words` are of its table's own 64-bit type.
_TYPES |= {"wide_indices": "u1", "addresses": "<i8", "words": "<i8"}
_CHUNK_BYTES = 1 << 19


def pack(outcome: "Outcome") -> tuple[dict[str, Any], dict[str, NDArray]]:
    summary: dict[str, Any] = {"result": outcome.result, "resources": outcome.resources}
    documents = {"circuit": outcome.stored_circuit}
    if outcome.counts is not None:
        documents["counts"] = orjson.dumps({"counts": outcome.counts}, option=orjson.OPT_SERIALIZE_NUMPY)
    if outcome.trace is not None:
        documents["trace"] = orjson.dumps({"steps": outcome.trace}, option=orjson.OPT_SERIALIZE_NUMPY)
    outputs: dict[str, NDArray] = {name: np.frombuffer(data, np.uint8) for name, data in documents.items()}
    if (state := outcome.state) is not None:
        columns, has_zeros = _state_columns(state)
        summary |= {"qubits": state.qubits} | ({"has_zeros": True} if has_zeros else {})
        outputs |= columns
    if outcome.words is not None:
        outputs |= {"addresses": outcome.words.addresses, "words": outcome.words.words.view(np.int64)}
    return summary, {name: np.ascontiguousarray(array, _TYPES[name]) for name, array in outputs.items()}


def _state_columns(state: "State") -> tuple[dict[str, NDArray], bool]:
    """They go without `indices` if those are 0, 1, 2…, and without `imag` if that is all zeros.

    Since format 4, zeros fill the gaps where they take less room than `indices` would. Also returns whether they do.
    """
    indices, parts = state.indices, {"real": state.amplitudes.real}
    if state.amplitudes.imag.any():
        parts["imag"] = state.amplitudes.imag
    if wide.is_wide(state.qubits):
        return parts | {"wide_indices": wide.to_bytes(indices, state.qubits).reshape(-1)}, False
    if not len(indices) or not (gaps := int(indices[-1]) + 1 - len(indices)):
        return parts, False
    if gaps * len(parts) >= len(indices):
        return parts | {"indices": indices}, False
    return {name: _spread(each, indices) for name, each in parts.items()}, True


def _spread(values: NDArray[np.float64], indices: NDArray[np.int64]) -> NDArray[np.float64]:
    spread = np.zeros(indices[-1] + 1)
    spread[indices] = values
    return spread


class Results:
    """Reads in chunks, so that a download of any size holds little memory."""

    def __init__(self, database: Database, job: JobRecord) -> None:
        self._job, self._index_bytes = job, -(-job.summary.get("qubits", 0) // 8)
        self._columns = {
            name: PagedColumn(database, blob, np.dtype(_TYPES[name]), 0)
            for name, blob in job.outputs.items()
            if name in _TYPES
        }

    def document(self, name: str) -> Iterator[bytes]:
        """`circuit` as it was dumped, or `counts` or `trace` as JSON."""
        for start in range(0, len(self._columns[name]), _CHUNK_BYTES):
            yield self._read(name, start, start + _CHUNK_BYTES).tobytes()

    def state(self, *names: str) -> Iterator[list[NDArray]]:
        """The chosen ones of `indices`, `real` and `imag`, in ascending order. Some amplitudes may be 0."""
        length, step = len(self._columns["real"]), _CHUNK_BYTES // max(8, self._index_bytes)
        for start in range(0, length, step):
            read = {name: self._read(name, start, min(start + step, length)) for name in dict.fromkeys(names)}
            yield [read[name] for name in names]

    def nonzeros(self, name: str) -> Iterator[NDArray]:
        """One of them, for the other amplitudes alone."""
        if not self._job.summary.get("has_zeros"):
            return (part for [part] in self.state(name))
        return (part[(real != 0) | (imag != 0)] for part, real, imag in self.state(name, "real", "imag"))

    def lookup(self, name: str) -> Iterator[NDArray]:
        """`addresses`, ascending, or the `words` at them."""
        dtype, step = self._job.image.spec.number_type if name == "words" else np.int64, _CHUNK_BYTES // 8
        for start in range(0, len(self._columns[name]), step):
            yield self._read(name, start, start + step).view(dtype)

    def _read(self, name: str, start: int, stop: int) -> NDArray:
        if name == "indices" and "wide_indices" in self._columns:
            size = self._index_bytes
            return wide.from_bytes(self._read("wide_indices", size * start, size * stop).reshape(-1, size))
        if name not in self._columns:
            return np.arange(start, stop) if name == "indices" else np.zeros(stop - start)
        try:
            return self._columns[name][start:stop]
        except Moved:
            raise job_deleted() from None


def job_deleted() -> NotFound:
    return NotFound("job_not_found", "The job was deleted while it was being read.")
