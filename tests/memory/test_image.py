from fractions import Fraction

import numpy as np
import pytest

from bbqram.encoding.images import build_image
from bbqram.errors import InvalidInput
from bbqram.memory.matrix import Matrix
from tests.support import paper
from tests.support.library import PAPER, image_of, pad


def cells_of(image):
    return image.describe_cells(0, image.cell_count)


@pytest.mark.parametrize("scaling", ["cell", "global"])
def test_the_papers_cells(scaling):
    image = image_of(PAPER, scaling=scaling)
    got = [(c["sign"], c["left"] * 2.0 ** c["exponent"], c["right"] * 2.0 ** c["exponent"]) for c in cells_of(image)]
    np.testing.assert_allclose(got, paper.CELLS, atol=2e-6)
    assert image.frobenius_norm == pytest.approx(32.48**0.5)
    assert image.spec.cell_bits == 49


@pytest.mark.parametrize("precision", [4, 13, 32, 33, 48])
@pytest.mark.parametrize("scaling", ["cell", "global"])
def test_words_are_the_exact_sums_rounded(precision, scaling):
    random = np.random.default_rng(precision)
    values = random.normal(size=(5, 6)) * 10.0 ** random.choice([-300, -1, 0, 300], size=(5, 1))
    nodes = [0] * 64 + [Fraction(value) ** 2 for value in pad(values).ravel()]
    for node in range(63, 0, -1):
        nodes[node] = nodes[2 * node] + nodes[2 * node + 1]
    cells = cells_of(image_of(values, precision=precision, scaling=scaling))
    for z, cell in enumerate(cells):
        pair = (nodes[2 * z], nodes[2 * z + 1]) if z else (nodes[1], 0)
        for word, exact in zip((cell["left"], cell["right"]), pair, strict=True):
            assert abs(word - exact / Fraction(2) ** cell["exponent"]) <= 0.5 + 2.0 ** (precision - 50)
        if any(pair) and (scaling == "cell" or z == 0):
            assert max(cell["left"], cell["right"]).bit_length() == precision
    assert (len({cell["exponent"] for cell in cells}) == 1) == (scaling == "global")


def test_a_word_that_rounds_past_its_top_moves_the_exponent():
    assert cells_of(image_of([15.9**0.5, 0], precision=4))[1] == {
        "address": 1,
        "sign": 0,
        "left": 8,
        "right": 0,
        "exponent": 1,
    }


def test_angle_and_phase_words():
    cells = cells_of(image_of([0, 1j, -3, -4j], method="angles", precision=48))
    assert [cell["phase"] for cell in cells] == [0, 2**46, 2**47, 3 * 2**46]
    angles = [np.pi * cell["angle"] / (2**48 - 1) for cell in cells[1:]]
    np.testing.assert_allclose(angles, [2 * np.arctan(5), np.pi, 2 * np.arctan(4 / 3)], atol=1e-13)


@pytest.mark.parametrize("count", [1, 2, 9])
@pytest.mark.parametrize("scaling", ["cell", "global"])
def test_sparse_cells_are_few_of_the_dense_ones(count, scaling):
    values = np.zeros(100 * 20)
    values[np.random.default_rng(count).choice(len(values), count, replace=False)] = -np.arange(1, count + 1)
    dense, sparse = (image_of(values.reshape(100, 20), scaling=scaling, layout=name) for name in ("dense", "sparse"))
    whole = cells_of(dense)
    assert sparse.cell_count <= count * (12 + 1)
    assert all(cell == whole[cell["address"]] for cell in cells_of(sparse))
    needed = {cell["address"] for cell in whole[1:] if cell["sign"] or cell["left"] or cell["right"]}
    assert needed <= {cell["address"] for cell in cells_of(sparse)}


def test_a_norm_past_the_largest_float_is_none():
    assert image_of([1.7e308, 1.7e308]).frobenius_norm is None
    assert image_of([5e-324]).frobenius_norm == 5e-324


@pytest.mark.parametrize(
    ("values", "words"),
    [
        ([[0, 0]], "all zeros"),
        ([[1, 2], [3, np.nan]], "row 1, column 1 is NaN"),
        ([1, -np.inf], "column 1 is infinity"),
        ([[1, 2], [3]], "ragged"),
        ([["1", "2"]], "text"),
        ([], "needs a row"),
        ([[[1]]], "has 3"),
        ([10**400], "too large"),
    ],
)
def test_refuses_what_is_no_matrix(values, words):
    with pytest.raises(InvalidInput, match=words):
        image_of(values)


@pytest.mark.parametrize(
    ("rows", "cols", "words"),
    [([0, 0], [1, 1], "given twice"), ([0, 3], [0, 0], "row 3 is outside"), ([0, 1], [-1, 2**70], "column -1")],
)
def test_refuses_bad_entries(rows, cols, words):
    with pytest.raises(InvalidInput, match=words):
        Matrix.from_entries((3, 3), rows, cols, [1, 2])


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"precision": 3}, "from 4 to 48"),
        ({"scaling": "globl"}, "cell, global"),
        ({"method": "angles", "scaling": "global"}, "no scale"),
        ({"precision": 8, "tolerance": 0.1}, "not both"),
        ({"tolerance": 0}, "above 0"),
    ],
)
def test_refuses_bad_options(options, words):
    with pytest.raises(InvalidInput, match=words):
        build_image(Matrix.from_dense(PAPER), **options)
