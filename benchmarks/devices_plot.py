"""The picture of CX gates against fidelity."""

from pathlib import Path
from typing import NamedTuple

import matplotlib.pyplot as plt
from matplotlib.ticker import NullLocator

COLOURS = {"bbqram": "#0b5cad", "qclib": "#d9730d", "mps-to-circuit": "#8e5aa8", "Qiskit": "#656d76"}
# Circuits that lose less are drawn here.
_LEAST_LOSS = 1e-6


class Point(NamedTuple):
    cx: int
    fidelity: float


def _frontier(points: list[Point]) -> list[tuple[float, int]]:
    """Losses and gates, from the fewest gates on, of those that lose less than any before."""
    kept: list[tuple[float, int]] = []
    for cx, loss in sorted((cx, max(_LEAST_LOSS, 1 - fidelity)) for cx, fidelity in points if cx):
        kept += [(loss, cx)] * (not kept or loss < kept[-1][0])
    return kept


def draw(curves: dict[str, dict[str, list[Point]]], path: Path) -> None:
    figure, grid = plt.subplots(2, 2, figsize=(9, 6.4), layout="constrained", sharex=True, sharey=True)
    for axes, (name, tools) in zip(grid.flat, curves.items(), strict=True):
        for tool, colour in COLOURS.items():
            is_ours = tool == "bbqram"
            look = {"linewidth": 2.6 if is_ours else 1.3, "markerfacecolor": colour if is_ours else "white"}
            axes.loglog(
                *zip(*_frontier(tools[tool]), strict=True), "o-", color=colour, markersize=5, label=tool, **look
            )
        axes.set_title(name, loc="left", fontsize=11, fontweight="bold")
        axes.set(xlim=(0.6, _LEAST_LOSS / 2), ylim=(2, 2000))
        axes.set_xticks(
            [10.0**-nines for nines in range(1, 7)], [*(f"0.{'9' * nines}" for nines in range(1, 6)), "≥ 0.999999"]
        )
        axes.set_yticks([3, 10, 30, 100, 300, 1000], ["3", "10", "30", "100", "300", "1,000"])
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_minor_locator(NullLocator())
        axes.tick_params(length=0, colors=COLOURS["Qiskit"], labelsize=9)
        axes.grid(color="#e6e9ed")
        axes.spines[:].set_visible(False)
    grid[0, 0].legend(loc="upper left", frameon=False, ncols=2)
    figure.supxlabel("Fidelity")
    figure.supylabel("CX gates")
    figure.savefig(path, dpi=150)
    plt.close(figure)
