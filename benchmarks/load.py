"""Fifty clients run small jobs, beside 2^20 jobs, alone, and in many shapes; then two faults."""

import multiprocessing
import tempfile
import time
from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from dataclasses import dataclass, field
from typing import Any

import httpx
import numpy as np

from benchmarks.tables import Table
from tests.support.calls import PAPER, gaussian, ok, prepare, start, state, target, update, upload
from tests.support.jobs import job_process
from tests.support.processes import Server, eventually, is_alive

CLIENTS = 50
WORKERS = 2
SECONDS = 25
SIDE = 16
TOLERANCE = 1e-4
# All that pad to as many entries: far more than a worker keeps the block trees of.
SHAPES = [
    (rows, cols)
    for rows in range(1, SIDE**2 + 1)
    for cols in range(1, SIDE**2 + 1)
    if 1 << (rows - 1).bit_length() + (cols - 1).bit_length() == SIDE**2
]


@dataclass
class Findings:
    times: dict[str, list[float]] = field(default_factory=lambda: defaultdict(list))
    errors: list[str] = field(default_factory=list)
    wrong_states: list[float] = field(default_factory=list)
    jobs_per_second: float = 0

    def timed(self, name: str, call: Callable[..., Any], *arguments: Any) -> Any:
        started = time.perf_counter()
        result = call(*arguments)
        self.times[name].append(time.perf_counter() - started)
        return result

    def check(self, amplitudes: np.ndarray, expected: np.ndarray) -> None:
        if not (error := float(np.linalg.norm(amplitudes - expected))) < TOLERANCE:
            self.wrong_states.append(error)

    def latency(self, name: str) -> str:
        if name not in self.times:
            return ""
        median, slow = 1000 * np.percentile(self.times[name], [50, 99])
        return f"{median:,.0f}; {slow:,.0f}"


def report() -> str:
    with tempfile.TemporaryDirectory() as folder, Server(folder, workers=WORKERS) as server:
        runs = _load(server, mixed=True), _load(server, mixed=False), _load(server, mixed=False, shapes=SHAPES)
        restart, cancel = _recovery(server)
    table = Table("Median; 99th percentile, in ms", "Mixed", "Small jobs alone", "Many shapes")
    for name in ("upload", "update", "prepare and wait", "statevector", "large job", "health"):
        table.add(name, *(run.latency(name) for run in runs))
    table.add("**Small jobs a second**", *(f"**{run.jobs_per_second:.0f}**" for run in runs))
    table.add("Errors; wrong states", *(f"{len(run.errors)}; {len(run.wrong_states)}" for run in runs))
    return (
        f"{table}\n\nA killed worker's job started again after {restart:.1f} s, "
        f"and a cancelled job stopped after {cancel:.2f} s."
    )


def _load(server: Server, mixed: bool, shapes: Sequence[tuple[int, int]] = ((SIDE, SIDE),)) -> Findings:
    found, large_source = Findings(), gaussian((1024, 1024))
    large, large_target = upload(server.api, large_source), target(large_source)

    def small_round(api: httpx.Client, random: np.random.Generator) -> None:
        source = random.standard_normal(shapes[random.integers(len(shapes))])
        matrix = found.timed("upload", upload, api, source)
        if mixed:
            row, col = random.integers(SIDE, size=2)
            source[row, col] = 10.0
            found.timed("update", update, api, matrix, (row, col, 10.0))
        job = found.timed("prepare and wait", prepare, api, matrix)
        found.check(found.timed("statevector", state, api, job), target(source))

    def large_round(api: httpx.Client, _: np.random.Generator) -> None:
        job = found.timed("large job", prepare, api, large)
        found.check(state(api, job), large_target)
        ok(api.delete(job["links"]["self"]), 204)

    def client(number: int, api: httpx.Client) -> float:
        random = np.random.default_rng(number)
        with api:
            while time.monotonic() < deadline:
                try:
                    (small_round if number < CLIENTS else large_round)(api, random)
                except (AssertionError, httpx.HTTPError) as error:
                    found.errors.append(repr(error)[:200])
        return time.monotonic()

    clients = [server.client() for _ in range(CLIENTS + mixed)]
    # /health is timed from a process of its own, where the clients' threads cannot delay it.
    with (
        ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as prober,
        ThreadPoolExecutor(len(clients)) as pool,
    ):
        prober.submit(_probe, server.url, 0).result()
        started = time.monotonic()
        deadline, health = started + SECONDS, prober.submit(_probe, server.url, SECONDS)
        ends = list(pool.map(client, range(len(clients)), clients))
        found.times["health"] = health.result()
    found.jobs_per_second = len(found.times["statevector"]) / (max(ends[:CLIENTS]) - started)
    return found


def _probe(url: str, seconds: float) -> list[float]:
    times, deadline = [], time.monotonic() + seconds
    with httpx.Client(base_url=url, trust_env=False) as api:
        while time.monotonic() < deadline:
            started = time.perf_counter()
            ok(api.get("/health"))
            times.append(time.perf_counter() - started)
            time.sleep(0.02)
    return times


def _recovery(server: Server) -> tuple[float, float]:
    """On a job that would run for long, and that holds the GIL."""
    job = start(server.api, upload(server.api, PAPER, precision=16), backend="aer")
    first = job_process(server, job)
    time.sleep(1)
    killed = time.perf_counter()
    first.parent().kill()
    second = job_process(server, job, attempt=2)
    restart = time.perf_counter() - killed

    time.sleep(1)
    cancelled = time.perf_counter()
    ok(server.api.post(f"/jobs/{job['id']}/cancel"))
    eventually(lambda: not is_alive(second), pause=0.005)
    return restart, time.perf_counter() - cancelled
