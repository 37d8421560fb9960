"""The circuit's cost and error, beside Qiskit's circuit, as tables and plots."""

from functools import cache
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
import numpy as np

from bbqram import estimate
from bbqram.encoding.images import build_image
from bbqram.jobs.job import JobOptions, Outcome, run_job
from bbqram.memory.matrix import Matrix
from benchmarks import peers
from benchmarks.tables import Table

IMAGES = Path(__file__).parent.parent / "docs" / "images"

_LARGEST_BUILT, _LARGEST_QISKIT, _LARGEST_PLOTTED = 20, 14, 30


def _job(bits: int, simulate: bool = False, qram: Any = "bucket_brigade", **options: Any) -> Outcome:
    image = build_image(Matrix.from_dense(np.random.default_rng(bits).normal(size=1 << bits)), **options)
    return run_job(image, JobOptions(simulate=simulate, qram=qram))


def blocks() -> Table:
    table = Table(
        "Precision", "U2CR Toffolis", "U2CR depth", "Scratch qubits", "Query Toffolis", "Query depth", "L2 error"
    )
    for precision in (8, 16, 24, 32, 48):
        counted = _job(11, precision=precision).resources
        figures = [counted[block][figure] for block in ("u2cr", "query") for figure in ("toffoli", "depth")]
        figures.insert(2, counted["qubits"]["arithmetic"])
        error = _job(10, simulate=True, precision=precision).result["l2_error"]
        table.add(precision, *(f"{figure:,}" for figure in figures), f"{error:.1e}")
    return table


@cache
def _qiskit_depth(bits: int) -> int:
    """Measured while that is quick, which also checks the formula that is used beyond."""
    formula = 2 ** (bits + 1) - 2 * bits - 1
    if bits <= _LARGEST_QISKIT:
        measured = peers.qiskit_circuit(np.random.default_rng(bits).normal(size=1 << bits)).depth()
        if measured != formula:
            raise RuntimeError(f"Qiskit's depth for 2^{bits} entries is {measured}, no longer {formula}.")
    return formula


def growth() -> Table:
    """Also draws depth and qubits against entries."""
    table = Table("Circuit", "Depth at 2^16", "Qubits at 2^16", "Shallower than Qiskit's from", "Qubits there")
    figure, (depth_axes, qubit_axes) = plt.subplots(1, 2, figsize=(10, 4), layout="constrained")
    sizes = range(2, _LARGEST_PLOTTED + 1)

    def draw(label: str, depths: list[int], qubits: list[int], measured: int) -> None:
        for axes, figures in ((depth_axes, depths), (qubit_axes, qubits)):
            (line,) = axes.semilogy(sizes, figures, ":")
            axes.semilogy(sizes[: measured - 1], figures[: measured - 1], ".-", color=line.get_color(), label=label)

    for label, options in (
        ("U2CR, bucket brigade", {}),
        ("Angles, bucket brigade", {"method": "angles"}),
        ("U2CR, multiplexer", {"qram": "multiplexer"}),
    ):
        counted = {
            bits: _job(bits, **options).resources
            if bits <= _LARGEST_BUILT
            else estimate((1, 1 << bits), **options).model_dump()
            for bits in sizes
        }
        depths, qubits = (
            [each["depth"] for each in counted.values()],
            [each["qubits"]["total"] for each in counted.values()],
        )
        draw(label, depths, qubits, _LARGEST_BUILT)
        first = next((bits for bits in sizes if counted[bits]["depth"] < _qiskit_depth(bits)), None)
        overtaking = (f"2^{first}", f"{counted[first]['qubits']['total']:,}") if first else ("never", "")
        table.add(label, f"{counted[16]['depth']:,}", f"{counted[16]['qubits']['total']:,}", *overtaking)
    draw("Qiskit StatePreparation", [*map(_qiskit_depth, sizes)], list(sizes), _LARGEST_QISKIT)
    table.add("Qiskit's `StatePreparation`", f"{_qiskit_depth(16):,}", 16, "", "")
    for axes, label in ((depth_axes, "Depth"), (qubit_axes, "Qubits")):
        axes.set(xlabel="log₂ of the entries", ylabel=label)
        axes.grid(alpha=0.3)
    depth_axes.legend()
    figure.savefig(IMAGES / "growth.png", dpi=90)
    return table


def errors() -> str:
    """Draws the error against the precision."""
    figure, axes = plt.subplots(figsize=(7, 4), layout="constrained")
    precisions = range(4, 49, 4)
    for colour, (label, options) in enumerate(
        (("global", {"scaling": "global"}), ("cell", {"scaling": "cell"}), ("angles", {"method": "angles"}))
    ):
        for bits, style in ((16, ".-"), (8, ".--")):
            measured = [
                _job(bits, simulate=True, precision=width, **options).result["l2_error"] for width in precisions
            ]
            axes.semilogy(precisions, measured, style, color=f"C{colour}", label=f"{label}, $2^{{{bits}}}$ entries")
    axes.set(xlabel="Precision", ylabel="L2 error", xticks=precisions)
    axes.grid(alpha=0.3)
    axes.legend()
    figure.savefig(IMAGES / "error.png", dpi=90)
    return "![L2 error against precision](images/error.png)"
