"""Our whole job beside the peers, and the jobs that no peer runs."""

import io
import statistics
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import scipy.sparse

import bbqram
from bbqram.jobs.circuit_cache import MOST_CELLS
from bbqram.system.threads import set_threads
from benchmarks import peers
from benchmarks.tables import Table
from benchmarks.whole_job import forget, median_job, peak_memory, time_job
from tests.support import calls
from tests.support.processes import Server


def gaussian(bits: int) -> np.ndarray:
    return calls.gaussian((1 << bits // 2, 1 << bits - bits // 2), seed=bits)


@contextmanager
def warm_server() -> Iterator[Server]:
    with tempfile.TemporaryDirectory() as folder, Server(folder) as server:
        median_job(server, gaussian(12), 2)
        yield server


def sizes() -> str:
    seconds = {}
    table = Table("Entries", "Whole job", "`result.seconds`", "Gates", "Qubits", "L2 error", "Largest process")
    with warm_server() as server:
        for bits, repeats in ((3, 9), (16, 9), (20, 5), (22, 3), (24, 1)):
            values = np.array(calls.PAPER) if bits == 3 else gaussian(bits)
            with peak_memory(server) as peak:
                first = time_job(server, values)
            counted = calls.ok(server.api.get(f"/jobs/{first.job['id']}/resources"))
            forget(server, first.job)
            timed = median_job(server, values, repeats) if repeats > 1 else first
            if bits == 24 and timed.progress < 3:
                raise RuntimeError("A long job showed no progress.")
            seconds[bits] = timed.seconds
            table.add(
                "The paper's 8" if bits == 3 else f"2^{bits}",
                f"{timed.seconds:.2f} s",
                f"{timed.job['result']['seconds']:.2f} s",
                f"{sum(counted['gates'].values()):,}",
                f"{counted['qubits']['total']:,}",
                f"{timed.error:.1e}",
                f"{peak[0]:,} MiB",
            )
    return f"{table}\n\n2^24 entries take {seconds[24] / seconds[20]:.1f} times as long as 2^20."


def beside_peers() -> Table:
    table = Table("Peer", "Our work", "Its time", "Ours", "Ratio", "Its L2 error")

    def add(peer: str, work: str, timings: list[peers.Timing], ours: list[float]) -> None:
        theirs, seconds = statistics.median_low(timings), statistics.median(ours)
        times = f"{theirs.seconds:.3f} s", f"{seconds:.3f} s", f"{theirs.seconds / seconds:.1f}"
        table.add(peer, work, *times, f"{theirs.error:.0e}")

    with warm_server() as server:
        for bits, repeats in ((16, 15), (20, 5)):
            values = gaussian(bits).ravel()
            _prepared(values)
            # They alternate, so that a slow moment of the machine hits all. Each shape is new to the cache of circuits.
            rounds = [_round(server, values.reshape(2 << turn, -1)) for turn in range(repeats)]
            emulated, library, service, again = map(list, zip(*rounds, strict=True))
            add("PySparQ", f"2^{bits}, `bbqram.prepare`", emulated, library)
            add("PySparQ", f"2^{bits}, whole job", emulated, service)
            if 1 << bits <= MOST_CELLS:
                add("PySparQ", f"2^{bits}, `bbqram.prepare`, a cached shape", emulated, again)
        runs = [time_job(server, gaussian(9), {"precision": 16}).job for _ in range(5)]
        export = server.api.get(f"/jobs/{runs[0]['id']}/circuit", params={"format": "qpy"}).raise_for_status().content
        state = calls.state(server.api, runs[0])
    seconds = [job["result"]["seconds"] for job in runs]
    add("qblaze", "2^9, `result.seconds`", [peers.qblaze(export, state) for _ in range(3)], seconds)
    seconds = [_prepared(gaussian(16), qram="none") for _ in range(3)]
    add("Qiskit", "2^16, `qram: none`", [peers.qiskit(gaussian(16).ravel())], seconds)
    return table


def _round(server: Server, values: np.ndarray) -> tuple[Any, ...]:
    return peers.pysparq(values.ravel()), _prepared(values), median_job(server, values, 1).seconds, _prepared(values)


def _prepared(values: np.ndarray, **options: Any) -> float:
    started = time.perf_counter()
    state = bbqram.prepare(values, **options).statevector()
    seconds = time.perf_counter() - started
    if not (error := np.linalg.norm(state - calls.target(values))) < 1e-3:
        raise RuntimeError(f"Our state is wrong by {error}, so its time means nothing.")
    return seconds


def trajectory(bits: int = 20, count: int = 64) -> str:
    """The whole job's time over its trajectories, at a rate that leaves each its one chosen fault."""
    values, noise = gaussian(bits), {"gate": 1e-14, "idle": 1e-14, "trajectories": count}
    _prepared(gaussian(12), method="angles", noise=noise)
    set_threads(1)
    noiseless = statistics.median(_prepared(values, method="angles") for _ in range(5))
    each = _prepared(values, method="angles", noise=noise, seed=0) / count
    set_threads(None)
    return (
        f"On one thread, with `angles` at 2^{bits}, each of {count} trajectories with one fault takes {each:.2f} s: "
        f"{each / noiseless:.1f} times a noiseless job."
    )


def other_jobs() -> Table:
    table = Table("Work", "Time", "Largest process")
    with warm_server() as server, peak_memory(server) as peak:
        for work, bits, matrix_options, options in (
            ("Quantum cells", 14, {}, {"cells": "quantum"}),
            ("Multiplexer", 12, {}, {"qram": "multiplexer"}),
            ("Multiplexer", 18, {}, {"qram": "multiplexer"}),
            ("Angles", 20, {"method": "angles"}, {}),
            ("Tolerance 1e-4", 20, {"tolerance": 1e-4}, {}),
        ):
            timed = median_job(server, gaussian(bits), 3, matrix_options, **options)
            table.add(f"{work}, 2^{bits}", f"{timed.seconds:.2f} s", f"{peak[0]:,} MiB")
    with warm_server() as server, peak_memory(server) as peak:
        for operation in ("state", "block_encoding"):
            work = f"10,000 entries of 2^40, `{operation}`"
            table.add(work, f"{_sparse_job(server, operation):.2f} s", f"{peak[0]:,} MiB")
    with warm_server() as server:
        for precision in (8, 24):
            timed = time_job(server, np.array(calls.PAPER), {"precision": precision}, allowed=0.05, backend="aer")
            table.add(f"8 entries, `aer`, precision {precision}", f"{timed.seconds:.2f} s", "")
        job = calls.prepare(server.api, calls.upload(server.api, gaussian(20)), simulate=False)
        with peak_memory(server) as peak, server.api.stream("GET", f"/jobs/{job['id']}/circuit") as response:
            started, size = time.perf_counter(), sum(map(len, response.raise_for_status().iter_raw()))
        table.add(
            f"OpenQASM 3, 2^20, {size / 1e9:.1f} GB",
            f"{time.perf_counter() - started:.2f} s",
            f"{peak[0]:,} MiB",
        )
        calls.ok(server.api.post("/estimate", json={"shape": [2, 2]}))
        started = time.perf_counter()
        calls.ok(server.api.post("/estimate", json={"shape": [2**30, 2**30]}))
        table.add("`POST /estimate`, 2^60", f"{time.perf_counter() - started:.2f} s", "")
    return table


def _sparse_job(server: Server, operation: str) -> float:
    random, side, file = np.random.default_rng(0), 2**20, io.BytesIO()
    values, (rows, cols) = random.normal(size=10_000), random.integers(side, size=(2, 10_000))
    scipy.sparse.save_npz(file, scipy.sparse.coo_array((values, (rows, cols)), (side, side)))
    column, started = int(cols[0]) * (operation == "block_encoding"), time.perf_counter()
    matrix = calls.ok(server.api.post("/matrices", content=file.getvalue()), 201)
    job = calls.prepare(server.api, matrix, operation=operation, input=column)
    state = calls.ok(server.api.get(f"/jobs/{job['id']}/statevector", params={"format": "coo"}))
    seconds, wanted = time.perf_counter() - started, values / np.linalg.norm(values)
    indices, wanted = (
        (rows * side + cols, wanted) if operation == "state" else (rows[cols == column], wanted[cols == column])
    )
    np.testing.assert_array_equal(state["indices"], np.sort(indices))
    np.testing.assert_allclose(state["real"], wanted[np.argsort(indices)], atol=1e-5)
    return seconds
