from itertools import product

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import ControlledGate
from qiskit.quantum_info import Operator, Statevector, random_statevector
from scipy import sparse

import bbqram
from bbqram.errors import InvalidInput
from bbqram.qiskit.backend import SparseBackend
from bbqram.qiskit.gate import state_preparation_gate
from tests.support.gates import amplitudes, close, holding, tiny

REAL = np.array([[-2.2, 3.1, -3.0, 0.0], [0.3, 1.0, 0.5, -2.5]])
COMPLEX = REAL * np.exp(1j * np.arange(1, 9).reshape(2, 4))
CASES = [
    (REAL, {}),
    (COMPLEX, {"method": "angles"}),
    (REAL, {"method": "angles", "layout": "sparse"}),
    (COMPLEX, {"cells": "quantum", "qram": "multiplexer"}),
    (REAL, {"method": "angles", "cells": "quantum", "tolerance": 1e-6}),
]


def unit(array):
    return array.ravel() / np.linalg.norm(array)


@pytest.mark.parametrize(("array", "options"), CASES)
def test_the_gate_its_inverse_and_its_control_are_right(array, options):
    gate = state_preparation_gate(array, **options)
    assert gate.addr_size == 3
    close(amplitudes(holding(gate), range(3)), unit(array))
    close(amplitudes(holding(gate, gate.inverse()), range(3)), np.eye(8)[0], 1e-12)

    circuit = QuantumCircuit(1 + gate.num_qubits)
    circuit.h(0)
    circuit.append(gate.control(), circuit.qubits)
    close(amplitudes(circuit, [1, 2, 3, 0]), np.concatenate([np.eye(8)[0], unit(array)]) / np.sqrt(2))
    circuit.append(gate.control().inverse(), circuit.qubits)
    close(amplitudes(circuit, [0]), [np.sqrt(0.5)] * 2, 1e-12)


@pytest.mark.parametrize("qram", ["bucket_brigade", "multiplexer", "select_swap"])
@pytest.mark.parametrize(("method", "layout"), [("angles", "hashed"), *product(["amplification"], ["dense", "hashed"])])
def test_a_controlled_gate_that_hashes_or_amplifies_keeps_its_phase(method, layout, qram):
    """With enough entries for buckets, columns and several rounds."""
    random, array = np.random.default_rng(0), np.zeros(512, complex)
    array[random.choice(512, 40, replace=False)] = random.normal(size=40) * np.exp(1j * np.arange(40))
    gate = state_preparation_gate(array, method=method, layout=layout, qram=qram).control(2, ctrl_state=1)
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.h([0, 1])
    circuit.append(gate, circuit.qubits)
    zero = np.eye(512)[0]
    close(amplitudes(circuit, [*range(2, 11), 0, 1]), np.concatenate([zero, unit(array), zero, zero]) / 2)
    circuit.append(gate.inverse(), circuit.qubits)
    close(amplitudes(circuit, [0, 1]), [0.5] * 4, 1e-9)


def test_max_qubits_narrows_the_gate():
    array, options = np.random.default_rng(0).normal(size=1024), {"method": "angles", "qram": "select_swap"}
    free, narrow = state_preparation_gate(array, **options), state_preparation_gate(array, max_qubits=150, **options)
    assert narrow.num_qubits < min(150, free.num_qubits)
    close(amplitudes(holding(narrow), range(10)), unit(array))


def test_the_inverse_of_another_array_gives_the_overlap():
    first, second = state_preparation_gate(COMPLEX), state_preparation_gate(COMPLEX[::-1] + 1)
    overlap = amplitudes(holding(first, second.inverse()), range(3))[0]
    close(overlap, np.vdot(unit(COMPLEX[::-1] + 1), unit(COMPLEX)))


def test_it_goes_on_any_qubits_among_other_gates():
    gate = state_preparation_gate(COMPLEX)
    circuit = QuantumCircuit(gate.num_qubits + 5)
    *wires, copy = np.random.default_rng(0).permutation(circuit.num_qubits)[: gate.num_qubits + 1].tolist()
    circuit.append(gate, wires)
    circuit.cx(wires[2], copy)
    close(amplitudes(circuit, [*wires[:3], copy]), np.concatenate([unit(COMPLEX)[:4], np.zeros(8), unit(COMPLEX)[4:]]))


@pytest.mark.parametrize(
    ("control", "count", "active"),
    [
        (lambda gate: gate.control(ctrl_state=0), 1, 0),
        (lambda gate: gate.control(2, annotated=True), 2, 3),
        (lambda gate: gate.control(4, ctrl_state="0110"), 4, 6),
        (lambda gate: gate.control(2, ctrl_state=1).control(ctrl_state=0), 3, 2),
        (lambda gate: gate.inverse().control(2, ctrl_state=2).inverse(), 2, 2),
    ],
)
def test_many_and_open_controls(control, count, active):
    gate = control(state_preparation_gate(COMPLEX))
    assert isinstance(gate, ControlledGate)
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.h(range(count))
    circuit.append(gate, circuit.qubits)
    expected = np.zeros((8, 1 << count), complex)
    expected[0], expected[:, active] = 1, unit(COMPLEX)
    close(amplitudes(circuit, range(count + 3)), expected.ravel() / np.sqrt(1 << count))


def test_the_block_encoding_multiplies_a_vector_and_its_inverse_is_the_adjoint():
    gate, vector = state_preparation_gate(COMPLEX, operation="block_encoding"), random_statevector(4, seed=1).data
    matrix = np.vstack([COMPLEX, np.zeros((2, 4))]) / np.linalg.norm(COMPLEX)

    def applied(gate, controls=0):
        circuit = QuantumCircuit(gate.num_qubits)
        for qubit in range(controls):
            circuit.h(qubit)
        circuit.prepare_state(vector, [controls, controls + 1])
        circuit.append(gate, circuit.qubits)
        return amplitudes(circuit, [controls, controls + 1, *range(controls)])

    close(applied(gate), matrix @ vector)
    close(applied(gate.inverse()), matrix.conj().T @ vector)
    close(applied(gate.control(), 1), np.concatenate([vector, matrix @ vector]) / np.sqrt(2))


def test_the_inverse_is_exact_even_with_the_routers_in_any_state():
    gate = tiny(REAL)
    start = random_statevector(1 << 7, seed=1)
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.prepare_state(start, range(gate.num_qubits - 7, gate.num_qubits))
    circuit.compose(holding(gate, gate.inverse()).decompose(), inplace=True)
    close(amplitudes(circuit, range(gate.num_qubits - 7, gate.num_qubits)), start.data, 1e-9)


@pytest.mark.parametrize("operation", ["state", "block_encoding"])
def test_qiskit_alone_finds_the_control_exact_on_any_state(operation):
    gate = tiny([[1, -2], [-3, 0.5]], operation=operation, qram="multiplexer")
    start = random_statevector(2 << gate.num_qubits, seed=2).data
    expected = start.copy()
    expected[1::2] = Statevector(start[1::2]).evolve(gate.definition).data
    close(Statevector(start).evolve(gate.control().definition).data, expected, 1e-12)


def test_the_definition_is_the_gate():
    gate = tiny([1, -2], qram="multiplexer")
    matrix = Operator(gate).data
    close(matrix[:2, 0], amplitudes(holding(gate), [0]), 1e-12)
    close(Operator(gate.inverse()).data, matrix.conj().T, 1e-12)


@pytest.mark.parametrize("level", range(4))
def test_transpile_keeps_it_whole_and_tells_two_arrays_apart(level):
    first, second, backend = state_preparation_gate(REAL), state_preparation_gate(REAL + 1), SparseBackend()
    circuit = QuantumCircuit(1 + first.num_qubits)
    circuit.h(0)
    circuit.append(first.control(ctrl_state=0), circuit.qubits)
    circuit.append(second.control(), circuit.qubits)
    circuit.append(first.inverse(), circuit.qubits[1:])
    circuit.append(second, circuit.qubits[1:])
    transpiled = transpile(circuit, backend, optimization_level=level)
    assert len(transpiled) < 10
    close(amplitudes(transpiled, range(4)), amplitudes(circuit, range(4)), 1e-12)


def test_a_scipy_matrix_is_never_made_dense():
    side = 1 << 20
    gate = state_preparation_gate(sparse.coo_array(([1.0, 2.0, -4.0], ([5, 5, side - 1], [7, 7, 0])), (side, side)))
    state, leakage = SparseBackend().state_of(holding(gate), range(40))
    assert state.indices.tolist() == [5 * side + 7, (side - 1) * side]
    close([*state.amplitudes, leakage], [0.6, -0.8, 0])


@pytest.mark.parametrize(
    ("array", "options", "cause"),
    [
        ([0, 0], {}, "all zeros"),
        ([1, 2], {"qram": "tape"}, "qram: input should be"),
        ([1, 2], {"precision": 2}, "precision"),
    ],
)
def test_bad_input_is_refused(array, options, cause):
    with pytest.raises(InvalidInput, match=cause):
        state_preparation_gate(array, **options)


def test_it_reads_a_file_with_the_reading_options_and_keeps_the_notes():
    table = b"name,height,weight\nAnn,3,-4\nBob,0,12\n"
    gate = state_preparation_gate(table, columns=["weight"])
    close(amplitudes(holding(gate.compact())), np.array([-4, 12]) / np.hypot(4, 12))
    notes = state_preparation_gate(table).control().notes
    assert notes == bbqram.prepare(table).matrix.notes
    assert "name" in " ".join(notes)


def test_best_gives_the_circuit_that_prepare_runs():
    values = np.random.default_rng(0).normal(size=64)
    gate, run = (call(values, best="depth", tolerance=1e-2) for call in (state_preparation_gate, bbqram.prepare))
    assert gate.definition.count_ops() == run.resources.gates
    assert np.linalg.norm(amplitudes(holding(gate), range(6)) - values / np.linalg.norm(values)) < 1e-2
    with pytest.raises(InvalidInput, match="the plan chooses qram"):
        state_preparation_gate(values, best="depth", tolerance=1e-2, qram="multiplexer")
