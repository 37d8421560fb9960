"""Lookups, wide states and Pauli sums through the service: stored, read back, updated, decayed and run."""

import json

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp

import bbqram
from bbqram.errors import InvalidInput
from tests.support.calls import ok, problem

SPINS = {"ZZI": 1.0, "IXY": -0.5, "YYI": 0.25, "III": 2.0, "XIX": -1.5}


def stored(api, client, **body):
    return client.matrix(ok(api.post("/matrices", json=body), 201)["id"])


def finished(client, matrix, **options):
    return client.wait(client.prepare(matrix, **options))


def as_a_browser_reads(response):
    return json.loads(response.text, parse_int=float)


def determinants(qubits):
    """Neighbours that differ in their lowest bits alone, which a float would lose."""
    return {"0" * qubits: 0.5, "1" * (qubits - 1) + "0": -0.5, "1" * (qubits - 2) + "01": 0.5j, "1" * qubits: 0.5}


def as_pairs(values):
    return {label: [value.real, value.imag] for label, value in values.items()}


def test_a_table_is_looked_up_updated_and_decayed(client, api):
    table = np.array([[3, -5, 0], [7, 100, -128]])
    matrix = client.upload(table, method="words")
    assert (matrix.precision, matrix.cell_bits, matrix.cell_count) == (8, 8, 8)
    assert client.values(matrix).tolist() == table.tolist()
    assert [cell["word"] for cell in client.cells(matrix)] == [3, 251, 0, 0, 7, 100, 128, 0]
    assert client.update(matrix, 1, 1, -1).cells_written == 1
    job = finished(client, matrix, operation="lookup", addresses=[5, 1], qram="select_swap")
    assert ok(api.get(job.links["words"])) == {"addresses": [1, 5], "words": [-5, -1]}
    assert "words" in problem(api.get(f"/jobs/{job.id}/statevector"), 404, "no_statevector")
    for value, words in [(128, "-128 to 127, but row 0, column 2 is 128"), (0.5, "row 0, column 2 is 0.5")]:
        with pytest.raises(InvalidInput, match=words):
            client.update(matrix, 0, 2, value)

    assert client.decohere(matrix, 1.0).bits_flipped == 64
    job = finished(client, matrix, operation="lookup")
    assert client.words(job) == dict(enumerate(~np.array([3, -5, 0, 0, 7, -1, -128, 0])))
    assert job.result.fidelity == 0
    assert client.reinitialize(matrix).bits_flipped == 64


def test_words_of_64_bits_are_never_rounded(client, api):
    table = [2**64 - 1, 2**63 + 1, 2**53 + 1, 0]
    matrix = client.upload(np.array(table, np.uint64), method="words")
    ok(api.patch(f"/matrices/{matrix.id}", json={"entries": [{"row": 0, "col": 3, "value": 2**64 - 3}]}))
    table[3] = 2**64 - 3
    assert ok(api.get(f"/matrices/{matrix.id}/values")) == {"values": [table]}
    assert [cell["word"] for cell in client.cells(matrix)] == table
    job = finished(client, client.upload(matrix, method="words", layout="sparse"), operation="lookup", trace=True)
    assert client.words(job) == dict(enumerate(table))
    assert [branch.bus for branch in client.trace(job)[-1].branches] == table


def test_a_table_may_be_or_become_all_zeros(client):
    matrix = client.upload(np.zeros(2), method="words")
    assert (matrix.precision, matrix.frobenius_norm) == (1, 0)
    for value in (1, 0):
        assert client.update(matrix, 0, 1, value).cells_written == 1
        assert client.words(finished(client, matrix, operation="lookup")) == {0: 0, 1: value}
    with pytest.raises(InvalidInput, match="all zeros"):
        client.upload(matrix, method="angles")


@pytest.mark.parametrize("qubits", [61, 64, 1024])
def test_no_index_of_a_wide_state_is_rounded(client, api, qubits):
    state = determinants(qubits)
    matrix = stored(api, client, amplitudes=as_pairs(state), method="angles")
    assert (matrix.layout, matrix.address_qubits, matrix.shape) == ("hashed", qubits, (1, 2**qubits))
    assert next(client.matrices()).shape == matrix.shape
    assert client.labelled_values(matrix) == state
    job = finished(client, matrix, shots=200, seed=1, trace=True)
    assert client.amplitudes(job) == pytest.approx(state, abs=1e-6)
    assert client.counts(job).keys() == state.keys()
    indices = sorted(int(bits, 2) for bits in state)
    assert client.sparse_statevector(job)[0].tolist() == indices
    listed = as_a_browser_reads(api.get(job.links["statevector"], params={"format": "coo"}))
    assert [int(index) for index in listed["indices"]] == indices
    last = as_a_browser_reads(api.get(job.links["trace"]))["steps"][-1]
    assert [int(branch["a"]) for branch in last["branches"]] == indices
    assert "format=bits" in problem(api.get(job.links["statevector"]), 422, "too_large_for_dense")
    assert "format=bits" in problem(api.get(f"/matrices/{matrix.id}/values", params={"format": "coo"}), 422)


def test_a_wide_state_is_updated_and_decayed(client, api):
    state = determinants(130)
    matrix = stored(api, client, amplitudes=as_pairs(state), method="angles")
    for change in ({"1" * 130: -0.5j}, {"0" * 130: 0, "01" * 65: 0.5}):
        client.update_labelled(matrix, change)
        state = {bits: value for bits, value in (state | change).items() if value}
        fresh = stored(api, client, amplitudes=as_pairs(state), method="angles")
        assert list(client.cells(matrix)) == list(client.cells(fresh))
    flipped = client.decohere(matrix, 0.2, seed=0).bits_flipped
    assert finished(client, matrix).result.fidelity < 0.1
    assert client.reinitialize(matrix).bits_flipped == flipped
    assert client.amplitudes(finished(client, matrix)) == pytest.approx(state, abs=1e-6)
    with pytest.raises(InvalidInput, match="130 qubits, but these labels have 2"):
        client.update_labelled(matrix, {"01": 1})


def test_a_pauli_sum_is_read_back_updated_decayed_and_run(client, api):
    terms = dict(SPINS)
    matrix = stored(api, client, paulis=terms, method="angles")
    assert (matrix.layout, matrix.address_qubits, matrix.cell_count) == ("paulis", 3, 8)
    for change, most_cells in (({"ZZI": -3.0}, 5), ({"III": 0, "YZX": 1 + 2j}, 8)):
        assert client.update_labelled(matrix, change).cells_written <= most_cells
        terms = {label: value for label, value in (terms | change).items() if value}
        assert client.labelled_values(matrix) == terms
        dense = SparsePauliOp.from_list(terms.items()).to_matrix()
        assert client.matrix(matrix).frobenius_norm == pytest.approx(np.linalg.norm(dense))
        job = finished(client, matrix, operation="block_encoding", input=6)
        scale = client.resources(job).normalization
        assert scale == pytest.approx(sum(map(abs, terms.values())))
        assert client.statevector(job) * scale == pytest.approx(dense[:, 6], abs=1e-5)
    flipped = client.decohere(matrix, 0.3, seed=0).bits_flipped
    assert finished(client, matrix, operation="block_encoding").result.l2_error > 0.1
    assert client.reinitialize(matrix).bits_flipped == flipped
    with pytest.raises(InvalidInput, match="paulis"):
        client.update(matrix, 0, 0, 1.0)


def test_a_wide_input_travels_as_text(client, api):
    matrix = stored(api, client, paulis={"X" + "I" * 98 + "Z": 3, "Y" * 100: 1}, method="angles")
    start = 2**99 + 1
    job = finished(client, matrix, operation="block_encoding", input=start)
    assert int(job.options["input"]) == start
    # Y|0⟩ = i|1⟩ and Y|1⟩ = −i|0⟩.
    expected = {f"{1:0100b}": -0.75, f"{~start % 2**100:0100b}": 0.25 * 1j**98 * (-1j) ** 2}
    assert client.amplitudes(job) == pytest.approx(expected, abs=1e-6)
    body = {"matrix_id": matrix.id, "operation": "block_encoding"}
    assert ok(api.post("/prepare", json=body | {"input": bin(start)}), 202)["options"] == job.options | {
        "input": str(start)
    }
    assert "must be text" in problem(api.post("/prepare", json=body | {"input": start}), 422)


@pytest.mark.parametrize(
    ("shape", "options"),
    [
        ((1, 2**1024), {"nnz": 1000}),
        ((2**100, 2**100), {"nnz": 50, "layout": "paulis", "operation": "block_encoding"}),
        ((1, 1000), {"method": "words", "precision": 64, "operation": "lookup"}),
    ],
)
def test_the_service_estimates_as_the_library(client, shape, options):
    assert client.estimate(shape, **options) == bbqram.estimate(shape, **options)


def test_the_library_retrieves_as_the_service(client):
    values = [[1, -2], [3, 4]]
    run = bbqram.retrieve(values, "siblings", level=2, precision=8)
    assert run.trace == client.trace(
        client.wait(client.retrieve(client.upload(values, precision=8), "siblings", level=2))
    )
    assert [branch.r / branch.l for branch in run.trace[-1].branches] == pytest.approx([4, 16 / 9], rel=0.01)
