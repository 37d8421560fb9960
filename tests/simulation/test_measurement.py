"""Single gates, measurements, resets and copies, against Qiskit's Statevector."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector, partial_trace

from bbqram.circuits.gates import Gate
from tests.simulation.plain import blank
from tests.simulation.test_simulator import random_gates


def scrambled(simulator, wanted, random, count):
    reference = QuantumCircuit(wanted.num_qubits)
    for gate, qubits, angle in random_gates(random, list(Gate), wanted.num_qubits, count, reference):
        simulator.apply(gate, *qubits, angle=angle)
    return wanted.evolve(reference)


def start(size):
    return blank(size), Statevector.from_int(0, 2**size)


@pytest.mark.parametrize("seed", range(10))
def test_measures_and_resets_between_gates(seed):
    random, size = np.random.default_rng(seed), 8
    simulator, wanted = start(size)
    for _ in range(8):
        wanted, qubit = scrambled(simulator, wanted, random, 30), int(random.integers(size))
        before, kept = simulator.copy(), wanted.data.copy()
        assert simulator.probability(qubit) == pytest.approx(wanted.probabilities([qubit])[1], abs=1e-12)
        resets = random.integers(2)
        value = (simulator.reset if resets else simulator.measure)(qubit, random.random())
        projected = np.where(np.arange(2**size) >> qubit & 1 == value, wanted.data, 0)
        wanted = Statevector(projected[np.arange(2**size) ^ (resets * value << qubit)] / np.linalg.norm(projected))
        np.testing.assert_allclose(simulator.copy().state_of(range(size))[0].to_dense(), wanted.data, atol=1e-12)
        np.testing.assert_allclose(before.state_of(range(size))[0].to_dense(), kept, atol=1e-12)


@pytest.mark.parametrize("seed", range(5))
def test_groups_trace_out_the_other_qubits(seed):
    simulator, wanted = start(7)
    wanted = scrambled(simulator, wanted, np.random.default_rng(seed), 80)
    groups = simulator.groups([0, 1, 2])
    parts = np.zeros((groups.max() + 1, 8), complex)
    parts[groups, simulator.read([0, 1, 2])] = simulator.amplitudes
    np.testing.assert_allclose(parts.T @ parts.conj(), partial_trace(wanted, [3, 4, 5, 6]).data, atol=1e-12)


def test_a_state_that_was_taken_stays_while_the_simulator_goes_on():
    random = np.random.default_rng(0)
    simulator = blank(1)
    for gate in (Gate.H, Gate.S, Gate.RY, Gate.RY):
        state = simulator.state_of([0])[0]
        before = state.amplitudes.copy()
        simulator.apply(gate, 0, angle=random.random())
        assert not np.array_equal(simulator.amplitudes, before)
        np.testing.assert_array_equal(state.amplitudes, before)
