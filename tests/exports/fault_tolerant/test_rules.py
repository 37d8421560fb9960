"""Each rule alone, on all its inputs at once and over the outcomes of its measurements."""

import math

import pytest

from bbqram.circuits.arithmetic.addition import add
from bbqram.circuits.blocks import AND, ERASE, FAULT, UNAND, Block, Layers, Query
from bbqram.circuits.builder import Builder
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import Operand, layer, single
from tests.support.exports import random_circuit
from tests.support.fault_tolerant import checked, circuit_on, distance_on_all_inputs, leaf

EPSILON, EXACT = 1e-4, 1e-7


def t_count_of(circuit, inputs=None, within=EXACT):
    view, counted = checked(circuit, EPSILON)
    assert distance_on_all_inputs(circuit, view, inputs, seeds=range(4)) < within
    return counted["t_count"]


@pytest.mark.parametrize("gate", [gate for gate in Gate if not gate.has_angle], ids=lambda gate: gate.label)
def test_a_gate_with_no_angle_is_exact(gate):
    circuit = circuit_on(3, leaf(3, (gate, [2, 0, 1][: gate.arity])))
    assert t_count_of(circuit) == {Gate.CCX: 4, Gate.CSWAP: 4, Gate.CH: 2, Gate.T: 1, Gate.TDG: 1}.get(gate, 0)


@pytest.mark.parametrize("angle", [0.7, -8.1])
@pytest.mark.parametrize(("gate", "rotations"), [(Gate.P, 1), (Gate.RY, 1), (Gate.CP, 1), (Gate.CRY, 2)])
def test_a_rotation_is_within_epsilon(gate, rotations, angle):
    circuit = circuit_on(2, leaf(2, (gate, [1, 0][: gate.arity], angle)))
    assert 35 * rotations < t_count_of(circuit, within=EPSILON) < 55 * rotations


@pytest.mark.parametrize(
    ("gate", "costs"),
    [
        (Gate.P, {0: 0, 1: 1, 2: 0, -3: 1, 4: 0, 5: 1, 6: 0, 15: 1}),
        (Gate.RY, {-1: 1, 2: 0, 8: 0}),
        (Gate.CP, {0: 0, 1: 5, -2: 3, 4: 0}),
        (Gate.CRY, {0: 0, 2: 2, -4: 0, 8: 0}),
    ],
)
def test_multiples_of_an_eighth_turn_are_exact(gate, costs):
    for eighths, cost in costs.items():
        assert t_count_of(circuit_on(2, leaf(2, (gate, [1, 0][: gate.arity], eighths * math.pi / 4)))) == cost


def test_a_rotation_under_its_share_of_epsilon_is_free():
    assert t_count_of(circuit_on(1, leaf(1, (Gate.P, [0], EPSILON / 2))), within=EPSILON) == 0


def test_errors_that_all_point_one_way_stay_within_epsilon_together():
    circuit = circuit_on(1, leaf(1, *[(Gate.P, [0], 0.3)] * 40))
    t_count_of(circuit, within=EPSILON)


def test_every_gate_in_a_random_order():
    t_count_of(random_circuit(0, rounds=1)[0], within=EPSILON)


TOFFOLI = leaf(3, (Gate.CCX, [0, 1, 2]))


@pytest.mark.parametrize("toffoli", [TOFFOLI, Layers.of([single(Gate.CCX, 0, 1, 2)])])
def test_an_and_takes_four_t_gates_and_its_undoing_none(toffoli):
    assert t_count_of(circuit_on(3, Block(AND, (toffoli,))), inputs=[0, 1]) == 4
    use = leaf(3, (Gate.S, [2]))
    assert t_count_of(circuit_on(3, Block(AND, (toffoli,)), use, Block(UNAND, (toffoli,))), inputs=[0, 1]) == 4


def test_a_fault_voids_the_marks():
    fault = Block(FAULT, (leaf(3, (Gate.X, [0])),))
    assert t_count_of(circuit_on(3, Block(AND, (TOFFOLI,)), fault, Block(UNAND, (TOFFOLI,))), inputs=[0, 1]) == 8


def test_an_adder_takes_one_and_for_two_toffolis():
    gates = Builder()
    add(gates, gates.zeros(3), gates.zeros(4), *gates.zeros(1))
    assert t_count_of(circuit_on(8, gates.build())) == 4 * 3


@pytest.mark.parametrize(
    ("between", "cost"),
    [
        ([(Gate.H, [2]), (Gate.CCX, [2, 1, 3]), (Gate.S, [0])], 8),
        ([(Gate.SWAP, [0, 1])], 4),
        ([(Gate.CX, [0, 1]), (Gate.X, [1])], 4),
        ([(Gate.CX, [0, 1])], 8),
        ([(Gate.X, [0])], 8),
        ([(Gate.Y, [0])], 8),
        ([(Gate.H, [1])], 8),
        ([(Gate.CH, [3, 1])], 10),
        ([(Gate.CSWAP, [3, 2, 1])], 12),
    ],
)
def test_toffolis_pair_only_where_their_products_are_the_same(between, cost):
    assert t_count_of(circuit_on(4, leaf(4, (Gate.CCX, [0, 1, 2]), *between, (Gate.CCX, [0, 1, 3])))) == cost


def erased(body, bus=(4, 3)):
    query = Query((0, 1, 2), bus, body)
    return circuit_on(5, query, leaf(5, (Gate.S, [3])), Block(ERASE, (query,)))


FLIPS = [(Gate.CCX, [0, 1, 3]), (Gate.X, [3]), (Gate.CX, [2, 4]), (Gate.CCX, [1, 2, 4])]


@pytest.mark.parametrize(
    "body",
    [
        leaf(5, *FLIPS),
        Block("body", tuple(Layers.of([single(gate, *qubits)]) for gate, qubits in FLIPS)),
        Layers.of([layer(Gate.CCX, 2, Operand(0, 1), Operand(2), Operand(3, 1))]),
    ],
)
def test_a_bus_that_is_only_flipped_is_erased_with_no_t_gate(body):
    assert t_count_of(erased(body), inputs=range(3)) == 8


@pytest.mark.parametrize(
    "make", [lambda gates: leaf(5, *gates), lambda gates: Layers.of([single(g, *q) for g, q in gates])]
)
@pytest.mark.parametrize("other", [(Gate.SWAP, [3, 4]), (Gate.CX, [3, 4])])
def test_a_bus_that_is_moved_or_read_is_not_measured(make, other):
    assert t_count_of(erased(make([other, (Gate.CCX, [0, 1, 3]), other])), inputs=range(3)) == 8


def test_a_circuit_with_no_ancilla_gets_none():
    cascade = [(Gate.CRY, [bit, 3], 0.1 * 2**bit) for bit in range(3)]
    gates = [(gate, [2, 0, 1][: gate.arity], 0.7 * gate.has_angle) for gate in Gate]
    circuit = circuit_on(4, leaf(4, *cascade, *gates), role="address")
    view, _ = checked(circuit, EPSILON)
    assert (view.num_qubits, view.num_clbits) == (4, 0)
    assert distance_on_all_inputs(circuit, view, seeds=[0]) < EPSILON
