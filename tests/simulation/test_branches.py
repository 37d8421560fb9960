"""Many rotations side by side, windows that must stay narrow, and the limits."""

import numpy as np
import pytest
from qiskit import QuantumCircuit

from bbqram.circuits.blocks import Layers, Rotations
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import Operand, layer, single
from bbqram.errors import TooLarge
from tests.simulation.plain import blank
from tests.simulation.test_measurement import scrambled, start
from tests.support.library import spread


@pytest.mark.parametrize("seed", range(12))
def test_turns_equal_qiskit(seed):
    """On scrambled qubits a branch has several controls at 1, and its targets are not 0."""
    random, size = np.random.default_rng(seed), 10
    simulator, wanted = start(size)
    for gate in (Gate.CRY, Gate.P, Gate.CRY):
        wanted, reference = scrambled(simulator, wanted, random, 5 * seed + 5), QuantumCircuit(size)
        qubits, angles = random.permutation(size)[:8].reshape(-1, gate.arity), random.uniform(-7, 7, 8 // gate.arity)
        angles[0], ops = np.pi, np.full((len(angles), 4), -1, np.int32)
        ops[:, 0], ops[:, 1 : 1 + gate.arity] = gate, qubits
        for angle, wires in zip(angles, qubits.tolist(), strict=True):
            getattr(reference, gate.label)(angle, *wires)
        rotations = Rotations(ops, angles, np.arange(size))
        for leaf in (rotations, rotations.inverse(), rotations):
            simulator.run(leaf)
        wanted = wanted.evolve(reference)
        np.testing.assert_allclose(simulator.state_of(range(size))[0].to_dense(), wanted.data, atol=1e-12)


def one_hot(bits, start):
    """A tree of flags over these bits, in heap order, whose last level is one-hot."""
    rows = [single(Gate.X, start + 1)]
    for depth, bit in enumerate(bits):
        parents, left, right = (Operand(start + base, step) for base, step in _family(depth))
        rows += [layer(Gate.CCX, 1 << depth, parents, Operand(bit), right), layer(Gate.CX, 1 << depth, parents, left)]
        rows.append(layer(Gate.CX, 1 << depth, right, left))
    return Layers.of(rows)


def _family(depth):
    return (1 << depth, 1), (2 << depth, 2), ((2 << depth) + 1, 2)


def test_distant_branches_in_one_subtree_keep_its_windows_narrow():
    """The tree ignores the slowest bit, so each flag is 1 in both halves. Unsorted, that takes 1 GiB."""
    bits, simulator = 17, blank(17 + 2**17, max_bytes=200 << 20)
    simulator.run(spread(range(bits)))
    tree = one_hot(range(1, bits), bits)
    simulator.run(tree)
    simulator.apply(Gate.RY, bits, angle=1.0)
    values = simulator.read(range(bits - 1, 0, -1))
    for leaf in (0, 12345, 2**16 - 1):
        np.testing.assert_array_equal(simulator.read([bits + 2**16 + leaf]), values == leaf)
    simulator.run(Layers(tree.rows[::-1].copy()))
    state, leakage = simulator.state_of(range(bits + 1))
    np.testing.assert_allclose(state.to_dense(), np.repeat([np.cos(0.5), np.sin(0.5)], 2**bits) / 2 ** (bits / 2))
    assert leakage == 0


@pytest.mark.parametrize(
    ("limit", "code"), [({"max_branches": 1000}, "too_many_branches"), ({"max_bytes": 1 << 20}, "state_too_large")]
)
def test_a_state_past_a_limit_is_refused(limit, code):
    with pytest.raises(TooLarge) as refusal:
        blank(40, **limit).run(spread(range(40)))
    assert refusal.value.code == code
