"""`inverse` and `controls` of exports and resources."""

import subprocess
import sys
import tarfile
from collections import Counter

import numpy as np
import pytest
from qiskit.quantum_info import Operator, SparsePauliOp

import bbqram
from bbqram.errors import InvalidInput
from tests.store.record_format import FOLDER, KEY
from tests.support.calls import gaussian, listed, ok, problem
from tests.support.fault_tolerant import distance_between, whole_state
from tests.support.gates import close
from tests.support.processes import Server
from tests.support.qblaze import for_qblaze, inlined, load_export
from tests.support.variants import assert_variant_is_right

REAL = np.array([[-2.2, 3.1, 0.0, 1.2], [0.3, 1.0, 0.5, -2.5]])
COMPLEX = np.array([[1 + 2j, -1], [0.5j, 2]])
SMALL = {"method": "angles", "precision": 4}
LOOKUP, PAULIS = {"method": "words", "operation": "lookup"}, {"layout": "paulis", "operation": "block_encoding"}
JOBS = {
    "bucket_brigade": (COMPLEX, {}),
    "select_swap": (gaussian(32), {"qram": "select_swap"}),
    "narrow select_swap": (gaussian(32), {"qram": "select_swap", "precision": 5, "max_qubits": 25}),
    "quantum cells": (REAL, {"qram": "multiplexer", "cells": "quantum"}),
    "block_encoding": (COMPLEX, {"qram": "select_swap", "operation": "block_encoding"}),
    "sparse": (REAL, {"qram": "tapped_brigade", "layout": "sparse"}),
    "hashed": (np.diag([1.0, -2, 0, 3]), {"qram": "select_swap", "layout": "hashed"}),
    "amplification": (np.array([1, -2, 4, 0.5]), {"qram": "multiplexer", "method": "amplification"}),
    "u2cr": (np.array([3, -1]), {"qram": "multiplexer", "method": "u2cr"}),
    "lookup": ([5, -3, 0, 7, 2, -8, 1, 1] * 2, LOOKUP | {"qram": "select_swap", "precision": 5}),
    "lookup of bits": ([1, 0, 0, 0], LOOKUP | {"precision": 1}),
    "lookup in quantum cells": ([3, 0, 1], LOOKUP | {"qram": "multiplexer", "cells": "quantum", "precision": 2}),
    "paulis": (SparsePauliOp(["XY", "ZI", "YY"], [1, -2, 0.5]), PAULIS | {"qram": "select_swap"}),
    "complex paulis": (SparsePauliOp(["Y", "Z"], [-2, 0.5 + 1j]), PAULIS | {"qram": "multiplexer"}),
    "wide": ({"10" * 35: 1, "011" * 23 + "1": -2}, {"qram": "select_swap"}),
    "rotating_tree": (COMPLEX, {"qram": "rotating_tree"}),
    "none": (REAL * 1j ** np.arange(4), {"qram": "none"}),
    "none, on one qubit": (COMPLEX[0], {"qram": "none"}),
}


@pytest.mark.parametrize("view", ["gates", "fault_tolerant"])
@pytest.mark.parametrize("name", JOBS)
def test_qblaze_runs_it_backwards_and_controlled_on_superposed_inputs(name, view):
    values, options = JOBS[name][0], SMALL | JOBS[name][1]
    run, gate = bbqram.prepare(values, simulate=False, **options), bbqram.state_preparation_gate(values, **options)
    kept = gate.reflection_qubits
    # Past a few, they are a sample from all over.
    inputs = kept[:: -(-len(kept) // (6 if view == "gates" else 3))]
    # Three controls borrow a qubit, and in the fault-tolerant view two take a flag.
    variants = [(True, 0), (False, 1), (True, 3 if view == "gates" else 2)]
    for variant in [(False, 0)] * (len(kept) > gate.addr_size or name == "wide") + variants:
        assert_variant_is_right(run, kept, view, *variant, inputs=inputs)


def test_phase_gradient_additions_keep_the_relative_phase_and_most_of_their_saving():
    options = {"method": "angles", "precision": 6, "qram": "select_swap", "simulate": False}
    run = bbqram.prepare(gaussian(16) * np.exp(1j * gaussian(16, 1)), **options)
    for inverse, controls in ((True, 0), (True, 2)):
        assert "ft_phase" in [each.name for each in run.to_qiskit(view="fault_tolerant", controls=controls).qregs]
        assert_variant_is_right(run, range(4), "fault_tolerant", inverse, controls, inputs=[3], epsilon=0.05)
    run = bbqram.prepare(gaussian(1 << 12), **options | {"precision": 20})
    plain, one, many = (run.fault_tolerant(controls=count).t_count for count in (0, 1, 16))
    assert plain < one < 2.5 * plain
    assert many == one + 4 * 15
    assert run.fault_tolerant(inverse=True).t_count < 1.1 * plain


def test_the_clifford_t_view_and_the_bill_take_them():
    run = bbqram.prepare(COMPLEX, qram="multiplexer", **SMALL)
    assert_variant_is_right(run, range(2), "clifford_t", inverse=True, controls=2)
    bill, counted = run.physical(inverse=True, controls=2), run.fault_tolerant(inverse=True, controls=2)
    assert (bill.t_count, bill.logical_qubits) == (counted.t_count, counted.qubits)
    assert bill.qubit_seconds > run.physical().qubit_seconds


@pytest.mark.parametrize("format", ["qasm3", "qasm2", "qpy"])
def test_every_format_has_the_controls_first_and_the_whole_unitary(format, tmp_path):
    run = bbqram.prepare(COMPLEX, qram="none", method="angles")
    run.save_circuit(tmp_path / "circuit", format=format, inverse=True, controls=2)
    loaded = load_export((tmp_path / "circuit").read_bytes(), format)
    assert [each.name for each in loaded.qregs] == ["control", "addr"]
    expected = np.eye(16, dtype=complex)
    expected[3::4, 3::4] = Operator(run.to_qiskit()).adjoint().data
    close(Operator(loaded).data, expected, 1e-12)
    close(expected[3, 3::4].conj(), COMPLEX.ravel() / np.linalg.norm(COMPLEX))


@pytest.mark.parametrize("format", ["qasm2", "qpy"])
def test_the_opaque_view_keeps_its_queries_on_the_same_registers(format, tmp_path):
    def queries(**options):
        run.save_circuit(tmp_path / "circuit", format=format, view="opaque_qram", **options)
        view = inlined(load_export((tmp_path / "circuit").read_bytes(), format))
        counted, found = run.resources_with(**options).qpu, Counter(view.count_ops())
        assert (counted.qubits, counted.toffoli) == (view.num_qubits, found["ccx"] + found["cswap"])
        return [step.qubits for step in view.data if step.name.startswith("qram_")]

    run = bbqram.prepare(REAL, precision=4, simulate=False)
    assert queries(inverse=True, controls=2) == queries()[::-1]


def test_a_job_with_a_fault_is_inverted_gate_for_gate_and_refuses_controls():
    fault = {"qubit": 12, "layer": 12, "pauli": "x"}
    run = bbqram.prepare(REAL, faults=[fault], **SMALL)
    assert run.result.leakage > 0.9
    there_and_back = for_qblaze(run.to_qiskit().compose(run.to_qiskit(inverse=True)))
    assert distance_between(whole_state(there_and_back), {0: 1}) < 1e-6
    with pytest.raises(InvalidInput, match="a job with no faults"):
        run.to_qiskit(controls=1)


def test_a_circuit_too_large_to_control_gate_by_gate_is_refused_with_the_way_out():
    run = bbqram.prepare(np.arange(1024), qram="rotating_tree", method="angles", simulate=False)
    with pytest.raises(InvalidInput, match="select_swap"):
        run.resources_with(controls=16)


def test_the_service_the_client_and_the_command_line_give_what_the_library_gives(client, api, tmp_path):
    options, asked = SMALL | {"qram": "select_swap"}, {"inverse": True, "controls": 2}
    run = bbqram.prepare(REAL, **options)
    job = client.wait(client.prepare(client.upload(REAL, **SMALL), qram="select_swap"))
    assert client.resources(job, **asked) == run.resources_with(**asked) != run.resources
    assert client.resources(job, view="fault_tolerant", **asked) == run.fault_tolerant(**asked)
    assert client.resources(job, view="physical", **asked) == run.physical(**asked)
    run.save_circuit(tmp_path / "library", **asked)
    client.save_circuit(job, tmp_path / "client", **asked)
    np.save(tmp_path / "a.npy", REAL)
    flags = [f"--{name}={value}" for name, value in options.items()]
    command = ["prepare", tmp_path / "a.npy", "--qasm", tmp_path / "command", "--inverse", "--controls=2", *flags]
    subprocess.run([sys.executable, "-m", "bbqram", *command], check=True, capture_output=True)
    assert len({(tmp_path / name).read_text() for name in ("library", "client", "command")}) == 1
    for route in ("circuit", "resources"):
        assert "controls" in problem(api.get(job.links[route], params={"controls": 17}), 422)


@pytest.mark.parametrize("stored", ["1", "2"])
def test_jobs_that_earlier_releases_stored_take_them(stored, tmp_path):
    def export(links, **options):
        response = api.get(links["circuit"], params={"format": "qasm2", **options})
        return for_qblaze(load_export(response.content, "qasm2"))

    with tarfile.open(FOLDER / f"{stored}.tar.xz") as archive:
        archive.extractall(tmp_path / "data", filter="data")
    with Server(tmp_path, workers=0, api_keys=KEY) as server, server.client(KEY) as api:
        jobs = [job["links"] for job in listed(api, "/jobs") if job["status"] == "completed"]
        counts = [api.get(links["resources"], params={"controls": 1}) for links in jobs]
        assert sum(each.is_success for each in counts) >= 10
        for links, counted in zip(jobs, counts, strict=True):
            if not counted.is_success:
                assert "placed fault" in problem(counted, 422)
                continue
            back = export(links, controls=1, inverse=True)
            there = back.copy_empty_like().compose(export(links), range(1, ok(counted)["qubits"]["total"]))
            assert distance_between(whole_state(there.compose(back), [0]), {1: 1}) < 1e-6
            assert distance_between(whole_state(back, [1]), {2: 1}) < 1e-6
