"""Two-qubit gates against fidelity with no ancilla, beside Qiskit, qclib and mps-to-circuit on the same data."""

import json
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from qiskit import transpile
from qiskit.transpiler import CouplingMap
from scipy import sparse

import bbqram
from benchmarks import device_data as data
from benchmarks.devices_plot import Point, draw
from benchmarks.tables import DOCS, Table


class Case(NamedTuple):
    name: str
    source: Any
    fidelity: float | None = None
    on_a_line: bool = False
    others: tuple[float, ...] = ()
    """More fidelities, for the plot."""


class Measured(NamedTuple):
    cx: int
    fidelity: float
    seconds: float


def _cases() -> list[Case]:
    return [
        Case("A digit, 6 qubits", data.digit(), 0.99, True, (0.9, 0.999, 0.9999)),
        Case("A lognormal, 10 qubits", data.lognormal(10), 0.9999, True, (0.99, 0.999, 0.99999)),
        Case("A photograph, 10 qubits", data.photograph(10), 0.99, False, (0.95, 0.98, 0.999)),
        Case("A Heisenberg chain, 10 qubits", data.heisenberg(10), 0.99, True, (0.9, 0.999, 0.9999)),
        Case("The photograph, 16 qubits", data.photograph(16), 0.95),
        Case("The lognormal, 20 qubits", data.lognormal(20), 0.9999),
        Case("Gaussian entries, 6 qubits", data.gaussian(6)),
        Case("Gaussian entries, 10 qubits", data.gaussian(10)),
        Case("Complex ones, 10 qubits", data.gaussian(10, is_complex=True)),
        Case("Gaussian entries, 14 qubits", data.gaussian(14)),
        Case("20 entries on 20 qubits", data.scattered(20, 20)),
        Case("100 entries on 40 qubits", data.scattered(100, 40)),
    ]


def _ours(source: Any, fidelity: float | None, coupling: Any = "all") -> Measured:
    """Counted by Qiskit, like the peers' circuits. The fidelity is that of the simulated state."""
    started = time.perf_counter()
    run = bbqram.prepare(source, qram="none", fidelity=fidelity, coupling=coupling)
    seconds, circuit = time.perf_counter() - started, run.to_qiskit()
    device = CouplingMap.from_line(circuit.num_qubits) if coupling == "line" else None
    counted = transpile(circuit, basis_gates=["u", "cx"], coupling_map=device, optimization_level=2, seed_transpiler=0)
    cx = counted.count_ops().get("cx", 0)
    if cx > run.resources.cx or run.result.fidelity < (fidelity or 1 - 1e-9):
        raise RuntimeError(f"Qiskit counts {cx} CX gates for this run:\n{run}")
    return Measured(cx, run.result.fidelity, seconds)


def _peers(cases: list[Case]) -> dict[str, Any]:
    from uv import find_uv_bin

    asked = {}
    for name, source, fidelity, *_ in cases:
        entries = sparse.coo_array(source.reshape(1, -1))
        values = entries.data / np.linalg.norm(entries.data)
        asked[name] = {
            "qubits": entries.shape[1].bit_length() - 1,
            "indices": entries.col.tolist(),
            "fidelity": fidelity,
        }
        asked[name] |= {"real": values.real.tolist(), "imag": values.imag.tolist()}
    with tempfile.TemporaryDirectory() as folder:
        (path := Path(folder, "states.json")).write_text(json.dumps(asked))
        command = [find_uv_bin(), "run", "--quiet", "--script", Path(__file__).with_name("device_peers.py"), path]
        return json.loads(subprocess.run(command, check=True, stdout=subprocess.PIPE).stdout)


def _fewest(points: list[list], case: Case) -> str:
    """With all qubits coupled, and then on a line."""
    enough = [point for point in points if point[2] >= (case.fidelity or 1)]
    return " / ".join(f"{min(point[at] for point in enough):,}" for at in range(1 + case.on_a_line)) if enough else ""


def report() -> str:
    """Also draws them."""
    cases, peers = _cases(), ("qclib", "mps-to-circuit", "Qiskit")
    found, curves = _peers(cases), dict[str, dict[str, list[Point]]]()
    table = Table("Data", "Fidelity", "bbqram", "Seconds", *peers)
    for is_complex in (False, True):  # Compiles, which is not measured.
        _ours(data.gaussian(3, is_complex), 0.9)
    for case in cases:
        ours = [_ours(case.source, case.fidelity, coupling) for coupling in ("all", "line")[: 1 + case.on_a_line]]
        points, counts = found["points"][case.name], " / ".join(f"{each.cx:,}" for each in ours)
        seconds = f"{max(each.seconds for each in ours):.1f}"
        table.add(
            case.name,
            case.fidelity or "exact",
            f"**{counts}**",
            seconds,
            *(_fewest(points.get(peer, []), case) for peer in peers),
        )
        if case.others:
            curves[case.name] = {peer: [Point(cx, fidelity) for cx, _, fidelity in points[peer]] for peer in peers}
            runs = [ours[0], *(_ours(case.source, fidelity) for fidelity in (*case.others, None))]
            curves[case.name]["bbqram"] = [Point(*run[:2]) for run in runs]
    draw(curves, DOCS / "images" / "cx-fidelity.png")
    versions = ", ".join(f"{name} {number}" for name, number in found["versions"].items())
    return f"{table}\n\nVersions: {versions}."
