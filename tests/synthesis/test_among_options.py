"""`qram: none` among the other options, and in the service."""

import os
import subprocess
import sys
from itertools import product

import numpy as np
import pytest
from qiskit import qasm2
from qiskit.quantum_info import DensityMatrix, Kraus, Operator, Pauli, SparsePauliOp, Statevector
from qiskit.transpiler import CouplingMap
from scipy import sparse

import bbqram
from bbqram.errors import InvalidInput
from tests.support.calls import completed, ended, ok, prepare, problem, start, state, target, update, upload
from tests.support.devices import pairs_of, prepared, random_state
from tests.support.library import PAPER, normalised
from tests.support.processes import eventually

HOLEY = random_state(5, True) * (np.arange(32) % 5 < 2)


@pytest.mark.parametrize(
    ("method", "layout"),
    [*product(["u2cr", "angles"], ["dense", "sparse", "hashed"]), *product(["amplification"], ["dense", "hashed"])],
)
def test_it_prepares_what_a_qram_does_from_the_same_coarse_cells(method, layout):
    options = {"method": method, "layout": layout, "precision": 10}
    ours, theirs = prepared(HOLEY, **options), bbqram.prepare(HOLEY, qram="multiplexer", **options)
    np.testing.assert_allclose(ours.statevector(), theirs.statevector(), atol=1e-9)
    assert ours.result.l2_error > 1e-4


@pytest.mark.parametrize(("method", "tolerance"), [*product(["u2cr", "angles"], [0.1, 1e-2, 1e-5])])
def test_a_tolerance_is_kept(method, tolerance):
    for values in (np.exp(-np.arange(32) / 9) + 0.002 * random_state(5), [1, 1.01], HOLEY):
        assert prepared(values, method=method, tolerance=tolerance).result.l2_error <= tolerance


@pytest.mark.parametrize(
    ("source", "options", "code", "words"),
    [
        (PAPER, {"operation": "block_encoding"}, "meaningless_options", '"state" alone'),
        (PAPER, {"cells": "quantum"}, "meaningless_options", '"classical"'),
        (PAPER, {"qram": "multiplexer", "fidelity": 0.9}, "meaningless_options", 'fidelity goes with qram "none"'),
        (PAPER, {"qram": "select_swap", "coupling": "line"}, "meaningless_options", 'coupling goes with qram "none"'),
        ([1, 2], {"method": "words"}, "meaningless_options", "is a table"),
        (SparsePauliOp(["XY", "ZI"]), {"layout": "paulis"}, "meaningless_options", "is an operator"),
        (PAPER, {"fidelity": 0}, "bad_option", "greater than 0"),
        (PAPER, {"fidelity": 1}, "unreachable_fidelity", "leave fidelity out"),
        (PAPER, {"coupling": "ring"}, "bad_option", '"all", "line", or'),
        (PAPER, {"coupling": [[0, 1], [2, 2]]}, "bad_option", "item 1 should be two different qubits"),
        (PAPER, {"coupling": [[0, 1], [1, 7], [7, 2]]}, "bad_option", "no path from qubit 0 to qubit 2"),
        (PAPER, {"max_qubits": 2}, "too_many_qubits", "smaller matrix"),
        (random_state(18), {"coupling": "line"}, "too_large_to_simulate", "simulate to false"),
        (sparse.eye_array(1 << 15), {"layout": "hashed"}, "too_large_to_synthesize", '"select_swap"'),
    ],
)
def test_refusals_name_the_way_out(source, options, code, words):
    with pytest.raises(InvalidInput) as refusal:
        bbqram.prepare(source, **{"qram": "none"} | options)
    assert refusal.value.code == code
    assert words in refusal.value.detail


@pytest.mark.parametrize("options", [{"qram": "none"}, {}, {"qram": "select_swap", "method": "angles"}])
def test_cx_counts_the_two_qubit_gates_of_the_clifford_t_view(options):
    run = bbqram.prepare(PAPER * 1j + 1, precision=4, simulate=False, **options)
    assert run.resources.cx == run.to_qiskit(view="clifford_t").num_nonlocal_gates()


def test_the_fault_tolerant_view_has_no_other_qubit():
    run = prepared(values := random_state(3, True), max_qubits=3)
    circuit = run.to_qiskit(view="fault_tolerant", epsilon=1e-2)
    assert circuit.num_qubits == 3
    assert abs(np.vdot(normalised(values), Statevector(circuit).data)) > 1 - 1e-4


def test_noise_on_its_gates_matches_a_density_matrix():
    rate, values = 0.01, random_state(3)
    run = prepared(values, noise={"gate": rate, "trajectories": 4000}, shots=1000, seed=0)
    circuit, density = run.to_qiskit(), DensityMatrix.from_label("000")
    channel = Kraus([np.sqrt(1 - rate if name == "I" else rate / 3) * Pauli(name).to_matrix() for name in "IXYZ"])
    for op in circuit.data:
        qubits = [circuit.find_bit(qubit).index for qubit in op.qubits]
        density = density.evolve(Operator(op.operation), qubits)
        for qubit in qubits:
            density = density.evolve(channel, [qubit])
    wanted = (normalised(values) @ density.data @ normalised(values)).real
    assert run.result.noise.fidelity == pytest.approx(wanted, abs=4 * run.result.noise.stderr)
    assert 0 < run.result.noise.stderr < 0.01
    assert sum(run.counts.values()) == 1000


def test_the_circuit_does_not_depend_on_the_process_or_its_threads():
    code = (
        "import bbqram, numpy as np; run = bbqram.prepare(np.sin(np.arange(256) ** 2), qram='none', simulate=False);"
        "print([op.params for op in run.to_qiskit().data])"
    )
    threads = os.environ | dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), "4")
    printed = subprocess.run([sys.executable, "-c", code], env=threads, check=True, capture_output=True, text=True)
    run = prepared(np.sin(np.arange(256) ** 2), simulate=False)
    assert printed.stdout.strip() == str([op.params for op in run.to_qiskit().data])


def test_the_service_gives_the_library_s_circuit_and_shows_updates_and_decay(api):
    values, options = random_state(3).reshape(2, 4), {"qram": "none", "coupling": [[0, 2], [2, 1]]}
    matrix = upload(api, values, method="angles")
    job = prepare(api, matrix, fidelity=0.9, **options)
    exported = qasm2.loads(api.get(f"/jobs/{job['id']}/circuit", params={"format": "qasm2"}).text)
    local = bbqram.prepare(values, method="angles", fidelity=0.9, **options)
    np.testing.assert_allclose(state(api, job), local.statevector(), atol=1e-12)
    assert exported.num_nonlocal_gates() == ok(api.get(f"/jobs/{job['id']}/resources"))["cx"] == len(pairs_of(local))

    values[1, 2] = 9
    update(api, matrix, (1, 2, 9.0))
    np.testing.assert_allclose(state(api, prepare(api, matrix, **options)), target(values), atol=1e-6)

    ok(api.post(f"/matrices/{matrix['id']}/decohere", json={"probability": 0.2, "seed": 1}))
    decayed = prepare(api, matrix, **options)
    np.testing.assert_allclose(state(api, decayed), state(api, prepare(api, matrix)), atol=1e-9)
    assert decayed["result"]["fidelity"] < 0.9
    refused = api.post("/prepare", json={"matrix_id": matrix["id"], "fidelity": 0.9, **options})
    assert "reinitialize" in problem(refused, 422, "unreachable_fidelity")


def test_a_fit_on_the_worker_shows_its_progress_and_can_be_cancelled(api):
    job = start(api, upload(api, random_state(12)), qram="none", fidelity=0.9)

    def is_fitting():
        record = ok(api.get(f"/jobs/{job['id']}"))
        return record["progress"] > 0 and "Fitting" in (record.get("stage") or "")

    eventually(is_fitting, 200, "the fit to begin")
    assert ok(api.post(f"/jobs/{job['id']}/cancel"))["status"] == "cancelled"
    completed(api, start(api, upload(api, PAPER), qram="none"))


def test_a_misplaced_fault_is_refused_by_the_worker_which_alone_knows_the_circuit(api):
    job = start(api, upload(api, PAPER), qram="none", faults=[{"layer": 999, "qubit": 0, "pauli": "x"}])
    assert "layer" in ended(api, job)["error"]["detail"]


def test_the_client_takes_a_coupling_map(client):
    matrix = client.upload(PAPER)
    job = client.wait(client.prepare(matrix, qram="none", coupling=CouplingMap([[2, 0], [2, 1]])))
    assert job.options["coupling"] == [[2, 0], [2, 1]]
    assert job.result.l2_error < 1e-6
