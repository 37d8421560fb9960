"""One try at a job, as the worker watches it: its lease, its progress and its limits."""

import logging
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial

from bbqram.errors import Unavailable
from bbqram.store.connection import RedisAway
from bbqram.store.database import LeaseLost
from bbqram.store.jobs import Jobs
from bbqram.store.records import JobRecord
from bbqram.system import logs
from bbqram_worker.runner import Runner

log = logging.getLogger("bbqram.worker")

Verdict = Callable[[], None]
"""What is left to tell the store about a job whose process could not."""

_WATCH_SECONDS = 0.05
# Renewing the lease also publishes the progress, and is how a cancellation is noticed.
_RENEW_SECONDS = 0.2


class Attempt:
    def __init__(self, jobs: Jobs, job: JobRecord, runner: Runner, should_leave: Callable[[], bool]) -> None:
        self._jobs, self._job, self._runner, self._should_leave = jobs, job, runner, should_leave

    def run(self) -> None:
        with logs.belonging_to(self._job.request_id, self._job.id):
            try:
                self._runner.submit(self._job)
                verdict = self._watch()
            except OSError as error:
                verdict = self._interrupted(f"its process could not start ({error.strerror})")
            if verdict is not None:
                self._runner.kill()
                self._deliver(verdict)

    def _watch(self) -> Verdict | None:
        terms = self._job.terms
        renewed = started = time.monotonic()
        while (status := self._runner.wait(_WATCH_SECONDS)) is None:
            if self._should_leave():
                log.info("Handing the job back.")
                return partial(self._jobs.release, self._job, None)
            if self._job.spent_seconds + time.monotonic() - started > terms.seconds:
                return self._failed(
                    "time_limit",
                    f"The job ran past its limit of {terms.seconds:g} s. "
                    "Use a smaller matrix or a lower precision, or raise BBQRAM_MAX_JOB_SECONDS.",
                )
            if self._runner.resident_bytes() > terms.memory_bytes:
                return self._failed(
                    "memory_limit",
                    f"The job used more than its budget of {terms.memory_bytes:,} bytes. "
                    "Use a smaller matrix or a lower precision, or raise BBQRAM_MAX_JOB_MEMORY_BYTES.",
                )
            if time.monotonic() - renewed > _RENEW_SECONDS:
                renewed = time.monotonic()
                if not self._still_holds_lease():
                    return None
        if status == 0:
            return None
        how = f"was killed by {signal.Signals(-status).name}" if -status in list(signal.Signals) else "crashed"
        return self._interrupted(f"its process {how}")

    def _still_holds_lease(self) -> bool:
        try:
            with suppress(Unavailable):
                self._jobs.renew(self._job, self._runner.report.done, self._runner.report.stage_text)
        except LeaseLost:
            # The job's own last write ends the lease too, and then the process is about to say so.
            if self._runner.wait(2 * _WATCH_SECONDS) is None:
                self._runner.kill()
                log.info("Stopped: the job is no longer this worker's.")
            return False
        return True

    def _interrupted(self, cause: str) -> Verdict:
        log.error("Interrupted: %s.", cause)
        return partial(self._jobs.release, self._job, cause)

    def _failed(self, code: str, detail: str) -> Verdict:
        log.warning("Failed: %s", detail)
        return partial(self._jobs.fail, self._job, code, detail)

    def _deliver(self, verdict: Verdict) -> None:
        """If it cannot be delivered, the lease runs out and the job is queued again."""
        while True:
            try:
                verdict()
                return
            except RedisAway:
                if self._should_leave():
                    return
                time.sleep(0.5)
            except (LeaseLost, Unavailable):
                return
