"""Jobs that releases stored keep their view. The first release's have one too, though they hold no marks."""

import hashlib
import tarfile
from collections import Counter
from pathlib import Path

import numpy as np
import pytest

from bbqram.circuits.serialization import load_circuit
from bbqram.exports.export import export_circuit
from tests.store.record_format import FOLDER, KEY
from tests.support.calls import listed, ok
from tests.support.fault_tolerant import distance_between, whole_state
from tests.support.library import image_of
from tests.support.processes import Server
from tests.support.qblaze import for_qblaze, load_export

VIEW = {"view": "fault_tolerant", "epsilon": 0.03}


def test_their_view_does_what_their_gates_do_with_the_t_gates_counted(tmp_path):
    with tarfile.open(FOLDER / "1.tar.xz") as archive:
        archive.extractall(tmp_path / "data", filter="data")
    with Server(tmp_path, workers=0, api_keys=KEY) as server, server.client(KEY) as api:
        jobs = [job["links"] for job in listed(api, "/jobs") if job["status"] == "completed"]
        assert len(jobs) == 10
        for links in jobs:
            gates, view = (
                load_export(api.get(links["circuit"], params={"format": "qasm2", **asked}).content, "qasm2")
                for asked in ({}, VIEW)
            )
            counted, found = ok(api.get(links["resources"], params=VIEW)), Counter(view.count_ops())
            assert (counted["exact"], counted["qubits"]) == (True, view.num_qubits)
            assert counted["t_count"] == found["t"] + found["tdg"] <= ok(api.get(links["resources"]))["t_count"]
            assert distance_between(whole_state(for_qblaze(gates)), whole_state(view)) < VIEW["epsilon"]


WAVE = np.sin(np.arange(1, 129) ** 2)


@pytest.mark.parametrize(
    ("name", "values", "layout", "digest"),
    [
        ("visited", WAVE, "dense", "1cfb2031052f6fb5"),
        ("held", WAVE * np.exp(1j * np.arange(128)), "dense", "817c230d99d549f4"),
        ("hashed", np.kron(WAVE[:40], [0, 0, 1, 0, 0, 0, 0]), "hashed", "0ce42d5ad526843f"),
    ],
)
def test_a_stored_select_swap_exports_byte_for_byte_as_it_did(name, values, layout, digest):
    """Release e0d0f53 wrote these circuits, and the exports whose digests these are."""
    blob = Path(__file__).with_name("released").joinpath(f"{name}.bin").read_bytes()
    circuit = load_circuit(blob, image_of(values, method="angles", precision=7, layout=layout))
    assert hashlib.sha256(b"".join(export_circuit(circuit, "qasm2", "fault_tolerant", 1e-2))).hexdigest()[:16] == digest
