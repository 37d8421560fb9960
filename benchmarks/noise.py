"""How fast trajectories run: beside `qram-simulator`, beside a noiseless job, and over workers."""

import statistics
import tempfile
import time
from typing import Any

import qram_simulator

from bbqram.encoding.images import build_image
from bbqram.jobs.job import JobOptions, run_job
from bbqram.memory.image import Image
from bbqram.memory.matrix import Matrix
from bbqram.system.threads import set_threads
from benchmarks.speed import gaussian
from benchmarks.tables import Table
from benchmarks.whole_job import peak_memory
from tests.support import calls
from tests.support.processes import Server

_BITS = 16


def image_of(bits: int, **options: Any) -> Image:
    return build_image(Matrix.from_dense(gaussian(bits)), **options)


def noisy(image: Image, rate: float, trajectories: int, where: str = "all", **options: Any) -> dict[str, Any]:
    """`result`, under depolarizing noise on busy and idle qubits alike."""
    noise = {"gate": rate, "idle": rate, "trajectories": trajectories, "where": where}
    return run_job(image, JobOptions(noise=noise, seed=0, **options)).result


def _on_one_thread(image: Image, rate: float, trajectories: int, **options: Any) -> tuple[float, dict[str, Any]]:
    """The whole job's seconds over its trajectories."""
    set_threads(1)
    started = time.perf_counter()
    result = noisy(image, rate, trajectories, **options)
    set_threads(None)
    return (time.perf_counter() - started) / trajectories, result["noise"]


def _peer(rate: float, repeats: int) -> float:
    qram_simulator.set_seed(0)
    circuit = qram_simulator.QRAMCircuitQutrit(_BITS, 1)
    circuit.set_memory_random()
    circuit.set_noise_models({qram_simulator.OperationType.Depolarizing: rate})
    circuit.set_input_uniform(1 << _BITS)
    started = time.perf_counter()
    for _ in range(repeats):
        circuit.run_normal()
        circuit.sample_and_get_fidelity()
    return (time.perf_counter() - started) / repeats


def speed() -> Table:
    table = Table("Work at 2^16 entries", "Faults a run", "A trajectory", "Beside", "Ratio")
    image = image_of(_BITS, method="angles")
    noisy(image, 1e-9, 1)
    for rate, repeats in ((1e-5, 10), (1e-4, 2)):
        (ours, found), theirs = _on_one_thread(image, rate, 200, primitive="signs"), _peer(rate, repeats)
        beside, ratio = f"`qram-simulator`, {1e3 * theirs:,.0f} ms", f"{theirs / ours:.1f} times as fast"
        table.add(f"One query, rate {rate:.0e}", *_cost(found, ours), beside, ratio)
    noiseless = statistics.median(run_job(image, JobOptions()).result["seconds"] for _ in range(9))
    beside, (ours, rare) = f"noiseless, {1e3 * noiseless:.0f} ms", _on_one_thread(image, 1e-12, 1000)
    table.add("A preparation, rate 1e-12", *_cost(rare, ours), beside, f"{ours / noiseless:.1f} times as long")
    rate = 250 / rare["mean_faults"] * 1e-12
    ours, found = _on_one_thread(image, rate, 300)
    table.add(f"A preparation, rate {rate:.1e}", *_cost(found, ours), beside, f"{ours / noiseless:.1f} times as long")
    return table


def _cost(found: dict[str, Any], seconds: float) -> tuple[str, str]:
    return f"{found['mean_faults']:,.4g}", f"{1e3 * seconds:.0f} ms"


def precision() -> Table:
    table, image = Table("Rate", "Faults a run", "Infidelity", "`stderr` over it"), image_of(_BITS, method="angles")
    for rate in (1e-12, 1e-8):
        found = noisy(image, rate, 1000)["noise"]
        loss = 1 - found["fidelity"]
        table.add(f"{rate:.0e}", f"{found['mean_faults']:.3g}", f"{loss:.3g}", f"{found['stderr'] / loss:.1%}")
    return table


def _timed(server: Server, matrix: dict[str, Any], rate: float, trajectories: int) -> tuple[float, dict[str, Any]]:
    started, noise = time.perf_counter(), {"gate": rate, "idle": rate, "trajectories": trajectories}
    job = calls.completed(server.api, calls.start(server.api, matrix, noise=noise, seed=0), minutes=30)
    return time.perf_counter() - started, job["result"]["noise"]


def workers() -> Table:
    table, runs = Table("Job", "Workers", "Time", "Fidelity", "Note"), []
    for count in (1, 2):
        with tempfile.TemporaryDirectory() as folder, Server(folder, workers=count) as server:
            matrix = calls.upload(server.api, gaussian(_BITS), method="angles")
            _timed(server, matrix, 1e-9, 16)
            runs.append(_timed(server, matrix, 1e-9, 512))
            measured = f"{runs[0][0] / runs[-1][0]:.2f} times as fast" if count == 2 else ""
            table.add("2^16, rate 1e-9, 512 trajectories", count, *_outcome(*runs[-1]), measured)
            if count == 2:
                with peak_memory(server) as peak:
                    large = _timed(server, calls.upload(server.api, gaussian(20), method="angles"), 1e-8, 32)
                largest = f"{peak[0]:,} MiB in the largest process"
                table.add("2^20, rate 1e-8, 32 trajectories", count, *_outcome(*large), largest)
    if runs[0][1] != runs[1][1]:
        raise RuntimeError("One seed gave different figures on one worker and on two.")
    return table


def _outcome(seconds: float, found: dict[str, Any]) -> tuple[str, str]:
    return f"{seconds:.1f} s", f"{found['fidelity']:.5f} ± {found['stderr']:.5f}"
