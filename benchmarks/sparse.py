"""The hashed layout beside the sparse one: what the circuit costs, how a job scales, and what an update writes."""

import statistics
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any, NamedTuple, TypeVar

import numpy as np
import psutil

import bbqram
from bbqram.jobs.job import warm_up
from benchmarks.inputs import scattered
from benchmarks.tables import Table
from benchmarks.whole_job import high_water
from tests.support.calls import update
from tests.support.processes import Server

T = TypeVar("T")

EPSILON, REPEATS, UPDATES = 1e-6, 3, 100
CIRCUITS: dict[str, dict[str, Any]] = {
    "`angles` at 22, `select_swap`": {"method": "angles", "precision": 22, "qram": "select_swap"},
    "`u2cr` at 24, `bucket_brigade`": {},
}


class Measured(NamedTuple):
    seconds: float
    peak_mib: int
    added_mib: int
    """Beyond what the warm process held."""
    toffoli: int
    t_count: int
    qubits: int


def costs() -> Table:
    table = Table("Circuit", "Layout", "Toffolis", "T gates", "Qubits", "Seconds")
    for label, options in CIRCUITS.items():
        for name, layout in ((label, "sparse"), ("", "hashed")):
            each = in_new_process(_measure, 10_000, 40, layout=layout, **options)
            figures = (f"{figure:,}" for figure in (each.toffoli, each.t_count, each.qubits))
            table.add(name, f"`{layout}`", *figures, f"{each.seconds:.2f}")
    return table


def scaling() -> Table:
    table = Table("Circuit", "Entries", "T gates", "Seconds", "Peak MiB", "The job's")
    for label, options in CIRCUITS.items():
        counts = (2**18 // 10, 2**18)
        small, large = (in_new_process(_measure, count, 60, layout="hashed", **options) for count in counts)
        for name, count, each in zip((label, ""), counts, (small, large), strict=True):
            figures = f"{each.t_count:,}", f"{each.seconds:.2f}", each.peak_mib, each.added_mib
            table.add(name, f"{count:,}", *figures)
    return table


def updates() -> Table:
    table = Table("Layout", "Cells", "Changed: cells", "Time", "Added: cells", "Time")
    source = scattered(10_000, 40)
    with (
        tempfile.TemporaryDirectory() as folder,
        Server(folder, workers=0) as server,
        bbqram.Client(server.url) as client,
    ):
        for layout in ("sparse", "hashed"):
            matrix = client.upload(source, layout=layout, method="angles")
            existing = _updated(server, matrix.id, source.row[:UPDATES], source.col[:UPDATES])
            new = _updated(server, matrix.id, source.row[:5], source.col[:5] ^ 1)
            table.add(f"`{layout}`", f"{matrix.cell_count:,}", *existing, *new)
    return table


def _updated(server: Server, matrix_id: str, rows: np.ndarray, cols: np.ndarray) -> tuple[str, str]:
    written, seconds = [], []
    for row, col in zip(rows, cols, strict=True):
        started = time.perf_counter()
        written.append(update(server.api, {"id": matrix_id}, (row, col, 0.25))["cells_written"])
        seconds.append(time.perf_counter() - started)
    return f"{max(written):,}", f"{1000 * statistics.median(seconds):.0f} ms"


def in_new_process(measure: Callable[..., T], *arguments: Any, **options: Any) -> T:
    """So that the peak of memory is this job's."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(measure, *arguments, **options).result()


def _measure(count: int, bits: int, **options: Any) -> Measured:
    warm_up()
    bbqram.prepare(scattered(300, bits), **options)
    source, seconds, process = scattered(count, bits), [], psutil.Process()
    before = process.memory_info().rss
    for _ in range(REPEATS):
        run = None  # The last one would count towards this peak.
        started = time.perf_counter()
        run = bbqram.prepare(source, **options)
        indices, amplitudes = run.sparse_statevector()
        seconds.append(time.perf_counter() - started)
    peak, wanted = high_water(process), source.row.astype(np.int64) << bits // 2 | source.col
    places = np.searchsorted(wanted, indices)
    if (wanted[places] != indices).any() or amplitudes @ source.data[places] < np.linalg.norm(source.data) * (1 - 1e-9):
        raise RuntimeError("Our state is wrong, so its time means nothing.")
    view = run.fault_tolerant(EPSILON)
    return Measured(
        statistics.median(seconds), peak >> 20, peak - before >> 20, run.resources.toffoli, view.t_count, view.qubits
    )
