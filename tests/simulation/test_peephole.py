import numpy as np
import pytest

from bbqram.circuits.blocks import Layers
from bbqram.circuits.builder import Builder
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import single
from bbqram.circuits.u2cr import u2cr
from bbqram.simulation import runs
from tests.simulation.plain import apply_plainly, bits_of, blank
from tests.support.library import spread

FLIPS = [Gate.X, Gate.CX, Gate.CX, Gate.CCX, Gate.SWAP, Gate.CSWAP]


def operations(gates):
    return sum(len(run.program.ops) for run in runs._cut(gates))


@pytest.mark.parametrize("size", [3, 4, 7])
def test_gates_that_crowd_a_few_qubits_are_joined_and_keep_their_effect(size):
    random, joined = np.random.default_rng(size), 0
    for _ in range(60):
        kinds = [FLIPS[number] for number in random.integers(len(FLIPS), size=30)]
        listed = [(kind, *random.permutation(size)[: kind.arity].tolist()) for kind in kinds]
        builder, simulator = Builder(), blank(size)
        builder.zeros(size)
        for kind, *qubits in listed:
            builder.add(kind, *qubits)
        simulator.run(spread(range(size)))
        wanted = apply_plainly(bits_of(simulator), Layers.of([single(*each) for each in listed]))
        simulator.run(gates := builder.build())
        np.testing.assert_array_equal(bits_of(simulator), wanted)
        joined += len(listed) - operations(gates)
    assert joined > 60


def test_the_arithmetic_takes_under_two_operations_for_three_gates():
    gates = u2cr(24, split_zeros=True)
    assert len(gates.ops) / 2 <= operations(gates) < len(gates.ops) * 2 / 3
