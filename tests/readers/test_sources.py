"""The one door: every kind of source, through every front."""

import datetime
import io
import json
import lzma

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse
from PIL import Image
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp, Statevector, random_clifford
from qiskit.result import Counts
from sklearn.datasets import load_iris
from typer.testing import CliRunner

import bbqram
from bbqram.cli.main import cli
from bbqram.errors import BbqramError
from bbqram.readers.packing import packed
from tests.readers.files import assert_reads, assert_refused, written
from tests.readers.test_hdf5 import hdf5
from tests.support.calls import ok, target
from tests.support.gates import amplitudes, holding

A = np.array([[3.0, -1.5], [0.0, 4.25]])
COLUMNS = {"a": A[:, 0], "kind": ["oak", "elm"], "b": A[:, 1]}
FRAME = pd.DataFrame(COLUMNS)
BITS = {"00": 3.0, "01": -1.5, "11": 4.25}
PICTURE = Image.fromarray(np.array([[0, 1], [2, 1]], np.uint8))
PICTURE.putpalette([200] * 3 + [10] * 3 + [90] * 3)
STORED = {"method": "angles", "precision": 12}


def iris():
    bunch = load_iris(as_frame=True)
    return bunch.data.assign(species=pd.Categorical.from_codes(bunch.target, bunch.target_names))


SOURCES = {
    "iris": (iris(), {}, load_iris().data),
    "array": (A, {}, A),
    "lists": (A.tolist(), {}, A),
    "sparse": (scipy.sparse.csr_array(A), {}, A),
    "pandas": (FRAME, {"columns": "b,a"}, A[:, ::-1]),
    "polars": (pl.DataFrame({**COLUMNS, "day": [datetime.date(2020, 1, 1)] * 2}), {}, A),
    "arrow": (pa.table(COLUMNS), {}, A),
    "records": (FRAME.to_dict("records"), {}, A),
    "series": (pd.Series(BITS), {}, A),
    "mapping": (BITS, {}, A),
    "counts": (Counts({"00": 9, "11": 16}), {"probabilities": True}, [3, 0, 0, 4]),
    "statevector": (Statevector([0.6, 0.8j]), {}, [0.6, 0.8j]),
    "operator": (SparsePauliOp(["Z", "Y"], [2, 1]), {}, [[2, -1j], [1j, -2]]),
    "image": (PICTURE, {}, [[200, 10], [90, 10]]),
    "csv": (lzma.compress(b"row,col,value\n0,0,3\n0,1,-1.5\n1,1,4.25\n"), {"table": "entries"}, A),
    "bit strings": (b"state,value\n00,3\n01,-1.5\n11,4.25\n", {}, A),
    "json": (json.dumps({"real": A.ravel().tolist(), "imag": [1, 0, 0, 0]}).encode(), {}, [3 + 1j, -1.5, 0, 4.25]),
    "parquet": (written(FRAME.to_parquet), {}, A),
    "hdf5": (hdf5(A=A, B=A.T), {"variable": "A"}, A),
}


@pytest.mark.parametrize("kind", SOURCES)
def test_every_source_through_every_front(kind, client, tmp_path):
    source, reading, values = SOURCES[kind]
    run = bbqram.prepare(source, **reading, **STORED)
    state = run.statevector()
    np.testing.assert_allclose(state, target(np.atleast_2d(values)), atol=2e-3)

    matrix = client.upload(source, **reading, **STORED)
    assert client.statevector(client.wait(client.prepare(matrix))).tobytes() == state.tobytes()

    gate = bbqram.state_preparation_gate(source, **reading, **STORED)
    np.testing.assert_allclose(amplitudes(holding(gate), range(gate.addr_size)), state, rtol=0, atol=1e-12)
    assert run.matrix.notes == matrix.notes == list(gate.notes)

    wanted = {"tolerance": 0.1, "max_qubits": 60}
    assert bbqram.plan(source, **reading, **wanted).items == client.plan(matrix, **wanted).items

    (tmp_path / "file").write_bytes(packed(source))
    flags = [f"--{name}" + f"={value}" * (value is not True) for name, value in (reading | STORED).items()]
    done = CliRunner().invoke(cli, ["prepare", str(tmp_path / "file"), "--state", str(tmp_path / "a.npy"), *flags])
    assert done.exit_code == 0, done.output
    assert np.load(tmp_path / "a.npy").tobytes() == state.tobytes()


@pytest.mark.parametrize("format", ["json", "coo", "bits", "npy"])
def test_a_statevector_of_the_service_is_a_source(format, client, api):
    job = client.wait(client.prepare(client.upload(A * 1j + 1, **STORED)))
    again = ok(api.post("/matrices", content=api.get(f"/jobs/{job.id}/statevector?format={format}").content), 201)
    assert client.values(again["id"]).ravel().tolist() == client.statevector(job).tolist()


def test_wide_labels_and_words_come_through_the_process_that_reads_large_files(client):
    state = {f"{index:0130b}": 0.5 for index in (1, 2**64 + 1, 2**129 + 1)}
    terms = {"X" + "I" * 98 + "Y": 2j, "Z" * 100: -1.0}
    padding = "\n#" + "." * (3 << 20)
    for labelled in (state, terms):
        text = "".join(f"{label} {value}\n" for label, value in labelled.items()) + padding
        assert client.labelled_values(client.upload(text.encode(), **STORED)) == labelled
    table = client.upload(f"{2**64 - 1}\n{2**53 + 1}{padding}".encode(), method="words")
    assert client.values(table).ravel().tolist() == [2**64 - 1, 2**53 + 1]


@pytest.mark.parametrize("qubits", [20, 100])
def test_a_large_operator_is_refused_unless_it_stays_a_sum(qubits, client):
    operator = SparsePauliOp(["X" * qubits, "Z" * qubits])
    for front in (bbqram.prepare, bbqram.state_preparation_gate, client.upload):
        with pytest.raises(BbqramError, match="layout: paulis") as refusal:
            front(operator)
        assert refusal.value.code == "too_many_entries"
    for asked in ({"layout": "paulis"}, {"table": "paulis"}):
        assert client.upload(operator, **asked).layout == "paulis"


def test_a_pauli_sum_is_expanded_when_a_layout_asks(client):
    terms = {"XZ": 0.5, "YI": -2.0}
    matrix = client.upload({"paulis": terms}, layout="dense")
    assert (
        client.values(matrix).tolist()
        == (np.kron([[0, 1], [1, 0]], [[0.5, 0], [0, -0.5]]) + np.kron([[0, 2j], [-2j, 0]], np.eye(2))).tolist()
    )
    assert "layout: paulis" in matrix.notes[-1]


def test_words_are_no_probabilities():
    with pytest.raises(BbqramError, match="probabilities"):
        bbqram.prepare([4, 9], method="words", operation="lookup", probabilities=True)


def test_a_damaged_file_leaves_the_service_up(client):
    with pytest.raises(BbqramError, match="damaged"):
        client.upload(SOURCES["hdf5"][0][:-30])
    assert client.values(client.upload(A)).tolist() == A.tolist()


def test_tensors():
    torch = pytest.importorskip("torch")
    learning = torch.tensor(A, requires_grad=True)
    for tensor in (learning, learning.bfloat16(), list(learning), learning.detach().to_sparse()):
        gate = bbqram.state_preparation_gate(tensor, **STORED)
        np.testing.assert_allclose(amplitudes(holding(gate), range(2)), target(A), atol=2e-3)


def test_paths_and_open_files(tmp_path):
    (path := tmp_path / "a.csv").write_text("größe,b\n3,-1.5\n0,4.25\n", encoding="utf-8")
    with path.open(encoding="utf-8") as text, path.open("rb") as binary:
        for source in (path, text, binary, io.BytesIO(written(np.save, A))):
            assert_reads(source, A)


@pytest.mark.parametrize("mode", ["P", "RGB", "RGBA", "CMYK", "L", "LA"])
def test_an_image_is_read_as_its_file_is(mode):
    assert_reads(PICTURE.convert(mode), [[200, 10], [90, 10]])


@pytest.mark.parametrize(
    ("source", "code", "words"),
    [
        (QuantumCircuit(2), "not_a_number", "Statevector(circuit)"),
        ((value for value in range(3)), "not_a_number", "generator. Give list(source)"),
        ({1.0, 2.0}, "not_a_number", "set"),
        (None, "not_a_number", "NoneType"),
        (load_iris(), "not_a_number", "its data"),
        (pl.DataFrame(A).lazy(), "not_a_number", "collect"),
        (random_clifford(20, seed=1), "too_many_entries", "20 qubits"),
        ([1, "a", 3], "not_a_number", 'the text "a"'),
        (pd.DataFrame(columns=["a"]), "empty_matrix", "empty"),
    ],
    ids=range(9),
)
def test_what_is_no_source_is_named(source, code, words):
    assert_refused(source, code, words)
