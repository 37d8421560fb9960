import itertools

import numpy as np
import pytest

from bbqram.assembly.building import build_circuit
from bbqram.circuits.serialization import dump_circuit
from bbqram.jobs import circuit_cache
from bbqram.jobs.job import JobOptions
from tests.support.calls import gaussian
from tests.support.library import image_of

MATRICES = [{}, {"method": "angles"}, {"method": "amplification"}, {"layout": "sparse"}, {"layout": "hashed"}]
CIRCUITS = [{}, {"cells": "quantum"}, {"qram": "multiplexer"}, {"qram": "select_swap"}]
CASES = [
    *itertools.product(MATRICES, CIRCUITS),
    ({"method": "angles"}, {"qram": "rotating_tree"}),
    ({}, {"operation": "rows"}),
    ({}, {"primitive": "siblings", "level": 2}),
    ({}, {"primitive": "siblings", "level": 3}),
]


@pytest.mark.parametrize(("matrix", "circuit"), CASES, ids=str)
def test_other_data_of_the_same_shape_gets_its_own_circuit(matrix, circuit):
    for seed in range(2):
        values, options = gaussian((8, 8), seed), JobOptions(**circuit)
        image = image_of(np.where(values > -0.5, values, 0), precision=9, **matrix)
        found, fresh = circuit_cache.circuit_for(image, options), build_circuit(image, options)
        assert circuit_cache.stored_form(found) == dump_circuit(found) == dump_circuit(fresh)
        np.testing.assert_array_equal(found.cell_bits, fresh.cell_bits)


def test_only_the_latest_trees_are_kept_and_no_large_one():
    def tree(size, precision=8, **options):
        return circuit_cache.circuit_for(
            image_of(np.ones(size), precision=precision, method="angles"), JobOptions(**options)
        ).root

    first = tree(4)
    assert tree(4, shots=5) is first
    assert tree(2 * circuit_cache.MOST_CELLS) is not tree(2 * circuit_cache.MOST_CELLS)
    for more in range(circuit_cache.MOST_TREES):
        tree(4, 9 + more)
    assert tree(4) is not first
