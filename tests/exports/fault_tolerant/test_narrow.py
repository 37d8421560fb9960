"""Select-swap where qubits are scarce: every grid with every kind of adder, on qblaze, and what they cost at 2^16."""

import math
import random
from itertools import cycle, product

import numpy as np
import pytest

import bbqram
from bbqram.assembly.building import build_circuit, build_outline
from bbqram.circuits.controlled import controlled
from bbqram.circuits.inversion import inverted
from bbqram.circuits.serialization import dump_circuit, load_circuit
from bbqram.exports.export import export_circuit
from bbqram.exports.fault_tolerant.counting import bound_view
from bbqram.options.circuit import CircuitOptions
from bbqram.qrams.select_swap import Shape
from tests.support.fault_tolerant import Loaded, checked, distance_from_simulated, distance_on_all_inputs, force_shape
from tests.support.library import image_of, normalised
from tests.support.qblaze import distance_up_to_phase, run_on_qblaze

EPSILON = 0.02
FIGURES = ("t_count", "qubits", "measurements", "cliffords", "t_depth", "depth")
LABELS = [("01", 130), ("IXYZ", 40)]
BLOCK_ENCODING = {"method": "angles", "precision": 20, "operation": "block_encoding"}
DICE = cycle([random.Random(0), Loaded(0.1), Loaded(0.9)])


def gaussian(*shape):
    return np.random.default_rng(16).normal(size=shape)


@pytest.fixture
def in_shape(monkeypatch):
    """The circuit, and its view, whose counts are those of its instructions and under the estimate's."""

    def build(image, shape, epsilon=EPSILON, **options):
        force_shape(monkeypatch, shape)
        options = CircuitOptions(qram="select_swap", **options)
        circuit = build_circuit(image, options)
        view, counted = checked(circuit, epsilon)
        bound = bound_view(build_outline(image.spec, options, image.nnz), epsilon)
        assert all(counted[figure] <= bound[figure] for figure in FIGURES), (counted, bound)
        return circuit, view

    return build


@pytest.mark.parametrize(("high", "adders"), [(3, "carries"), *product([1, 2, 4], ["in_place", "none"])])
def test_each_grid_and_adder_prepares_the_state(in_shape, high, adders):
    values = gaussian(32)
    image = image_of(values, method="angles", precision=7)
    circuit, view = in_shape(image, Shape(high, 5 - high, False, adders))
    assert distance_from_simulated(circuit, view, dice=[next(DICE)]) < EPSILON
    assert high != 2 or distance_up_to_phase(run_on_qblaze(view), normalised(values)) < 2 * EPSILON
    assert ("ft_phase" in [register.name for register in view.qregs]) == (adders != "none")


@pytest.mark.parametrize(
    ("unit", "operation", "layout", "start"),
    [
        (1, "block_encoding", "dense", 5),
        (1, "rows", "sparse", 16),
        (1j, "state", "dense", 3),
        (1, "state", "hashed", 0),
    ],
)
def test_other_operations_and_inputs(in_shape, unit, operation, layout, start):
    values = gaussian(4, 8) * (gaussian(4, 8) > -0.3) * (1 + unit * np.arange(8))
    image = image_of(values, method="angles", precision=6, layout=layout)
    height = image.spec.height
    circuit, view = in_shape(image, Shape(2, height - 2, False, "in_place"), 1e-3, operation=operation)
    assert distance_from_simulated(circuit, view, start, [next(DICE)]) < 1e-3


@pytest.mark.parametrize("change", [lambda it: inverted(it, reverse_queries=False), lambda it: controlled(it, 1)])
def test_backwards_and_controlled_on_all_inputs(in_shape, change):
    circuit, _ = in_shape(image_of(gaussian(8), method="angles", precision=4), Shape(1, 2, False, "in_place"))
    circuit = change(circuit)
    inputs = range(3 + len(circuit.qubits_of("control")))  # An export has the controls first.
    assert distance_on_all_inputs(circuit, checked(circuit, 1e-3)[0], inputs, seeds=range(2)) < 1e-3


@pytest.mark.parametrize(("low", "holds_columns"), [(1, False), (2, False), (3, False), (3, True)])
def test_a_lookup_is_right_for_any_contents_of_the_bus(in_shape, low, holds_columns):
    image = image_of(np.random.default_rng(0).integers(8, size=16), method="words", precision=3)
    circuit, view = in_shape(image, Shape(4 - low, low, holds_columns), operation="lookup")
    inputs = [*circuit.qubits_of("addr"), *circuit.qubits_of("bus")]
    assert distance_on_all_inputs(circuit, view, inputs, seeds=range(2)) < 1e-7


def test_a_stored_circuit_keeps_its_view(in_shape):
    image = image_of(gaussian(32), method="angles", precision=7)
    circuit, _ = in_shape(image, Shape(2, 3, False, "in_place"))
    fresh, stored = (
        b"".join(export_circuit(each, "qasm3", "fault_tolerant", EPSILON))
        for each in (circuit, load_circuit(dump_circuit(circuit), image))
    )
    assert fresh == stored


def cost(max_qubits):
    options = {"method": "angles", "precision": 22, "qram": "select_swap", "max_qubits": max_qubits}
    return bbqram.prepare(gaussian(1 << 16), simulate=False, **options).fault_tolerant(1e-6)


@pytest.mark.parametrize(("max_qubits", "qualtran"), [(80, 280_184), (102, 142_440), (146, 75_240)])
def test_it_takes_fewer_t_gates_than_qualtrans_parts(max_qubits, qualtran):
    found = cost(max_qubits)
    assert found.exact
    assert (found.qubits <= max_qubits, found.t_count <= qualtran) == (True, True)


def test_one_shape_takes_under_nine_million_tile_steps():
    found = cost(200)
    tiles = 2 * found.qubits + math.ceil(math.sqrt(8 * found.qubits)) + 1
    assert tiles * (found.t_count + found.measurements) <= 9e6


# The estimates of release e0d0f53, as qubits: T gates.
RELEASED = [
    (
        {"shape": [1, 1 << 16], "method": "angles", "precision": 22},
        {1188: 7712, 1131: 8546, 740: 8332, 620: 10054, 365: 14570, 238: 24334, 175: 44210, 144: 84118, 122: 323758},
    ),
    (
        {"shape": [1, 1 << 16], "method": "u2cr", "precision": 22},
        {1400: 244862, 952: 246934, 824: 252526, 577: 256032, 450: 271472, 387: 302656, 334: 740032},
    ),
    (
        {"shape": [1, 1 << 10], "method": "angles", "precision": 12},
        {142: 2858, 131: 3036, 126: 3058, 100: 3452, 85: 4364, 78: 6220, 74: 17376},
    ),
    (
        {"shape": [64, 64], "method": "angles", "precision": 16, "dtype": "complex", "operation": "block_encoding"},
        {375: 4742, 364: 4920, 263: 5062, 237: 5456, 231: 6054, 174: 6888, 143: 9920, 128: 16056, 117: 102116},
    ),
    (
        {"shape": [1024, 1024], "method": "angles", "precision": 16, "nnz": 1000, "layout": "hashed"},
        {220: 3952, 164: 4128, 153: 4380, 148: 4832, 122: 5380, 107: 7548, 96: 38476},
    ),
    (
        {"shape": [1024, 1024], "method": "angles", "precision": 16, "nnz": 1000, "layout": "sparse"},
        {6173: 29992, 6116: 30826},
    ),
]


@pytest.mark.parametrize(("options", "released"), RELEASED)
def test_no_width_is_dearer_than_it_was_or_than_a_narrower_one(options, released):
    options = options | {"qram": "select_swap", "view": "fault_tolerant", "epsilon": 1e-6}
    found = {most: bbqram.estimate(max_qubits=most, **options).t_count for most in released}
    assert all(found[most] <= released[most] for most in released), found
    assert [*found.values()] == sorted(found.values())


def test_a_lookup_a_wide_state_and_a_pauli_sum_take_a_fraction_of_the_usual_t_gates():
    """QROAM's formula gives 9,640 for the first, and unary iteration 40,000 for the others."""
    random = np.random.default_rng(0)
    strings, terms = (["".join(row) for row in random.choice([*kinds], (10_000, size))] for kinds, size in LABELS)
    jobs = {
        5000: (random.integers(1 << 22, size=1 << 16), {"method": "words", "operation": "lookup", "max_qubits": 1500}),
        14_000: (dict(zip(strings, gaussian(10_000), strict=True)), {"method": "angles", "precision": 22}),
        16_000: ({"paulis": dict(zip(terms, gaussian(10_000), strict=True))}, BLOCK_ENCODING),
    }
    for most, (source, options) in jobs.items():
        view = bbqram.prepare(source, qram="select_swap", simulate=False, **options).fault_tolerant(1e-6)
        assert (view.exact, view.t_count <= most, view.qubits <= 1500) == (True, True, True)


@pytest.mark.parametrize(
    ("values", "encoding", "epsilon"),
    [
        (np.eye(32)[21], {"method": "angles", "precision": 6}, 0.3),
        (np.sin(np.arange(32) / 4), {"method": "angles", "tolerance": 0.03}, 0.03),
        (np.where(np.arange(32) % 3, 1, -0.8), {"method": "amplification", "precision": 5}, 0.01),
    ],
    ids=["a gradient shorter than the word", "words of several widths", "amplification"],
)
def test_structured_data_with_adders_in_place(in_shape, values, encoding, epsilon):
    circuit, view = in_shape(image_of(values, **encoding), Shape(3, 2, False, "in_place"), epsilon)
    assert distance_from_simulated(circuit, view, dice=[next(DICE)]) < epsilon
