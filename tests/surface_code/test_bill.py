"""The physical view, through the doors that users have."""

import json
import math
import tarfile

import numpy as np
import pytest
from typer.testing import CliRunner

import bbqram
from bbqram.cli.main import cli
from bbqram.errors import InvalidInput
from bbqram.options.physical import PhysicalOptions
from bbqram.surface_code.bill import cheapest_bill
from bbqram.surface_code.schedules import LogicalCounts
from tests.store.record_format import FOLDER, KEY
from tests.support.calls import PAPER, gaussian, ok, prepare, problem, upload
from tests.support.processes import Server

ANGLES = {"method": "angles", "precision": 10}
MACHINES = [{"schedule": each, "memory": kind} for each in ("serial", "parallel") for kind in ("corrected", "separate")]


def tile_failure(distance, rate):
    return 0.03 * (rate / 0.01) ** ((distance + 1) / 2)


def check_adds_up(bill, error_rate=1e-3, failure=1e-2, cycle_seconds=1e-6, memory="corrected", **_):
    spent, waiting = bill.qubits, bill.qram_seconds or 0
    assert bill.physical_qubits == spent.data + spent.routing + spent.factories
    assert spent.data + spent.routing == bill.tiles * (2 * bill.distance**2 - 1)
    assert bill.seconds == pytest.approx(bill.steps * bill.distance * cycle_seconds + waiting)
    assert bill.qubit_seconds == pytest.approx(bill.physical_qubits * bill.seconds)
    tile_steps = bill.tiles * bill.seconds / (bill.distance * cycle_seconds)
    assert tile_steps * tile_failure(bill.distance, error_rate) < bill.failure <= failure / (1 + (memory == "separate"))


@pytest.mark.parametrize(
    ("counts", "error_rate", "failure", "qubits", "seconds"),
    [
        ((1188, 7509, 1500), 1e-3, 1e-2, 1_125_135, 0.04729725),
        ((20, 735, 100), 1e-4, 1e-4, 7668, 0.00204575),
        ((116, 1_051_991, 260_000), 1e-4, 1e-4, 69_834, 5.05116535),
    ],
)
def test_serial_gives_what_microsofts_estimator_did(counts, error_rate, failure, qubits, seconds):
    """Recorded from qdk 1.33.1. `test_qdk.py` runs it."""
    machine = PhysicalOptions(error_rate=error_rate, cycle_seconds=350e-9)
    bill = cheapest_bill(LogicalCounts(*counts, cliffords=0, layers=0), machine, failure)
    assert (bill.physical_qubits, bill.seconds) == (qubits, pytest.approx(seconds))


@pytest.mark.parametrize(
    "options",
    [
        {"precision": 6},
        *(ANGLES | {"qram": qram} for qram in ("multiplexer", "select_swap", "rotating_tree", "none")),
        ANGLES | {"qram": "select_swap", "max_qubits": 60},
        ANGLES | {"qram": "multiplexer", "layout": "sparse", "cells": "quantum"},
        ANGLES | {"faults": [{"layer": 9, "qubit": 30, "pauli": "x"}]},
    ],
    ids=str,
)
def test_serial_takes_a_step_for_each_t_gate_and_measurement(options):
    run = bbqram.prepare(gaussian(32) * (np.arange(32) % 3 > 0), **options)
    view, bill = run.fault_tolerant(1e-3), run.physical(epsilon=1e-3)
    assert (bill.exact, bill.t_count, bill.logical_qubits) == (True, view.t_count, view.qubits)
    assert bill.steps == view.t_count + view.measurements
    assert bill.tiles == 2 * view.qubits + math.ceil(math.sqrt(8 * view.qubits)) + 1
    check_adds_up(bill)


def test_a_clifford_circuit_has_no_factory():
    bill = bbqram.prepare([1, 0, 0, 1], qram="none").physical()
    assert (bill.factory, bill.factories, bill.qubits.factories, bill.distance) == (None, 0, 0, 3)


def test_parallel_keeps_a_brigades_depth_and_pays_for_clifford_gates():
    brigade, swap = (bbqram.prepare(gaussian(4096), **ANGLES, qram=each) for each in ("bucket_brigade", "select_swap"))
    for run in (brigade, swap):
        view, bill = run.fault_tolerant(), run.physical(schedule="parallel")
        assert run.resources.depth < bill.steps < run.resources.depth + 2000
        volume = (bill.tiles - view.qubits) * bill.steps
        assert 1 <= volume / (5 * view.cliffords + 7 * view.t_count) < 1.5
        check_adds_up(bill)
    assert brigade.physical(schedule="parallel").seconds < brigade.physical().seconds / 100
    assert swap.physical(schedule="parallel").qubit_seconds > swap.physical().qubit_seconds


def test_a_separate_qram_leaves_the_processor_its_own_qubits_and_the_wait():
    run = bbqram.prepare(gaussian(1024), **ANGLES)
    view, counts, bill = run.fault_tolerant(), run.resources, run.physical(memory="separate", router_seconds=1e-3)
    assert (bill.qram_qubits, bill.logical_qubits) == (counts.qubits.qram, view.qubits - counts.qubits.qram)
    assert bill.t_count < view.t_count / 50
    assert counts.query.depth * counts.queries / 2 < bill.qram_seconds / 1e-3 <= counts.query.depth * counts.queries
    assert bill.distance > run.physical(memory="separate").distance
    check_adds_up(bill, memory="separate")
    assert run.physical().qram_qubits is run.physical().qram_error_rate is None


@pytest.mark.parametrize("machine", MACHINES, ids=str)
def test_an_estimate_is_near_its_job_and_reaches_any_size(machine):
    real = bbqram.prepare(gaussian((32, 32)), **ANGLES, simulate=False).physical(**machine)
    bound = bbqram.estimate((32, 32), view="physical", **ANGLES, **machine)
    assert not bound.exact
    assert 1 <= bound.qubit_seconds / real.qubit_seconds < 1.4
    for rate in (3e-3, 1e-5):
        largest = bbqram.estimate((1 << 30, 1 << 30), view="physical", **ANGLES, **machine, error_rate=rate)
        check_adds_up(largest, error_rate=rate, **machine)


@pytest.mark.parametrize(
    "options",
    [
        {"shape": (1, 1 << 16), "method": "words", "precision": 22, "operation": "lookup"},
        {"shape": (1, 1 << 130), "nnz": 10_000, "method": "angles"},
        {"shape": (1 << 40,) * 2, "nnz": 10_000, "method": "angles", "layout": "paulis", "operation": "block_encoding"},
    ],
    ids=["lookup", "wide", "paulis"],
)
def test_words_of_any_width_are_billed_like_the_rest(options):
    view = bbqram.estimate(**options, qram="select_swap", view="fault_tolerant")
    bill = bbqram.estimate(**options, qram="select_swap", view="physical")
    assert bill.steps == view.t_count + view.measurements
    check_adds_up(bbqram.estimate(**options, view="physical", memory="separate"), memory="separate")


@pytest.mark.parametrize(("bits", "papers_pays"), [(20, False), (24, True)])
def test_the_device_pays_where_the_docs_say(bits, papers_pays):
    def qubit_seconds(**options):
        return bbqram.estimate((1, 1 << bits), view="physical", precision=22, epsilon=1e-6, **options).qubit_seconds

    widths = (None, *(share << bits // 2 - 4 for share in (8, 12, 16, 24, 32)))
    no_device = min(qubit_seconds(method="angles", qram="select_swap", max_qubits=each) for each in widths)
    assert (qubit_seconds(memory="separate") < no_device) == papers_pays
    assert qubit_seconds(method="angles", memory="separate") < no_device
    assert qubit_seconds(method="angles", schedule="parallel") > no_device


def test_a_worse_machine_never_costs_less():
    run = bbqram.prepare(PAPER, **ANGLES)
    for name, values in {"error_rate": np.geomspace(1e-9, 7e-3, 25), "failure": np.geomspace(0.9, 1e-40, 25)}.items():
        bills = [run.physical(**{name: value}) for value in values]
        for value, bill in zip(values, bills, strict=True):
            check_adds_up(bill, **{name: value})
        # The factories past the published ones come in whole copies of whole rounds.
        volumes = np.array([bill.qubit_seconds for bill in bills])
        assert (volumes >= 0.9 * np.maximum.accumulate(volumes)).all()


@pytest.mark.parametrize(
    ("query", "code", "words"),
    [
        ({"error_rate": 0.01}, "above_threshold", "threshold of 0.01"),
        ({"error_rate": 0.0099}, "unreachable_failure", "no distance up to"),
        ({"failure": 5e-324}, "unreachable_failure", "no distance up to"),
        ({"failure": 1}, "bad_option", "failure"),
        ({"cycle_seconds": 1e300}, "bad_option", "cycle_seconds"),
        ({"memory": "separate"}, "meaningless_options", '"bucket_brigade"'),
        ({"view": "fault_tolerant", "schedule": "parallel"}, "meaningless_options", 'view "physical"'),
    ],
)
def test_refusals_name_the_cause(api, query, code, words):
    job = prepare(api, upload(api, PAPER, **ANGLES), qram="multiplexer", simulate=False)
    query = {"view": "physical"} | query
    assert words in problem(api.get(job["links"]["resources"], params=query), 422, code)
    assert words in problem(api.post("/estimate", json={"shape": [2, 4], "qram": "multiplexer"} | query), 422, code)
    if query.pop("view") == "physical":
        with pytest.raises(InvalidInput, match=words):
            bbqram.prepare(PAPER, **ANGLES, qram="multiplexer").physical(**query)


@pytest.mark.parametrize("machine", [{}, MACHINES[-1] | {"error_rate": 1e-4, "router_seconds": 1e-5}], ids=str)
def test_every_front_gives_the_same_bill(api, client, server, tmp_path, machine):
    bill = bbqram.prepare(PAPER, **ANGLES).physical(**machine)
    job = client.wait(client.prepare(client.upload(np.array(PAPER), **ANGLES)))
    assert client.resources(job, view="physical", **machine) == bill
    assert ok(api.get(job.links["resources"], params={"view": "physical", **machine})) == bill.model_dump()
    estimate = {"view": "physical", **ANGLES, **machine}
    assert client.estimate((1 << 30, 1 << 30), **estimate) == bbqram.estimate((1 << 30, 1 << 30), **estimate)
    np.save(path := tmp_path / "matrix.npy", PAPER)
    flags = [f"--{name.replace('_', '-')}={value}" for name, value in (ANGLES | machine).items()]
    for url in (None, server.url):
        printed = CliRunner().invoke(cli, ["prepare", str(path), "--json", *flags], env={"BBQRAM_URL": url}).stdout
        assert json.loads(printed)["physical"] == bill.model_dump()


@pytest.mark.parametrize("number", [1, 2])
def test_jobs_that_a_release_stored_have_a_bill(number, tmp_path):
    with tarfile.open(FOLDER / f"{number}.tar.xz") as archive:
        archive.extractall(tmp_path / "data", filter="data")
    with Server(tmp_path, workers=0, api_keys=KEY) as server, bbqram.Client(server.url, KEY) as client:
        jobs = [job for job in client.jobs() if job.status == "completed"]
        assert len(jobs) >= 10
        for job in jobs:
            view, bill = (client.resources(job, view=each, epsilon=0.03) for each in ("fault_tolerant", "physical"))
            assert bill.steps == max(1, view.t_count + view.measurements) or not bill.exact
            if job.options["qram"] == "bucket_brigade" and not client.resources(job).rounds:
                apart = client.resources(job, view="physical", epsilon=0.03, **MACHINES[-1])
                assert apart.qram_qubits + apart.logical_qubits == view.qubits
