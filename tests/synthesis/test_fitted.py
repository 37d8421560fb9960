"""`qram: none` with a `fidelity`. The benchmark has the larger and slower cases."""

import numpy as np
import pytest
from qiskit import transpile
from qiskit.providers.fake_provider import GenericBackendV2
from qiskit.transpiler import CouplingMap
from sklearn.datasets import load_digits

import bbqram
from bbqram.errors import InvalidInput
from tests.support.devices import TREE, assert_obeys, overlap, prepared, random_state


def bell_curve(qubits):
    return np.exp(-(np.linspace(-2, 3, 1 << qubits) ** 2))


def assert_fits(values, fidelity, most_cx, coupling="all"):
    run = prepared(values, fidelity=fidelity, coupling=coupling)
    found = overlap(run, values)
    assert run.result.fidelity == pytest.approx(abs(found) ** 2, abs=1e-12)
    assert run.result.fidelity >= fidelity
    assert abs(np.angle(found)) < 0.01
    assert run.resources.cx <= most_cx
    assert_obeys(run, coupling)


def test_a_digit_takes_fewer_gates_on_a_line_than_any_peer_with_all_coupled():
    assert_fits(load_digits().images[0], 0.99, 22, "line")


def test_a_fit_of_one_gate_ends():
    assert_fits(np.exp(-(((np.arange(32) - 15.5) / 8) ** 2)), 0.9, 1, "line")


def test_a_complex_state_on_a_tree():
    assert_fits(bell_curve(6) * np.exp(1j * np.linspace(1, 4, 64) ** 2), 0.9, 12, TREE)


def test_transpiling_for_the_device_adds_no_two_qubit_gate():
    device = GenericBackendV2(7, ["ecr", "rz", "sx", "x"], coupling_map=CouplingMap.from_ring(7), seed=0)
    run = prepared(bell_curve(7), fidelity=0.99, coupling=device.coupling_map)
    for level in (0, 2):
        routed = transpile(run.to_qiskit(), device, optimization_level=level, seed_transpiler=0)
        assert 0 < routed.count_ops()["ecr"] <= run.resources.cx


def test_a_large_picture_is_fitted_on_its_entangled_qubits_even_where_those_are_apart():
    rows, columns = np.meshgrid(*[np.linspace(-1, 1, 64)] * 2)
    assert_fits(np.exp(-((rows - columns) ** 2)), 0.9, 20, "line")


def test_a_rough_state_that_is_not_searched_still_gains_from_its_allowance():
    run = prepared(np.pad(random_state(12) + 8, (0, 31 << 12)), fidelity=0.99)
    assert run.result.fidelity >= 0.99
    assert run.resources.cx < 2**12 * 0.8


def test_a_sparse_state_drops_its_lightest_entries():
    source = {f"{7**power % 2**40:040b}": 0.5**power for power in range(20, 40)}
    run, exact = prepared(source, fidelity=0.999), prepared(source)
    assert run.result.fidelity >= 0.999
    assert run.resources.cx < exact.resources.cx / 2


@pytest.mark.parametrize("fidelity", [1e-9, 0.5, 0.999, 1 - 1e-11])
def test_any_fidelity_is_met_with_no_more_gates_than_the_exact_circuit(fidelity):
    for values in ([3, -4], random_state(2, True), [1, 0, 0, 1]):
        assert_fits(values, fidelity, prepared(values).resources.cx)


def test_the_rounding_of_the_cells_counts_against_the_fidelity():
    values, coarse = random_state(3), {"method": "angles", "precision": 4}
    with pytest.raises(InvalidInput, match="higher precision") as refusal:
        prepared(values, fidelity=0.9999, **coarse)
    best = float(refusal.value.detail.split("fidelity of ")[1].split(",")[0])
    assert refusal.value.code == "unreachable_fidelity"
    assert bbqram.prepare(values, **coarse).result.fidelity - 1e-9 < best < 0.9999
    for fidelity in (best, 0.98):
        assert prepared(values, fidelity=fidelity, **coarse).result.fidelity >= fidelity


def test_progress_rises_through_a_fit_and_an_error_from_it_ends_the_fit():
    seen = []

    def watch(done):
        seen.append(done)
        if len(seen) > 500:
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        prepared(random_state(9), fidelity=0.9, progress=watch)
    assert seen == sorted(seen)
    assert 0 < seen[-1] < 0.7
