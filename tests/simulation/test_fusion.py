"""Long runs of gates on one target, against Qiskit's Statevector."""

import numpy as np
import pytest
from qiskit import QuantumCircuit

from bbqram.circuits.builder import Builder
from bbqram.circuits.gates import Gate
from bbqram.simulation import runs
from bbqram.simulation.fusion import fuse
from tests.simulation.plain import blank
from tests.simulation.test_measurement import scrambled, start
from tests.support.library import spread


@pytest.fixture
def lengths(monkeypatch):
    seen = []

    def watched(*arguments):
        fused, length = fuse(*arguments)
        seen.append(length)
        return fused, length

    monkeypatch.setattr(runs, "fuse", watched)
    return seen


@pytest.mark.parametrize("seed", range(12))
def test_equals_its_gates_global_phase_included(seed, lengths):
    random, size = np.random.default_rng(seed), 6
    simulator, wanted = start(size)
    wanted = scrambled(simulator, wanted, random, 4 * seed)
    gates, reference = Builder(), QuantumCircuit(size)
    gates.zeros(size)
    for target in random.choice(size, 3).tolist():
        for kind in random.choice([gate for gate in Gate if "SWAP" not in gate.name], 60):
            gate, others = Gate(kind), [qubit for qubit in range(size) if qubit != target]
            qubits = [*random.choice(others, gate.arity - 1, replace=False).tolist(), target]
            angles = [random.choice([random.uniform(-7, 7), np.pi])] * gate.has_angle
            getattr(reference, gate.label)(*angles, *qubits)
            gates.add(gate, *qubits, angle=sum(angles))
    simulator.run(gates.build())
    np.testing.assert_allclose(simulator.state_of(range(size))[0].to_dense(), wanted.evolve(reference).data, atol=1e-12)
    assert max(lengths) > 30


def test_rotations_that_cancel_leave_no_branches(lengths):
    """A Gray code that rotates only where all ten controls are 1."""
    bits, gates, simulator = 10, Builder(), blank(11)
    gates.zeros(bits + 1)
    for step in range(1, 2**bits + 1):
        gates.add(Gate.RY, bits, angle=(-1) ** (step - 1) * 1.3 / 2**bits)
        gates.cx(min((step & -step).bit_length(), bits) - 1, bits)
    simulator.run(spread(range(bits)))
    simulator.run(gates.build())
    state, _ = simulator.state_of(range(bits + 1))
    wanted = np.array([1] * (2**bits - 1) + [np.cos(0.65), np.sin(0.65)]) / 2 ** (bits / 2)
    np.testing.assert_allclose(state.amplitudes, wanted, atol=1e-14)
    assert max(lengths) == 2 * 2**bits
