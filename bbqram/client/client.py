"""A method for each route of the service."""

import os
import secrets
import time
from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any, Literal, Self, TypeVar, overload
from urllib.parse import quote

import httpx
import numpy as np
from numpy.typing import ArrayLike, NDArray

from bbqram.client import arrays, calls, labelled
from bbqram.client.problems import JobFailed, WaitTimeout
from bbqram.client.transport import Transport, read_json
from bbqram.display.progress import counting_bytes, is_watched, progress_bar, tell
from bbqram.errors import Conflict, InvalidInput, Unavailable
from bbqram.options.circuit import Primitive
from bbqram.options.export import Format, View
from bbqram.options.job import EstimateOptions
from bbqram.options.keywords import method_taking
from bbqram.options.physical import CostView
from bbqram.readers.packing import Source
from bbqram.records import (
    BitsFlipped,
    CellsWritten,
    FaultTolerantResources,
    Health,
    Job,
    Matrix,
    Record,
    Resources,
    Step,
)
from bbqram.records.overloads import method_by_view
from bbqram.records.physical import PhysicalResources
from bbqram.records.plan import Plan
from bbqram.system.atomic_files import is_stream, whole_file

if TYPE_CHECKING:
    from scipy.sparse import coo_array

A = TypeVar("A", bound=Record)
T = TypeVar("T")

_PROGRESS_SECONDS = 0.25
# Under the idle limit of common proxies.
_LONG_POLL_SECONDS = 25
_RECORDS_PER_PAGE = 200
_CELLS_PER_PAGE = 1 << 14


class Client:
    """A connection to a bbqram service. A matrix or a job is named by its record or by its id.

    `timeout` is the longest silence from the service, in seconds. `retries` is how often a request is sent again,
    where that is safe. Every refusal is a `bbqram.errors.BbqramError`.
    """

    def __init__(
        self,
        url: str = "http://127.0.0.1:8000",
        api_key: str | None = None,
        *,
        timeout: float | None = 300,
        retries: int = 4,
    ) -> None:
        self._transport = Transport(url, api_key, timeout, retries)
        self._request = self._transport.request

    def __repr__(self) -> str:
        return f"Client({self._transport.service!r})"

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        self._transport.close()

    @method_taking(calls.Upload)
    def upload(self, source: "Source | Matrix", *, idempotency_key: str | None = None, **options: Any) -> Matrix:
        """Store an array, a SciPy sparse matrix, the file at a path, a file's bytes, or a stored matrix's values.

        Calls with one `idempotency_key` share one matrix.
        """
        send = partial(
            self._request, "POST", "/matrices", _as(Matrix), headers=_retry_key(idempotency_key), repeatable=True
        )
        if isinstance(source, Matrix):
            return send(fields={"source": source.id, **options})
        return send(query=options, body=arrays.upload_body(source))

    def matrix(self, matrix: Matrix | str) -> Matrix:
        """The matrix's record as it now stands."""
        return self._request("GET", _matrix_path(matrix), _as(Matrix))

    def matrices(self) -> Iterator[Matrix]:
        """Newest first, fetched a page at a time."""
        return self._listed("/matrices", _RECORDS_PER_PAGE, Matrix.model_validate)

    def values(self, matrix: Matrix | str) -> NDArray:
        """The source, unpadded."""
        return self._request("GET", f"{_matrix_path(matrix)}/values", arrays.read_npy, query={"format": "npy"})

    def sparse_values(self, matrix: Matrix | str) -> "coo_array":
        path = f"{_matrix_path(matrix)}/values"
        return self._request("GET", path, arrays.read_sparse_matrix, query={"format": "coo"})

    def labelled_values(self, matrix: Matrix | str) -> dict[str, complex]:
        """A Pauli sum's coefficients by label, or else the non-zero values by bit string."""
        path = f"{_matrix_path(matrix)}/values"
        is_pauli_sum = (matrix if isinstance(matrix, Matrix) else self.matrix(matrix)).layout == "paulis"
        return self._request("GET", path, labelled.read_values, query={"format": "json" if is_pauli_sum else "bits"})

    def cells(self, matrix: Matrix | str) -> Iterator[dict[str, int]]:
        """The stored cells in address order, all of one version. Their keys depend on the method and the dtype."""
        return self._listed(f"{_matrix_path(matrix)}/cells", _CELLS_PER_PAGE, labelled.read_cell)

    def update(
        self,
        matrix: Matrix | str,
        rows: ArrayLike,
        cols: ArrayLike,
        values: ArrayLike,
        *,
        if_version: int | None = None,
    ) -> CellsWritten:
        """Set entries, all or none, as `array[rows, cols] = values` would."""
        fields, headers = {"entries": arrays.entries(rows, cols, values)}, _if_match(if_version)
        return self._request("PATCH", _matrix_path(matrix), _as(CellsWritten), fields=fields, headers=headers)

    def update_labelled(
        self, matrix: Matrix | str, values: Mapping[str, complex], *, if_version: int | None = None
    ) -> CellsWritten:
        """Set values by bit string, or a Pauli sum's coefficients by label, all or none. A 0 removes one."""
        fields, headers = labelled.update_body(values), _if_match(if_version)
        return self._request("PATCH", _matrix_path(matrix), _as(CellsWritten), fields=fields, headers=headers)

    def decohere(
        self, matrix: Matrix | str, probability: float, *, seed: int | None = None, if_version: int | None = None
    ) -> BitsFlipped:
        """Flip each stored bit with that probability."""
        path, fields = f"{_matrix_path(matrix)}/decohere", {"probability": probability, "seed": seed}
        return self._request("POST", path, _as(BitsFlipped), fields=fields, headers=_if_match(if_version))

    def reinitialize(self, matrix: Matrix | str, *, if_version: int | None = None) -> BitsFlipped:
        """Restore the cells from the source."""
        path = f"{_matrix_path(matrix)}/reinitialize"
        return self._request("POST", path, _as(BitsFlipped), headers=_if_match(if_version))

    def delete_matrix(self, matrix: Matrix | str, *, if_version: int | None = None) -> None:
        """Its jobs keep their results."""
        self._request("DELETE", _matrix_path(matrix), read_json, headers=_if_match(if_version))

    @method_taking(calls.Plan)
    def plan(self, matrix: Matrix | str, **options: Any) -> Plan:
        """The few circuits worth running. `upload(matrix, **item.matrix)` stores the values as an item needs them."""
        fields = {"matrix_id": _id(matrix, Matrix), **options}
        return self._request("POST", "/plan", _as(Plan), fields=fields, repeatable=True)

    @method_taking(calls.Prepare)
    def prepare(self, matrix: Matrix | str, *, idempotency_key: str | None = None, **options: Any) -> Job:
        """Start a job, and return without waiting for it. Calls with one `idempotency_key` share one job."""
        return self._start("/prepare", matrix, options, idempotency_key)

    @method_taking(calls.Retrieve)
    def retrieve(
        self, matrix: Matrix | str, primitive: Primitive, *, idempotency_key: str | None = None, **options: Any
    ) -> Job:
        """Start a job that runs one retrieval primitive. Its trace has the answer."""
        return self._start("/retrieve", matrix, {"primitive": primitive, **options}, idempotency_key)

    def wait(
        self, job: Job | str, *, timeout: float | None = None, progress: Callable[[float], object] | None = None
    ) -> Job:
        """The job once it has completed; else `JobFailed` or `WaitTimeout`. `progress` gets numbers from 0 to 1."""
        with progress_bar("Waiting"):
            return self._wait(job, timeout, progress)

    def _wait(self, job: Job | str, timeout: float | None, progress: Callable[[float], object] | None) -> Job:
        path, deadline = _job_path(job), None if timeout is None else time.monotonic() + timeout
        while True:
            held: float = _PROGRESS_SECONDS if progress is not None or is_watched() else _LONG_POLL_SECONDS
            if deadline is not None:
                held = round(min(held, max(deadline - time.monotonic(), 0)), 3)
            job = self._request("GET", path, _as(Job), query={"wait": held}, held=held, deadline=deadline)
            tell(job.stage or ("Waiting" if job.status == "queued" else "Running"), job.progress or None)
            if progress is not None:
                progress(job.progress)
            if job.status == "completed":
                return job
            if job.error is not None:
                raise JobFailed(job.error.code, job.error.detail)
            if job.ended_at is not None:
                raise JobFailed(f"job_{job.status}", f"Job {job.id} was {job.status}, so it has no results.")
            if deadline is not None and time.monotonic() >= deadline:
                detail = f"Job {job.id} is still {job.status} after {timeout:g} s. Wait again, or cancel it."
                raise WaitTimeout("job_not_ready", detail)

    def job(self, job: Job | str) -> Job:
        """The job's record as it now stands, whatever its status."""
        return self._request("GET", _job_path(job), _as(Job))

    def jobs(self) -> Iterator[Job]:
        """Newest first, fetched a page at a time."""
        return self._listed("/jobs", _RECORDS_PER_PAGE, Job.model_validate)

    def cancel(self, job: Job | str) -> Job:
        """A job that has already ended stays as it is."""
        return self._request("POST", f"{_job_path(job)}/cancel", _as(Job), repeatable=True)

    def delete_job(self, job: Job | str) -> None:
        self._request("DELETE", _job_path(job), read_json)

    def statevector(self, job: Job | str) -> NDArray[np.complex128]:
        """The amplitudes of the padded matrix, row by row."""
        return self._request("GET", f"{_job_path(job)}/statevector", arrays.read_npy, query={"format": "npy"})

    def sparse_statevector(self, job: Job | str) -> tuple[NDArray, NDArray[np.complex128]]:
        """The ascending indices of the non-zero amplitudes, and those amplitudes."""
        return self._request("GET", f"{_job_path(job)}/statevector", arrays.read_sparse_state, query={"format": "coo"})

    def amplitudes(self, job: Job | str) -> dict[str, complex]:
        """The non-zero amplitudes by bit string, qubit 0 last."""
        return self._request("GET", f"{_job_path(job)}/statevector", labelled.read_state, query={"format": "bits"})

    def words(self, job: Job | str) -> dict[int, int]:
        """What a lookup's bus held at each address."""
        return self._request("GET", f"{_job_path(job)}/words", labelled.read_words)

    def save_circuit(
        self,
        job: Job | str,
        path: str | os.PathLike[str],
        *,
        format: Format = "qasm3",
        view: View = "gates",
        epsilon: float | None = None,
        inverse: bool = False,
        controls: int = 0,
    ) -> None:
        """Stream the circuit to a file, which appears whole or not at all."""

        def save(response: httpx.Response) -> None:
            try:
                with progress_bar("Saving the circuit"), whole_file(path) as file:
                    file.writelines(counting_bytes("Saving the circuit", response.iter_bytes()))
            except httpx.RequestError as error:
                if is_stream(path):  # What a pipe has taken cannot be taken back for another attempt.
                    raise Unavailable("no_answer", f"The circuit was cut off on its way to {path}.") from error
                raise

        # An older server knows neither of the last two.
        query = {"format": format, "view": view, "epsilon": epsilon, "inverse": inverse or None}
        self._request("GET", f"{_job_path(job)}/circuit", save, query=query | {"controls": controls or None})

    @overload
    def resources(self, job: Job | str, *, view: Literal["gates"] | None = None, **options: Any) -> Resources: ...
    @overload
    def resources(
        self, job: Job | str, *, view: Literal["fault_tolerant"], epsilon: float | None = None, **options: Any
    ) -> FaultTolerantResources: ...
    @overload
    def resources(
        self, job: Job | str, *, view: Literal["physical"], epsilon: float | None = None, **options: Any
    ) -> PhysicalResources: ...
    def resources(
        self, job: Job | str, *, view: CostView | None = None, epsilon: float | None = None, **options: Any
    ) -> Record:
        """The counts of the circuit or of its `fault_tolerant` view; or its bill, with `Run.physical`'s options.

        Every view takes `inverse` and `controls`.
        """
        query = {"view": view, "epsilon": epsilon, **options}
        return self._request("GET", f"{_job_path(job)}/resources", _as_cost(view), query=query)

    def counts(self, job: Job | str) -> dict[str, int]:
        """How often each bit string was sampled, for a job with `shots`."""
        return self._request("GET", f"{_job_path(job)}/counts", lambda response: read_json(response)["counts"])

    def trace(self, job: Job | str) -> list[Step]:
        """The registers after each stage, for a retrieval or a job with `trace`."""

        def read(response: httpx.Response) -> list[Step]:
            return [Step.model_validate(step) for step in read_json(response)["steps"]]

        return self._request("GET", f"{_job_path(job)}/trace", read)

    @method_by_view
    @method_taking(EstimateOptions)
    def estimate(self, shape: Sequence[int], **options: Any) -> Record:
        """Upper bounds for any matrix of that shape: of the circuit, or of its `fault_tolerant` or `physical` view."""
        read, fields = _as_cost(options.get("view")), {"shape": shape, **options}
        return self._request("POST", "/estimate", read, fields=fields, repeatable=True)

    def health(self) -> Health:
        return self._request("GET", "/health", _as(Health))

    def limits(self) -> dict[str, float | None]:
        return self._request("GET", "/limits", read_json)

    def _start(self, path: str, matrix: Matrix | str, options: Mapping[str, Any], key: str | None) -> Job:
        fields, headers = {"matrix_id": _id(matrix, Matrix), **options}, _retry_key(key)
        return self._request("POST", path, _as(Job), fields=fields, headers=headers, repeatable=True)

    def _listed(self, path: str, limit: int, parse: Callable[[Any], T]) -> Iterator[T]:
        def read(response: httpx.Response) -> tuple[list[T], str | None, str | None]:
            page = read_json(response)
            return [parse(item) for item in page["items"]], page["next"], response.headers.get("etag")

        items, cursor, first_version = self._request("GET", path, read, query={"limit": limit})
        yield from items
        while cursor is not None:
            items, cursor, version = self._request("GET", path, read, query={"limit": limit, "cursor": cursor})
            if version != first_version:
                raise Conflict("matrix_changed", "The matrix changed while its cells were being read. Read them again.")
            yield from items


def _as(kind: type[A]) -> Callable[[httpx.Response], A]:
    return lambda response: kind.model_validate_json(response.read())


def _as_cost(view: object) -> Callable[[httpx.Response], Record]:
    if view == "physical":
        return _as(PhysicalResources)
    return _as(FaultTolerantResources if view == "fault_tolerant" else Resources)


def _retry_key(key: str | None) -> dict[str, str]:
    if key is not None and not (key and key.isascii() and key.isprintable() and key == key.strip()):
        raise InvalidInput("bad_option", f"idempotency_key is printable ASCII with no outer spaces, not {key!r}.")
    return {"Idempotency-Key": key or secrets.token_hex()}


def _id(named: Matrix | Job | str, kind: type[Matrix | Job]) -> str:
    if isinstance(named, kind):
        return named.id
    # As part of a path, nothing or dots alone would name another route.
    if isinstance(named, str) and named.strip("."):
        return named
    found = repr(named) if isinstance(named, str) else f"a {type(named).__name__}"
    advice = " Upload an array first." if kind is Matrix else ""
    raise InvalidInput("bad_id", f"This takes a {kind.__name__} or its id, not {found}.{advice}")


def _matrix_path(matrix: Matrix | str) -> str:
    return f"/matrices/{quote(_id(matrix, Matrix), safe='')}"


def _job_path(job: Job | str) -> str:
    return f"/jobs/{quote(_id(job, Job), safe='')}"


def _if_match(version: int | None) -> dict[str, str]:
    return {} if version is None else {"If-Match": f'"{version}"'}
