"""The atomic operations of `lua/`, and what their refusals mean to a user."""

import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from importlib.resources import files
from typing import Any

import orjson
import redis

from bbqram.errors import BbqramError, Conflict, NotFound, QueueFull, TooLarge, Unavailable
from bbqram.store import tickets
from bbqram.store.connection import RedisAway, connect, translated

FORMAT = 4
"""The newest stored format that this release reads, and the one that it writes. `lua/common.lua` has it too."""

_FILES = ("common", "blobs", "matrices", "tickets", "batches", "jobs", "leases", "owners")
*_SOURCES, _DISPATCH = ((files("bbqram.store") / "lua" / f"{name}.lua").read_text() for name in (*_FILES, "dispatch"))
# Redis defines a script's functions anew for each call, so an operation's script stops at its own file.
_FILES_NEEDED = {
    operation: place + 1
    for place, source in enumerate(_SOURCES)
    for operation in re.findall(r"^function operations\.(\w+)", source, re.MULTILINE)
}
_READING, _GROWING, _TENDING = "#!lua flags=no-writes", "#!lua", "#!lua flags=allow-oom"

Explain = Callable[[Unavailable], Unavailable]
"""Given a failure of Redis, one that names its cause better, or the same."""


class Moved(Exception):
    """What was being read or changed has been replaced meanwhile. Start again."""


class LeaseLost(Exception):
    """The job was cancelled, deleted or given to another worker."""


class Database:
    def __init__(self, url: str, timeout: float, explain: Explain | None = None) -> None:
        self.redis, self._explain = connect(url, timeout), explain
        self._queue = tickets.describe_for_scripts(tickets.open_queue(self.redis))
        self._scripts: dict[tuple[str, int], Any] = {}

    def read(self, operation: str, **arguments: Any) -> Any:
        return self._run(_READING, operation, arguments)

    def write(
        self, operation: str, *data: bytes, carried: Mapping[str, memoryview] | None = None, **arguments: Any
    ) -> Any:
        """An operation that adds data, and so is refused when Redis is full. `carried` are new pages, by key."""
        if not carried:
            return self._run(_GROWING, operation, arguments, *data)
        return self._run(_GROWING, operation, arguments | {"carried": list(carried)}, *data, *carried.values())

    def tend(self, operation: str, **arguments: Any) -> Any:
        """An operation that frees data or keeps jobs moving, and so runs even when Redis is full."""
        return self._run(_TENDING, operation, arguments)

    @contextmanager
    def translated_errors(self) -> Iterator[None]:
        try:
            yield
        except redis.RedisError as error:
            if (failure := translated(error)) is None:
                raise
            raise self._explain(failure) if self._explain else failure from error

    def _run(self, flags: str, operation: str, arguments: dict[str, Any], *data: bytes | memoryview) -> Any:
        given = {name: value for name, value in arguments.items() if value is not None}
        if (script := self._scripts.get((flags, needed := _FILES_NEEDED[operation]))) is None:
            source = "\n".join([flags, self._queue, *_SOURCES[:needed], _DISPATCH])
            script = self._scripts[flags, needed] = self.redis.register_script(source)
        with self.translated_errors():
            code, *values = self._evaluate(script, operation, orjson.dumps(given), *data)
        if code == b"ok":
            return values[0]
        raise _refusal(code.decode(), [int(value) for value in values])

    def _evaluate(self, script: Any, *arguments: Any) -> Any:
        """On a connection itself: the client's retries and metrics, which we do not use, cost as much as the call."""
        pool = self.redis.connection_pool
        connection = pool.get_connection()
        try:
            connection.send_command(b"EVALSHA", script.sha, b"0", *arguments)
            return connection.read_response()
        except redis.exceptions.NoScriptError:
            return script(args=arguments)
        finally:
            pool.release(connection)


def fields(flat: list[bytes]) -> dict[str, str]:
    """A hash as a script returns it."""
    return {name.decode(): value.decode() for name, value in zip(flat[::2], flat[1::2], strict=True)}


def _refusal(code: str, values: list[int]) -> Exception:
    match code, values:
        case "moved", _:
            return Moved()
        case "lease_lost", _:
            return LeaseLost()
        case "matrix_not_found" | "job_not_found", _:
            return NotFound(code, f"There is no {code.partition('_')[0]} with this id.")
        case "newer_store", [found]:
            return Unavailable("newer_format", _newer("The store", found))
        case "newer_record", [found]:
            return Conflict("newer_format", _newer("This record", found))
        case "storage_quota", [used, growth, quota]:
            return TooLarge(
                code,
                f"This needs {growth:,} more bytes, but {used:,} of the {quota:,} that a key may store are in use. "
                "Delete matrices or jobs, or raise BBQRAM_MAX_STORED_BYTES.",
            )
        case "queue_full", [limit]:
            return QueueFull(
                code,
                f"A key may have {limit} jobs queued or running, and this one has. "
                "Wait for one, cancel one, or raise BBQRAM_MAX_QUEUED_JOBS.",
            )
        case "write_expired", _:
            return RedisAway(code, "The write took so long that its first pages expired. Nothing changed; try again.")
    return BbqramError("internal_error", f"The store answered {code}.")


def _newer(what: str, found: int) -> str:
    return f"{what} has format {found}, and this release reads up to {FORMAT}. Upgrade bbqram; the data is untouched."
