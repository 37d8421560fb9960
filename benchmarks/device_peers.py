# /// script
# dependencies = ["qclib==0.1.15", "mps-to-circuit==0.1.2", "qiskit>=2.1,<3", "qiskit-aer"]
# ///
"""The peers' CX counts and fidelities for the states in a JSON file. `uv run` keeps their dependencies apart."""

import json
import sys
from collections.abc import Iterator
from importlib.metadata import version
from pathlib import Path

import numpy as np
from mps_to_circuit import mps_to_circuit
from qclib.state_preparation import BaaLowRankInitialize, LowRankInitialize, MergeInitialize
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import StatePreparation
from qiskit.quantum_info import Statevector
from qiskit.transpiler import CouplingMap

SMALL, MOST_LAYERS = 10, 16


def counted(circuit: QuantumCircuit, line: bool = False) -> QuantumCircuit:
    coupling = CouplingMap.from_line(circuit.num_qubits) if line else None
    return transpile(circuit, basis_gates=["u", "cx"], coupling_map=coupling, optimization_level=2, seed_transpiler=0)


def alone(gate) -> QuantumCircuit:
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    return circuit


def qclib(state: np.ndarray, qubits: int, fidelity: float) -> Iterator[QuantumCircuit]:
    """Its search at the fidelity asked for, and then each rank."""
    if qubits <= SMALL:
        for use_low_rank in (False, True):
            options = {"max_fidelity_loss": 1 - fidelity, "use_low_rank": use_low_rank}
            yield alone(BaaLowRankInitialize(state, opt_params=options))
    # Past 16 qubits its unitaries on half of them take many minutes.
    for bits in range(qubits // 2 + 1 if qubits <= 16 else 0):
        yield alone(LowRankInitialize(state, opt_params={"lr": 1 << bits}))


def tensors(state: np.ndarray, qubits: int, bond: int) -> list[np.ndarray]:
    """A matrix product state, truncated, with its indices as left, right and physical."""
    found, rest = [], state.reshape(1, -1)
    for _ in range(qubits - 1):
        left, spectrum, right = np.linalg.svd(rest.reshape(2 * len(rest), -1), full_matrices=False)
        found.append(left[:, :bond].reshape(len(rest), 2, -1).transpose(0, 2, 1))
        rest = spectrum[:bond, None] * right[:bond]
    return [found[0][0], *found[1:], rest / np.linalg.norm(rest)]


def mps_exact(state: np.ndarray, qubits: int, fidelity: float) -> Iterator[QuantumCircuit]:
    for bits in range(1, min(5, qubits // 2 + 1)):
        yield mps_to_circuit(tensors(state, qubits, 1 << bits), method="exact")


def mps_layers(state: np.ndarray, qubits: int, fidelity: float) -> Iterator[QuantumCircuit]:
    history, layers = {"circuits": []}, MOST_LAYERS if qubits <= 16 else 2
    options = {"num_layers": layers, "history": history, "compress": True, "chi_max": 32, "cutoff": 1e-10}
    mps_to_circuit(tensors(state, qubits, 32), method="approximate", **options)
    yield from (history["circuits"][count - 1] for count in (1, 2, 3, 4, 6, 8, 12, 16) if count <= layers)


def fitted(state: np.ndarray, fidelity: float) -> dict[str, list]:
    """For each peer, the CX, the CX on a line and the fidelity of each circuit."""
    qubits, points = len(state).bit_length() - 1, {"qclib": [], "mps-to-circuit": [], "Qiskit": []}
    # mps-to-circuit may give the qubits in the reverse order.
    orders = [state, state.reshape((2,) * qubits).T.ravel()]
    makers = [("qclib", qclib), ("mps-to-circuit", mps_exact), ("mps-to-circuit", mps_layers)]
    makers += [("Qiskit", lambda *_: [alone(StatePreparation(state))])] * (qubits <= SMALL)
    for peer, make in makers:
        for circuit in map(counted, make(state, qubits, fidelity)):
            made = Statevector(circuit).data
            reached = max(abs(np.vdot(order, made)) ** 2 for order in orders[: 1 + (peer == "mps-to-circuit")])
            on_a_line = cx(counted(circuit, line=True)) if qubits <= SMALL and reached >= fidelity else None
            points[peer].append([cx(circuit), on_a_line, reached])
            if qubits > SMALL and reached >= fidelity:
                break
    return points


def exact(indices: list[int], values: np.ndarray, qubits: int) -> dict[str, list]:
    if len(indices) < 1 << qubits:
        gates = {"qclib": MergeInitialize({f"{i:0{qubits}b}": v for i, v in zip(indices, values, strict=True)})}
    else:
        gates = {"Qiskit": StatePreparation(values)} | ({"qclib": LowRankInitialize(values)} if qubits <= SMALL else {})
    return {peer: [[cx(counted(alone(gate))), None, 1.0]] for peer, gate in gates.items()}


def cx(circuit: QuantumCircuit) -> int:
    return circuit.count_ops().get("cx", 0)


def main(path: str) -> None:
    found = {}
    for name, case in json.loads(Path(path).read_text()).items():
        values = np.array(case["real"]) + 1j * np.array(case["imag"]) if any(case["imag"]) else np.array(case["real"])
        if case["fidelity"]:
            state = np.zeros(1 << case["qubits"], values.dtype)
            state[case["indices"]] = values
            found[name] = fitted(state, case["fidelity"])
        else:
            found[name] = exact(case["indices"], values, case["qubits"])
        print(f"The peers have done {name}.", file=sys.stderr)
    print(
        json.dumps(
            {"versions": {peer: version(peer) for peer in ("qiskit", "qclib", "mps-to-circuit")}, "points": found}
        )
    )


if __name__ == "__main__":
    main(sys.argv[1])
