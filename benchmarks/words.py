"""Lookups, wide states and Pauli sums: what they cost, and how a job grows with ten times the entries."""

import time
from pathlib import Path
from typing import Any

import numpy as np
import psutil

import bbqram
from bbqram.jobs.job import warm_up
from benchmarks.sparse import EPSILON, in_new_process
from benchmarks.tables import Table
from benchmarks.whole_job import high_water

_PAULI_SUM = {"method": "angles", "precision": 20, "operation": "block_encoding"}
# For each work: the letters and length of its labels if it has any, its entries, and its options.
WORKS: dict[str, tuple[str, int, int, dict[str, Any]]] = {
    "Words of 22 bits": ("", 22, 2**16, {"method": "words", "operation": "lookup"}),
    "Bit strings of 130": ("01", 130, 10_000, {"method": "angles", "precision": 22}),
    "Pauli terms on 40, not simulated": ("IXYZ", 40, 10_000, _PAULI_SUM | {"simulate": False}),
    "The same, simulated": ("IXYZ", 40, 100, _PAULI_SUM),
}


def scaling() -> Table:
    table = Table("Random entries", "Count", "T gates", "Qubits", "Seconds", "Peak MiB", "The job's")
    for name, (_, _, count, _) in WORKS.items():
        for label, entries in ((name, count), ("", 10 * count)):
            t_count, qubits, seconds, peak, added = in_new_process(_measure, name, entries)
            table.add(label, f"{entries:,}", f"{t_count:,}", f"{qubits:,}", f"{seconds:.2f}", peak >> 20, added >> 20)
    return table


def _source(letters: str, length: int, count: int) -> Any:
    random = np.random.default_rng(0)
    if not letters:
        return random.integers(1 << length, size=count)
    rows = random.choice(np.frombuffer(letters.encode(), np.uint8), (count, length))
    return {row.tobytes().decode(): value for row, value in zip(rows, random.normal(size=count).tolist(), strict=True)}


def _measure(name: str, count: int) -> tuple[int, int, float, int, int]:
    letters, length, _, options = WORKS[name]
    warm_up()
    bbqram.prepare(_source(letters, length, 50), qram="select_swap", **options).fault_tolerant(EPSILON)
    source, process = _source(letters, length, count), psutil.Process()
    if psutil.LINUX:  # It then counts the peak from here.
        Path("/proc/self/clear_refs").write_text("5")
    before, started = process.memory_info().rss, time.perf_counter()
    run = bbqram.prepare(source, qram="select_swap", **options)
    view = run.fault_tolerant(EPSILON)
    seconds, peak = time.perf_counter() - started, high_water(process)
    if run.result and not (run.result.l2_error or 0) < 1e-5:
        raise RuntimeError("Our answer is wrong, so its time means nothing.")
    return view.t_count, view.qubits, seconds, peak, peak - before
