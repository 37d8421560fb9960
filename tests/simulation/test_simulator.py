"""Seeded random circuits against Qiskit's Statevector, through both the single-gate path and the layer path."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from bbqram.assembly.building import build_circuit
from bbqram.circuits.blocks import Block, Circuit, Layers, Query, Register
from bbqram.circuits.builder import Builder
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import single
from bbqram.simulation.simulator import Simulator
from tests.support.library import PAPER, circuit_of, image_of, spread

PERMUTATIONS = [Gate.X, Gate.CX, Gate.CCX, Gate.SWAP, Gate.CSWAP]


def random_gates(random, kinds, size, count, reference):
    for kind in random.choice(kinds, count):
        gate = Gate(kind)
        qubits = random.choice(size, gate.arity, replace=False).tolist()
        angles = [random.choice([random.uniform(-7, 7), np.pi, -np.pi / 2])] * gate.has_angle
        getattr(reference, gate.label)(*angles, *qubits)
        yield gate, qubits, sum(angles)


@pytest.mark.parametrize("seed", range(40))
def test_equals_qiskit_on_the_whole_gate_set(seed):
    random = np.random.default_rng(seed)
    size = int(random.integers(3, 12))
    reference, parts = QuantumCircuit(size), []
    for _ in range(8):
        gates = Builder()
        gates.zeros(size)
        for gate, qubits, angle in random_gates(random, list(Gate), size, random.integers(25), reference):
            gates.add(gate, *qubits, angle=angle)
        layers = random_gates(random, PERMUTATIONS, size, random.integers(12), reference)
        body = Layers.of([single(gate, *qubits) for gate, qubits, _ in layers])
        parts += [gates.build(), Query(tuple(random.permutation(size)[:4].tolist()), (), body)]
    simulator = Simulator(Circuit((Register("addr", 0, size, "address"),), Block("random", tuple(parts))))
    simulator.run()
    state, leakage = simulator.state_of(range(size))
    np.testing.assert_allclose(state.to_dense(), Statevector(reference).data, atol=1e-12)
    assert leakage == 0


@pytest.mark.parametrize("seed", range(6))
def test_windows_equal_plain_bit_arrays(seed):
    """Mostly Toffolis onto fresh qubits, so that windows come in every size and place."""
    random, inputs, size = np.random.default_rng(seed), 11, 60
    simulator = Simulator(Circuit((Register("addr", 0, size, "address"),), Block("empty", ())))
    simulator.run(spread(range(inputs)))
    bits = simulator.read(range(size)) >> np.arange(size)[:, None] & 1
    for _ in range(30):
        layers = []
        for kind in random.choice(PERMUTATIONS, 15, p=[0.06, 0.04, 0.6, 0.1, 0.2]):
            gate, targets = Gate(kind), 2 if kind in (Gate.SWAP, Gate.CSWAP) else 1
            written = random.choice(range(inputs, size), targets, replace=False).tolist()
            others = [qubit for qubit in [*range(6), *range(inputs, size)] if qubit not in written]
            controls = random.choice(others, gate.arity - targets, replace=False).tolist()
            layers.append(single(gate, *controls, *written))
            flips = bits[controls].all(axis=0) & (bits[written[0]] ^ bits[written[1]] if targets == 2 else 1)
            bits[written] ^= flips
        simulator.run(Layers.of(layers))
        assert (simulator.read(range(size)) >> np.arange(size)[:, None] & 1 == bits).all()


def test_merges_branches_that_differ_in_many_qubits():
    gates = Builder()
    qubits = gates.zeros(200)
    for control in (0, 1):
        gates.add(Gate.H, control)
        gates.cx(control, *qubits[3 + control :: 2])
    gates.add(Gate.RY, 2, angle=1.0)
    forward = gates.build()
    simulator = Simulator(circuit_of(forward))
    simulator.run()
    assert len(simulator.amplitudes) == 8
    simulator.run(forward.inverse())
    state, leakage = simulator.state_of([0])
    np.testing.assert_allclose(state.to_dense(), [1, 0], atol=1e-15)
    assert leakage == 0


def test_a_circuit_cut_short_shows_as_leakage():
    circuit = build_circuit(image_of(PAPER))
    simulator = Simulator(circuit)
    for part in circuit.root.parts[:-1]:
        simulator.run(part)
    state, leakage = simulator.state_of(circuit.qubits_of("addr"))
    assert leakage == pytest.approx(1)
    assert len(state.indices) == 0
