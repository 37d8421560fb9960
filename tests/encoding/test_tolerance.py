import numpy as np
import pytest
from sklearn.datasets import load_diabetes

from bbqram.encoding.images import update_image
from bbqram.encoding.rounding_model import predicted_state
from bbqram.errors import InvalidInput
from bbqram.memory.image import placement_of
from bbqram.memory.matrix import Matrix
from tests.support.images import changed
from tests.support.library import PAPER, image_of, normalised, run

VALUES = load_diabetes().data[:100]
KINDS = [{}, {"method": "angles"}, {"scaling": "global"}, {"scaling": "global", "layout": "sparse"}]


@pytest.mark.parametrize("options", KINDS)
@pytest.mark.parametrize("precision", [4, 7, 16, 31, 48])
def test_the_model_is_the_circuit_bit_for_bit(options, precision):
    values = np.fft.fft(VALUES) * (VALUES > 0)
    image = image_of(values, precision=precision, **options)
    predicted = predicted_state(image.spec, placement_of(image.spec).tree(Matrix.from_dense(values), image.spec))
    assert (predicted.to_dense() == run(image).state.to_dense()).all()


@pytest.mark.parametrize("options", KINDS)
@pytest.mark.parametrize(("values", "tolerance"), [(VALUES, 1e-2), (np.fft.fft(VALUES), 1e-3), (PAPER, 1e-5)])
def test_is_met_for_no_more_than_the_best_single_precision(options, values, tolerance):
    image = image_of(values, tolerance=tolerance, **options)
    assert np.linalg.norm(run(image).state.to_dense() - normalised(values)) <= tolerance
    singles = (image_of(values, precision=precision, **options) for precision in range(4, 49))
    best = next(single for single in singles if run(single).result["l2_error"] <= tolerance)
    for job in ({}, {"qram": "multiplexer"}, {"cells": "quantum"}):
        ours, theirs = (run(each, simulate=False, **job).resources["toffoli"] for each in (image, best))
        assert ours <= theirs


def test_widths_by_level_save_toffolis():
    singles = (run(image_of(VALUES, precision=precision)) for precision in range(4, 49))
    best = next(single for single in singles if single.result["l2_error"] <= 1e-3)
    assert run(image_of(VALUES, tolerance=1e-3)).resources["toffoli"] < best.resources["toffoli"]


def test_a_measured_error_is_a_tolerance_that_its_precision_meets():
    single = run(image_of(VALUES, precision=12))
    chosen = run(image_of(VALUES, tolerance=single.result["l2_error"]))
    assert chosen.result["l2_error"] <= single.result["l2_error"]
    assert chosen.resources["toffoli"] <= single.resources["toffoli"]


def test_an_unreachable_one_is_refused_with_one_that_is_reachable():
    with pytest.raises(InvalidInput, match="best reachable") as refusal:
        image_of(VALUES, tolerance=1e-17)
    best = float(refusal.value.detail.split()[-1].removesuffix("."))
    assert run(image_of(VALUES, tolerance=best)).result["l2_error"] <= best < 1e-11


def test_an_update_chooses_again_or_is_refused():
    image = image_of([1, 0, 0, 0], tolerance=1e-6)
    updated = changed(image, update_image(image, [0], [1], [0.3]))
    assert image.spec.precision == 4
    assert run(updated).result["l2_error"] <= 1e-6
    with pytest.raises(InvalidInput, match="best reachable"):
        update_image(image_of([1, 0, 0, 0], tolerance=1e-12), [0], [1], [1e-9])
