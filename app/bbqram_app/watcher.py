"""The API's one background thread: it wakes requests that wait for a job, and sweeps up after dead workers."""

import asyncio
import logging
import threading
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from bbqram.errors import BbqramError
from bbqram.store.store import Store
from bbqram.store.sweeper import SWEEP_SECONDS, Sweeper

log = logging.getLogger("bbqram.store")

# A job can end between a request's look at it and the start of its wait.
_REMEMBERED = 256


class Watcher:
    def __init__(self, store: Store, retention_days: float | None) -> None:
        self._store = store
        self._sweeper = Sweeper(store.jobs, None if retention_days is None else retention_days * 86_400)
        self._waiters: dict[str, set[asyncio.Event]] = {}
        self._latest: deque[str] = deque(maxlen=_REMEMBERED)
        self._warned: set[str] = set()
        self._stopping = threading.Event()
        self.is_compiling = False
        """Whether a worker is. It is looked up with each sweep, so that no request pays for it."""

    @property
    def is_stopping(self) -> bool:
        return self._stopping.is_set()

    def start(self) -> None:
        threading.Thread(target=self._watch, args=[asyncio.get_running_loop()], name="watcher", daemon=True).start()

    def release_waiters(self) -> None:
        """Stops watching, and lets waiting requests answer with what they have."""
        self._stopping.set()
        for job_id in self._waiters:
            self._wake(job_id)

    @contextmanager
    def ending_of(self, job_id: str) -> Iterator[asyncio.Event]:
        """Set once the job ends. A notice can be lost with Redis, so look at the job now and then as well."""
        event = asyncio.Event()
        if job_id in self._latest:
            event.set()
        self._waiters.setdefault(job_id, set()).add(event)
        try:
            yield event
        finally:
            self._waiters[job_id].discard(event)
            if not self._waiters[job_id]:
                del self._waiters[job_id]

    def _wake(self, job_id: str) -> None:
        self._latest.append(job_id)
        for event in self._waiters.get(job_id, ()):
            event.set()

    def _watch(self, loop: asyncio.AbstractEventLoop) -> None:
        while not self.is_stopping:
            try:
                self._follow(loop)
            except BbqramError as error:
                if not self.is_stopping:
                    self._warn([error.detail if error.code == "store_full" else str(error.__cause__ or error)])
            except Exception:
                log.exception("The watcher failed, and starts again.")
            self._stopping.wait(1)

    def _follow(self, loop: asyncio.AbstractEventLoop) -> None:
        self._warn(self._store.condition().warnings)
        for job_id in self._store.jobs.endings(SWEEP_SECONDS / 2):
            if self.is_stopping:
                return
            if job_id is not None:
                with suppress(RuntimeError):  # The loop has just closed.
                    loop.call_soon_threadsafe(self._wake, job_id)
            if self._sweeper.is_due:
                for queued in self._sweeper.sweep():
                    log.warning("Queued job %s again.", queued)
                self.is_compiling = self._store.jobs.is_compiling()
                self._warned.clear()

    def _warn(self, warnings: list[str]) -> None:
        """Each once, until a sweep has worked again."""
        for warning in warnings:
            if warning not in self._warned:
                self._warned.add(warning)
                log.warning("%s", warning)
