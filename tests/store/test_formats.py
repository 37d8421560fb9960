"""Stores that earlier releases wrote still open, and those of later ones are refused."""

import json
import tarfile

import numpy as np
import pytest
from qiskit import qasm2

from bbqram.errors import BbqramError
from bbqram.store.database import FORMAT
from tests.store.record_format import FOLDER, KEY, RETRY, SMALL, WIDE, gate_digest, is_labelled
from tests.support.calls import PAPER, completed, listed, ok, page_keys, prepare, state, target, update, values
from tests.support.processes import Server
from tests.support.stores import OWNER, accept, create, snapshot

OPERATIONS = {"words": "lookup", "paulis": "block_encoding"}


def within(recorded, answer):
    """The answer without the fields that releases have added since."""
    if isinstance(recorded, dict) and isinstance(answer, dict):
        return {name: within(recorded[name], answer[name]) for name in recorded if name in answer}
    if isinstance(recorded, list) and isinstance(answer, list) and len(recorded) == len(answer):
        return [within(*pair) for pair in zip(recorded, answer, strict=True)]
    return answer


def check_newer_figures(api, job, answers):
    """Those that a job's resources have gained since format 2."""
    resources, matrix = ok(api.get(job["links"]["resources"])), answers.get(job["links"]["matrix"], {})
    if job["options"].get("operation") == "block_encoding" and matrix["layout"] == "dense":
        assert resources["normalization"] == pytest.approx(np.linalg.norm(SMALL))
    if resources["toffoli"] < 500:
        text = api.get(job["links"]["circuit"], params={"view": "clifford_t", "format": "qasm2"}).text
        assert resources["cx"] == sum(len(gate.qubits) == 2 for gate in qasm2.loads(text).data)


@pytest.mark.parametrize("number", range(1, FORMAT + 1))
def test_a_recorded_data_folder_gives_its_recorded_answers_and_still_works(number, tmp_path):
    expected = json.loads((FOLDER / f"{number}.json").read_text())
    with tarfile.open(FOLDER / f"{number}.tar.xz") as archive:
        archive.extractall(tmp_path / "data", filter="data")
    with Server(tmp_path, api_keys=KEY) as server, server.client(KEY) as api:
        for path, recorded in expected["answers"].items():
            assert within(recorded, ok(api.get(path))) == recorded, path
        for path, digest in expected["gates"].items():
            assert gate_digest(api, path) == digest, path
        for job in (expected["answers"][path] for path in expected["gates"]):
            check_newer_figures(api, job, expected["answers"])
        assert ok(api.post("/retrieve", json=expected["retried"], headers=RETRY), 202)["status"] == "completed"

        # This job was still queued, on a version that has since been updated.
        job = completed(api, {"id": expected["queued"], "status": "queued"})
        assert np.linalg.norm(state(api, job) - target(WIDE)) < 1e-5
        assert values(api, {"id": expected["wide"]})[127, 127] == 50

        for matrix in listed(api, "/matrices"):
            flipped = ok(api.post(f"/matrices/{matrix['id']}/reinitialize"))["bits_flipped"]
            assert flipped == expected["damage"].get(matrix["id"], 0), "The same source now encodes to other cells."
            if is_labelled(matrix) or matrix["method"] == "words":
                operation = OPERATIONS.get(matrix["method"]) or OPERATIONS.get(matrix["layout"], "state")
                assert prepare(api, matrix, operation=operation)["result"]["l2_error"] < 0.1
                continue
            assert np.linalg.norm(state(api, prepare(api, matrix)) - target(values(api, matrix))) < 0.5

            # Twice: the first update gives an old sparse matrix the sums that the second reads.
            wanted = values(api, matrix)
            row, col = np.argwhere(wanted)[0]
            for factor in (-0.5, 0.75) * (matrix["layout"] != "dense"):
                wanted[row, col] *= factor
                update(api, matrix, (row, col, wanted[row, col]))
                assert (values(api, matrix) == wanted).all()
                assert ok(api.post(f"/matrices/{matrix['id']}/reinitialize"))["bits_flipped"] == 0

        for path in ("/matrices", "/jobs"):
            for item in listed(api, path):
                ok(api.delete(f"{path}/{item['id']}"), 204)
        assert not page_keys(server.redis())


@pytest.mark.parametrize("newer", ["store", "records"])
def test_a_newer_format_is_refused_and_left_untouched(store, redis, newer):
    matrix = create(store, PAPER)
    job = accept(store, matrix)
    if newer == "store":
        redis.client.set("bbqram:format", FORMAT + 1)
    else:
        for key in (f"bbqram:matrix:{matrix.id}", f"bbqram:job:{job.id}"):
            redis.client.hset(key, "format", FORMAT + 1)
    before = snapshot(redis.client)
    for action in (
        lambda: store.matrices.get(OWNER, matrix.id),
        lambda: store.matrices.page(OWNER, 10, None),
        lambda: store.matrices.delete(OWNER, matrix.id),
        lambda: store.jobs.claim(job.id),
        lambda: store.jobs.delete(OWNER, job.id),
    ):
        with pytest.raises(BbqramError, match="Upgrade") as refusal:
            action()
        assert refusal.value.code == "newer_format"
    assert snapshot(redis.client) == before
