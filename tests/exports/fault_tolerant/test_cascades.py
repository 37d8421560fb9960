import math

import pytest

from bbqram.circuits.gates import Gate
from bbqram.exports.fault_tolerant.sections import Sections
from tests.support.fault_tolerant import checked, circuit_on, distance_on_all_inputs, leaf

EPSILON = 1e-4
STIR = leaf(4, (Gate.H, [0]), (Gate.CX, [3, 1]), (Gate.H, [3]))


def cascade(gate, angle, word=(2, 0, 1), target=3):
    return leaf(len(word) + 1, *((gate, [qubit, target], angle * 2**bit) for bit, qubit in enumerate(word)))


def run(*parts):
    circuit = circuit_on(4, *parts)
    view, counted = checked(circuit, EPSILON)
    assert distance_on_all_inputs(circuit, view) < EPSILON
    return {register.name: register.size for register in view.qregs}.get("ft_phase", 0), counted["t_count"]


@pytest.mark.parametrize("angle", [0.37, -1.9])
@pytest.mark.parametrize("gate", [Gate.CRY, Gate.CP])
def test_one_register_serves_a_cascade_and_its_inverse(gate, angle):
    forwards, elsewhere = cascade(gate, angle), cascade(gate, angle, (3, 2, 1), 0)
    alone, shared = run(forwards), run(forwards, STIR, elsewhere.inverse(), STIR, elsewhere, STIR, forwards.inverse())
    assert (alone[0], shared[0]) == (0, 3)
    assert shared[1] < 4 * alone[1]


def test_registers_for_other_angles_share_qubits_unless_they_overlap():
    first, second = cascade(Gate.CRY, 0.37), cascade(Gate.CRY, 0.41)
    assert run(*[first] * 3, STIR, *[second] * 3)[0] == 3
    assert run(*[first, second, STIR] * 3)[0] == 6


@pytest.mark.parametrize(
    "gates",
    [
        [(Gate.CRY, [0, 3], 0.3), (Gate.CRY, [0, 3], 0.6), (Gate.CRY, [1, 3], 1.2), (Gate.CRY, [0, 3], 2.4)],
        [(Gate.CRY, [0, 3], 0.3), (Gate.CRY, [1, 3], 0.6), (Gate.CRY, [2, 3], 0.3), (Gate.CRY, [0, 2], 0.15)],
        [(Gate.H, [3]), (Gate.CRY, [0, 3], 0.3), (Gate.CP, [1, 3], 0.6), (Gate.CP, [2, 3], 1.2), (Gate.H, [1])],
    ],
)
def test_gates_that_only_partly_form_a_cascade(gates):
    run(*[leaf(4, *gates)] * 3)


def test_the_half_angles_of_a_controlled_circuit_share_the_plain_gradient():
    half, whole = (cascade(Gate.CRY, math.pi / turns, (0, 1, 2, 4, 5, 6)) for turns in (126, -63))
    circuit = circuit_on(7, *[half, STIR, whole, STIR, half.inverse(), STIR] * 2)
    assert Sections(circuit, 0.1).additions.truncation > 0
    assert distance_on_all_inputs(circuit, checked(circuit, 0.1)[0], seeds=[0]) < 0.1
