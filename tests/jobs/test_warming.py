"""A job that does not wait for all the kernels gives the same results, bit for bit."""

import itertools

import numpy as np
import pytest

from bbqram.jobs import warming
from bbqram.kernels.compiling import interpreted
from bbqram.simulation import layering
from tests.support.calls import gaussian
from tests.support.library import image_of, run

VALUES = gaussian((4, 4)) * (np.arange(16).reshape(4, 4) % 5 > 0)
OPERATIONS = [{}, {"operation": "rows", "input": 4}, {"operation": "block_encoding", "input": 3}]
QRAMS = ["bucket_brigade", "multiplexer", "select_swap", "rotating_tree"]
CASES = [
    *(("angles", {"qram": qram, **operation}) for qram, operation in itertools.product(QRAMS, OPERATIONS)),
    *(("amplification", {"qram": qram}) for qram in QRAMS[:3]),
    ("u2cr", {"shots": 20, "seed": 1, "trace": True}),
    ("u2cr", {"cells": "quantum", "operation": "row_norms"}),
    ("u2cr", {"primitive": "signs", "trace": True}),
]


@pytest.mark.parametrize("unit", [1, 1 - 2j])
@pytest.mark.parametrize(("method", "options"), CASES, ids=str)
def test_interpreted_kernels_give_the_same_job(method, options, unit):
    image = image_of(VALUES * unit ** np.arange(4), method=method, precision=5 if method == "u2cr" else 48)
    with interpreted():
        plain = run(image, **options)
    compiled = run(image, **options)
    np.testing.assert_array_equal(plain.state.indices, compiled.state.indices)
    assert plain.state.amplitudes.tobytes() == compiled.state.amplitudes.tobytes()
    assert plain.result | {"seconds": 0} == compiled.result | {"seconds": 0}
    assert (plain.resources, plain.counts, plain.trace) == (compiled.resources, compiled.counts, compiled.trace)


@pytest.mark.parametrize("shape", [(32, 1), (7, 3), (60, 50)])
@pytest.mark.parametrize("qram", ["bucket_brigade", "tapped_brigade"])
@pytest.mark.parametrize("options", [{}, {"operation": "row_norms"}, {"operation": "block_encoding", "input": 0}])
def test_a_first_job_on_a_full_tree_does_not_wait_for_the_bit_vectors(monkeypatch, shape, qram, options):
    image = image_of(gaussian(shape), precision=8)
    wanted = run(image, qram=qram, **options)
    monkeypatch.setattr(warming, "missing", lambda kernels: [each for each in kernels if each is warming.flip_rows])
    monkeypatch.setattr(layering, "flip_rows", None)
    found = run(image, qram=qram, **options)
    assert found.state.amplitudes.tobytes() == wanted.state.amplitudes.tobytes()
    assert found.result["leakage"] == wanted.result["leakage"]
