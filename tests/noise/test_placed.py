"""Faults at given layers, beside qblaze."""

import numpy as np
import pytest

import bbqram
from bbqram.errors import InvalidInput
from tests.support.library import PAPER, image_of, normalised, run
from tests.support.noisy import branches_on_qblaze, figures_of_branches, layers_of, with_faults
from tests.support.qblaze import distance_up_to_phase

RNG = np.random.default_rng(1)
REAL, WIDE = RNG.normal(size=(4, 4)), RNG.normal(size=(16, 16))
COMPLEX = REAL + 1j * RNG.normal(size=(4, 4))
SPARSE = RNG.normal(size=(8, 8)) * (RNG.random((8, 8)) < 0.15)
ANGLES = {"method": "angles", "precision": 4}

JOBS = {
    "u2cr": (REAL, {"precision": 4}),
    "several words": (WIDE, ANGLES),
    "complex": (COMPLEX, ANGLES),
    "quantum cells": (REAL, ANGLES | {"cells": "quantum"}),
    "multiplexer": (COMPLEX, ANGLES | {"qram": "multiplexer", "cells": "quantum"}),
    "select_swap": (WIDE, ANGLES | {"qram": "select_swap"}),
    "rotating_tree": (COMPLEX, ANGLES | {"qram": "rotating_tree"}),
    "sparse": (SPARSE, ANGLES | {"layout": "sparse"}),
    "hashed": (SPARSE, ANGLES | {"layout": "hashed"}),
    "amplification": (REAL, {"method": "amplification", "precision": 4}),
    "no ancilla": (COMPLEX, {"qram": "none"}),
    "fitted on a line": (REAL, {"qram": "none", "fidelity": 0.9, "coupling": "line"}),
    "row_norms": (REAL, ANGLES | {"operation": "row_norms"}),
    "rows": (REAL, ANGLES | {"operation": "rows", "input": 8}),
    "block_encoding": (COMPLEX, ANGLES | {"operation": "block_encoding", "input": 1}),
}


def wanted(values, operation="state", input=0, **_):
    if operation == "state":
        return normalised(values)
    target = {
        "row_norms": np.linalg.norm(values, axis=1),
        "rows": (values * (np.arange(4) == input // 4)[:, None]).ravel() if operation == "rows" else None,
        "block_encoding": values[:, input % 4],
    }[operation]
    return target / np.linalg.norm(target)


def random_faults(rng, resources, count):
    return [
        {
            "layer": int(rng.integers(resources.depth + 1)),
            "qubit": int(rng.integers(resources.qubits.total)),
            "pauli": str(rng.choice(list("xyz"))),
        }
        for _ in range(count)
    ]


@pytest.mark.parametrize("name", JOBS)
def test_random_faults_agree_with_qblaze(name):
    values, options = JOBS[name]
    faultless, rng, target = bbqram.prepare(values, **options), np.random.default_rng(2), wanted(values, **options)
    exported, start = faultless.to_qiskit(), options.get("input", 0)
    for count in (1, 3, 12):
        faults = random_faults(rng, faultless.resources, count)
        struck = bbqram.prepare(values, faults=faults, **options)
        branches = branches_on_qblaze(with_faults(exported, faults, start))
        fidelity, clean, both = figures_of_branches(branches, target)
        noise = struck.result.noise
        assert noise.fidelity == pytest.approx(fidelity, abs=1e-9)
        assert noise.post_selected.probability == pytest.approx(clean, abs=1e-9)
        assert (noise.post_selected.fidelity or 0) * clean == pytest.approx(both, abs=1e-9)
        assert (noise.stderr, noise.trajectories, noise.mean_faults) == (0, 1, count)
        assert distance_up_to_phase(struck.statevector(), [branches.get(i, 0) for i in range(len(target))]) < 1e-9
    own = branches_on_qblaze(with_faults(struck.to_qiskit(), [], start))
    assert abs(sum(np.conj(own.get(index, 0)) * value for index, value in branches.items())) == pytest.approx(1)
    assert sum(struck.resources.gates.values()) == sum(faultless.resources.gates.values()) + count


def test_a_fault_may_come_before_the_first_layer_or_after_the_last():
    faultless = bbqram.prepare(REAL, **ANGLES)
    depth, state = faultless.resources.depth, faultless.statevector()
    assert depth == len(layers_of(faultless.to_qiskit()))
    last = bbqram.prepare(REAL, faults=[{"layer": depth, "qubit": 0, "pauli": "y"}], **ANGLES)
    assert np.allclose(last.statevector(), (state.reshape(-1, 2) @ [[0, 1j], [-1j, 0]]).ravel())
    first = bbqram.prepare(REAL, faults=[{"layer": 0, "qubit": 0, "pauli": "z"}], **ANGLES)
    assert np.allclose(first.statevector(), state)


@pytest.mark.parametrize("field", ["layer", "qubit"])
def test_a_fault_outside_the_circuit_is_refused(field):
    resources = bbqram.prepare(PAPER, simulate=False, **ANGLES).resources
    last = {"layer": resources.depth, "qubit": resources.qubits.total - 1, "pauli": "x"}
    with pytest.raises(InvalidInput, match=rf"faults\[1\] .* {field} is {last[field] + 1}, .* last is {last[field]}"):
        bbqram.prepare(PAPER, faults=[last, last | {field: last[field] + 1}], **ANGLES)


def test_the_trace_shows_a_fault_from_the_stage_that_passes_its_layer():
    faultless = bbqram.prepare(REAL, trace=True, **ANGLES)
    layers, sign = [step.layer for step in faultless.trace], faultless.resources.qubits.address + 1
    assert layers == sorted(layers)
    assert layers[-1] == faultless.resources.depth
    struck = bbqram.prepare(REAL, trace=True, faults=[{"layer": layers[4], "qubit": sign, "pauli": "x"}], **ANGLES)
    assert [step.layer for step in struck.trace] == layers
    assert [step.branches[0].s for step in struck.trace[:9]] == [layer > layers[4] for layer in layers[:9]]


def test_a_flipped_router_of_the_tapped_brigade_spoils_only_the_entries_under_it():
    options = ANGLES | {"qram": "tapped_brigade", "trace": True}
    faultless = bbqram.prepare(WIDE, **options)
    qubits, router = faultless.resources.qubits, 0b1101
    left = qubits.total - qubits.qram + 255 + router - 1
    struck = bbqram.prepare(WIDE, faults=[{"layer": 0, "qubit": left, "pauli": "x"}], **options)
    spared = {branch.a: branch for branch in struck.trace[-1].branches if branch.a >> 5 != 0b101}
    assert len({branch.rest for branch in spared.values()}) == 1
    assert np.allclose([branch.real for branch in spared.values()], faultless.statevector().real[list(spared)])
    assert [(loss.part, loss.level) for loss in struck.result.noise.budget] == [("qram", 4)]
    assert struck.result.noise.fidelity < faultless.result.fidelity - 0.05


@pytest.mark.parametrize("primitive", [{"primitive": "signs"}, {"primitive": "siblings", "level": 3}])
def test_a_retrieval_is_judged_with_its_bus(primitive):
    image = image_of(REAL, precision=4)
    faultless = run(image, faults=[], **primitive)
    assert faultless.result["noise"]["fidelity"] == pytest.approx(1)
    bus = faultless.circuit.qubits_of("r_reg" if "level" in primitive else "s_reg")[0]
    for qubit, fidelity in ((bus, 0), (faultless.circuit.qubit_count - 1, 1)):
        struck = run(image, faults=[{"layer": faultless.resources["depth"], "qubit": qubit, "pauli": "x"}], **primitive)
        assert struck.result["noise"]["fidelity"] == pytest.approx(fidelity)
        assert struck.result["fidelity"] == pytest.approx(0)
