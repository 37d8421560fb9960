"""HEAD and conditional reads, for every readable route at once. The routes themselves see only GET.

Writes obey the same headers through `Preconditions`.
"""

import hashlib
import re

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bbqram_app.problems import problem_response

_IS_HEAD = "bbqram.is_head"
# Proxies that compress add the coding to an ETag: Apache and Caddy "1-gzip", Jetty "1--gzip", others "1";gzip.
_CODINGS = re.compile(r'(?:"?[-+;:]{1,2}(?:gzip|br|zstd|deflate|compress))+$')
_KEPT_BY_304 = ("etag", "cache-control", "vary")
# A client takes pages with different ETags for a list that changed while it was read.
_PAGED = ("/matrices", "/jobs")


def entity_tags(header: str) -> list[str]:
    """The tags as we sent them. Proxies weaken them and add to them, and people leave the quotes out."""
    return [_CODINGS.sub("", tag.strip()[:200].removeprefix("W/").strip('"')) for tag in header.split(",")]


def tag_of(content: bytes) -> str:
    return f'"{hashlib.blake2b(content, digest_size=12).hexdigest()}"'


def needs_body(scope: Scope, tag: str) -> bool:
    """Whether the body of an answer with this ETag would reach the client."""
    return not scope.get(_IS_HEAD) and _unmet_status(Headers(scope=scope), tag) is None


class Preconditions:
    """The versions, or ETags, that a write's If-Match and If-None-Match let it act on."""

    def __init__(self, request: Headers) -> None:
        self._request = request

    def __contains__(self, version: object) -> bool:
        return _unmet_status(self._request, str(version)) is None


class Reads:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or scope["method"] not in ("GET", "HEAD"):
            await self._app(scope, receive, send)
            return
        held: Message | None = None
        is_replaced = False

        async def checked(message: Message) -> None:
            nonlocal held, is_replaced
            # Static files answer 304 themselves, without looking at If-Match.
            if message["type"] == "http.response.start" and message["status"] in (200, 304):
                held = message  # Until its body is there to give it an ETag.
                return
            if held is not None:
                start, held = held, None
                headers = MutableHeaders(scope=start)
                if "etag" not in headers and not message.get("more_body") and scope["path"] not in _PAGED:
                    headers["ETag"] = tag_of(message.get("body", b""))
                if replacement := _replacement(Headers(scope=scope), headers):
                    is_replaced = True
                    await replacement(scope, receive, send)
                else:
                    await send(start)
            if not is_replaced:
                await send(message)

        # A copy, since the server reads the method from the original to leave the body out.
        inner = {**scope, "method": "GET", _IS_HEAD: True} if scope["method"] == "HEAD" else scope
        try:
            await self._app(inner, receive, checked)
        finally:
            scope["route"] = inner.get("route")


def _replacement(request: Headers, answer: Headers) -> Response | None:
    tag = answer.get("etag", "")
    status = _unmet_status(request, tag)
    if status == 412:
        detail = f"If-Match names another version: the ETag is now {tag}. Read it without the header."
        return problem_response(412, "stale_version", detail)
    if status == 304:
        return Response(status_code=304, headers={name: answer[name] for name in _KEPT_BY_304 if name in answer})
    return None


def _unmet_status(request: Headers, tag: str) -> int | None:
    if (wanted := request.getlist("if-match")) and not _names(wanted, tag):
        return 412
    if (known := request.getlist("if-none-match")) and _names(known, tag):
        return 304
    return None


def _names(lines: list[str], tag: str) -> bool:
    return any(line.strip() == "*" or (tag and tag.strip('"') in entity_tags(line)) for line in lines)
