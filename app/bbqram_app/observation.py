"""Gives each request an id, logs it, counts it, and answers with a problem document if a route crashes."""

import logging
import re
import secrets
import time
from urllib.parse import quote

from starlette.datastructures import Headers, MutableHeaders
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from bbqram.system import logs
from bbqram_app.metrics import Metrics
from bbqram_app.problems import problem_response

log = logging.getLogger("bbqram.http")

_PLAIN_ID = re.compile(r"[\w.-]{1,64}", re.ASCII)
_METHODS = {"GET", "HEAD", "POST", "PUT", "PATCH", "DELETE", "OPTIONS"}
_POLLED = {"/health", "/metrics"}


class Observation:
    def __init__(self, app: ASGIApp, metrics: Metrics) -> None:
        self._app, self._metrics = app, metrics

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            await self._app(scope, receive, send)
            return
        given = Headers(scope=scope).get("x-request-id", "")
        request_id = given if _PLAIN_ID.fullmatch(given) else secrets.token_hex(8)
        logs.request_id.set(request_id)
        logs.job_id.set("-")
        started, status = time.perf_counter(), 0

        async def marked(message: Message) -> None:
            nonlocal status
            if message["type"] == "http.response.start":
                status = message["status"]
                headers = MutableHeaders(scope=message)
                headers["X-Request-ID"], headers["X-Content-Type-Options"] = request_id, "nosniff"
            await send(message)

        try:
            await self._app(scope, receive, marked)
        except Exception:
            log.exception("The request failed.")
            if not status:
                detail = f"The service failed. Its log has the cause under request {request_id}."
                await problem_response(500, "internal_error", detail)(scope, receive, marked)
        finally:
            self._record(scope, status, time.perf_counter() - started)

    def _record(self, scope: Scope, status: int, seconds: float) -> None:
        # Labels come from fixed sets, or a client could grow the metrics without end.
        method = scope["method"] if scope["method"] in _METHODS else "other"
        route = getattr(scope.get("route"), "path", "other")
        self._metrics.observe(method, route, status, seconds)
        level = logging.DEBUG if route in _POLLED and status == 200 else logging.INFO
        # Quoted, so that a path cannot forge a line. The query may hold anything, and is left out.
        log.log(level, "%s %s %d %.1f ms", method, quote(scope["path"][:200]), status, seconds * 1000)
