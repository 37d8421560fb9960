"""Our Qiskit gate on `SparseBackend`, from the array to its state, beside `bbqram.prepare`."""

import math
import time
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import Gate, QuantumCircuit

import bbqram
from benchmarks.tables import Table

BITS, TURNS = 16, 9


def _holding(gate: Gate) -> QuantumCircuit:
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def _state(gate: Gate) -> NDArray:
    return bbqram.SparseBackend().state_of(_holding(gate), range(BITS))[0].to_dense()


def _best(works: dict[str, Callable[[], object]], wanted: NDArray) -> dict[str, float]:
    seconds = dict.fromkeys(works, math.inf)
    for name in [*works] * TURNS:
        started = time.perf_counter()
        made = works[name]()
        seconds[name] = min(seconds[name], time.perf_counter() - started)
        if isinstance(made, np.ndarray) and not np.linalg.norm(made - wanted) < 1e-5:
            raise RuntimeError(f"{name} gave a wrong state.")
    return seconds


def table() -> Table:
    values = np.random.default_rng(BITS).normal(size=1 << BITS)
    found = Table("`qram`", "Way", "Qubits in Qiskit", "Time")
    for qram in ("bucket_brigade", "select_swap"):
        width = bbqram.state_preparation_gate(values, qram=qram).num_qubits
        ways = {
            "`bbqram.prepare`": ("", lambda qram=qram: bbqram.prepare(values, qram=qram).statevector()),
            "`gate.compact()`": (BITS, lambda q=qram: _state(bbqram.state_preparation_gate(values, qram=q).compact())),
            "The full gate": (f"{width:,}", lambda qram=qram: _state(bbqram.state_preparation_gate(values, qram=qram))),
            "An empty gate": (f"{width:,}", lambda n=width: _holding(Gate("empty", n, []))),
        }
        seconds = _best({name: work for name, (_, work) in ways.items()}, values / np.linalg.norm(values))
        for name, (qubits, _) in ways.items():
            found.add(f"`{qram}`", name, qubits, f"{seconds[name] * 1000:.0f} ms")
    return found
