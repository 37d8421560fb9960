"""A job whose kernels run as plain Python gives the compiled job's results, bit for bit."""

import itertools

import numpy as np
import pytest

from bbqram.kernels.compiling import interpreted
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
