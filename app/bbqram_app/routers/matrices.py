"""Reading, changing and removing matrices."""

from collections.abc import Callable
from typing import Annotated

import orjson
from fastapi import APIRouter, Query, Response

from bbqram import records
from bbqram.encoding.images import update_by_label, update_image
from bbqram.errors import InvalidInput, TooLarge
from bbqram.memory import decay
from bbqram.memory.image import Change, Image
from bbqram.readers import ReadLimits
from bbqram.readers.json_text import outline_json, parse_outlined
from bbqram.store.records import MatrixRecord
from bbqram_app import readback, requests, responses
from bbqram_app.bodies import json_body, options_body, pool_for, received
from bbqram_app.context import Caller, CallerDep
from bbqram_app.parameters import Cursor, Limit, Versions, etag
from bbqram_app.problems import documented
from bbqram_app.streaming import Chunks, Download, attachment

router = APIRouter(prefix="/matrices", tags=["matrices"])

# Generous for an indented entry with four full-length numbers.
_BYTES_PER_ENTRY = 256


@router.get("")
async def list_matrices(caller: CallerDep, limit: Limit = 100, cursor: Cursor = None) -> responses.MatrixList:
    """The key's matrices, newest first."""
    found, following = await caller.pools.run("read", caller.store.matrices.page, caller.owner, limit, cursor)
    return responses.MatrixList(items=[responses.matrix_of(record) for record in found], next=following)


@router.get("/{matrix_id}", responses=documented(404))
async def get_matrix(caller: CallerDep, matrix_id: str, response: Response) -> records.Matrix:
    record = await caller.pools.run("read", caller.store.matrices.get, caller.owner, matrix_id)
    response.headers.update(etag(record.version))
    return responses.matrix_of(record)


@router.delete("/{matrix_id}", status_code=204, responses=documented(404, 412))
async def delete_matrix(caller: CallerDep, matrix_id: str, versions: Versions) -> None:
    """Remove the matrix. Its jobs keep their results."""
    await caller.pools.run("read", caller.store.matrices.delete, caller.owner, matrix_id, versions)


@router.get(
    "/{matrix_id}/values",
    response_model=responses.DenseValues | responses.SparseValues | responses.LabelledValues,
    responses={200: {"content": {"application/octet-stream": {}}}, **documented(404)},
)
async def get_values(caller: CallerDep, matrix_id: str, format: readback.ArrayFormat = "json") -> Response:
    """The source as it now stands, unpadded. A Pauli sum, or a state of over 60 qubits, comes by its labels."""
    record = await caller.pools.run("read", caller.store.matrices.get, caller.owner, matrix_id)
    readback.check_values_format(record.image.spec, format, caller.settings)
    headers = etag(record.version) | (attachment(f"{record.id}.npy") if format == "npy" else {})

    def chunks() -> Chunks:
        latest, matrix = caller.store.matrices.source(caller.owner, matrix_id)
        download.headers.update(etag(latest.version))
        yield from readback.matrix_chunks(matrix, latest.image.spec, format)

    download = Download(caller.pools, chunks(), readback.media_type(format), headers, heavy=True)
    return download


@router.get("/{matrix_id}/cells", response_model=responses.CellList, responses=documented(404))
async def list_cells(
    caller: CallerDep, matrix_id: str, limit: Annotated[int, Query(ge=1, le=1 << 16)] = 1024, cursor: Cursor = None
) -> Response:
    """The stored cells in address order. Pages with the same ETag are of the same version."""
    start = int(cursor or 0)

    def read(record: MatrixRecord, _: str | None) -> Response:
        following = str(start + limit) if start + limit < record.image.cell_count else None
        page = {"items": record.image.describe_cells(start, start + limit), "next": following}
        return Response(orjson.dumps(page), headers=etag(record.version), media_type="application/json")

    return await caller.pools.run("compute", caller.store.matrices.on_one_version, caller.owner, matrix_id, read)


@router.patch("/{matrix_id}", responses=documented(404, 408, 412, 413), openapi_extra=json_body("Update"))
async def update_matrix(
    caller: CallerDep, matrix_id: str, versions: Versions, response: Response
) -> records.CellsWritten:
    """Set entries, all or none. Only the cells on their paths are rewritten."""
    limit = _BYTES_PER_ENTRY * (caller.settings.max_nonzeros + 4)
    async with received(caller, limit, "Send fewer entries at a time, or upload the matrix anew.") as body:
        version, count = await caller.pools.run(pool_for(body), _update, caller, matrix_id, versions, body)
    response.headers.update(etag(version))
    return records.CellsWritten(version=version, cells_written=count)


@router.post("/{matrix_id}/decohere", responses=documented(404, 408, 412, 413), openapi_extra=json_body("Decoherence"))
async def decohere_matrix(
    caller: CallerDep, matrix_id: str, versions: Versions, response: Response
) -> records.BitsFlipped:
    """Flip each stored bit with a probability."""
    body = await options_body(caller, requests.Decoherence)
    return await _flip(
        caller, matrix_id, versions, response, lambda image: decay.decohere(image, body.probability, body.seed)
    )


@router.post("/{matrix_id}/reinitialize", responses=documented(404, 412, 413))
async def reinitialize_matrix(
    caller: CallerDep, matrix_id: str, versions: Versions, response: Response
) -> records.BitsFlipped:
    """Restore the cells from the source, flipping exactly the bits that differ."""
    return await _flip(caller, matrix_id, versions, response, decay.reinitialize)


async def _flip(
    caller: Caller, matrix_id: str, versions: Versions, response: Response, flip: Callable[[Image], Change]
) -> records.BitsFlipped:
    version, count = await caller.pools.run(
        "compute", caller.store.matrices.change, caller.owner, matrix_id, flip, caller.settings.allowance, versions
    )
    response.headers.update(etag(version))
    return records.BitsFlipped(version=version, bits_flipped=count)


def _update(caller: Caller, matrix_id: str, versions: Versions, body: bytes) -> tuple[int, int]:
    settings, outline = caller.settings, outline_json(body, caller.settings.max_nesting)
    # Counted before parsing, which is what allocates. An entry has up to four commas. Labels share an object.
    count = outline.objects - 1 if outline.objects > 2 or outline.fields <= 5 else outline.fields - 1
    if count > settings.max_nonzeros or outline.commas > 4 * settings.max_nonzeros + 16:
        raise TooLarge(
            "too_many_entries",
            f"An update may set {settings.max_nonzeros:,} entries. Send fewer at a time, or upload the matrix anew.",
        )
    asked = requests.Update.parse(parse_outlined(body, outline))

    def compute(image: Image) -> Change:
        change = _change(image, asked)
        if image.spec.is_sparse:
            held = len(change.replacements.get("values", ()))
            if held > len(image.columns["values"]):
                ReadLimits.of(settings).check_nonzeros(held)
        return change

    return caller.store.matrices.change(caller.owner, matrix_id, compute, settings.allowance, versions)


def _change(image: Image, asked: requests.Update) -> Change:
    if len(given := [name for name, value in asked if value is not None]) != 1:
        code = "meaningless_options" if given else "missing_field"
        raise InvalidInput(code, "An update has exactly one of the fields entries, amplitudes and paulis.")
    if entries := asked.entries:
        rows, cols = [entry["row"] for entry in entries], [entry["col"] for entry in entries]
        values = [complex(entry["value"], entry["imag"]) if entry.get("imag") else entry["value"] for entry in entries]
        return update_image(image, rows, cols, values)
    labelled = asked.paulis or asked.amplitudes or {}
    values = [complex(*value) if isinstance(value, list) else value for value in labelled.values()]
    return update_by_label(image, "paulis" if asked.paulis else "bit_strings", list(labelled), values)
