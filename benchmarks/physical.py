"""When a separate QRAM pays: the bills of four machines, from 2^10 to 2^40 entries."""

from contextlib import suppress
from typing import Any, NamedTuple

import matplotlib.pyplot as plt
from matplotlib.ticker import FuncFormatter

import bbqram
from bbqram.client import PhysicalResources
from bbqram.errors import InvalidInput
from benchmarks.t_gates_plot import ANGLES, FAINT, QUALTRAN, U2CR
from benchmarks.tables import DOCS, Table

SIZES, LISTED = range(10, 41, 2), (10, 16, 20, 30, 40)
PRECISION, EPSILON = 22, 1e-6

Bills = dict[int, PhysicalResources]


class Machine(NamedTuple):
    name: str
    colour: str
    options: dict[str, Any]


MACHINES = (
    Machine("Select-swap, no device", QUALTRAN, {"method": "angles", "qram": "select_swap"}),
    Machine("Corrected brigade", FAINT, {"method": "angles", "schedule": "parallel"}),
    Machine("The paper's, separate", U2CR, {"method": "u2cr", "memory": "separate"}),
    Machine("Angles, separate", ANGLES, {"method": "angles", "memory": "separate"}),
)


def _cheapest(bits: int, options: dict[str, Any]) -> PhysicalResources:
    """Of select-swap's shapes, the one with the fewest qubit-seconds."""

    def bill(max_qubits: int | None) -> PhysicalResources:
        given = {"precision": PRECISION, "epsilon": EPSILON, "max_qubits": max_qubits} | options
        return bbqram.estimate((1, 1 << bits), view="physical", **given)

    best = last = bill(None)
    with suppress(InvalidInput):
        while options.get("qram") == "select_swap" and last.qubit_seconds < 1.5 * best.qubit_seconds:
            last = bill(last.logical_qubits * 9 // 10)
            best = min(best, last, key=lambda each: each.qubit_seconds)
    return best


def _all_qubits(bill: PhysicalResources) -> int:
    return bill.physical_qubits + (bill.qram_qubits or 0)


def _short(value: float) -> str:
    digits, exponent = f"{value:.1e}".split("e")
    return f"{float(f'{value:.2g}'):g}" if 0.01 <= value < 1000 else f"{digits}e{int(exponent)}"


def _pays_from(bills: Bills, rival: Bills, with_device: bool) -> str:
    """The least size from which it always takes fewer qubit-seconds."""
    since = None
    for bits in reversed(SIZES):
        bill = bills[bits]
        if (_all_qubits(bill) if with_device else bill.physical_qubits) * bill.seconds >= rival[bits].qubit_seconds:
            break
        since = bits
    return "Never" if since is None else f"{'≤' * (since == SIZES[0])}2^{since}"


def _draw(curves: list[Bills]) -> None:
    figure, (seconds, qubits, rates) = plt.subplots(1, 3, figsize=(12, 4.4), layout="constrained")
    for machine, bills in zip(MACHINES, curves, strict=True):
        style, found = {"color": machine.colour, "linewidth": 2}, bills.values()
        seconds.semilogy(SIZES, [bill.seconds for bill in found], label=machine.name, **style)
        qubits.semilogy(SIZES, [bill.physical_qubits for bill in found], **style)
        if "memory" in machine.options:
            rates.semilogy(SIZES, [bill.qram_error_rate for bill in found], **style)
    device = [bill.qram_qubits for bill in curves[-1].values()]
    qubits.semilogy(SIZES, device, "--", color="black", linewidth=1, label="The separate QRAM's bare qubits")
    titles = "Seconds", "Physical qubits", "The error rate that the routers need"
    for axes, title in zip((seconds, qubits, rates), titles, strict=True):
        axes.set_title(title, loc="left", fontweight="bold")
        axes.set(xlabel="Entries", xticks=SIZES[::5])
        axes.xaxis.set_major_formatter(FuncFormatter(lambda bits, _: f"$2^{{{bits:.0f}}}$"))
        axes.tick_params(which="both", length=0, colors=FAINT)
        axes.grid(color="#e6e9ed")
        axes.spines[:].set_visible(False)
    for axes in (seconds, qubits):
        axes.legend(frameon=False, loc="upper left")
    figure.savefig(DOCS / "images" / "physical.png", dpi=120)
    plt.close(figure)


def report() -> Table:
    curves = [{bits: _cheapest(bits, machine.options) for bits in SIZES} for machine in MACHINES]
    _draw(curves)
    table = Table("Qubits×seconds", *(f"2^{bits}" for bits in LISTED), "Pays from", "Counting routers")
    for machine, bills in zip(MACHINES, curves, strict=True):
        cells = [f"{_short(bills[bits].physical_qubits)}×{_short(bills[bits].seconds)}" for bits in LISTED]
        since = ["" if bills is curves[0] else _pays_from(bills, curves[0], counted) for counted in (False, True)]
        table.add(machine.name, *cells, *since)
    for machine, bills in zip(MACHINES[2:], curves[2:], strict=True):
        name = f"`qram_error_rate`, `{machine.options['method']}`"
        table.add(name, *(_short(bills[bits].qram_error_rate) for bits in LISTED), "", "")
    return table
