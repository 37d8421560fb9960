import numpy as np
import pytest
from qiskit.quantum_info import Operator, random_statevector

from bbqram.assembly.building import build_circuit
from bbqram.circuits.controlled import controlled
from bbqram.circuits.counting import cost
from bbqram.encoding.images import build_image
from bbqram.exports.listing import Listing
from bbqram.exports.qiskit_circuit import to_qiskit
from bbqram.memory.matrix import Matrix
from tests.support.exports import random_circuit


@pytest.mark.parametrize("count", [1, 2, 3])
def test_every_gate_of_the_set_is_controlled_exactly(count):
    circuit, twin = random_circuit(count, rounds=1)
    start = random_statevector(32 << count, seed=count)
    expected, are_on = start.data.copy(), slice((1 << count) - 1, None, 1 << count)
    expected[are_on] = Operator(twin).data @ expected[are_on]
    np.testing.assert_allclose(start.evolve(to_qiskit(Listing(controlled(circuit, count)))).data, expected, atol=1e-12)


def test_a_control_adds_under_a_hundredth_to_the_toffolis():
    circuit = build_circuit(build_image(Matrix.from_dense(np.arange(64.0))))
    assert cost(controlled(circuit, 1)).toffoli < 1.01 * cost(circuit).toffoli
