import itertools

import numpy as np
import pytest

import bbqram
from bbqram.assembly.building import build_circuit
from bbqram.circuits.resources import resources
from bbqram.errors import InvalidInput
from bbqram.estimates.qubit_limit import build_within_limit
from bbqram.exports.fault_tolerant.counting import count_view
from bbqram.options.circuit import CircuitOptions
from tests.support.library import image_of


def estimate(shape, is_complex=False, **options):
    return bbqram.estimate(shape, dtype="complex" if is_complex else "real", **options).model_dump()


def figures(report, prefix=""):
    flat = {}
    for key, value in report.items():
        if isinstance(value, dict):
            flat |= figures(value, f"{prefix}{key}.")
        elif key != "exact" and value is not None:
            flat[prefix + key] = value
    return flat


def all_ones(image):
    """The costliest image of its shape."""
    image.columns["cells"]["bits"] = 255
    return image


@pytest.mark.parametrize("bits", [1, 2, 3, 5, 8, 13])
@pytest.mark.parametrize("method", ["u2cr", "angles"])
@pytest.mark.parametrize("precision", [4, 24])
def test_is_within_a_tenth_for_the_dense_bucket_brigade(bits, method, precision):
    image = image_of(np.random.default_rng(bits).normal(size=2**bits), precision=precision, method=method)
    built, bound = resources(build_circuit(image)), estimate((1, 2**bits), precision=precision, method=method)
    assert (bound["exact"], built["exact"]) == (False, True)
    assert bound["qubits"] == built["qubits"]
    assert bound["toffoli"] == built["toffoli"]
    # With no arithmetic and so few cells, their zero bits shorten the circuit by more than a tenth.
    assert built["depth"] <= bound["depth"] <= 1.1 * built["depth"] + 40 * (bits <= 3 and method == "angles")


@pytest.mark.parametrize("shape", [(2, 1), (3, 7), (32, 16)])
@pytest.mark.parametrize("density", [None, 1, 0.1])
def test_bounds_every_figure_for_every_option(shape, density):
    random = np.random.default_rng(1)
    values = random.normal(size=shape) * (random.random(shape) < (density or 1))
    values[-1, -1] = 1
    sizes = {"layout": "sparse", "nnz": int(np.count_nonzero(values))} if density else {"layout": "dense"}
    for method, is_complex in (("u2cr", False), ("angles", True)):
        image = all_ones(
            image_of(values * (1j if is_complex else 1), precision=5, method=method, layout=sizes["layout"])
        )
        for qram, cells, operation in itertools.product(
            ("bucket_brigade", "multiplexer"),
            ("classical", "quantum"),
            ("state", "row_norms", "rows", "block_encoding"),
        ):
            options = {"qram": qram, "cells": cells, "operation": operation}
            built = figures(resources(build_circuit(image, CircuitOptions(**options))))
            bound = figures(estimate(shape, is_complex=is_complex, precision=5, method=method, **sizes, **options))
            assert {key: (value, bound[key]) for key, value in built.items() if value > bound[key]} == {}, options


@pytest.mark.parametrize("options", [{}, {"cells": "quantum"}, {"qram": "multiplexer"}, {"nnz": 2**59}])
def test_reaches_2_to_the_60_without_overflow(options):
    large, small = (estimate((2**30, side), precision=48, **options) for side in (2**30, 2**29))
    assert large["queries"] == 122
    assert large["toffoli"] > small["toffoli"] > 2**59
    assert large["depth"] > small["depth"]


def test_the_depth_of_the_queries_grows_with_the_square_of_the_logarithm():
    depths = [estimate((1, 2**bits), method="angles")["depth"] for bits in (30, 40, 50, 60)]
    assert np.diff(depths, 2)[0] > 0
    assert np.diff(depths, 3)[0] == 0


@pytest.mark.parametrize(
    ("shape", "options", "words"),
    [
        ((2**31, 2**30), {}, r"2\^60"),
        ((4, 4), {"rounds": 2}, "goes with"),
        ((4, 4), {"layout": "hashed"}, "needs nnz"),
        ((4, 4), {"layout": "sparse"}, "needs nnz"),
        ((4, 4), {"nnz": 17}, "from 1 to 16"),
        ((4, 4), {"layout": "dense", "nnz": 3}, "goes with"),
        ((1, 4), {"operation": "row_norms"}, "two rows"),
    ],
)
def test_refuses(shape, options, words):
    with pytest.raises(InvalidInput, match=words):
        estimate(shape, **options)


@pytest.mark.parametrize("shape", [(2, 1), (1, 4), (3, 7), (32, 64)])
@pytest.mark.parametrize("unit", [1, 1j])
@pytest.mark.parametrize(
    ("density", "options"),
    [
        (None, {"qram": "rotating_tree"}),
        *((density, {"qram": "select_swap", "max_qubits": most}) for density in (None, 0.3) for most in (None, 85)),
    ],
)
def test_bounds_the_circuits_that_are_made_from_the_cells_bits(shape, unit, density, options):
    random = np.random.default_rng(1)
    values = random.normal(size=shape) * (random.random(shape) < (density or 1)) * unit
    values[-1, -1] = unit
    sizes = {"layout": "sparse", "nnz": int(np.count_nonzero(values))} if density else {"layout": "dense"}
    image = image_of(values, precision=5, method="angles", layout=sizes["layout"])
    for operation in ["state", "rows", "block_encoding"] + ["row_norms"] * (shape[0] > 1):
        chosen = options | {"operation": operation}
        built = figures(resources(build_within_limit(image, CircuitOptions(**chosen))))
        bound = figures(estimate(shape, is_complex=unit == 1j, precision=5, method="angles", **sizes, **chosen))
        assert {key: (value, bound[key]) for key, value in built.items() if value > bound[key]} == {}, operation
        if density is None:
            assert (bound["toffoli"], bound["qubits.total"]) == (built["toffoli"], built["qubits.total"])


def test_the_new_qrams_reach_2_to_the_60():
    fewest = estimate((2**30, 2**30), method="angles", qram="select_swap")
    assert 2**32 < fewest["toffoli"] < 2**36
    # A built tree takes 8 layers a level. Its outline serves a router's two children in turn, which adds two.
    assert 8 * 60 - 3 <= estimate((2**30, 2**30), method="angles", qram="rotating_tree")["depth"] <= 10 * 60


@pytest.mark.parametrize(("shape", "nnz"), [((1, 2), 1), ((4, 4), 2), ((8, 8), 16), ((64, 2**10), 300)])
@pytest.mark.parametrize("method", ["angles", "amplification"])
@pytest.mark.parametrize("qram", ["bucket_brigade", "multiplexer", "select_swap"])
def test_bounds_a_hashed_circuit_closely_from_its_shape_and_rounds(shape, nnz, method, qram):
    random, values = np.random.default_rng(nnz), np.zeros(shape)
    values.flat[random.choice(values.size, nnz, replace=False)] = random.normal(size=nnz)
    options = {"layout": "hashed", "method": method, "precision": 12}
    circuit = build_circuit(image_of(values, **options), CircuitOptions(qram=qram))
    built = figures(resources(circuit))
    options |= {"nnz": nnz, "qram": qram}
    bound, worst = (figures(estimate(shape, rounds=rounds, **options)) for rounds in (built.get("rounds"), None))
    assert {key: (value, bound[key]) for key, value in built.items() if not value <= bound[key] <= worst[key]} == {}
    assert (bound["toffoli"], bound["qubits.total"]) == (built["toffoli"], built["qubits.total"])
    in_view = estimate(shape, rounds=built.get("rounds"), view="fault_tolerant", epsilon=1e-6, **options)
    assert 0.75 * in_view["t_count"] <= count_view(circuit, 1e-6)["t_count"] <= in_view["t_count"]
