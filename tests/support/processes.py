"""Real servers, workers and Redis as child processes. Each is a context manager, and dies with its starter."""

import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from functools import cache
from pathlib import Path

import httpx
import psutil
import redis
from redis.backoff import NoBackoff
from redis.retry import Retry

from bbqram.jobs.warming import is_warm
from bbqram.store.embedded import server_binary
from bbqram.system.parent_death import ending_with_parent

BBQRAM = [sys.executable, "-m", "bbqram"]
# The first start ever compiles the kernels, perhaps beside another that does the same.
START_SECONDS = 200


def eventually(condition, seconds=60, what="the condition", pause=0.02):
    """The first true value of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"Waited {seconds} s for {what}.")
        time.sleep(pause)
    return value


def free_port():
    with socket.create_server(("127.0.0.1", 0)) as listener:
        return listener.getsockname()[1]


def environment(**settings):
    """This process's environment with only the given bbqram settings."""
    kept = {name: value for name, value in os.environ.items() if not name.startswith("BBQRAM_")}
    kept.pop("PYTHONDONTWRITEBYTECODE", None)  # Without cached bytecode every start takes three times as long.
    return kept | {f"BBQRAM_{name.upper()}": str(value) for name, value in settings.items()}


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def _command_line(process):
    with suppress(psutil.Error):
        return " ".join(process.cmdline())
    return ""


def _client(url):
    return redis.Redis.from_url(url, protocol=2, socket_timeout=30, retry=Retry(NoBackoff(), 0))


class Process:
    def __init__(self, folder, command, env=None):
        self.folder, self.command, self.env = Path(folder), command, env
        self.folder.mkdir(parents=True, exist_ok=True)
        self.log_path = self.folder / "output.log"
        self.popen = None

    def __enter__(self):
        return self.start()

    def __exit__(self, *_):
        self.kill()

    def start(self):
        self._log_start = len(self.log)
        with self.log_path.open("ab") as log:
            command = ending_with_parent([str(part) for part in self.command], signal.SIGKILL)
            self.popen = subprocess.Popen(
                command,
                cwd=self.folder,
                env=self.env,
                stdin=subprocess.DEVNULL,
                stdout=log,
                stderr=log,
                start_new_session=True,
            )
        self.process = psutil.Process(self.popen.pid)
        try:
            eventually(self._has_started, START_SECONDS, "a process to start")
        except BaseException as error:
            self.kill()
            error.add_note(self.log)
            raise
        return self

    def _has_started(self):
        if self.popen.poll() is not None:
            raise RuntimeError(f"The process ended with status {self.popen.returncode}.")
        return self.is_ready()

    def is_ready(self):
        raise NotImplementedError

    @property
    def log(self):
        return self.log_path.read_text() if self.log_path.exists() else ""

    def descendants(self):
        with suppress(psutil.NoSuchProcess):
            return self.process.children(recursive=True)
        return []

    def stop(self):
        """SIGTERM. Returns the exit status."""
        self.popen.terminate()
        return self.popen.wait(60)

    def kill(self):
        """SIGKILL, for the process and all below it."""
        family = [self.process, *self.descendants()]
        for process in family:
            with suppress(psutil.NoSuchProcess):
                process.kill()
        self.popen.wait()
        eventually(lambda: not any(map(is_alive, family)), what="killed processes to end")


class Redis(Process):
    """A Redis apart from any server. `options` are its command-line options."""

    def __init__(self, folder, *options, binary=None, durable=True):
        self.port = port = free_port()
        self.url = f"redis://127.0.0.1:{port}/0"
        syncing = ["--appendonly", "yes", "--appendfsync", "always", "--save", ""] if durable else []
        super().__init__(folder, [binary or server_binary(), "--bind", "127.0.0.1", "--port", port, *syncing, *options])
        self.client = _client(self.url)

    def is_ready(self):
        with suppress(redis.RedisError):
            return self.client.dbsize() >= 0
        return False


@cache
def _compile_kernels():
    """A worker is ready before it has compiled them, but most tests expect it to start a job at once."""
    if not is_warm():
        subprocess.run([sys.executable, "-c", "from bbqram.jobs.job import warm_up; warm_up()"], check=True)


class Worker(Process):
    def __init__(self, folder, redis_url):
        _compile_kernels()
        super().__init__(folder, [*BBQRAM, "worker", "--redis-url", redis_url], environment())

    def is_ready(self):
        return "is ready" in self.log[self._log_start :]


class Server(Process):
    """`bbqram serve`, ready once its workers are. `settings` are any of the service's, in lower case.

    `api` is a client for it. After `kill` or `stop`, `start` brings it back on the same port and data.
    """

    def __init__(self, folder, workers=1, redis_url=None, **settings):
        _compile_kernels()
        port = free_port()
        self.url, self.workers, self.data_dir = f"http://127.0.0.1:{port}", workers, Path(folder) / "data"
        store = ["--redis-url", redis_url] if redis_url else ["--data-dir", self.data_dir]
        command = [*BBQRAM, "serve", "--port", port, "--workers", workers, *store]
        super().__init__(folder, command, environment(**settings))
        self._redis_url = redis_url
        self.api = self.client()

    def __exit__(self, *_):
        self.api.close()
        with suppress(subprocess.TimeoutExpired):
            self.stop()
        self.kill()

    def client(self, key=None):
        headers = {"Authorization": f"Bearer {key}"} if key else {}
        return httpx.Client(base_url=self.url, headers=headers, timeout=120, trust_env=False)

    def is_ready(self):
        log = self.log[self._log_start :]
        if "Listening on" not in log or log.count("is ready") < self.workers:
            return False
        with suppress(httpx.TransportError):
            return self.api.get("/limits").is_success
        return False

    @property
    def redis_url(self):
        return self._redis_url or self.log.rpartition("this machine can use ")[2].split()[0]

    def redis(self):
        return _client(self.redis_url)

    def redis_process(self):
        return next((child for child in self.process.children() if "valkey-server" in _command_line(child)), None)

    def worker_processes(self):
        return [child for child in self.process.children() if "bbqram_worker" in _command_line(child)]
