"""RQ's worker loop, made to outlast Redis's outages and to leave a job's fate to the store."""

import logging
import os
import time
from contextlib import suppress
from types import FrameType
from typing import Any

from redis import RedisError
from redis.exceptions import OutOfMemoryError
from rq import Queue, worker_registration
from rq.exceptions import StopRequested
from rq.job import Job
from rq.serializers import JSONSerializer
from rq.utils import now
from rq.worker import BaseWorker, WorkerStatus

from bbqram.display.progress import COMPILING
from bbqram.errors import BbqramError
from bbqram.store.connection import connect
from bbqram.store.jobs import LEASE_SECONDS
from bbqram.store.store import Store
from bbqram.store.sweeper import Sweeper
from bbqram.store.tickets import open_queue
from bbqram_worker.attempt import Attempt
from bbqram_worker.compiler import Compiler
from bbqram_worker.cores import name_cores
from bbqram_worker.runner import Runner

log = logging.getLogger("bbqram.worker")

_HEARTBEAT_SECONDS = 2


class Worker(BaseWorker):
    """RQ's registries, retries and stop command are not used: their steps are not atomic with the job's record."""

    max_connection_wait_time = 1.0

    def __init__(self, store: Store, url: str, timeout: float) -> None:
        self._compiler, queue = Compiler(), open_queue(connect(url, timeout))
        super().__init__(
            [queue], serializer=JSONSerializer, worker_ttl=LEASE_SECONDS, maintenance_interval=1, prepare_for_work=False
        )
        self.hostname, self.pid = os.uname().nodename, os.getpid()
        self.birth_date = now()
        # Or RQ would ask with INFO, which may be denied.
        self.redis_server_version: Any = (7, 0, 0)
        self._store, self._runner, self._sweeper = store, Runner(url, timeout), Sweeper(store.jobs)
        self._cores = name_cores()
        self._next_heartbeat = self._next_suspension_check = 0.0

    @property
    def was_asked_to_stop(self) -> bool:
        return self._stop_requested

    def bootstrap(self, *_: Any, **__: Any) -> None:
        """Starts no listener thread, as this process forks."""
        self.log.setLevel(logging.WARNING)
        self._runner.refresh()
        self.heartbeat()
        log.info("Worker %s is ready, with pid %d.", self.name, self.pid)

    def execute_job(self, job: Job, queue: Queue) -> None:
        self.set_state(WorkerStatus.BUSY)
        try:
            record = self._store.jobs.claim(job.id, self._cores)
        except BbqramError as error:
            log.warning("Could not claim job %s: %s", job.id, error)
            record = None
        if record is not None and self._compiler.holds_up(record):
            with suppress(BbqramError):
                self._store.jobs.release(record, None)
            log.info("Job %s waits for the kernels.", record.id)
            self._compiler.wait(self._while_busy)
            self._take_up_kernels()
        elif record is not None:
            Attempt(self._store.jobs, record, self._runner, self._while_busy).run()
        if not self._stop_requested:
            with suppress(OSError):
                self._runner.refresh(may_have_grown=record is not None and record.batch is not None)
        self.set_state(WorkerStatus.IDLE)

    def _take_up_kernels(self) -> None:
        if self._compiler.load_if_done():
            self._runner.kill()

    def _while_busy(self) -> bool:
        """True once the worker should leave."""
        self.heartbeat()
        if self.should_run_maintenance_tasks:
            self.run_maintenance_tasks()
        return self._stop_requested

    def request_stop(self, signum: int, frame: FrameType | None) -> None:
        """A job may run for an hour, so it is handed back, not waited for."""
        first, self._stop_requested = not self._stop_requested, True
        if first and self.get_state() != WorkerStatus.BUSY:
            raise StopRequested

    def dequeue_job_and_maintain_ttl(
        self, timeout: int | None, max_idle_time: int | None = None
    ) -> tuple[Job, Queue] | None:
        while not self._stop_requested:
            try:
                return super().dequeue_job_and_maintain_ttl(timeout, max_idle_time)
            except RedisError as error:
                log.warning("Cannot take jobs for now: %s", error)
                time.sleep(1)
        return None

    def run_maintenance_tasks(self) -> None:
        self.last_cleaned_at: Any = now()
        if self.get_state() != WorkerStatus.BUSY:
            self._take_up_kernels()
        with suppress(BbqramError, RedisError):
            for job_id in self._sweeper.sweep():
                log.warning("Queued job %s again.", job_id)
            worker_registration.clean_worker_registry(self.queues[0])
            if self.get_state() != WorkerStatus.BUSY and not (self._stop_requested or self.queues[0].get_job_ids(0, 1)):
                with suppress(OSError):
                    self._runner.refresh()

    def set_state(self, state: str, pipeline: Any = None) -> None:
        """Published with the next heartbeat, which spares each job two writes to disk."""
        self._state = state

    def heartbeat(self, timeout: int | None = None, pipeline: Any = None) -> None:
        """Registers the worker anew each time, as an outage may have let its record expire."""
        if time.monotonic() < self._next_heartbeat:
            return
        self._next_heartbeat, self.last_heartbeat = time.monotonic() + _HEARTBEAT_SECONDS, now()
        with suppress(RedisError), self.connection.pipeline() as beat:
            state = "busy" if self._state == "busy" else "idle"
            is_compiling = self._compiler.is_compiling or (
                state == "busy" and self._runner.report.stage_text == COMPILING
            )
            about: dict[Any, Any] = {"state": state, "cores": self._cores, "compiling": int(is_compiling)}
            beat.hset(self.key, mapping=self.serialize() | about)
            worker_registration.register(self, beat)
            beat.expire(self.key, LEASE_SECONDS)
            try:
                beat.execute()
            except OutOfMemoryError:
                self.connection.expire(self.key, LEASE_SECONDS)

    def check_for_suspension(self, burst: bool) -> None:
        if time.monotonic() > self._next_suspension_check:
            with suppress(RedisError):
                super().check_for_suspension(burst)
            self._next_suspension_check = time.monotonic() + _HEARTBEAT_SECONDS / 4

    def teardown(self) -> None:
        self._runner.kill()
        with suppress(RedisError):
            self.register_death()
        log.info("Worker %s has stopped.", self.name)
