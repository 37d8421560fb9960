"""Request bodies, read within the limits. The content type is not trusted, as curl's default one misleads."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import AsyncExitStack, asynccontextmanager
from typing import Any, TypeVar

from python_multipart import MultipartParser
from python_multipart.exceptions import FormParserError
from python_multipart.multipart import parse_options_header

from bbqram.errors import BbqramError, InvalidInput, TooLarge
from bbqram.options.base import Options
from bbqram.options.noise import MAX_FAULTS
from bbqram.options.refusals import shown
from bbqram.readers.json_text import parse_json
from bbqram_app.context import Caller
from bbqram_app.thread_pools import Pool

Model = TypeVar("Model", bound=Options)

OPTIONS_BYTES = 1 << 16
_LARGE_BYTES = 1 << 20
# Generous for an indented fault.
_FAULTS_BYTES = 100 * MAX_FAULTS
_STALL_SECONDS = 60
_MAX_PARTS = 32


class Stalled(BbqramError):
    status = 408


@asynccontextmanager
async def received(caller: Caller, limit: int, advice: str) -> AsyncIterator[bytes]:
    """The body. A large one takes one of the key's upload places, and holds it for as long as it is in use."""
    limit = min(limit, caller.settings.max_body_bytes)
    too_large = TooLarge("too_many_bytes", f"The body is larger than the limit of {limit:,} bytes. {advice}")
    declared = caller.request.headers.get("content-length", "")
    if declared.isdecimal() and int(declared) > limit:
        raise too_large
    async with AsyncExitStack() as place:
        chunks, size, stream = [], 0, caller.request.stream()
        while chunk := await _next_chunk(stream):
            if size <= _LARGE_BYTES < size + len(chunk):
                await place.enter_async_context(caller.pools.transfers["upload"])
            size += len(chunk)
            if size > limit:
                raise too_large
            chunks.append(chunk)
        # Joining a large body lets go of the GIL, which only helps off the event loop.
        body = await caller.pools.run("bulk", b"".join, chunks) if size > _LARGE_BYTES else b"".join(chunks)
        chunks.clear()
        yield body


def pool_for(body: bytes, if_small: Pool = "compute") -> Pool:
    return "bulk" if len(body) > _LARGE_BYTES else if_small


async def _next_chunk(stream: AsyncIterator[bytes]) -> bytes:
    try:
        async with asyncio.timeout(_STALL_SECONDS):
            return await anext(stream, b"")
    except TimeoutError:
        raise Stalled("body_stalled", f"No more of the body arrived for {_STALL_SECONDS} s. Send it again.") from None


async def options_body(caller: Caller, model: type[Model]) -> Model:
    """A small JSON object of options."""
    limit = OPTIONS_BYTES + _FAULTS_BYTES * ("faults" in model.model_fields)
    async with received(caller, limit, "This route takes only options; matrices go to /matrices.") as body:
        return model.parse(parse_json(body, caller.settings.max_nesting))


def json_body(schema: str) -> dict[str, Any]:
    """The spec's entry for a body that the route reads itself."""
    content = {"application/json": {"schema": {"$ref": f"#/components/schemas/{schema}"}}}
    return {"requestBody": {"required": True, "content": content}}


def unpack_upload(body: bytes, content_type: str) -> tuple[bytes, dict[str, str]]:
    """The file, and the other fields if the body is a multipart form."""
    kind, parameters = parse_options_header(content_type)
    if kind.lower() != b"multipart/form-data":
        return body, {}
    parts = _form_parts(body, parameters.get(b"boundary", b""))
    if "file" not in parts:
        raise InvalidInput("missing_field", "The form needs the matrix in a field named file.")
    file = parts.pop("file")
    for name, value in parts.items():
        if len(value) > OPTIONS_BYTES:
            raise InvalidInput("bad_option", f"The form field {shown(name)} is too long for an option.")
    # A browser sends the fields that were left empty, too.
    return file, {name: value.decode(errors="replace") for name, value in parts.items() if value}


def _form_parts(body: bytes, boundary: bytes) -> dict[str, bytes]:
    parts: dict[str, bytes] = {}
    header, headers, pieces, closed = [b"", b""], dict[bytes, bytes](), list[memoryview](), list[bool]()

    def on_header_field(data: bytes, start: int, end: int) -> None:
        header[0] += data[start:end]

    def on_header_value(data: bytes, start: int, end: int) -> None:
        header[1] += data[start:end]

    def on_header_end() -> None:
        headers[header[0].lower()] = header[1]
        header[:] = b"", b""

    def on_part_end() -> None:
        disposition = parse_options_header(headers.get(b"content-disposition"))[1]
        name = disposition.get(b"name", b"").decode(errors="replace")
        if name in parts:
            raise InvalidInput("duplicate_field", f"The form gives the field {shown(name)} twice. Give it once.")
        if len(parts) == _MAX_PARTS:
            raise InvalidInput("bad_form", f"The form has more than {_MAX_PARTS} fields. Send a file and its options.")
        parts[name] = b"".join(pieces)
        pieces.clear()
        headers.clear()

    callbacks: Any = {
        "on_header_field": on_header_field,
        "on_header_value": on_header_value,
        "on_header_end": on_header_end,
        "on_part_data": lambda data, start, end: pieces.append(memoryview(data)[start:end]),
        "on_part_end": on_part_end,
        "on_end": lambda: closed.append(True),
    }
    try:
        if boundary:
            MultipartParser(boundary, callbacks).write(body)
    except FormParserError as error:
        raise InvalidInput("bad_form", f"The multipart form is malformed: {error}.") from None
    if not closed:
        raise InvalidInput(
            "bad_form", "The multipart form is cut off, or its boundary is not that of its Content-Type."
        )
    return parts
