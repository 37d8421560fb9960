"""POST /matrices: from a body of any format to a stored image."""

import hashlib
from typing import Annotated, Any

from fastapi import APIRouter, Header, Query, Response

from bbqram import records
from bbqram.encoding.loading import Loaded, load, merged, settled
from bbqram.errors import BbqramError, InvalidInput
from bbqram.options.matrix import MatrixOptions
from bbqram.options.upload import UploadOptions
from bbqram.readers import Reading, ReadLimits
from bbqram.readers.json_text import parse_json
from bbqram.store.records import MatrixRecord
from bbqram_app import requests, responses
from bbqram_app.bodies import OPTIONS_BYTES, pool_for, received, unpack_upload
from bbqram_app.context import Caller, CallerDep
from bbqram_app.parameters import etag
from bbqram_app.problems import documented
from bbqram_app.reader_process import read_apart

router = APIRouter(tags=["matrices"])

RetryKey = Annotated[
    str | None,
    Header(alias="Idempotency-Key", min_length=1, max_length=255, description="A retry gets the same matrix."),
]

# Asking the store for room costs more than building a smaller image does.
_EARLY_CHECK_BYTES = 1 << 16

_FILE = {"type": "string", "format": "binary"}
_ROW = {"type": "array", "items": {"type": "number"}}
_MODELS = (
    requests.DenseUpload,
    requests.SparseUpload,
    requests.AmplitudesUpload,
    requests.PaulisUpload,
    requests.StoredUpload,
)
_JSON = {
    "anyOf": [
        *({"$ref": f"#/components/schemas/{model.__name__}"} for model in _MODELS),
        {"type": "array", "items": _ROW},
        _ROW,
    ]
}
_BODY = {
    "required": True,
    "content": {
        "application/json": {"schema": _JSON, "example": {"values": [[2.2, 3.1, -3.0, 1.2], [0.3, 1.0, 0.5, -2.5]]}},
        "application/octet-stream": {"schema": _FILE},
        "multipart/form-data": {"schema": {"type": "object", "properties": {"file": _FILE}, "required": ["file"]}},
    },
}


@router.post(
    "/matrices", status_code=201, responses=documented(404, 408, 413, 415), openapi_extra={"requestBody": _BODY}
)
async def create_matrix(
    caller: CallerDep, query: Annotated[requests.UploadQuery, Query()], response: Response, retry_key: RetryKey = None
) -> records.Matrix:
    """Store a matrix as a memory image. The body is JSON or a file, and its content decides the format."""
    advice = "Send a smaller matrix or a compact format such as .npy, or raise BBQRAM_MAX_BODY_BYTES."
    async with received(caller, caller.settings.max_body_bytes, advice) as body:
        record = await caller.pools.run(pool_for(body, "upload"), _store, caller, body, caller.given(query), retry_key)
    response.headers.update({"Location": f"/matrices/{record.id}", **etag(record.version)})
    return responses.matrix_of(record)


def _store(caller: Caller, body: bytes, given: dict[str, Any], retry_key: str | None) -> MatrixRecord:
    data, form = unpack_upload(body, caller.request.headers.get("content-type", ""))
    given = merged(given, UploadOptions.parse(form, strict=False).model_dump(exclude_unset=True))
    if retry_key is None:
        return _create(caller, data, given)
    digest = hashlib.sha256(repr(sorted(given.items())).encode())
    digest.update(data)
    record = caller.store.matrices.find_retry(caller.owner, retry_key)
    record = record or _create(caller, data, given, retry_key, digest.hexdigest())
    if record.fingerprint != digest.hexdigest():
        raise InvalidInput(
            "idempotency_key_reused",
            f"This Idempotency-Key belongs to matrix {record.id}, which had another request. Use a new key.",
        )
    return record


def _create(
    caller: Caller, data: bytes, given: dict[str, Any], retry_key: str | None = None, fingerprint: str | None = None
) -> MatrixRecord:
    matrices, allowance = caller.store.matrices, caller.settings.allowance
    loaded = _copied(caller, data, given) or _read(caller, data, given)
    # The source alone is a floor on the size, and known before the cells are built.
    if (floor := loaded.matrix.values.nbytes * (loaded.options.layout in (None, "dense"))) > _EARLY_CHECK_BYTES:
        matrices.check_room(caller.owner, floor, allowance)
    # A dense image holds its source as it is. The search for a tolerance could outlast pages that are not committed.
    is_known = floor and loaded.matrix.positions is None and loaded.options.tolerance is None
    is_known = is_known and loaded.options.method != "words"
    with matrices.sending_ahead({"values": loaded.matrix.values} if is_known else {}, allowance) as ahead:
        image, name = loaded.build_image(), loaded.options.name
        return matrices.create(caller.owner, image, name, loaded.notes, allowance, retry_key, fingerprint, ahead)


def _read(caller: Caller, data: bytes, given: dict[str, Any]) -> Loaded:
    return load(data, UploadOptions(**given), ReadLimits.of(caller.settings), read_apart)


def _copied(caller: Caller, data: bytes, given: dict[str, Any]) -> Loaded | None:
    """None unless the body names a stored matrix. A file may have a field "source" too, but it holds lists."""
    if len(data) > OPTIONS_BYTES or b'"source"' not in data:
        return None
    try:
        fields = parse_json(data, caller.settings.max_nesting)
    except BbqramError:
        return None
    if not (isinstance(fields, dict) and "source" in fields) or any(
        isinstance(v, list | dict) for v in fields.values()
    ):
        return None
    options = requests.StoredUpload.parse(merged(fields, given))
    record, matrix = caller.store.matrices.source(caller.owner, options.source)
    named = MatrixOptions.among(options).model_copy(update={"name": options.name or record.name})
    return settled(Reading(matrix, record.notes), named, ReadLimits.of(caller.settings))
