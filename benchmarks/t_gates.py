"""T gates against qubits at 2^16 entries, for each of our circuits and for the peers' cost formulas."""

import json
import math
import subprocess
import time
from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

import bbqram
from bbqram.encoding.images import build_image
from bbqram.errors import InvalidInput
from bbqram.estimates.qubit_limit import build_within_limit
from bbqram.exports.fault_tolerant.counting import ViewResources, count_view
from bbqram.memory.matrix import Matrix
from bbqram.options.circuit import CircuitOptions
from benchmarks.t_gates_plot import Series, draw
from benchmarks.tables import DOCS, Table

BITS, PRECISION, EPSILON = 16, 22, 1e-6


class Cost(NamedTuple):
    qubits: int
    t_gates: int
    view: ViewResources | None = None
    """Ours have one."""


def _gaussian(bits: int) -> np.ndarray:
    return np.random.default_rng(bits).normal(size=1 << bits)


def _ours(method: Any, qram: Any, max_qubits: int | None = None) -> Cost:
    image = build_image(Matrix.from_dense(_gaussian(BITS)), method=method, precision=PRECISION)
    circuit = build_within_limit(image, CircuitOptions(qram=qram, max_qubits=max_qubits))
    view = count_view(circuit, EPSILON)
    return Cost(view["qubits"], view["t_count"], view)


def _select_swap(method: str) -> list[Cost]:
    """Every shape that some `max_qubits` gives."""
    costs = [_ours(method, "select_swap")]
    while True:
        try:
            costs.append(_ours(method, "select_swap", costs[-1].qubits - 1))
        except InvalidInput:
            return _frontier(costs)


def _frontier(costs: Iterable[Cost]) -> list[Cost]:
    """From the fewest qubits on, those with fewer T gates than any before."""
    kept: list[Cost] = []
    for cost in sorted(costs, key=lambda cost: cost[:2]):
        kept += [cost] * (not kept or cost.t_gates < kept[-1].t_gates)
    return kept


def ask_qualtran(work: str, *numbers: int) -> dict[str, Any]:
    from uv import find_uv_bin

    script = Path(__file__).with_name("qualtran_counts.py")
    command = [find_uv_bin(), "run", "--quiet", "--script", script, work, *map(str, numbers)]
    return dict(json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout))


def _qualtran() -> tuple[str, list[Cost], list[Cost]]:
    answer = ask_qualtran("state", BITS, PRECISION)
    return answer["version"], *(_frontier(Cost(*pair) for pair in answer[name]) for name in ("parts", "own"))


def _pennylane() -> tuple[str, list[Cost]]:
    """Each lookup at its best depth of swaps, up to a limit. A Toffoli counts as four T gates."""
    from pennylane import __version__, estimator

    @cache
    def toffolis(level: int, depth: int) -> int:
        lookup = estimator.QROM(1 << level, PRECISION, restored=False, select_swap_depth=depth)
        return sum(estimator.estimate(op).gate_counts.get("Toffoli", 0) for op in (lookup, estimator.Adjoint(lookup)))

    costs = []
    for limit in range(BITS // 2):
        choices = {level: [1 << size for size in range(min(level, limit) + 1)] for level in range(BITS + 1)}
        depths = [min(choices[level], key=lambda depth: toffolis(level, depth)) for level in choices]
        found = estimator.estimate(estimator.QROMStatePreparation(BITS, math.pi / 2**PRECISION, False, depths))
        costs.append(Cost(found.total_wires, 4 * found.gate_counts["Toffoli"] + found.gate_counts.get("T", 0)))
    return __version__, _frontier(costs)


def _tile_steps(cost: Cost) -> int:
    """Of the schedule `serial`."""
    assert cost.view is not None
    tiles = 2 * cost.qubits + math.ceil(math.sqrt(8 * cost.qubits)) + 1
    return tiles * (cost.t_gates + cost.view["measurements"])


def report() -> str:
    """Also draws them."""
    ours = {
        (method, qram): _select_swap(method) if qram == "select_swap" else [_ours(method, qram)]
        for qram in ("select_swap", "multiplexer", "rotating_tree", "bucket_brigade")
        for method in (["angles"] if qram == "rotating_tree" else ["angles", "u2cr"])
    }
    (qualtran, parts, own), (pennylane, lookups) = _qualtran(), _pennylane()
    table = Table("Circuit", "T gates", "Qubits", "Cliffords")

    def add(name: str, cost: Cost) -> None:
        view = cost.view
        t_gates = f"{'≤' if view and not view['exact'] else ''}{cost.t_gates:,}"
        cliffords = f"{'' if view['exact_depth'] else '≤'}{view['cliffords'] / 1e6:.1f}M" if view else ""
        table.add(name, t_gates, f"{cost.qubits:,}", cliffords)

    def within(costs: list[Cost], limit: int) -> Cost:
        return [cost for cost in costs if cost.qubits <= limit][-1]

    for (method, qram), costs in ours.items():
        add(f"`{method}`, `{qram}`", costs[-1])
        for limit in (400, 200, 146, 80) if (method, qram) == ("angles", "select_swap") else ():
            add(f"… `max_qubits` {limit}", within(costs, limit))
    add(f"Qualtran {qualtran}, best parts", parts[-1])
    for limit in (146, 80):
        add(f"… within {limit}", within(parts, limit))
    add(f"PennyLane {pennylane}, `QROMStatePreparation`", lookups[-1])
    add(f"Qualtran {qualtran}, `StatePreparationViaRotations`", own[-1])

    series = {f"{method} {qram}": costs for (method, qram), costs in ours.items()}
    series |= {"qualtran parts": parts, "qualtran": own, "pennylane": lookups}
    points: dict[str, Series] = {name: [cost[:2] for cost in costs] for name, costs in series.items()}
    draw(points, 1 << BITS, DOCS / "images" / "t-gates.png")

    paper = bbqram.prepare(_gaussian(BITS), precision=PRECISION, simulate=False).resources.t_count
    share = ours["u2cr", "bucket_brigade"][0].t_gates / paper
    least = min(ours["angles", "select_swap"], key=_tile_steps)
    return (
        f"{table}\n\nThe paper's circuit, `u2cr` with `bucket_brigade`, takes {share:.0%} of its unitary `t_count`.\n"
        f"The least surface-code volume is {_tile_steps(least) / 1e6:.2f} million tile-steps, on {least.qubits} qubits."
    )


def speed() -> Table:
    """The best of three whole jobs, in turns."""
    values, seconds = _gaussian(20), dict.fromkeys(("bucket_brigade", "select_swap", "rotating_tree"), math.inf)
    for qram in [*seconds] * 3:
        started = time.perf_counter()
        run = bbqram.prepare(values, method="angles", precision=PRECISION, qram=qram)
        seconds[qram] = min(seconds[qram], time.perf_counter() - started)
        if not run.result.l2_error < 1e-5:
            raise RuntimeError(f"With {qram} the state is wrong by {run.result.l2_error}.")
    table = Table("`qram`", "Seconds", "Times the bucket brigade's")
    for qram, taken in seconds.items():
        table.add(f"`{qram}`", f"{taken:.2f}", f"{taken / seconds['bucket_brigade']:.1f}")
    return table
