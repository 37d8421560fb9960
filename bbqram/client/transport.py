"""Requests, and when it is safe to send one again."""

import json
import random
import time
from collections.abc import Callable, Mapping
from contextlib import AbstractContextManager, nullcontext, suppress
from email.utils import parsedate_to_datetime
from typing import IO, Any, TypeVar

import httpx
import orjson

from bbqram.client import problems
from bbqram.errors import BbqramError, InvalidInput
from bbqram.options.base import as_json
from bbqram.options.wide import with_wide_as_text

T = TypeVar("T")

Body = Callable[[], AbstractContextManager[bytes | IO[bytes] | None]]
"""Opens the body anew for each attempt."""

_CONNECT_SECONDS = 10
_FIRST_PAUSE_SECONDS = 0.25
_LONGEST_PAUSE_SECONDS = 30
_NEVER_SENT = (httpx.ConnectError, httpx.ConnectTimeout, httpx.PoolTimeout, httpx.ProxyError)


def read_json(response: httpx.Response) -> Any:
    return orjson.loads(data) if (data := response.read()) else None


class Transport:
    def __init__(self, url: str, api_key: str | None, timeout: float | None, retries: int) -> None:
        base = _checked_url(url)
        self.service = str(base.copy_with(userinfo=b"")).rstrip("/")
        self._timeout, self._retries = timeout, retries
        self._http = httpx.Client(base_url=base, headers=_authorization(api_key))

    def close(self) -> None:
        self._http.close()

    def request(
        self,
        method: str,
        path: str,
        read: Callable[[httpx.Response], T],
        *,
        query: Mapping[str, Any] | None = None,
        headers: Mapping[str, str] | None = None,
        fields: Mapping[str, Any] | None = None,
        body: Body = nullcontext,
        repeatable: bool = False,
        held: float = 0,
        deadline: float | None = None,
    ) -> T:
        """What `read` makes of the answer; it runs again if the answer is cut off.

        A write that is not `repeatable` is sent again only when it is known to have had no effect. `held` is how
        long the service was asked to hold its answer back. No attempt lasts long past the monotonic `deadline`.
        """
        repeatable, attempt = repeatable or method == "GET", 0
        if fields is not None:
            headers = {"Content-Type": "application/json", **(headers or {})}
        # The standard encoder keeps NaN, which the service then refuses by name.
        document = None if fields is None else json.dumps(with_wide_as_text(as_json(fields)), default=_refuse).encode()
        while True:
            pause = min(_FIRST_PAUSE_SECONDS * 2 ** min(attempt, 10), _LONGEST_PAUSE_SECONDS) * random.uniform(0.7, 1)
            try:
                with (
                    body() as content,
                    self._http.stream(
                        method,
                        path,
                        params=as_json(query or {}),
                        headers=headers,
                        content=document or content,
                        timeout=self._patience(held, deadline),
                    ) as response,
                ):
                    if response.is_success:
                        return self._understood(read, response)
                    response.read()
                failure: BbqramError = problems.refusal(response, self.service)
                may_retry = _had_no_effect(response, failure) or (repeatable and _may_pass(response, failure))
                pause = max(pause, _retry_after(response))
            except (UnicodeError, httpx.InvalidURL) as error:
                raise InvalidInput("bad_option", f"An option cannot be sent in a URL: {error}.") from None
            except _NEVER_SENT as error:
                failure, may_retry = problems.unreachable(error, self.service), True
            except httpx.RequestError as error:
                failure, may_retry = problems.unanswered(error, self.service, is_write=not repeatable), repeatable
            too_late = pause > _LONGEST_PAUSE_SECONDS or (deadline is not None and time.monotonic() + pause > deadline)
            if not may_retry or too_late or attempt >= self._retries:
                raise failure
            time.sleep(pause)
            attempt += 1

    def _patience(self, held: float, deadline: float | None) -> httpx.Timeout:
        seconds = None if self._timeout is None else self._timeout + held
        if deadline is not None:
            left = max(deadline - time.monotonic(), 0) + _CONNECT_SECONDS
            seconds = min(left, seconds or left)
        return httpx.Timeout(seconds, connect=min(_CONNECT_SECONDS, seconds or _CONNECT_SECONDS))

    def _understood(self, read: Callable[[httpx.Response], T], response: httpx.Response) -> T:
        try:
            return read(response)
        except (ValueError, LookupError, TypeError, EOFError) as error:
            raise problems.unreadable(self.service) from error


def _had_no_effect(response: httpx.Response, failure: BbqramError) -> bool:
    """A 503 is not among these: Redis may have made the write and lost only its answer."""
    return response.status_code == 429 or failure.code in ("matrix_busy", "write_expired")


def _may_pass(response: httpx.Response, failure: BbqramError) -> bool:
    return response.status_code in (408, 502, 503, 504) and failure.code not in ("store_full", "newer_format")


def _retry_after(response: httpx.Response) -> float:
    value = response.headers.get("retry-after", "").strip()
    with suppress(ValueError):
        return float(value) if value.isdecimal() else parsedate_to_datetime(value).timestamp() - time.time()
    return 0


def _checked_url(url: str) -> httpx.URL:
    with suppress(httpx.InvalidURL, UnicodeError):
        parsed = httpx.URL(url)
        parsed.raw_host.decode().encode("idna")  # As the resolver will; it refuses an empty or overlong label.
        if parsed.scheme in ("http", "https") and parsed.host and not parsed.query and (parsed.port or 0) < 1 << 16:
            return parsed
    raise InvalidInput("bad_url", f"The service's URL must look like http://127.0.0.1:8000, not {url!r}.")


def _authorization(api_key: str | None) -> dict[str, str]:
    if not (key := (api_key or "").strip()):
        return {}
    # Left to httpx, the complaint would quote the key.
    if not (key.isascii() and key.isprintable()):
        raise InvalidInput("bad_key", "An API key is printable ASCII, and this one has other characters.")
    return {"Authorization": f"Bearer {key}"}


def _refuse(value: object) -> None:
    raise InvalidInput("bad_option", f"An option is a number, a bool or text, not a {type(value).__name__}.")
