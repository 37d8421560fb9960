"""Whether noise's figures keep their promises: the error bars, and the error rate that a separate QRAM needs."""

import statistics

import numpy as np

import bbqram
from bbqram.surface_code.router_noise import FACTORS
from benchmarks.speed import gaussian
from benchmarks.tables import Table
from tests.support.noisy import CHANNELS
from tests.support.single_faults import STRUCTURED, errors_in_stderrs

_SEEDS, _SIZES, _FAILURE = 100, (8, 12, 16), 0.01


def coverage() -> Table:
    table = Table("Data", *(f"`{channel}`" for channel in CHANNELS))
    for name, values in STRUCTURED.items():
        shares = (np.mean(np.abs(errors) < 2, axis=0) for errors in errors_in_stderrs(values, 1000, _SEEDS))
        table.add(name, *("{:.0%}, {:.0%}".format(*pair) for pair in shares))
    return table


def _lost_over_promised(bits: int, **options: str) -> float:
    values, job = gaussian(bits), {"precision": 12, **options}
    rate = bbqram.prepare(values, simulate=False, **job).physical(memory="separate", failure=_FAILURE).qram_error_rate
    noise = {"gate": rate, "idle": rate, "where": "qram", "trajectories": 1000 if bits < 14 else 200}
    result = bbqram.prepare(values, noise=noise, seed=0, **job).result
    return (result.fidelity - result.noise.fidelity) / (_FAILURE / 2)


def routers() -> Table:
    table = Table("Job", *(f"2^{bits}" for bits in _SIZES), "Factor", "Refitted")
    for options, tree, largest in (
        ({"method": "u2cr"}, "subtrees", 16),
        ({"method": "angles"}, "subtrees", 16),
        ({"method": "angles", "qram": "tapped_brigade"}, "one_tree", 16),
        ({"method": "angles", "layout": "sparse"}, "with_gaps", 12),
    ):
        ratios = [_lost_over_promised(bits, **options) for bits in _SIZES if bits <= largest]
        cells = [f"{ratio:.2f}" for ratio in ratios] + [""] * (len(_SIZES) - len(ratios))
        refitted = FACTORS[tree] * statistics.geometric_mean(ratios)
        table.add(", ".join(f"`{value}`" for value in options.values()), *cells, FACTORS[tree], f"{refitted:.2f}")
    return table
