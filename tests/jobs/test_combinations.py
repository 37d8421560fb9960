"""Every combination of options, through an update, decay and reinitialization, against NumPy."""

import itertools

import numpy as np
import pytest

from bbqram.encoding.images import update_image
from bbqram.memory.decay import decohere, reinitialize
from tests.support.images import changed
from tests.support.library import image_of, pad, run

METHODS = [{"scaling": "cell"}, {"scaling": "global"}, {"method": "angles"}]
AMPLIFICATION = {"method": "amplification"}
VARIANTS = [1, 1 + 2j], [{"precision": 30}, {"tolerance": 1e-6}]
MATRICES = [
    *itertools.product(METHODS, ["dense", "sparse", "hashed"], *VARIANTS),
    *itertools.product([AMPLIFICATION], ["dense", "hashed"], *VARIANTS),
]


@pytest.mark.parametrize("seed", range(len(MATRICES)))
def test_options_combine(seed):
    (method, layout, unit, width), random = MATRICES[seed], np.random.default_rng(seed)
    shape = random.integers(2, 12, size=2)
    values = random.uniform(0.5, 2, shape) * unit ** random.integers(2, size=shape) * random.integers(-1, 2, shape)
    values[0, 0] = 1
    image = image_of(values, layout=layout, **method, **width)
    row, col = shape - 1
    values[0, 0], values[row, col] = 0, -3 * unit
    image = changed(image, update_image(image, [0, row], [0, col], [0, -3 * unit]))
    image = changed(image, decohere(image, 0.2, seed))
    assert run(image).result["l2_error"] > 1e-3
    image = changed(image, reinitialize(image))

    padded = pad(values) / np.linalg.norm(values)
    one_row = np.where(np.arange(len(padded))[:, None] == row, padded, 0)
    wanted = {
        ("state", 0): padded.ravel(),
        ("row_norms", 0): np.linalg.norm(padded, axis=1),
        ("rows", int(row) * padded.shape[1]): one_row.ravel() / np.linalg.norm(one_row),
        ("block_encoding", int(col)): np.pad(padded[:, col], (0, max(padded.shape) - len(padded))),
    }
    if layout == "hashed" or method == AMPLIFICATION:
        wanted = {("state", 0): padded.ravel()}
    hardware = [*itertools.product(["bucket_brigade", "multiplexer"], ["classical", "quantum"])]
    hardware += [("select_swap", "classical")]
    hardware += [("rotating_tree", "classical")] * (method == {"method": "angles"} and layout == "dense")
    for (operation, start), (qram, cells) in itertools.product(wanted, hardware):
        outcome = run(image, operation=operation, input=start, qram=qram, cells=cells)
        error = np.linalg.norm(outcome.state.to_dense() - wanted[operation, start])
        assert error <= (1e-6 if operation == "state" else 1e-5), (operation, qram, cells)
        assert outcome.result["l2_error"] == pytest.approx(error, abs=1e-14)
        assert outcome.result["leakage"] == pytest.approx(1 - np.linalg.norm(wanted[operation, start]) ** 2, abs=1e-5)
