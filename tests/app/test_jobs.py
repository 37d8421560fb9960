import io
from datetime import datetime

import numpy as np
import pytest
import qiskit.qasm2
import qiskit.qasm3
import qiskit.qpy
from sklearn.datasets import load_digits

from tests.support.calls import PAPER, completed, gaussian, ok, prepare, problem, start, state, target, upload

pytestmark = pytest.mark.usefixtures("idle")


@pytest.mark.parametrize("scaling", ["cell", "global"])
def test_the_papers_example_is_prepared_with_its_signs(api, scaling):
    matrix = upload(api, PAPER, scaling=scaling)
    response = api.post("/prepare", params={"wait": 60}, json={"matrix_id": matrix["id"]})
    job = ok(response)
    assert ok(api.get(response.headers["location"])) == job
    assert (job["status"], job["progress"], job["error"], job["matrix_version"]) == ("completed", 1, None, 1)
    assert datetime.fromisoformat(job["created_at"]) <= datetime.fromisoformat(job["ended_at"])
    assert job["options"]["backend"] == "sparse"

    error = np.linalg.norm(state(api, job) - np.ravel(PAPER) / 32.48**0.5)
    assert error < 1e-5
    assert job["result"]["l2_error"] == pytest.approx(error, rel=1e-3)


def test_the_digits_go_through_at_the_defaults(api):
    digits = load_digits().data
    job = prepare(api, ok(api.post("/matrices", json={"values": digits.tolist()}), 201))
    amplitudes, expected = state(api, job), target(digits)
    assert len(amplitudes) == 1 << 17
    assert np.linalg.norm(amplitudes - expected) < 1e-4
    assert np.abs(amplitudes[expected == 0]).max() < 1e-12
    assert job["result"]["leakage"] < 1e-9


@pytest.mark.parametrize("source", [[[-3.0]], [1e200, -1e200, 1e199], gaussian((3, 5)) * (1 - 2j) * 1e-200])
def test_the_three_formats_hold_the_same_state(api, source):
    job = prepare(api, upload(api, source))
    amplitudes, path = state(api, job), job["links"]["statevector"]
    assert amplitudes.dtype == np.complex128
    assert np.linalg.norm(amplitudes - target(source)) < 1e-4
    assert ok(api.get(path)) == {"real": amplitudes.real.tolist(), "imag": amplitudes.imag.tolist()}
    kept = np.flatnonzero(amplitudes)
    expected = {"indices": kept, "real": amplitudes.real[kept], "imag": amplitudes.imag[kept]}
    assert ok(api.get(path, params={"format": "coo"})) == {name: part.tolist() for name, part in expected.items()}


@pytest.mark.parametrize("unit", [1, 1j])
@pytest.mark.parametrize("share", [0.1, 0.55, 0.999])
def test_zeros_are_left_out_of_the_lists_however_many_they_are(api, share, unit):
    source = gaussian((300, 512)) * (np.random.default_rng(1).random((300, 512)) < share) * unit
    source[100:140] = source[0, 0] = 0
    job = prepare(api, upload(api, source, method="angles", precision=40))
    path, kept = job["links"]["statevector"], np.flatnonzero(source)
    coo, bits = (ok(api.get(path, params={"format": name})) for name in ("coo", "bits"))
    assert coo["indices"] == [int(each, 2) for each in bits["bits"]] == kept.tolist()
    np.testing.assert_allclose(np.add(coo["real"], np.multiply(1j, coo["imag"])), target(source)[kept], atol=1e-9)
    np.testing.assert_allclose(state(api, job), target(source), atol=1e-9)


def test_aer_agrees_with_the_sparse_simulator(api):
    matrix = upload(api, [[3.0, -1.0], [2.0, 1.5]], precision=4)
    states = [state(api, prepare(api, matrix, backend=backend)) for backend in ("sparse", "aer")]
    np.testing.assert_allclose(*states, atol=1e-6)


def test_exports_load_in_qiskit_and_agree_with_the_resources(api):
    job = prepare(api, upload(api, [[3.0, -1.0], [2.0, 1.5]], precision=6, method="angles"), simulate=False)
    resources = ok(api.get(job["links"]["resources"]))
    loaders = {
        "qasm3": lambda data: qiskit.qasm3.loads(data.decode()),
        "qasm2": lambda data: qiskit.qasm2.loads(data.decode()),
        "qpy": lambda data: qiskit.qpy.load(io.BytesIO(data))[0],
    }
    for name, load in loaders.items():
        circuit = load(api.get(job["links"]["circuit"], params={"format": name}).content)
        assert (circuit.qregs[0].name, circuit.num_qubits) == ("addr", resources["qubits"]["total"])
    while blocks := set(circuit.count_ops()) - set(resources["gates"]):
        circuit = circuit.decompose(list(blocks))
    assert (dict(circuit.count_ops()), circuit.depth()) == (resources["gates"], resources["depth"])
    assert "tdg" in api.get(job["links"]["circuit"], params={"view": "clifford_t"}).text


def test_a_refused_export_is_a_problem_not_a_broken_download(api):
    job = prepare(api, upload(api, gaussian((256, 256))), simulate=False)
    assert "qasm" in problem(api.get(job["links"]["circuit"], params={"format": "qpy"}), 422).lower()


def test_other_requests_are_answered_while_a_download_is_open(api, server):
    job = prepare(api, upload(api, gaussian((256, 256))), simulate=False)
    # More than a key's download places, so the last ones need those that the abandoned ones gave up.
    for _ in range(10):
        with server.client() as other, other.stream("GET", job["links"]["circuit"]) as download:
            chunks = download.iter_bytes()
            assert b"OPENQASM 3" in next(chunks)
            assert ok(api.get(job["links"]["self"]))["status"] == "completed"
            assert next(chunks)


def test_shots_are_seeded_samples_of_the_state(api):
    matrix = upload(api, PAPER)
    first, second = (ok(api.get(prepare(api, matrix, shots=2e4, seed=5)["links"]["counts"])) for _ in range(2))
    assert first == second
    assert sum(first["counts"].values()) == 20_000
    frequencies = [first["counts"].get(f"{z:03b}", 0) / 20_000 for z in range(8)]
    np.testing.assert_allclose(frequencies, np.abs(target(PAPER)) ** 2, atol=0.015)


def test_a_result_that_was_not_asked_for_says_how_to_get_it(api):
    job = prepare(api, upload(api, PAPER), simulate=False)
    assert job["result"] is None
    assert set(job["links"]) == {"self", "matrix", "circuit", "resources"}
    for name, option in (("statevector", "simulate"), ("counts", "shots"), ("trace", "trace")):
        assert option in problem(api.get(f"/jobs/{job['id']}/{name}"), 404, f"no_{name}")


def test_the_trace_has_every_stage(api):
    steps = ok(api.get(prepare(api, upload(api, PAPER), trace=True)["links"]["trace"]))["steps"]
    expected = [(stage, level) for level in (1, 2, 3) for stage in ("retrieve", "rotate", "clear", "shift")]
    expected += [(stage, None) for stage in ("retrieve", "phase", "clear")]
    assert [(step["stage"], step["level"]) for step in steps] == expected
    last = {branch["a"]: branch["real"] for branch in steps[-1]["branches"]}
    np.testing.assert_allclose([last[z] for z in range(8)], target(PAPER).real, atol=1e-5)


def test_retrievals_read_the_stored_cells(api):
    matrix = upload(api, PAPER)
    cells = ok(api.get(f"/matrices/{matrix['id']}/cells"))["items"]

    def branches(**body):
        job = completed(api, ok(api.post("/retrieve", json={"matrix_id": matrix["id"], **body}), 202))
        [step] = ok(api.get(job["links"]["trace"]))["steps"]
        assert step["stage"] == "retrieve"
        return sorted(step["branches"], key=lambda branch: branch["a"])

    assert [(branch["a"], branch["l"]) for branch in branches(primitive="root")] == [(0, cells[0]["left"])]
    siblings = [(branch["a"], branch["l"], branch["r"]) for branch in branches(primitive="siblings", level=2)]
    assert siblings == [(z, cells[z]["left"], cells[z]["right"]) for z in (2, 3)]
    assert [branch["s"] for branch in branches(primitive="signs")] == [0, 0, 1, 0, 0, 0, 0, 1]
    assert "level" in problem(api.post("/retrieve", json={"matrix_id": matrix["id"], "primitive": "siblings"}), 422)


def test_job_options_reach_the_circuit(api):
    source = gaussian((4, 4))
    matrix, norm = upload(api, source), np.linalg.norm(source)
    for options, expected in (
        ({"qram": "multiplexer", "cells": "quantum"}, target(source)),
        ({"operation": "row_norms"}, np.linalg.norm(source, axis=1) / norm),
        ({"operation": "rows", "input": 8}, np.kron([0, 0, 1, 0], target(source[2]))),
        ({"operation": "block_encoding", "input": 1}, source[:, 1] / norm),
    ):
        job = prepare(api, matrix, **options)
        assert job["options"].items() >= options.items()
        np.testing.assert_allclose(state(api, job), expected, atol=1e-4)


def test_a_huge_sparse_matrix_is_read_back_as_coo_only(api):
    random, side = np.random.default_rng(0), 1 << 20
    indices, numbers = np.unique(random.integers(side * side, size=10_000)), random.standard_normal(10_000)
    listed = [{"row": z // side, "col": z % side, "value": v} for z, v in zip(indices.tolist(), numbers, strict=True)]
    matrix = ok(api.post("/matrices", json={"shape": [side, side], "entries": listed}), 201)
    assert matrix["cell_count"] <= 10_000 * 41
    job, source = prepare(api, matrix), f"/matrices/{matrix['id']}/values"

    coo = ok(api.get(job["links"]["statevector"], params={"format": "coo"}))
    assert coo["indices"] == indices.tolist()
    assert np.linalg.norm(coo["real"] - numbers / np.linalg.norm(numbers)) < 1e-4
    assert ok(api.get(source, params={"format": "coo"})) == {"shape": [side, side], "entries": listed}
    for path in (job["links"]["statevector"], source):
        for dense in ("json", "npy"):
            assert "coo" in problem(api.get(path, params={"format": dense}), 422, "too_large_for_dense")


def test_a_sparse_state_is_filled_in_with_zeros(api):
    source = np.zeros((512, 512))
    source[[0, 130, 131, 400], [7, 0, 511, 9]] = 1, -2, 3, 4
    job = prepare(api, upload(api, source, layout="sparse"))
    np.testing.assert_allclose(state(api, job), target(source), atol=1e-5)
    assert ok(api.get(job["links"]["statevector"]))["real"] == state(api, job).real.tolist()


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"backend": "aer"}, "sparse"),
        ({"trace": True}, "256"),
        ({"shots": 5, "simulate": False}, "shots"),
        ({"shots": 0}, "shots"),
        ({"seed": -1}, "seed"),
        ({"shot": 5}, "Did you mean shots?"),
        ({"operation": "rows", "input": 1 << 40}, "input"),
    ],
)
def test_a_job_that_cannot_run_is_refused_at_once(api, options, cause):
    matrix, before = upload(api, gaussian((32, 32))), ok(api.get("/jobs", params={"limit": 1}))
    assert cause in problem(api.post("/prepare", json={"matrix_id": matrix["id"], **options}), 422)
    assert ok(api.get("/jobs", params={"limit": 1})) == before


def test_unknown_ids_and_missing_fields(api):
    problem(api.post("/prepare", json={"matrix_id": "none"}), 404, "matrix_not_found")
    assert "matrix_id" in problem(api.post("/prepare", json={}), 422, "missing_field")
    assert "wait" in problem(api.post("/prepare", params={"wait": 61}, json={"matrix_id": "none"}), 422)
    for response in (api.get("/jobs/x"), api.post("/jobs/x/cancel"), api.delete("/jobs/x"), api.get("/jobs/x/circuit")):
        problem(response, 404, "job_not_found")


def test_cancelling_an_ended_job_changes_nothing(api):
    job = completed(api, start(api, upload(api, PAPER)))
    assert ok(api.post(f"/jobs/{job['id']}/cancel")) == job
    assert ok(api.get("/jobs", params={"limit": 1}))["items"] == [job]


def test_an_idempotency_key_names_one_job(api):
    matrix, key = upload(api, PAPER), {"Idempotency-Key": "first try"}
    body = {"matrix_id": matrix["id"], "shots": 3}
    job = completed(api, ok(api.post("/prepare", json=body, headers=key), 202))
    problem(api.post("/prepare", json=body | {"shots": 4}, headers=key), 422, "idempotency_key_reused")
    ok(api.delete(f"/matrices/{matrix['id']}"), 204)
    assert ok(api.post("/prepare", json=body, headers=key, params={"wait": 5})) == job

    ok(api.delete(job["links"]["self"]), 204)
    problem(api.post("/prepare", json=body, headers=key), 404, "matrix_not_found")


def test_an_estimate_bounds_the_real_circuit(api):
    options = {"precision": 8, "method": "angles"}
    job = prepare(api, upload(api, gaussian((8, 8)) * 1j, **options), simulate=False, cells="quantum")
    built = ok(api.get(job["links"]["resources"]))
    bound = ok(api.post("/estimate", json={"shape": [8, 8], "dtype": "complex", "cells": "quantum", **options}))
    assert (built["exact"], bound["exact"], bound["qubits"]) == (True, False, built["qubits"])
    assert built["toffoli"] <= bound["toffoli"]
    assert built["depth"] <= bound["depth"]


def test_an_estimate_reaches_2_to_the_60_and_refuses_what_needs_data(api):
    huge = ok(api.post("/estimate", json={"shape": [1 << 30, 1 << 30]}))
    assert huge["qubits"]["address"] == 60
    assert huge["toffoli"] > 1 << 60
    for body, cause in (({"tolerance": 0.1}, "tolerance"), ({"layout": "sparse"}, "nnz"), ({"shape": [4]}, "shape")):
        assert cause in problem(api.post("/estimate", json={"shape": [4, 4]} | body), 422)
