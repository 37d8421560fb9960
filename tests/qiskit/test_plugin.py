"""Qiskit's own `StatePreparation`, through the entry points that the installed package declares."""

import subprocess
import sys

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import StatePreparation, grover_operator
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.quantum_info import Operator, Statevector, random_statevector, state_fidelity
from qiskit.transpiler import CouplingMap, PassManager
from qiskit.transpiler.passes import HighLevelSynthesis
from qiskit.transpiler.passes.synthesis import HLSConfig

from bbqram.errors import InvalidInput
from tests.support.gates import close, holding

BELL_CURVE = np.exp(-(np.linspace(-3, 2, 64) ** 2) / 4)
BELL_CURVE /= np.linalg.norm(BELL_CURVE)


def ours(**options):
    return HLSConfig(state_preparation=[("bbqram", options)])


def compiled(circuit, config=None, **options):
    return transpile(circuit, basis_gates=["u", "cx"], hls_config=config, seed_transpiler=0, **options)


def cx(circuit):
    return circuit.count_ops().get("cx", 0)


@pytest.mark.parametrize("size", [2, 4, 32])
def test_it_is_exact_with_the_global_phase_and_takes_no_more_cx(size):
    vector = random_statevector(size, seed=1).data
    circuit = holding(StatePreparation(vector))
    result = compiled(circuit, HLSConfig(state_preparation=["bbqram"]))
    close(Statevector(result).data, vector, 1e-7)
    assert cx(result) <= cx(compiled(circuit))


def test_a_fidelity_saves_most_cx_of_initialize_too():
    circuit = QuantumCircuit(6)
    circuit.initialize(BELL_CURVE)
    result = compiled(circuit, ours(fidelity=0.999))
    assert state_fidelity(Statevector(result), BELL_CURVE) >= 0.999
    assert cx(result) < cx(compiled(circuit)) / 2
    with pytest.raises(InvalidInput, match="fidelity"):
        compiled(circuit, ours(fidelity=2))


def test_the_inverse_is_ours_where_the_preparation_is_so_that_grovers_operator_is_right():
    vector, oracle = random_statevector(8, seed=2).data, QuantumCircuit(3)
    oracle.ccz(0, 1, 2)
    grover = grover_operator(oracle, holding(StatePreparation(vector)))
    expected = (2 * np.outer(vector, vector.conj()) - np.eye(8)) @ Operator(oracle).data
    close(Operator(compiled(grover, ours(), qubits_initially_zero=False)).data, expected, 1e-7)
    there_and_back = holding(StatePreparation(BELL_CURVE).inverse(), StatePreparation(BELL_CURVE))
    close(Operator(compiled(there_and_back, ours(fidelity=0.99), optimization_level=0)).data, np.eye(64), 1e-9)


@pytest.mark.parametrize("gate", [StatePreparation("+1"), StatePreparation(2, 2).inverse()])
def test_a_label_or_an_integer_is_left_to_qiskit(gate):
    assert compiled(holding(gate), ours()) == compiled(holding(gate))


def test_a_device_adds_no_two_qubit_gate():
    device = GenericBackendV2(19, ["cx", "rz", "sx"], coupling_map=CouplingMap.from_heavy_hex(3), seed=0)
    circuit, config = holding(StatePreparation(BELL_CURVE)), ours(fidelity=0.9999)
    on_a_line = compiled(circuit, ours(fidelity=0.9999, coupling="line"), optimization_level=0)
    assert cx(transpile(circuit, device, hls_config=config, seed_transpiler=0)) <= cx(on_a_line)


def test_after_the_layout_it_keeps_to_the_pairs_among_its_qubits():
    star, vector = CouplingMap([(0, 1), (1, 3), (2, 3), (3, 4)]), random_statevector(16, seed=3).data
    circuit, qubits = QuantumCircuit(5), [4, 1, 3, 2]
    circuit.prepare_state(vector, qubits)
    result = PassManager([HighLevelSynthesis(ours(), star, use_qubit_indices=True)]).run(circuit)
    pairs = {frozenset(result.find_bit(qubit).index for qubit in step.qubits) for step in result.data}
    assert all(3 in pair and 0 not in pair for pair in pairs if len(pair) == 2)
    close(Statevector(result).data, Statevector(circuit).data, 1e-9)


def test_a_transpile_that_does_not_ask_for_it_is_unchanged_and_loads_none_of_the_library():
    code = """
import sys
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import StatePreparation
from qiskit.quantum_info import Operator
circuit = QuantumCircuit(3)
circuit.append(StatePreparation([0.6, 0, 0, 0, 0, 0.8, 0, 0]).inverse(), range(3))
assert Operator(transpile(circuit, basis_gates=["u", "cx"], qubits_initially_zero=False)).equiv(Operator(circuit))
assert "bbqram.qiskit.plugin" in sys.modules and not {"numba", "pydantic"} & sys.modules.keys()
"""
    subprocess.run([sys.executable, "-c", code], check=True)
