"""What a completed job leaves: its state, circuit, resources, counts and trace."""

from collections import Counter
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response
from fastapi.responses import JSONResponse

from bbqram import records
from bbqram.circuits.blocks import Circuit
from bbqram.circuits.gates import Gate
from bbqram.circuits.resources import two_qubit_gates
from bbqram.circuits.serialization import load_circuit
from bbqram.errors import Conflict, NotFound
from bbqram.estimates.from_shape import counted_epsilon
from bbqram.estimates.physical import Origin, bill_job
from bbqram.exports.export import FORMATS, check_view, export_circuit
from bbqram.exports.fault_tolerant.counting import count_view
from bbqram.exports.variants import variant_of, with_resources
from bbqram.options.job import JobOptions
from bbqram.records.overloads import Costs
from bbqram.store.database import Moved
from bbqram.store.records import JobRecord
from bbqram.store.results import job_deleted
from bbqram_app import readback, requests, responses
from bbqram_app.context import Caller, CallerDep
from bbqram_app.problems import documented
from bbqram_app.routers.jobs import find_job
from bbqram_app.streaming import Chunks, Download, attachment

router = APIRouter(prefix="/jobs/{job_id}", tags=["results"], responses=documented(404))

_HOW_TO_GET = {
    "statevector": "simulate: true",
    "counts": "shots",
    "trace": "trace: true",
    "words": 'operation: "lookup" and simulate: true',
}
_CIRCUIT_TYPES: dict[str, Any] = {entry.media_type.partition(";")[0]: {} for entry in FORMATS.values()}


@router.get(
    "/statevector",
    response_model=responses.Statevector,
    responses={200: {"content": {"application/octet-stream": {}}}},
)
async def get_statevector(caller: CallerDep, job_id: str, format: readback.ArrayFormat = "json") -> Response:
    """The amplitudes of `addr` with every other qubit 0, never renormalised."""
    job = await _job_with(caller, job_id, "statevector")
    qubits = job.summary["qubits"]
    # A dense matrix was accepted at its size, so its state can be read even if the limit has been lowered since.
    if format in ("json", "npy") and job.image.spec.is_sparse:
        caller.settings.check_dense_fits(1 << qubits)
    chunks = readback.state_chunks(caller.store.results(job), qubits, format)
    headers = attachment(f"{job.id}.npy") if format == "npy" else {}
    return Download(caller.pools, chunks, readback.media_type(format), headers)


@router.get("/circuit", response_class=Response, responses={200: {"content": _CIRCUIT_TYPES}})
async def get_circuit(caller: CallerDep, job_id: str, query: Annotated[requests.ExportQuery, Query()]) -> Response:
    """The circuit that was run, streamed. Only the `fault_tolerant` view has measurements and resets."""
    job = await _job_with(caller, job_id, "circuit")

    def export() -> Chunks:
        return export_circuit(_circuit_of(caller, job), **vars(query))

    def chunks() -> Chunks:
        yield from export()

    check_view(query.view, query.epsilon)
    kind = FORMATS[query.format]
    # Every circuit has the default export, so that needs no look at it.
    check = export if query.model_dump(exclude_defaults=True) else None
    headers = attachment(f"{job.id}.{kind.extension}")
    return Download(caller.pools, chunks(), kind.media_type, headers, heavy=True, check=check)


@router.get("/resources", response_model=Costs)
async def get_resources(caller: CallerDep, job_id: str, query: Annotated[requests.ResourcesQuery, Query()]) -> Response:
    """The counts of the circuit, or of its `fault_tolerant` view; or its bill in physical qubits and seconds."""
    job = await _job_with(caller, job_id, "resources")
    if (epsilon := counted_epsilon(query)) is None and not (query.inverse or query.controls):
        return JSONResponse(_resources_of(job))
    return JSONResponse(await caller.pools.run("bulk", _costs, caller, job, query, epsilon))


@router.get("/words", response_model=responses.Words)
async def get_words(caller: CallerDep, job_id: str) -> Response:
    """What a lookup's bus held at each address."""
    job = await _job_with(caller, job_id, "words")
    return Download(caller.pools, readback.word_chunks(caller.store.results(job)), "application/json", {})


@router.get("/counts", response_model=responses.Counts)
async def get_counts(caller: CallerDep, job_id: str) -> Response:
    """The samples of the address register."""
    return await _document(caller, job_id, "counts")


@router.get("/trace", response_model=responses.Trace)
async def get_trace(caller: CallerDep, job_id: str) -> Response:
    """The registers, read from the simulator after each stage."""
    return await _document(caller, job_id, "trace")


def _resources_of(job: JobRecord) -> dict[str, Any]:
    """Before stored format 3 they had no `cx`, and a block encoding's no `normalization`."""
    stored = job.summary["resources"]
    cx = two_qubit_gates(Counter({gate: stored["gates"].get(gate.label, 0) for gate in Gate}))
    is_block = job.options.get("operation") == "block_encoding"
    return {"cx": cx} | ({"normalization": job.image.frobenius_norm} if is_block else {}) | stored


def _costs(caller: Caller, job: JobRecord, query: requests.ResourcesQuery, epsilon: float | None) -> object:
    circuit, variant = _circuit_of(caller, job), (query.view, query.inverse, query.controls)
    if epsilon is not None and query.view != "physical":
        return count_view(variant_of(circuit, *variant), epsilon)
    circuit, resources = with_resources(circuit, _resources_of(job), *variant)
    if query.view != "physical":
        return resources
    origin = Origin(job.image.spec, JobOptions.model_validate(job.options), job.image.nnz)
    return bill_job(circuit, records.Resources.model_validate(resources), origin, query).model_dump()


def _circuit_of(caller: Caller, job: JobRecord) -> Circuit:
    try:
        return load_circuit(b"".join(caller.store.results(job).document("circuit")), job.image)
    except Moved:
        raise job_deleted() from None


async def _document(caller: Caller, job_id: str, name: str) -> Response:
    job = await _job_with(caller, job_id, name)
    return Download(caller.pools, caller.store.results(job).document(name), "application/json", {})


async def _job_with(caller: Caller, job_id: str, result: str) -> JobRecord:
    job = await find_job(caller, job_id)
    if not job.has_ended:
        raise Conflict("job_not_ready", f"The job is {job.status}. Wait for it with GET /jobs/{job.id}?wait=60.")
    if job.status == "cancelled":
        raise Conflict("job_cancelled", "The job was cancelled, so it has no results. Start another.")
    if job.error is not None:
        raise Conflict("job_failed", f"The job failed, so it has no results. {job.error['detail']}")
    if result not in job.results:
        advice = "A retrieval has a trace." if "primitive" in job.options else f"Start one with {_HOW_TO_GET[result]}."
        if result == "statevector" and job.options.get("operation") == "lookup":
            advice = "A lookup's answer is its words."
        raise NotFound(f"no_{result}", f"The job has no {result}. {advice}")
    return job
