import numpy as np
import pytest

from bbqram.assembly.building import build_circuit
from bbqram.circuits.resources import resources
from bbqram.errors import InvalidInput
from bbqram.memory.decay import decohere
from bbqram.options.circuit import CircuitOptions
from tests.support.images import changed
from tests.support.library import PAPER, image_of, run


@pytest.mark.parametrize("shape", [(1, 2), (2, 1), (8, 1), (1, 8), (3, 7), (16, 4)])
@pytest.mark.parametrize("unit", [1, 1 + 2j])
def test_gives_the_bucket_brigades_state_from_decayed_cells(shape, unit):
    random = np.random.default_rng(2)
    values = random.normal(size=shape) * unit ** random.integers(2, size=shape) * (random.random(shape) < 0.8)
    values[-1, -1] = -unit
    image = image_of(values, precision=7, method="angles")
    image = changed(image, decohere(image, 0.05, seed=1))
    starts = {"state": 0, "rows": (shape[0] - 1) * image.spec.padded_shape[1], "block_encoding": shape[1] - 1}
    for operation, start in (starts | ({"row_norms": 0} if shape[0] > 1 else {})).items():
        wanted = run(image, operation=operation, input=start)
        got = run(image, operation=operation, input=start, qram="rotating_tree")
        assert got.state.to_dense() == pytest.approx(wanted.state.to_dense(), abs=1e-13), operation
        assert got.result["leakage"] == pytest.approx(wanted.result["leakage"], abs=1e-12)
        assert got.resources["queries"] == 0


def test_its_depth_grows_with_the_logarithm():
    def depth(bits):
        image = image_of(np.random.default_rng(0).normal(size=2**bits), method="angles")
        return resources(build_circuit(image, CircuitOptions(qram="rotating_tree")))["depth"]

    assert depth(16) <= 130
    assert depth(16) - depth(12) == depth(12) - depth(8)


@pytest.mark.parametrize(
    ("matrix", "job", "words"),
    [
        ({"method": "u2cr"}, {}, 'needs method "angles"'),
        ({"layout": "sparse"}, {}, 'needs layout "dense"'),
        ({}, {"cells": "quantum"}, 'needs cells "classical"'),
        ({}, {"primitive": "signs"}, "no retrieval"),
    ],
)
def test_refuses_by_name(matrix, job, words):
    with pytest.raises(InvalidInput, match=words):
        run(image_of(PAPER, **{"method": "angles"} | matrix), qram="rotating_tree", **job)
