"""From an install to the first state: new processes, and no compiled kernel."""

import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from benchmarks.tables import Table
from benchmarks.whole_job import time_job
from tests.support import calls
from tests.support.processes import Server, environment

_SCRIPT = "import sys, numpy as np, bbqram; np.save(f := sys.argv[1], bbqram.prepare(np.load(f), **{}).statevector())"
_NOISY = {"noise": {"gate": 1e-9, "idle": 1e-9, "trajectories": 10}}


def table() -> Table:
    found, large = Table("Job", "Nothing compiled", "Later", "Over a later 2^12"), calls.gaussian((64, 64))
    with tempfile.TemporaryDirectory() as name:
        folder, cache = Path(name), environment() | {"NUMBA_CACHE_DIR": f"{name}/library"}
        jobs = {"The paper's 8": (calls.PAPER, {}), "2^12": (large, {}), "Then a noisy 2^12": (large, _NOISY)}
        times = {work: [_library(folder, cache, *job)] for work, job in jobs.items()}
        for work, job in jobs.items():
            times[work].append(statistics.median(_library(folder, cache, *job) for _ in range(3)))
        cache["NUMBA_CACHE_DIR"] = f"{name}/service"
        service = zip(_service(folder / "first", cache), _service(folder / "second", cache), strict=True)
    for work, (cold, warm) in times.items():
        found.add(work, f"{cold:.1f} s", f"{warm:.1f} s", f"{cold / times['2^12'][1]:.1f}")
    for work, (cold, warm) in zip(("`bbqram serve`, the paper's 8", "And then 2^8"), service, strict=True):
        found.add(work, f"{cold:.1f} s", f"{warm:.1f} s", "")
    return found


def _library(folder: Path, variables: dict[str, str], values: ArrayLike, options: dict) -> float:
    np.save(file := folder / "values.npy", values)
    started = time.perf_counter()
    subprocess.run([sys.executable, "-c", _SCRIPT.format(options), file], env=variables, check=True)
    seconds = time.perf_counter() - started
    np.testing.assert_allclose(np.load(file), calls.target(values), atol=1e-5)
    return seconds


def _service(folder: Path, variables: dict[str, str]) -> tuple[float, float]:
    server = Server(folder)
    server.env, started = variables, time.perf_counter()
    with server:
        time_job(server, np.array(calls.PAPER))
        first = time.perf_counter() - started
        time_job(server, calls.gaussian((16, 16)))
        return first, time.perf_counter() - started
