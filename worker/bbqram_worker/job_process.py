"""The process that runs jobs, one at a time: load the pinned cells, run the circuit, store the results."""

import logging
import os
import signal
import time
from collections.abc import Callable
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import TypeVar

from bbqram.display.progress import Activity, tell, watching
from bbqram.errors import BbqramError, NotFound
from bbqram.jobs.circuit_cache import circuit_for
from bbqram.jobs.job import JobOptions, run_job
from bbqram.jobs.noisy import Batches, Progress
from bbqram.noise.tally import Tally
from bbqram.store import results
from bbqram.store.connection import Failovers, RedisAway
from bbqram.store.database import LeaseLost, Moved
from bbqram.store.records import JobRecord
from bbqram.store.store import Store
from bbqram.system import logs
from bbqram.system.parent_death import die_with
from bbqram.system.threads import set_threads
from bbqram_worker.cores import thread_share
from bbqram_worker.report import Report

log = logging.getLogger("bbqram.worker")

T = TypeVar("T")

# By the id of the last job, since a worker tends to get several of its batches in a row.
_set_up: dict[str, Batches] = {}


def main(parent: int, pipe: Connection, report: Report, url: str, timeout: float, log_level: str) -> None:
    """Takes plain values only, since on macOS it is spawned, not forked."""
    die_with(parent, signal.SIGKILL)
    # Ctrl-C and a service manager's SIGTERM reach the whole group; the worker decides what they mean for the job.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, signal.SIG_IGN)
    logs.configure(log_level)
    store = Store(url, timeout)
    known_failovers = Failovers.seen
    while True:
        flat, failovers = pipe.recv()
        # This process was idle, and its connections would read from the old primary without complaint.
        if failovers != known_failovers:
            known_failovers, Failovers.seen = failovers, Failovers.seen + 1
        # Each of these means that the job was cancelled, deleted or taken over.
        with suppress(LeaseLost, Moved, NotFound):
            _take(store, store.jobs.parse(flat), report)
        pipe.send(0)


def _take(store: Store, job: JobRecord, report: Report) -> None:
    set_threads(thread_share(job.sharers))
    with logs.belonging_to(job.request_id, job.id):
        batch = "" if job.batch is None else f" at batch {job.batch + 1} of {job.batches}"
        log.info("Started attempt %d%s in process %d.", job.attempts, batch, os.getpid())
        if failure := _run(store, job, report):
            log.warning("Failed: %s", failure.detail)
            _patiently(lambda: store.jobs.fail(job, failure.code, failure.detail))


def _run(store: Store, job: JobRecord, report: Report) -> BbqramError | None:
    def advance(fraction: float) -> None:
        tell("Running")
        report.advance(fraction)

    started = time.monotonic()
    try:
        with watching(Activity(changed=report.enter)):
            tell("Building the circuit")
            (_run_whole if job.batch is None else _run_batch)(store, job, advance)
    except (LeaseLost, Moved):
        raise
    except BbqramError as error:
        return error
    except MemoryError:
        return BbqramError("memory_limit", "The worker's machine ran out of memory. Use a smaller matrix.")
    except Exception as error:
        log.exception("The job raised an exception.")
        return BbqramError("internal_error", f"The job failed with {type(error).__name__}. The worker's log has more.")
    log.info("Completed in %.3f s.", time.monotonic() - started)
    return None


def _run_whole(store: Store, job: JobRecord, report: Progress) -> None:
    _set_up.clear()
    options, budget = JobOptions(**job.options), job.terms.memory_bytes
    tallies = [*map(Tally.from_bytes, _patiently(lambda: store.jobs.tallies(job)))] if job.batches else None
    outcome = _patiently(lambda: run_job(job.image, options, report, tallies=tallies, memory_budget=budget))
    tell("Storing the results")
    summary, outputs = results.pack(outcome)
    _patiently(lambda: store.jobs.complete(job, summary, outputs))


def _run_batch(store: Store, job: JobRecord, report: Progress) -> None:
    assert job.batch is not None
    started, options = time.monotonic(), JobOptions(**job.options)
    if job.id not in _set_up:
        _set_up.clear()
        _set_up[job.id] = _patiently(
            lambda: Batches(job.image, circuit_for(job.image, options), options, job.batches, job.terms.memory_bytes)
        )
    tally = _set_up[job.id].run(job.batch, report).to_bytes()
    _patiently(lambda: store.jobs.complete_batch(job, tally, time.monotonic() - started))


def _patiently(action: Callable[[], T]) -> T:
    """Waits for Redis rather than throw work away. The job's time limit bounds the wait."""
    while True:
        try:
            return action()
        except RedisAway:
            time.sleep(0.5)
