"""The worker's handle on the process that runs its jobs.

Jobs run apart from the worker so that they can be killed: compiled code sees no signal, and Aer holds the GIL. The
process is kept from job to job, as starting one costs more than a small job does.
"""

import logging
import multiprocessing
import os
import sys
from contextlib import suppress
from functools import lru_cache
from typing import Any

import psutil

from bbqram.store.connection import Failovers
from bbqram.store.records import JobRecord
from bbqram_worker import job_process
from bbqram_worker.report import Report

# Forking is unsafe on macOS, where a new process has to load the kernels itself.
_CONTEXT: Any = multiprocessing.get_context("fork" if sys.platform == "linux" else "spawn")
# A process that keeps more than this after a job is replaced, or the next job's budget would pay for it.
_MAX_GROWTH_BYTES = 96 << 20

_handle = lru_cache(2)(psutil.Process)


class Runner:
    def __init__(self, url: str, timeout: float) -> None:
        self._settings = (url, timeout, logging.getLevelName(logging.getLogger("bbqram").getEffectiveLevel()))
        self.report: Report = _CONTEXT.RawValue(Report)
        self._process: Any = None
        self._last_job = ""

    def refresh(self, may_have_grown: bool = False) -> None:
        """Makes sure of a live, lean process."""
        if self._process is not None:
            grown = self.resident_bytes() - _handle(os.getpid()).memory_info().rss
            if self._process.is_alive() and (may_have_grown or grown < _MAX_GROWTH_BYTES):
                return
            self.kill()
        self._pipe, far_end = _CONTEXT.Pipe()
        with far_end:
            arguments = (os.getpid(), far_end, self.report, *self._settings)
            process = _CONTEXT.Process(target=job_process.main, args=arguments)
            process.start()
        self._process = process

    def submit(self, job: JobRecord) -> None:
        # What the process keeps from a batch is what the job's next batch needs.
        self.refresh(may_have_grown=job.batch is not None and job.id == self._last_job)
        self._last_job = job.id
        self.report.done, self.report.stage = 0.0, b""
        self._pipe.send((job.flat, Failovers.seen))

    def wait(self, seconds: float) -> int | None:
        """None while the job runs, 0 once it is dealt with, or the status that the process died with."""
        try:
            return self._pipe.recv() if self._pipe.poll(seconds) else None
        except (EOFError, OSError):
            self._process.join()
            return self._process.exitcode or 1

    def resident_bytes(self) -> int:
        with suppress(psutil.Error):
            return _handle(self._process.pid).memory_info().rss
        return 0

    def kill(self) -> None:
        if self._process is not None:
            self._process.kill()
            self._process.join()
            self._process.close()
            self._pipe.close()
            self._process = None
