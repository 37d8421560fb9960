"""Trajectories on states of many words: beside the simulator, which has the faults as gates, and beside themselves."""

from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from bbqram.circuits.blocks import Register
from bbqram.circuits.gates import Gate
from bbqram.estimates.qubit_limit import build_within_limit
from bbqram.noise import runner
from bbqram.noise.placed import Placed
from bbqram.noise.program import flatten
from bbqram.noise.runner import Runner, Task
from bbqram.noise.schedule import schedule
from bbqram.noise.tracing import FIDELITY, WEIGHT, Target
from bbqram.noise.trajectory import FAULT, RESET, Survey
from bbqram.options.circuit import CircuitOptions
from bbqram.options.noise import Fault
from bbqram.simulation.simulator import Simulator
from tests.support.library import image_of, normalised

RNG = np.random.default_rng(0)
HOLED = RNG.normal(size=(64, 64)) * (RNG.random((64, 64)) < 0.8)
COMPLEX = HOLED[:32] + 1j * HOLED[32:]
NONE = np.zeros(0, np.int64)


def target_of(circuit, values):
    state = normalised(values).astype(complex)
    return Target(np.array(circuit.qubits_of("addr")), np.arange(len(state)), state, NONE, NONE)


def fidelity(simulator, target):
    overlaps = target.amplitudes[simulator.read(target.addr)].conj() * simulator.amplitudes
    groups = simulator.groups(target.addr)
    return sum(np.bincount(groups, part) @ np.bincount(groups, part) for part in (overlaps.real, overlaps.imag))


@pytest.mark.parametrize(
    ("values", "encoding", "options", "count"),
    [
        (RNG.normal(size=(64, 128)), {"method": "angles"}, {}, 40),
        (HOLED, {}, {"qram": "tapped_brigade"}, 12),
        (COMPLEX, {"method": "angles"}, {"cells": "quantum"}, 30),
        (COMPLEX, {"method": "angles"}, {"qram": "multiplexer"}, 2),
        (HOLED, {"method": "angles"}, {"qram": "select_swap"}, 2),
        (COMPLEX[:8, :16], {"method": "angles"}, {"qram": "rotating_tree"}, 3),
        (HOLED[:32], {"method": "angles", "layout": "sparse"}, {}, 12),
        (HOLED[:32], {"method": "angles", "layout": "hashed"}, {}, 12),
        (HOLED[:4, :8], {"method": "amplification"}, {}, 2),
    ],
)
def test_faults_all_over_the_tree_give_the_simulators_fidelity(values, encoding, options, count):
    circuit = build_within_limit(image_of(values, precision=5, **encoding), CircuitOptions(**options))
    target, rng = target_of(circuit, values), np.random.default_rng(1)
    depth, levels = (
        schedule(flatten(circuit), circuit.qubit_count).depth,
        circuit.levels(np.arange(circuit.qubit_count)),
    )
    chances = 1 / np.bincount(levels)[levels]
    for _ in range(4):
        qubits, layers = rng.choice(len(levels), count, p=chances / chances.sum()), rng.integers(depth, size=count)
        sites = zip(layers.tolist(), qubits.tolist(), rng.choice(list("xyz"), count).tolist(), strict=True)
        placed = Placed(circuit, [Fault(layer=layer, qubit=qubit, pauli=pauli) for layer, qubit, pauli in sites])
        simulator = Simulator(placed.circuit())
        simulator.run()
        found = placed.result(target, [], False, 1 << 30)
        assert found["fidelity"] == pytest.approx(fidelity(simulator, target), rel=1e-8, abs=1e-14)


@pytest.mark.parametrize("register", ["addr", "v_reg", "l_reg"])
def test_a_reset_is_on_average_a_swap_with_a_fresh_qubit(register):
    circuit = build_within_limit(image_of(HOLED, method="angles", precision=5), CircuitOptions())
    target, qubit, fresh = target_of(circuit, HOLED), circuit.qubits_of(register)[0], circuit.qubit_count
    cut = max(place for place, part in enumerate(circuit.root.parts) if getattr(part, "name", "") == "rotate") + 1
    simulator = Simulator(replace(circuit, registers=(*circuit.registers, Register("fresh", fresh, 1, "qram"))))
    for place, part in enumerate(circuit.root.parts):
        if place == cut:
            simulator.apply(Gate.SWAP, qubit, fresh)
        simulator.run(part)

    start = replace(circuit, root=replace(circuit.root, parts=circuit.root.parts[:cut]))
    position = schedule(flatten(start), fresh).ends[-1]
    both_outcomes = np.array([(position, qubit, 1, draw, RESET, True) for draw in (0, 0.999)], FAULT)
    findings, _ = Runner(Task(flatten(circuit), fresh, 1, target, NONE), 1 << 30).run(both_outcomes, np.arange(3))
    # An outcome of probability p is drawn with 1/4 + p/2, and its weight is the ratio.
    probabilities = 0.25 / (findings[:, WEIGHT] - 0.5)
    assert probabilities.sum() == pytest.approx(1)
    assert probabilities @ findings[:, FIDELITY] == pytest.approx(fidelity(simulator, target), rel=1e-9)


def test_runs_that_share_their_start_and_take_fast_paths_equal_lone_ones_that_do_not(monkeypatch):
    circuit, rng, count = build_within_limit(image_of(HOLED), CircuitOptions()), np.random.default_rng(2), 24
    program, faults = flatten(circuit), np.zeros(count, FAULT)
    gates = schedule(program, circuit.qubit_count).ends[-1]
    faults["position"] = np.sort(rng.integers(gates, size=(count // 2, 2))).ravel()
    faults["position"][[0, -1]] = 0, gates
    faults["qubit"] = rng.choice([*range(40), *range(circuit.qubit_count)[::300]], count)
    faults["kind"], faults["draw"], faults["weight"] = rng.integers(4, size=count), rng.random(count), 1
    task, edges = (
        Task(program, circuit.qubit_count, gates, target_of(circuit, HOLED), NONE),
        [0, 0, 1, *range(2, 25, 2)],
    )
    taken = []
    for path in (runner.apply_gates, runner.apply_packed):
        monkeypatch.setattr(runner, path.__name__, lambda *given, path=path: taken.append(path(*given)) or taken[-1])
    together, _ = Runner(task, 1 << 30).run(faults, np.array(edges))
    assert set(taken) == {None, True, False}
    taken.clear()
    survey = Survey(np.zeros(circuit.qubit_count, np.float32), np.zeros(len(program.rows), np.bool_))
    alone = [Runner(task, 1 << 30).run(faults, np.array(pair), survey=survey)[0][0] for pair in pairwise(edges)]
    np.testing.assert_allclose(together, alone, atol=1e-12)
    assert not taken
