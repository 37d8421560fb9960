"""The paper's Table 1 in measured figures, and how long a plan takes."""

import time
from statistics import mean, median
from typing import Any

import numpy as np
from sklearn.datasets import load_digits, load_sample_image

import bbqram
from benchmarks.inputs import scattered
from benchmarks.tables import Table

PRECISION, EPSILON = 22, 1e-6
BOTH_MAPS = ("row_norms", "rows")

# The system, whether its data is sparse, our operations for it, and our options.
SYSTEMS: list[tuple[str, bool, tuple[str, ...], dict[str, str]]] = [
    ("Kerenidis and Prakash", False, BOTH_MAPS, {"method": "u2cr", "qram": "select_swap"}),
    ("Casares", False, BOTH_MAPS, {"method": "u2cr", "qram": "bucket_brigade"}),
    ("Zhang", False, ("state",), {"method": "angles", "qram": "rotating_tree"}),
    ("Prakash, sparse", True, ("state",), {"method": "amplification", "qram": "select_swap", "layout": "hashed"}),
    (
        "Phys. Rev. A 110, 032439, sparse",
        True,
        ("state",),
        {"method": "angles", "qram": "multiplexer", "layout": "sparse"},
    ),
    ("Clader et al.", False, ("block_encoding",), {"method": "angles", "qram": "bucket_brigade"}),
    ("Berti and Ghisoni", False, ("state",), {"method": "u2cr", "qram": "bucket_brigade"}),
    ("Our cheapest", False, ("state",), {"method": "angles", "qram": "select_swap"}),
    ("Our cheapest, sparse", True, ("state",), {"method": "angles", "qram": "select_swap", "layout": "hashed"}),
]


def _gaussian(side: int) -> np.ndarray:
    return np.random.default_rng(0).standard_normal((side, side))


def table_1() -> Table:
    table = Table("System", "As our options", "Queries", "Cells", "Qubits", "Outside the QRAM", "Depth", "T gates")
    for system, is_sparse, operations, options in SYSTEMS:
        source = scattered(10_000, 40) if is_sparse else _gaussian(256)
        runs = [bbqram.prepare(source, precision=PRECISION, operation=each, **options) for each in operations]
        assert all(run.result.l2_error < 1e-4 for run in runs)
        views, counts = [run.fault_tolerant(EPSILON / len(runs)) for run in runs], [run.resources for run in runs]
        qubits = max(view.qubits for view in views)
        names = [*options.values(), *(each for each in operations if each != "state")]
        figures = [
            sum(each.queries for each in counts),
            runs[0].matrix.cell_count,
            qubits,
            qubits - max(each.qubits.qram for each in counts),
            sum(each.depth for each in counts),
        ]
        t_gates = f"{'' if all(view.exact for view in views) else '≤ '}{sum(view.t_count for view in views):,}"
        table.add(system, ", ".join(f"`{name}`" for name in names), *(f"{each:,}" for each in figures), t_gates)
    return table


def plans() -> Table:
    table = Table("Data", "Tolerance", "Items", "Time")
    cases: list[tuple[str, Any, float]] = [
        ("Gaussian, 2^16", _gaussian(256), 1e-5),
        ("A photograph, 2^16", load_sample_image("china.jpg")[:256, :256, 1], 1e-3),
        ("10,000 entries in 2^40", scattered(10_000, 40), 1e-5),
        ("2^16 entries in 2^40", scattered(1 << 16, 40), 1e-5),
        ("Gaussian, 2^20", _gaussian(1024), 1e-5),
    ]
    for name, source, tolerance in cases:
        times = []
        # Each run has a tolerance of its own, so that none finds its rotations already synthesised.
        for share in (0.9, 0.95, 1):
            started = time.perf_counter()
            plan = bbqram.plan(source, tolerance=share * tolerance)
            times.append(time.perf_counter() - started)
        table.add(name, f"{tolerance:g}", len(plan.items), f"{median(times):.1f} s")
    return table


def digits() -> Table:
    """The first digits find nothing cached, and are counted like the rest."""
    table, times = Table("Work", "Mean", "Median", "99th percentile"), []
    bbqram.prepare(np.arange(64), qram="select_swap")
    for digit in load_digits().data:
        started = time.perf_counter()
        run = bbqram.prepare(digit, tolerance=1e-3, best="t_count")
        times.append(time.perf_counter() - started)
        assert run.result.l2_error < 1e-3
    figures = (f"{1000 * each:.0f} ms" for each in (mean(times), median(times), np.percentile(times, 99)))
    table.add(f'Each of {len(times):,} digits, prepared with `best="t_count"` within 0.001', *figures)
    return table
