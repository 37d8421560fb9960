"""Layers on a tree of qubit arrays, packed or not, against plain bits."""

import numpy as np
import pytest

from bbqram.circuits.blocks import Layers
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import Operand, layer, single
from bbqram.simulation import layering
from bbqram.simulation.tiles import run_program
from tests.simulation.plain import apply_plainly, bits_of, blank
from tests.support.library import spread

HEIGHT, INPUTS, BUS = 8, 9, 9
FLAGS, PORTS, SIZE = 16, 16 + (2 << HEIGHT), 16 + (4 << HEIGHT)


def level(role, depth, side=None):
    return Operand(role + (1 << depth), 1) if side is None else Operand(role + (1 << depth) + side, 2)


def lookup(mask):
    """Wake a path of flags, bit by bit, flip its last port by the mask, and fetch that to the bus."""

    def hops(depths):
        return [
            layer(Gate.CSWAP, 1 << d, level(role, d), level(PORTS, d), level(PORTS, d + 1, side))
            for d in depths
            for side, role in enumerate((FLAGS, FLAGS + SIZE))
        ]

    down = []
    for depth in range(HEIGHT):
        left, right = level(FLAGS, depth), level(FLAGS + SIZE, depth)
        wake = [
            layer(Gate.CX, 1 << depth >> 1, level(role, depth - 1), level(FLAGS, depth, side))
            for side, role in enumerate((FLAGS, FLAGS + SIZE) if depth else ())
        ]
        down += [single(Gate.SWAP, depth, PORTS + 1), *hops(range(depth)), *(wake or [single(Gate.X, left.base)])]
        down += [layer(Gate.SWAP, 1 << depth, level(PORTS, depth), right), layer(Gate.CX, 1 << depth, right, left)]
    last = HEIGHT - 1
    read = [layer(Gate.CX, 1 << last, level(FLAGS, last), level(PORTS, last), mask=mask)]
    fetch = [*read, *hops(reversed(range(last)))]
    return [*down, *fetch, single(Gate.CX, PORTS + 1, BUS), *fetch[::-1], *down[::-1]]


@pytest.fixture
def outcomes(monkeypatch):
    """Whether the bands held, for each leaf that was packed."""
    seen = []
    monkeypatch.setattr(layering, "_WORTH_PACKING", 0)
    monkeypatch.setattr(layering, "run_program", lambda *given: seen.append(run_program(*given)) or seen[-1])
    return seen


def check(rows, random, inputs=INPUTS, flipped=(), values=None):
    cell_bits, leaf = random.integers(256, size=64), Layers.of(rows)
    simulator = blank(2 * SIZE, cell_bits)
    if values is None:
        simulator.run(spread(range(inputs)))
    else:
        simulator.superpose(range(inputs)[::-1], values)
    simulator.flip(flipped)
    wanted = apply_plainly(bits_of(simulator), leaf, cell_bits)
    simulator.run(leaf)
    np.testing.assert_array_equal(bits_of(simulator), wanted)
    return wanted


@pytest.mark.parametrize("inputs", [3, 8, 9])
@pytest.mark.parametrize("mask", [Operand(0, 2), Operand(1, 2), Operand(255, 2), Operand(384, 1), Operand(5, 3)])
def test_a_packed_lookup_equals_its_gates(outcomes, inputs, mask):
    assert check(lookup(mask), np.random.default_rng(2), inputs)[BUS].any()
    assert outcomes == [True]


@pytest.mark.parametrize("share", [0.02, 0.5, 0.99])
@pytest.mark.parametrize("mask", [Operand(0, 2), Operand(257, 2), Operand(5, 3)])
def test_a_packed_lookup_takes_addresses_with_gaps_and_in_any_order(outcomes, share, mask):
    random = np.random.default_rng(3)
    values = np.flatnonzero(random.random(1 << HEIGHT) < share)
    for order in (values, values[::-1], random.permutation(values)):
        check(lookup(mask), random, HEIGHT, values=order.copy())
    assert outcomes == [True] * 3


def test_a_damaged_lookup_equals_its_gates(outcomes):
    """A row that is left out, doubled or moved gives a branch two paths, or leaves the tree dirty, or does no harm."""
    random = np.random.default_rng(0)
    for trial in range(30):
        rows = lookup(Operand(0, 2))
        place, row = random.integers(len(rows) // 2), rows[random.integers(len(rows))]
        rows.insert(place, row)
        if trial % 2:
            rows.insert(len(rows) - 1 - place, row)
        check(rows, random)
    assert set(outcomes) == {True, False}


def test_a_tree_that_is_not_clean_is_not_packed(outcomes):
    check(lookup(Operand(0, 2)), np.random.default_rng(0), flipped=[FLAGS + 5])
    assert outcomes == []


@pytest.mark.parametrize("flipped", [[], [FLAGS + 70]])
def test_a_register_fans_in_to_one_qubit(flipped):
    copies = [single(Gate.CCX, i % 9, (i + 1 + i // 9 % 8) % 9, FLAGS + i) for i in range(100) if i != 70]
    fans = [layer(Gate.CX, 100, Operand(FLAGS, 1), Operand(to), mask=Operand(to, 3)) for to in (BUS, 2, BUS)]
    check([*copies, *fans], np.random.default_rng(1), flipped=flipped)
