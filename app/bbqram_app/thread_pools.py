"""Blocking work runs in a few threads, of which one key gets only some, so that its load leaves room for others."""

import asyncio
import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from functools import partial
from typing import Literal, TypeVar

from bbqram.store.connection import RedisAway

T = TypeVar("T")

Pool = Literal["read", "upload", "accept", "compute", "bulk", "stream"]
"""Small uploads and new jobs are quick, so they wait neither behind large bodies, `bulk`, nor behind other work."""
Transfer = Literal["upload", "download"]

# More threads add no throughput: they fight over the GIL, and the event loop waits behind each of them.
_THREADS: dict[Pool, int] = {"read": 3, "upload": 4, "accept": 4, "compute": 4, "bulk": 4, "stream": 4}
# Under load a queue forms at the narrowest pool. That should be the new jobs', which wait for a worker anyway.
_THREADS_PER_KEY: dict[Pool, int] = {pool: 1 if pool == "accept" else 2 for pool in _THREADS}
# A large transfer holds its data in memory for as long as it lasts.
_TRANSFERS_PER_KEY: dict[Transfer, int] = {"upload": 2, "download": 8}


class Threads:
    """What all keys share."""

    def __init__(self) -> None:
        self._pools = {pool: ThreadPoolExecutor(count, pool) for pool, count in _THREADS.items()}
        self._outage_at, self._outage = 0.0, ("", "")

    async def run(self, pool: Pool, work: Callable[[], T], asked_at: float) -> T:
        in_context = partial(copy_context().run, self._unless_redis_failed, work, asked_at)
        return await asyncio.get_running_loop().run_in_executor(self._pools[pool], in_context)

    def _unless_redis_failed(self, work: Callable[[], T], asked_at: float) -> T:
        """Work that queued behind a failing call fails with it, and does not sit out a timeout of its own."""
        if self._outage_at > asked_at:
            raise RedisAway(*self._outage)
        try:
            return work()
        except RedisAway as error:
            if error.code == "redis_unavailable":
                self._outage, self._outage_at = (error.code, error.detail), time.monotonic()
            raise


class Pools:
    """One key's share."""

    def __init__(self, threads: Threads) -> None:
        self._threads = threads
        self._shares = {pool: asyncio.Semaphore(count) for pool, count in _THREADS_PER_KEY.items()}
        self.transfers = {kind: asyncio.Semaphore(count) for kind, count in _TRANSFERS_PER_KEY.items()}

    async def run(self, pool: Pool, work: Callable[..., T], *arguments: object) -> T:
        asked_at = time.monotonic()
        async with self._shares[pool]:
            return await self._threads.run(pool, partial(work, *arguments), asked_at)
