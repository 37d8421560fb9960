"""What a plan finds: circuits with no QRAM, the cheapest bill, and other operations than a state."""

from functools import reduce

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp
from qiskit.transpiler import CouplingMap

import bbqram
from bbqram.errors import InvalidInput
from tests.support.calls import gaussian, target

PLUS, MINUS, PLUS_I, ONE = np.array([[1, 1], [1, -1], [1, 1j], [0, 1]])


def run_of(source, item, **options):
    return bbqram.prepare(source, **item.matrix, **item.job, **options)


@pytest.mark.parametrize(
    ("source", "qubits", "cx"),
    [
        ([1, 0, 0, 1], 2, 1),
        ([0, 1, -1, 0], 2, 1),
        (np.eye(1024)[0] + np.eye(1024)[-1], 10, 9),
        ({"0" * 40: 1, "1" * 40: 1}, 40, 39),
        ({"0" * 100: 1, "1" * 100: 1}, 100, 99),
        (np.ones((64, 64)), 12, 0),
        (reduce(np.kron, [PLUS, ONE, PLUS_I, MINUS, PLUS_I]), 5, 0),
    ],
    ids=["Bell", "singlet", "GHZ", "sparse GHZ", "wide GHZ", "uniform", "product"],
)
def test_a_clifford_state_takes_no_t_gate_and_no_extra_qubit(source, qubits, cx):
    run = bbqram.prepare(source, tolerance=1e-6, best="t_count")
    item, view = run.plan_item, run.fault_tolerant()
    assert (item.t_count, item.qubits, item.cx) == (view.t_count, view.qubits, run.resources.cx) == (0, qubits, cx)
    assert {"t_count", "qubits", "cx", "qubit_seconds"} <= set(item.best_for)
    assert run.result.l2_error < 1e-12


@pytest.mark.parametrize("qubits", [1, 2, 3, 4, 5])
def test_the_textbooks_rotations_never_beat_it(qubits):
    """Grover and Rudolph's 2^k − 1 rotations, each in Ross and Selinger's 3·log2(1/δ) T gates and a few more."""
    rotations, plan = 2**qubits - 1, bbqram.plan(gaussian(2**qubits), tolerance=1e-3)
    assert plan.best("t_count").t_count <= rotations * (3 * np.log2(rotations / 1e-3) + 8)
    assert (plan.best("t_count").job["qram"] == "none") == (qubits < 5)
    assert plan.best("qubits").qubits == qubits
    assert plan.best("cx").cx <= 2**qubits - qubits - 1


def test_a_state_of_few_rotations_takes_no_qram_however_large():
    """One rotation on 12 qubits, and a W state's four."""
    for source, most in (({"0" * 12: 0.6, "1" * 12: 0.8}, 45), (np.eye(32)[[1, 2, 4, 8, 16]].sum(axis=0), 400)):
        item = bbqram.plan(source, tolerance=1e-3).best("t_count")
        assert (item.job["qram"], item.t_count <= most) == ("none", True)
        assert bbqram.prepare(source, tolerance=1e-3, best="t_count").plan_item == item


def test_best_cx_spends_the_tolerance_on_a_fit_within_the_coupling():
    source, line = np.exp(-(np.linspace(-3, 2, 32) ** 2)), CouplingMap.from_line(8)
    plan = bbqram.plan(source, tolerance=0.05, coupling=line)
    assert all(item.job["qram"] == "none" for item in plan.items if item.best_for)
    run = bbqram.prepare(source, tolerance=0.05, coupling=line, best="cx")
    assert run.plan_item == plan.best("cx")
    assert run.plan_item.fidelity <= run.result.fidelity < 1 - 1e-6
    assert np.linalg.norm(run.statevector() - target(source)) + run.plan_item.epsilon <= 0.05
    circuit = run.to_qiskit()
    pairs = [[circuit.find_bit(qubit).index for qubit in gate.qubits] for gate in circuit if len(gate.qubits) == 2]
    assert {abs(first - second) for first, second in pairs} == {1}
    assert len(pairs) < run_of(source, plan.best("qubits")).resources.cx


def test_best_qubit_seconds_is_the_least_of_select_swaps_shapes():
    source, machine = gaussian(1 << 15), {"error_rate": 3e-4, "cycle_seconds": 4e-7}
    run = bbqram.prepare(source, tolerance=1e-3, best="qubit_seconds", simulate=False, **machine)
    item, limit, shapes = run.plan_item, None, []
    shape = {"shape": (1, 1 << 15), "qram": "select_swap", "view": "physical", "epsilon": item.epsilon, **item.matrix}
    while not shapes or shapes[-1].logical_qubits > 150:
        shapes.append(bbqram.estimate(**shape, **machine, max_qubits=limit))
        limit = shapes[-1].logical_qubits - 1
    assert run.physical() == run.physical(**machine, epsilon=item.epsilon)
    assert run.physical().qubit_seconds <= item.qubit_seconds <= min(each.qubit_seconds for each in shapes)
    assert item.qubit_seconds < 0.9 * shapes[0].qubit_seconds


def test_a_separate_qram_competes_with_circuits_that_need_none():
    source = gaussian(1 << 12)
    run = bbqram.prepare(source, tolerance=1e-3, best="qubit_seconds", memory="separate", simulate=False)
    assert (run.plan_item.job["qram"], run.plan_item.memory) == ("bucket_brigade", "separate")
    assert run.plan_item.qram_error_rate == pytest.approx(run.physical().qram_error_rate, rel=0.1)
    run = bbqram.prepare(source, tolerance=1e-3, best="qubit_seconds", memory="separate", router_seconds=0.01)
    assert (run.plan_item.job["qram"], run.plan_item.memory) == ("select_swap", "corrected")
    assert run.physical().qram_qubits is None


def test_rows_meet_the_tolerance_however_small_a_row_is():
    source = gaussian((4, 8)) * np.array([[0], [1e-9], [1], [1e3]])
    for item in bbqram.plan(source, tolerance=1e-2, operation="rows").items:
        for row in (1, 2, 3):
            wanted = np.kron(np.eye(4)[row], source[row] / np.linalg.norm(source[row]))
            assert np.linalg.norm(run_of(source, item, input=8 * row).statevector() - wanted) + item.epsilon <= 1e-2


@pytest.mark.parametrize("kind", ["row_norms", "block_encoding", "paulis"])
def test_the_other_operations_meet_the_tolerance(kind):
    source, options = gaussian((8, 8)), {"operation": kind}
    wanted = (np.linalg.norm(source, axis=1) if kind == "row_norms" else source[:, 0]) / np.linalg.norm(source)
    if kind == "paulis":
        source, options = SparsePauliOp(["ZZI", "IXY", "XXX"], [1, -0.5, 0.3]), {"operation": "block_encoding"}
        wanted, options["table"] = source.to_matrix()[:, 0] / 1.8, "paulis"
    plan = bbqram.plan(source, tolerance=1e-2, **options)
    for item in plan.items:
        run = run_of(source, item)
        assert np.linalg.norm(run.statevector() - wanted) + item.epsilon <= 1e-2
        assert run.fault_tolerant(item.epsilon).t_count <= item.t_count
    assert bbqram.prepare(source, tolerance=1e-2, best="t_count", **options).plan_item == plan.best("t_count")


def test_what_is_too_large_to_simulate_is_still_planned(monkeypatch):
    labels = ["".join(label) for label in np.random.default_rng(0).choice(list("IXYZ"), (2000, 12))]
    source, options = {"paulis": dict(zip(labels, gaussian(2000), strict=True))}, {"operation": "block_encoding"}
    monkeypatch.setenv("BBQRAM_MAX_JOB_MEMORY_BYTES", "400mb")
    plan = bbqram.plan(source, tolerance=1e-2, **options)
    assert {item.job["simulate"] for item in plan.items} == {False}
    run = bbqram.prepare(source, tolerance=1e-2, best="t_count", **options)
    assert (run.result, run.fault_tolerant().t_count) == (None, plan.best("t_count").t_count)


def test_a_lookup_needs_no_tolerance_and_keeps_its_words(client):
    table = np.random.default_rng(0).integers(1 << 62, size=256)
    plan = bbqram.plan(table, operation="lookup")
    assert client.plan(client.upload(table, method="words"), operation="lookup") == plan
    run = bbqram.prepare(table, operation="lookup", best="t_count")
    assert run.fault_tolerant().t_count == plan.best("t_count").t_count
    assert run.words == run_of(table, plan.best("qubits")).words
    assert bbqram.plan(np.zeros(8), operation="lookup").items


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        ({"paulis": {"ZZ": 1}}, {"tolerance": 0.1}, '"block_encoding"'),
        ([1, 2.5], {"operation": "lookup"}, "2.5"),
        ([1, 2], {"tolerance": 0.1, "operation": "row_norms"}, "two rows"),
        ({"0" * 100: 1}, {"tolerance": 0.1, "operation": "rows"}, 'only the operation "state"'),
        ([1, 2], {}, "needs a tolerance"),
    ],
)
def test_what_has_no_plan_is_refused_by_name(source, options, words):
    with pytest.raises(InvalidInput, match=words):
        bbqram.plan(source, **options)
