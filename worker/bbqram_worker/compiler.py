"""The first start ever compiles the kernels in another process, so that a tiny job need not wait for them."""

import gc
import logging
import signal
import subprocess
import sys
from collections.abc import Callable
from contextlib import suppress

from bbqram.jobs import warming
from bbqram.jobs.job import JobOptions, warm_up
from bbqram.kernels.compiling import is_interpreted
from bbqram.store.records import JobRecord
from bbqram.system.parent_death import ending_with_parent

log = logging.getLogger("bbqram.worker")


class Compiler:
    """The worker loads the kernels itself in the end, and the processes that it forks then share them."""

    def __init__(self) -> None:
        self._process: subprocess.Popen[bytes] | None = None
        if warming.is_warm() or not warming.has_cache():
            log.info("Loading the compiled kernels.")
            _load()
            return
        log.info("Compiling the kernels, once. Meanwhile, all but the smallest jobs wait for that.")
        command = [sys.executable, "-P", "-c", f"from {warm_up.__module__} import warm_up; warm_up()"]
        self._process = subprocess.Popen(ending_with_parent(command, signal.SIGKILL), start_new_session=True)

    @property
    def is_compiling(self) -> bool:
        return self._process is not None

    def holds_up(self, job: JobRecord) -> bool:
        """Its own process would compile, at the cost of the job's time and memory."""
        return self._process is not None and not warming.may_interpret(job.image, JobOptions(**job.options))

    def wait(self, should_leave: Callable[[], bool]) -> None:
        while self._process is not None and self._process.poll() is None and not should_leave():
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(0.2)

    def load_if_done(self) -> bool:
        """True the one time that it does."""
        if self._process is None or self._process.poll() is None:
            return False
        self._process = None
        _load()
        return True


def _load() -> None:
    if not is_interpreted():
        warm_up()
    gc.freeze()  # Or the forked process's collector would touch, and so copy, every page of this process.
