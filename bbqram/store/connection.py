"""Connections to Redis that follow a failover, and what their failures mean to a user."""

from functools import cache
from typing import Any

import redis
from redis.backoff import NoBackoff
from redis.connection import parse_url
from redis.retry import Retry

from bbqram.errors import Unavailable

_PASSING_STATES = ("BUSY", "NOREPLICAS", "MASTERDOWN", "UNBLOCKED", "LOADING", "READONLY")
# redis-py takes the state's word out of the message of those that have a class.
_REPLICA = (redis.ReadOnlyError, redis.exceptions.MasterDownError)
_PASSING = (redis.ConnectionError, redis.TimeoutError, redis.exceptions.ExecAbortError, redis.exceptions.TryAgainError)


class RedisAway(Unavailable):
    """Unlike a full store, this passes without anyone's help."""


class Failovers:
    """How often this process has found a replica where the primary was. Connections from before are then dropped."""

    seen = 0


@cache
def _following(kind: Any) -> type:
    class Following(kind):
        """A demoted primary keeps its clients and serves them stale reads, so one refused write renews them all."""

        _failovers = 0

        def connect(self) -> None:
            # The pool calls this each time that it hands a connection out.
            if self._failovers != Failovers.seen:
                self._failovers = Failovers.seen
                self.disconnect()
            super().connect()

        def read_response(self, *arguments: Any, **options: Any) -> Any:
            try:
                return super().read_response(*arguments, **options)
            except _REPLICA:
                Failovers.seen += 1
                raise

    return Following


def connect(url: str, timeout: float) -> redis.Redis:
    options: dict[str, Any] = {
        "socket_timeout": timeout,
        "socket_connect_timeout": timeout,
        # No retries: a write whose answer was lost must not be sent twice.
        "retry": Retry(NoBackoff(), 0),
        "socket_read_size": 1 << 17,
        "max_connections": 1024,
        "protocol": 2,
        **parse_url(url),
    }
    options["connection_class"] = _following(options.get("connection_class", redis.Connection))
    return redis.Redis.from_pool(redis.ConnectionPool(**options))


def translated(error: redis.RedisError) -> Unavailable | None:
    """None for an error that only a bug explains. A script or a transaction quotes its cause in its own message."""
    text = str(error)
    if isinstance(error, redis.exceptions.OutOfMemoryError) or "OOM " in text:
        return Unavailable(
            "store_full",
            "Redis is full, in memory or on disk. Reading and deleting still work: delete matrices or jobs, "
            "then try again.",
        )
    if isinstance(error, redis.AuthenticationError):
        return RedisAway("redis_unavailable", "Redis refuses the service's user name or password.")
    if isinstance(error, redis.exceptions.NoPermissionError) or "NOPERM" in text or "ACL failure" in text:
        return Unavailable("redis_unusable", f"Redis denies a permission that bbqram needs: {text.rstrip('.')}.")
    if "MISCONF" in text:
        return RedisAway("redis_unavailable", "Redis takes no writes, as it cannot save them. Its disk may be full.")
    if isinstance(error, _REPLICA):
        return RedisAway("redis_unavailable", "Redis takes no writes, as it is a replica. Try again in a moment.")
    if isinstance(error, _PASSING) or any(state in text for state in _PASSING_STATES):
        return RedisAway("redis_unavailable", "Redis is not available. Try again in a moment.")
    return None
