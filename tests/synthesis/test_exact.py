"""`qram: none` with no `fidelity`: the cells' own state, global phase included."""

from functools import reduce
from itertools import product

import numpy as np
import pytest
from qiskit.quantum_info import Statevector, random_clifford
from scipy import sparse

import bbqram
from bbqram.errors import InvalidInput
from tests.support.devices import TREE, assert_obeys, overlap, prepared, random_state
from tests.support.library import normalised

FINE = {"method": "angles", "precision": 48}


def basis(qubits, *indices):
    return np.bincount(indices, minlength=1 << qubits).astype(float)


def assert_exact(run, values, coupling="all", within=1e-10):
    np.testing.assert_allclose(Statevector(run.to_qiskit()).data, normalised(values), atol=within, rtol=0)
    assert run.result.l2_error < within
    assert_obeys(run, coupling)


@pytest.mark.parametrize(("is_complex", "coupling"), [*product([False, True], ["all", "line", TREE])])
def test_any_state_takes_about_half_a_gate_for_each_amplitude_on_any_coupling(is_complex, coupling):
    """qclib takes 46, with all qubits coupled."""
    run = prepared(values := random_state(6, is_complex), coupling=coupling, **FINE)
    assert_exact(run, values, coupling)
    assert run.resources.cx <= 38


@pytest.mark.parametrize(("qubits", "qclib"), [(1, 0), (2, 1), (3, 4), (4, 9), (5, 21), (8, 212)])
def test_other_sizes_take_no_more_than_qclib(qubits, qclib):
    for is_complex in (False, True):
        run = prepared(values := random_state(qubits, is_complex), **FINE)
        assert_exact(run, values)
        assert run.resources.cx <= qclib


@pytest.mark.parametrize("is_complex", [False, True])
def test_a_large_state_takes_multiplexed_rotations(is_complex):
    run = prepared(values := random_state(13, is_complex), **FINE)
    np.testing.assert_allclose(run.statevector(), normalised(values), atol=1e-11, rtol=0)
    assert run.resources.cx <= 2**13 - 13 - 1


def test_gates_between_far_qubits_are_routed():
    """Too wide a window would be needed, as each of the low qubits goes with three of the high ones."""
    dice, values = np.random.default_rng(0), np.ones(1 << 15, complex)
    for low in range(6):
        table, index = random_state(4, True, low).reshape(8, 2), np.arange(1 << 15)
        table /= np.linalg.norm(table, axis=1, keepdims=True)
        values *= table[index >> dice.integers(6, 13) & 7, index >> low & 1]
    run = prepared(values, coupling="line", **FINE)
    np.testing.assert_allclose(run.statevector(), normalised(values), atol=1e-11, rtol=0)
    assert_obeys(run, "line")


PLUS, MINUS, PLUS_I, ONE = [1, 1], [1, -1], [1, 1j], [0, 1]
STABILIZER_STATES = {
    "zero": ([1, 0, 0, 0], 0),
    "minus one": ([0, -1], 0),
    "Bell": ([1, 0, 0, 1], 1),
    "Bell, with phases": ([0, 1 + 1j, 1 - 1j, 0], 1),
    "GHZ": (basis(7, 0, 127), 6),
    "uniform": (np.ones(128), 0),
    "product": (reduce(np.kron, [PLUS, MINUS, PLUS_I, ONE, MINUS, PLUS_I]), 0),
}


@pytest.mark.parametrize("name", STABILIZER_STATES)
def test_textbook_states_take_the_textbook_gates_and_no_t_gate(name):
    values, cx = STABILIZER_STATES[name]
    encodings = [{}, {"method": "angles", "precision": 5}, {"method": "amplification"}, {"tolerance": 1e-3}]
    for coupling, encoding in zip(["all", "line", TREE if len(values) > 4 else "all", "all"], encodings, strict=True):
        run = prepared(values, coupling=coupling, **encoding)
        assert_exact(run, values, coupling)
        view = run.fault_tolerant()
        assert (run.resources.cx, run.resources.t_count, view.t_count) == (cx, 0, 0)
        assert view.qubits == run.matrix.address_qubits


@pytest.mark.parametrize("seed", range(6))
def test_any_stabilizer_state_takes_no_t_gate(seed):
    values = Statevector(random_clifford(5, seed).to_circuit()).data.round(12)
    assert_exact(run := prepared(values), values)
    assert run.resources.t_count == 0


X = np.arange(256)
STRUCTURED = {
    "W, in 2n − 3": (basis(8, *(1 << np.arange(8))), 13),
    "a cluster state": ((-1.0) ** np.bitwise_count(X & X >> 1), 7),
    "a product of any angles": (reduce(np.kron, random_state(4, True).reshape(8, 2)), 0),
    "an exponential": (np.exp(-X / 50), 0),
    "a plane wave": (np.exp(0.37j * X), 0),
    "a sine, of rank 2": (np.sin(0.1 * X + 1), 13),
    "uniform over 171": (np.ones(171), 13),
    "a matrix of rank 1": (np.outer(random_state(4), random_state(4, seed=1)), 16),
}


@pytest.mark.parametrize(("name", "coupling"), [*product(STRUCTURED, ["all", "line"])])
def test_structure_is_found_through_the_rounding_of_the_cells(name, coupling):
    values, most = STRUCTURED[name]
    run = prepared(values, coupling=coupling, method="angles")
    assert_exact(run, values, coupling, within=2e-6)
    assert run.resources.cx <= most


def scattered(entries, qubits, is_complex=False):
    dice = np.random.default_rng(entries)
    columns, values = dice.choice(1 << qubits, entries, replace=False), random_state(9, is_complex)[:entries]
    return sparse.coo_array((values, (np.zeros(entries, int), columns)), shape=(1, 1 << qubits))


@pytest.mark.parametrize(
    ("entries", "qubits", "is_complex", "coupling", "most"),
    [
        (20, 20, False, "all", 180),
        (100, 40, True, "all", 2100),
        (260, 24, False, "all", 6500),
        (9, 30, True, "line", 900),
    ],
)
def test_a_sparse_state_is_merged(entries, qubits, is_complex, coupling, most):
    """qclib takes 257 and 2,975 for the first two."""
    source = scattered(entries, qubits, is_complex)
    run = prepared(source, coupling=coupling, **FINE)
    found = dict(zip(*run.sparse_statevector(), strict=True))
    wanted = source.data / np.linalg.norm(source.data)
    np.testing.assert_allclose([found.pop(index) for index in source.col], wanted, atol=1e-11, rtol=0)
    assert len(found) == 0
    assert_obeys(run, coupling)
    bound = bbqram.estimate(source.shape, nnz=entries, qram="none", coupling=coupling, dtype=run.matrix.dtype)
    assert run.resources.cx <= min(most, bound.cx)


def test_a_wide_state_takes_its_own_qubits_alone():
    run = prepared({"0" * 130: 3, "1" * 130: -4j}, **FINE)
    assert run.amplitudes() == pytest.approx({"0" * 130: 0.6, "1" * 130: -0.8j})
    assert (run.resources.cx, run.resources.qubits.total) == (129, 130)
    assert run.resources.depth < 20
    assert prepared({"0" * 130: 30, "1" * 130: 1}, fidelity=0.99, coupling="line").resources.cx == 0


def test_small_states_of_every_kind_stay_within_their_estimates():
    dice = np.random.default_rng(0)
    for trial in range(36):
        qubits, is_complex, coupling = dice.integers(1, 6), trial % 3 == 0, ["all", "line"][trial % 2]
        values = random_state(qubits, is_complex, trial).round(dice.integers(3)) * (
            dice.random(1 << qubits) < dice.random()
        )
        values[dice.integers(len(values))] = -1
        layout = ["dense", "sparse", "hashed"][dice.integers(3)]
        run = prepared(values, coupling=coupling, layout=layout, **FINE)
        assert abs(overlap(run, values) - 1) < 1e-11
        nnz = None if layout == "dense" else np.count_nonzero(values)
        shape = {"shape": run.matrix.shape, "dtype": run.matrix.dtype, "nnz": nnz, "layout": layout}
        bound = bbqram.estimate(**shape, qram="none", coupling=coupling, **FINE)
        for figure in ("cx", "rotations", "t_count", "depth"):
            assert getattr(run.resources, figure) <= getattr(bound, figure), (trial, figure)


def test_an_estimate_refuses_more_wide_entries_than_a_job_can_merge():
    with pytest.raises(InvalidInput, match="up to 2,896 entries on 1024"):
        bbqram.estimate((1, 2**1024), nnz=2**60, qram="none", layout="hashed")


def test_without_a_search_it_has_the_fewest_rotations():
    run = prepared(values := random_state(6), search=False, **FINE)
    assert_exact(run, values)
    assert (run.resources.cx, run.resources.rotations) == (2**6 - 6 - 1, 2**6 - 1)
