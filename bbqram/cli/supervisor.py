"""Keeps child processes running, and ends them with the server."""

import logging
import os
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable
from typing import Self

from bbqram.system.parent_death import ending_with_parent

log = logging.getLogger("bbqram.supervisor")

# -P keeps the working folder off the import path, where a user's own files could shadow a module.
WORKER_COMMAND = [sys.executable, "-P", "-m", "bbqram_worker"]

_STOP_SECONDS = 10
_MAX_PAUSE_SECONDS = 10


def spawn_worker(environment: dict[str, str]) -> subprocess.Popen[bytes]:
    inherited = {name: value for name, value in os.environ.items() if name != "BBQRAM_API_KEYS"}
    # In a session of its own, so that Ctrl-C reaches only the server, which then stops things in order.
    return subprocess.Popen(
        ending_with_parent(WORKER_COMMAND, signal.SIGTERM),
        env=inherited | environment,
        stdin=subprocess.DEVNULL,
        start_new_session=True,
    )


class Supervised:
    """One child, started again whenever it ends. It is tied to the thread that starts it, which outlives it."""

    def __init__(self, name: str, spawn: Callable[[], subprocess.Popen[bytes]]) -> None:
        self._name, self._spawn = name, spawn
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._keep, name=name, daemon=True)
        self.deaths = 0

    def __enter__(self) -> Self:
        self._thread.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._stopping.set()
        self._thread.join()

    def _keep(self) -> None:
        pause = 0.1
        while not self._stopping.is_set():
            started = time.monotonic()
            try:
                outcome = f"ended with status {self._run()}"
            except OSError as error:
                outcome = f"could not start: {error}"
            if not self._stopping.is_set():
                self.deaths += 1
                pause = 0.1 if time.monotonic() - started > _MAX_PAUSE_SECONDS else min(2 * pause, _MAX_PAUSE_SECONDS)
                log.error("%s %s. Starting it again in %.1f s.", self._name, outcome, pause)
                self._stopping.wait(pause)

    def _run(self) -> int:
        process = self._spawn()
        while process.poll() is None:
            if self._stopping.wait(0.1):
                process.terminate()
                try:
                    process.wait(_STOP_SECONDS)
                except subprocess.TimeoutExpired:
                    process.kill()
        return process.returncode
