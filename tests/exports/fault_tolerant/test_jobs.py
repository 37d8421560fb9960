"""Whole jobs: qblaze runs the exported view, whose T gates, qubits and measurements are those counted."""

import random
import tracemalloc
from itertools import cycle, product
from typing import get_args

import numpy as np
import pytest

from bbqram.assembly.building import build_circuit
from bbqram.circuits.counting import cost
from bbqram.exports.export import export_circuit
from bbqram.exports.fault_tolerant.counting import count_view
from bbqram.noise.placed import Placed
from bbqram.options.circuit import CircuitOptions, QramKind
from bbqram.options.noise import Fault
from tests.support.exports import PAPER, built, exported
from tests.support.fault_tolerant import Loaded, checked, distance_from_simulated, every_job, select_swap_shapes
from tests.support.library import image_of, normalised
from tests.support.qblaze import distance_up_to_phase, load_export, run_on_qblaze

EPSILON = 1e-3
REAL, COMPLEX = np.array([[2.0, 0.0], [-1.0, 3.0]]), np.array([[1 - 2j, 0], [-1j, 2 + 1j]])


def gaussian(*shape):
    return np.random.default_rng(0).normal(size=shape)


def loaded(circuit, format, epsilon=EPSILON):
    return load_export(b"".join(export_circuit(circuit, format, "fault_tolerant", epsilon)), format)


@pytest.mark.parametrize(("values", "half"), [(REAL, 0), (COMPLEX, 1)], ids=["real", "complex"])
@pytest.mark.parametrize("method", ["u2cr", "angles", "amplification"])
def test_every_job_is_within_epsilon(method, values, half, subtests):
    """Each combination runs once, on real and complex values in turn."""
    jobs = list(every_job(values, method=method, precision=4))
    if method == "u2cr":  # Its arithmetic is slow to run, and the same however a cell is read.
        jobs = [job for job in jobs if job[1].qram == "bucket_brigade" or job[1].operation == "state"]
    dice = cycle([random.Random(0), Loaded(0.1), Loaded(0.9)])
    assert jobs
    for image, options in jobs[half::2]:
        with subtests.test(layout=image.spec.layout, **options.model_dump(exclude_defaults=True)):
            circuit = build_circuit(image, options)
            view, _ = checked(circuit, EPSILON, loaded(circuit, "qasm2"))
            start = {"rows": 2, "block_encoding": 1}.get(options.operation, 0)
            assert distance_from_simulated(circuit, view, start, [next(dice)]) < EPSILON


@pytest.mark.parametrize("format", ["qasm3", "qasm2", "qpy"])
def test_each_format_prepares_the_papers_example_whatever_is_measured(format):
    circuit = built(PAPER, "select_swap", method="angles", precision=6)
    view, _ = checked(circuit, EPSILON, loaded(circuit, format))
    assert distance_from_simulated(circuit, view) < EPSILON
    assert distance_up_to_phase(run_on_qblaze(view), normalised(PAPER)) < 0.03


@pytest.mark.parametrize(("operation", "layout"), [("state", "dense"), ("block_encoding", "dense"), ("rows", "sparse")])
def test_every_shape_of_select_swap(operation, layout):
    values = gaussian(4, 16) * (gaussian(4, 16) > -0.5) * np.exp(1j * np.arange(16))
    image = image_of(values, method="angles", layout=layout, precision=4)
    shapes = list(select_swap_shapes(image, operation=operation))
    assert len(shapes) > 1
    for circuit in shapes:
        assert distance_from_simulated(circuit, checked(circuit, EPSILON)[0], dice=[random.Random(0)]) < EPSILON


@pytest.mark.parametrize("epsilon", [0.3, 3e-2, 1e-8])
def test_a_phase_register_that_all_levels_share_keeps_to_any_epsilon(epsilon):
    """The first cuts each word short, the second repeats it, and the third has no room for a gradient that fine."""
    circuit = built(gaussian(32), "multiplexer", method="angles", precision=6)
    view, _ = checked(circuit, epsilon)
    assert "ft_phase" in [register.name for register in view.qregs]
    assert distance_from_simulated(circuit, view) < epsilon


def test_widths_chosen_for_a_tolerance():
    circuit = built(gaussian(16), "select_swap", method="angles", tolerance=0.03)
    assert distance_from_simulated(circuit, checked(circuit, 1e-2)[0]) < 1e-2


@pytest.mark.parametrize(("layout", "qram"), [*product(["dense"], get_args(QramKind)), ("hashed", "select_swap")])
def test_placed_faults_spoil_the_view_as_they_spoil_the_circuit(layout, qram):
    """They can make any mark false, and can split a cascade."""
    dice = np.random.default_rng(0)
    whole = built(PAPER, qram, method="angles", layout=layout, precision=4)
    for _ in range(3):
        sites = zip(dice.integers([cost(whole).depth, whole.qubit_count], size=(4, 2)).tolist(), "xyzx", strict=True)
        circuit = Placed(whole, [Fault(layer=layer, qubit=qubit, pauli=p) for (layer, qubit), p in sites]).circuit()
        assert distance_from_simulated(circuit, checked(circuit, EPSILON)[0], dice=[random.Random(0)]) < EPSILON


def test_it_streams_in_bounded_memory_with_the_t_gates_counted():
    circuit = built(gaussian(1 << 13), method="angles")
    exported(built(PAPER, method="angles"), view="fault_tolerant")  # Compiles and imports, which is not measured.
    t_gates = size = 0
    tracemalloc.start()
    for chunk in export_circuit(circuit, "qasm3", "fault_tolerant"):
        t_gates, size = t_gates + chunk.count(b"\nt ") + chunk.count(b"\ntdg "), size + len(chunk)
        t_gates += chunk.startswith((b"t ", b"tdg "))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert t_gates == count_view(circuit, 1e-7)["t_count"]
    assert peak < 48 << 20 < size / 4


def test_too_many_angles_give_a_bound_that_says_so():
    circuit = build_circuit(image_of(gaussian(17, 32), method="angles"), CircuitOptions(qram="rotating_tree"))
    counted, found = count_view(circuit, 0.5), loaded(circuit, "qasm2", 0.5).count_ops()
    assert not counted["exact"]
    assert 0.75 * counted["t_count"] < found["t"] + found["tdg"] <= counted["t_count"]
