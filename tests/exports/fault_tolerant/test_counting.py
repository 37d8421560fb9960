"""The bounds from an outline hold for every circuit that it stands for, at any size."""

from typing import get_args

import numpy as np
import pytest

from bbqram.assembly.bounds import OutlineMeter, costliest_spec
from bbqram.assembly.building import build_circuit, build_outline
from bbqram.estimates.qubit_limit import build_within_limit, outline_within_limit
from bbqram.exports.fault_tolerant.counting import Counted, bound_view, count_view
from bbqram.options.circuit import CircuitOptions, QramKind
from tests.support.fault_tolerant import every_job
from tests.support.library import image_of

FIGURES = ("t_count", "qubits", "measurements", "cliffords", "t_depth", "depth")


def gaussian(*shape):
    return np.random.default_rng(16).normal(size=shape)


@pytest.mark.parametrize(("unit", "precision", "epsilon", "half"), [(1, 5, 1e-2, 0), (1 + 2j, 12, 1e-7, 1)])
@pytest.mark.parametrize("method", ["u2cr", "angles", "amplification"])
def test_an_outline_bounds_every_job(method, unit, precision, epsilon, half, subtests):
    values = gaussian(4, 8) * (gaussian(4, 8) > -0.3) * unit ** np.arange(8)
    jobs = list(every_job(values, method=method, precision=precision))
    assert jobs
    for image, options in jobs[half::2]:
        with subtests.test(layout=image.spec.layout, **options.model_dump(exclude_defaults=True)):
            counted = count_view(build_circuit(image, options), epsilon)
            bound = bound_view(build_outline(image.spec, options, image.nnz), epsilon)
            assert (counted["exact"], bound["exact"]) == (True, False)
            assert all(counted[figure] <= bound[figure] for figure in FIGURES), (counted, bound)


def test_an_outline_bounds_cordics_first_turns_which_are_as_dear_as_any_angle():
    image, options = image_of([1, 2j, 3, -4], precision=10), CircuitOptions(operation="rows")
    counted = count_view(build_circuit(image, options), 2.7e-12)
    assert counted["t_count"] <= bound_view(build_outline(image.spec, options, None), 2.7e-12)["t_count"]


@pytest.mark.parametrize(("max_qubits", "most_t_gates"), [(2500, 18_000), (800, 28_200)])
def test_select_swap_at_65536_entries_is_cheap_and_its_bound_close(max_qubits, most_t_gates):
    image = image_of(gaussian(1 << 16), method="angles", precision=22)
    options = CircuitOptions(qram="select_swap", max_qubits=max_qubits)
    counted = count_view(build_within_limit(image, options), 1e-6)
    bound = bound_view(outline_within_limit(image.spec, options, None), 1e-6)
    assert counted["t_count"] <= bound["t_count"] <= min(1.15 * counted["t_count"], most_t_gates)
    assert counted["qubits"] == bound["qubits"] <= max_qubits


@pytest.mark.parametrize("qram", get_args(QramKind))
def test_bounds_grow_up_to_2_to_the_60_as_the_theory_says(qram):
    """As √K for select-swap, and else as K; a rotation also gets dearer with log K."""
    specs = [costliest_spec((1, 1 << bits), False, 22, "cell", "angles", None, None) for bits in (40, 60)]
    small, large = (bound_view(build_outline(spec, CircuitOptions(qram=qram), None), 1e-6) for spec in specs)
    growth = large["t_count"] / small["t_count"] / 2 ** (10 if qram == "select_swap" else 20)
    assert 0.9 < growth < 1.5
    assert all(type(large[figure]) is int and large[figure] >= small[figure] for figure in FIGURES)


def test_rotations_on_qubits_of_their_own_are_as_deep_as_the_dearest():
    spec = costliest_spec((1, 1 << 20), False, 22, "cell", "angles", None, None)
    circuit, registers, _ = build_outline(spec, CircuitOptions(qram="rotating_tree"), None)
    # Two rotations a level, of 3 to 4 T gates for each bit of their share of epsilon.
    assert 20 * 2 * 3 * 40 < Counted(OutlineMeter(circuit), registers, 1e-6, False).rotation_depth() < 20 * 2 * 4 * 45
