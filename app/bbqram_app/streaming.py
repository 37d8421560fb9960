"""Large answers, made and sent a chunk at a time."""

import asyncio
import io
import logging
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import nullcontext
from importlib.metadata import version

import numpy as np
import orjson
from numpy.typing import NDArray
from starlette.responses import Response
from starlette.types import Receive, Scope, Send

from bbqram.errors import BbqramError
from bbqram_app.conditions import needs_body, tag_of
from bbqram_app.thread_pools import Pools

log = logging.getLogger("bbqram.http")

Chunks = Iterator[bytes]

CHUNK_ITEMS = 1 << 15
_SEND_BYTES = 1 << 18
_STALL_SECONDS = 60
_RELEASE = version("bbqram")


class Download(Response):
    """`chunks` runs in threads. What it raises before its first bytes is still answered as a problem document.

    A `heavy` download holds much memory while it lasts, so it waits for one of the key's download places.
    For HEAD, a 304 or a 412, `chunks` never starts, and `check` raises the refusals that it would have.
    Without an ETag in `headers`, the content must never change.
    """

    def __init__(
        self,
        pools: Pools,
        chunks: Chunks,
        media_type: str,
        headers: Mapping[str, str],
        *,
        heavy: bool = False,
        check: Callable[[], object] | None = None,
    ) -> None:
        self.status_code, self.media_type, self.background = 200, media_type, None
        self.init_headers(headers)
        self._pools, self._chunks, self._heavy = pools, chunks, heavy
        self._check = check

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if "etag" not in self.headers:
            self.headers["ETag"] = tag_of(repr((_RELEASE, scope["path"], scope["query_string"])).encode())
        if not needs_body(scope, self.headers["etag"]):
            if self._check is not None:
                async with self._pools.transfers["download"]:
                    await self._pools.run("compute", self._check)
            await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            await send({"type": "http.response.body"})
            return
        async with self._pools.transfers["download"] if self._heavy else nullcontext():
            data, more = await self._pools.run("compute" if self._heavy else "stream", self._take)
            if not more and "content-length" not in self.headers:
                self.headers["Content-Length"] = str(len(data))
            await send({"type": "http.response.start", "status": 200, "headers": self.raw_headers})
            # Leaving early closes the connection, so the client cannot take a part for the whole.
            try:
                await (self._send_all(data, receive, send) if more else _send(send, data, False))
            except TimeoutError:
                pass
            except BbqramError as error:
                log.warning("The download was cut off: %s", error)

    async def _send_all(self, data: bytes, receive: Receive, send: Send) -> None:
        """The next chunk is made while one is sent."""
        gone, more = asyncio.ensure_future(_disconnect(receive)), True
        try:
            while more and not gone.done():
                _, (data, more) = await asyncio.gather(_send(send, data, True), self._pools.run("stream", self._take))
            if not more:
                await _send(send, data, False)
        finally:
            gone.cancel()

    def _take(self) -> tuple[bytes, bool]:
        taken, size = [], 0
        for chunk in self._chunks:
            taken.append(chunk)
            size += len(chunk)
            if size >= _SEND_BYTES:
                return b"".join(taken), True
        return b"".join(taken), False


async def _send(send: Send, data: bytes, more: bool) -> None:
    async with asyncio.timeout(_STALL_SECONDS):
        await send({"type": "http.response.body", "body": data, "more_body": more})


async def _disconnect(receive: Receive) -> None:
    while (await receive())["type"] != "http.disconnect":
        pass


def attachment(name: str) -> dict[str, str]:
    """`name` is made of ids, never of a user's text."""
    return {"Content-Disposition": f'attachment; filename="{name}"'}


def json_object(**members: Iterable[bytes]) -> Chunks:
    for number, (name, chunks) in enumerate(members.items()):
        yield f'{"," if number else "{"}"{name}":'.encode()
        yield from chunks
    yield b"}"


def json_list(parts: Iterable[NDArray | list]) -> Chunks:
    """One list of the items of all parts."""
    yield b"["
    for number, part in enumerate(part for part in parts if len(part)):
        items = np.ascontiguousarray(part) if isinstance(part, np.ndarray) else part
        yield (b"," if number else b"") + orjson.dumps(items, option=orjson.OPT_SERIALIZE_NUMPY)[1:-1]
    yield b"]"


def json_rows(matrix: NDArray) -> Chunks:
    if matrix.shape[1] <= CHUNK_ITEMS:
        yield from json_list(pieces(matrix, CHUNK_ITEMS // matrix.shape[1]))
        return
    for number, row in enumerate(matrix):
        yield b"," if number else b"["
        yield from json_list(pieces(row))
    yield b"]"


def pieces(array: NDArray, step: int = CHUNK_ITEMS) -> Iterator[NDArray]:
    return (array[start : start + step] for start in range(0, len(array), step))


def npy_header(dtype: np.dtype, shape: tuple[int, ...]) -> bytes:
    header = io.BytesIO()
    np.lib.format.write_array_header_1_0(header, {"descr": dtype.str, "fortran_order": False, "shape": shape})
    return header.getvalue()
