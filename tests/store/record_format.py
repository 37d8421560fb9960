"""Records a data folder that every later release must open: `python -m tests.store.record_format`.

Run it when the stored format gets a new number. The recordings of released formats are never made again.
"""

import hashlib
import io
import json
import tarfile
import tempfile
from pathlib import Path

import numpy as np
import qiskit.qpy

from bbqram.store.database import FORMAT
from tests.support.calls import PAPER, completed, ok, prepare, update, upload
from tests.support.processes import Server, eventually

FOLDER = Path(__file__).parent / "formats"
KEY = "key-of-the-recorded-store"
RETRY = {"Idempotency-Key": "recorded"}
SMALL = np.array([[3.0, -1.0], [0.0, 1.5]])
# Large enough to span pages, and regular enough to compress.
WIDE = np.resize([1.0, -2.0, 0.0, 4.0], (128, 128))


def gate_digest(api, job_path):
    """Of the gates in order, so that it holds however an export is worded."""
    [circuit] = qiskit.qpy.load(io.BytesIO(api.get(f"{job_path}/circuit", params={"format": "qpy"}).content))
    gates = set(ok(api.get(f"{job_path}/resources"))["gates"])

    def inlined(block, qubits):
        for instruction in block.data:
            mine = [qubits[block.find_bit(qubit).index] for qubit in instruction.qubits]
            if instruction.name in gates:
                yield instruction.name, mine, [round(float(angle), 12) for angle in instruction.params]
            else:
                yield from inlined(instruction.operation.definition, mine)

    return hashlib.sha256(json.dumps(list(inlined(circuit, range(circuit.num_qubits)))).encode()).hexdigest()


def fill(api):
    """Returns how many bits of each matrix are damaged, and the request that was sent with a retry key."""
    sparse = np.zeros((8, 8))
    sparse[[0, 5, 7], [3, 5, 0]] = 1, -2, 3
    paper, damaged = upload(api, PAPER, precision=5, name="Paper’s example"), upload(api, SMALL, precision=4)
    angles = upload(api, PAPER, precision=6, method="angles")
    jobs = [
        (paper, {"shots": 50, "seed": 1, "trace": True}),
        (paper, {"qram": "multiplexer", "cells": "quantum", "simulate": False}),
        (upload(api, SMALL, precision=4, scaling="global"), {"operation": "block_encoding", "input": 1}),
        (upload(api, SMALL * (1 + 2j), precision=4), {}),
        (upload(api, SMALL * (1 - 1j), precision=6, method="angles"), {"operation": "rows", "input": 2}),
        (upload(api, PAPER, tolerance=0.05), {}),
        (upload(api, sparse, precision=4, layout="sparse"), {}),
        (upload(api, sparse * 1j, precision=6, layout="sparse", method="angles"), {"qram": "multiplexer"}),
        (upload(api, sparse, precision=4, layout="hashed"), {"qram": "select_swap", "trace": True}),
        (
            upload(api, np.diag([1.0, -2, 3, 4]) + np.eye(4, k=3), precision=6, layout="hashed", method="angles"),
            {"cells": "quantum"},
        ),
        (upload(api, sparse * 1j, precision=6, layout="hashed", method="amplification"), {"qram": "multiplexer"}),
        (upload(api, PAPER, precision=6, method="amplification"), {"qram": "select_swap", "max_qubits": 40}),
        (angles, {"qram": "rotating_tree"}),
        (angles, {"noise": {"gate": 0.001, "idle": 0.0001, "trajectories": 50}, "seed": 1, "shots": 20}),
        (angles, {"faults": [{"layer": 3, "qubit": 0, "pauli": "y"}]}),
    ]
    jobs += _jobs_since_format_3(api)
    # Since format 4, this state is stored with its zeros.
    jobs.append((upload(api, [[1, 0, 2j, 3], [4, 5, 0, 6]], precision=6, method="angles"), {}))
    for matrix, options in jobs:
        prepare(api, matrix, **options)
    retried = {"matrix_id": paper["id"], "primitive": "siblings", "level": 2}
    completed(api, ok(api.post("/retrieve", json=retried, headers=RETRY), 202))
    ok(api.post("/matrices", content=b"height,width\n1,2\n3,4\n"), 201)

    flipped = ok(api.post(f"/matrices/{damaged['id']}/decohere", json={"probability": 0.2, "seed": 1}))
    prepare(api, damaged)
    update(api, paper, (0, 0, -9.0))
    # These are patched in place, under the versions that their jobs hold.
    for matrix, _ in (jobs[6], jobs[8], jobs[10]):
        update(api, matrix, (0, 3, -1.5))
    ok(api.delete(f"/matrices/{jobs[3][0]['id']}"), 204)
    return {damaged["id"]: flipped["bits_flipped"]}, retried


def _jobs_since_format_3(api):
    def posted(**body):
        return ok(api.post("/matrices", json={"precision": 6, "method": "angles"} | body), 201)

    lookup, block = {"operation": "lookup"}, {"operation": "block_encoding"}
    signed, wide_sum = upload(api, [[3, -5, 0], [7, 1, -8]], method="words"), {"XY" * 35: 1, "ZI" * 35: [0, -2]}
    return [
        (signed, lookup | {"qram": "select_swap", "addresses": [1, 6], "trace": True}),
        (upload(api, np.array([2**64 - 1, 0, 2**53 + 1], np.uint64), method="words", layout="sparse"), lookup),
        (posted(amplitudes={"01" * 65: 3, "10" * 65: [0, -4], "1" * 130: 1}), {"qram": "multiplexer", "shots": 20}),
        (posted(paulis={"ZZI": 1, "IXY": -0.5, "YYI": 2}), block | {"qram": "select_swap", "input": 5, "trace": True}),
        (posted(paulis=wide_sum), block | {"input": str(2**69 + 1)}),
        (upload(api, PAPER, precision=12, method="angles"), {"qram": "none"}),
        (upload(api, PAPER, precision=12, method="angles"), {"qram": "none", "fidelity": 0.9, "coupling": "line"}),
    ]


def is_labelled(matrix):
    """Whether it is read back by labels alone."""
    return matrix["layout"] == "paulis" or matrix["address_qubits"] > 60


def answers(api):
    paths = []
    for matrix in ok(api.get("/matrices"))["items"]:
        path = f"/matrices/{matrix['id']}"
        listed = f"{path}/values?format={'json' if is_labelled(matrix) else 'coo'}"
        paths += [path, f"{path}/cells?limit=32", *[listed] * (matrix["cell_count"] < 100)]
    jobs = ok(api.get("/jobs"))["items"]
    for job in (job for job in jobs if job["status"] != "queued"):
        links = {name: link for name, link in job["links"].items() if name not in ("matrix", "circuit")}
        paths += [link + "?format=bits" * (name == "statevector") for name, link in links.items()]
    digests = {
        job["links"]["self"]: gate_digest(api, job["links"]["self"]) for job in jobs if "circuit" in job["links"]
    }
    return {"answers": {path: ok(api.get(path)) for path in paths}, "gates": digests}


def record(folder):
    with Server(folder, api_keys=KEY) as server, server.client(KEY) as api:
        damage, retried = fill(api)
    with Server(folder, workers=0, api_keys=KEY) as server, server.client(KEY) as api:
        wide = upload(api, WIDE, method="angles")
        queued, cancelled = (ok(api.post("/prepare", json={"matrix_id": wide["id"]}), 202) for _ in range(2))
        ok(api.post(f"/jobs/{cancelled['id']}/cancel"))
        update(api, wide, (127, 127, 50.0))
        expected = answers(api) | {"damage": damage, "retried": retried, "queued": queued["id"], "wide": wide["id"]}

        redis = server.redis()
        redis.delete(*redis.keys("rq:worker*"), "none")  # They name the machine.
        redis.bgrewriteaof()
        eventually(lambda: not redis.info("persistence")["aof_rewrite_in_progress"])

    FOLDER.mkdir(exist_ok=True)
    (FOLDER / f"{FORMAT}.json").write_text(json.dumps(expected, separators=(",", ":")) + "\n")
    with tarfile.open(FOLDER / f"{FORMAT}.tar.xz", "w:xz") as archive:
        for path in sorted((server.data_dir / "redis" / "appendonlydir").iterdir()):
            member = tarfile.TarInfo(str(path.relative_to(server.data_dir)))
            member.size = path.stat().st_size
            archive.addfile(member, io.BytesIO(path.read_bytes()))


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        record(Path(temporary))
