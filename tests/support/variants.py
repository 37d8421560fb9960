"""Holding an inverted or controlled export, run on qblaze, to the plain one on a superposed input."""

import random
from collections import Counter
from itertools import pairwise

import numpy as np
from qiskit import QuantumCircuit

from bbqram import SparseBackend
from tests.support.fault_tolerant import Loaded, distance_between, whole_state
from tests.support.qblaze import for_qblaze


def entangled(width, qubits):
    """A state of these qubits in which every basis state has its own size and phase."""
    circuit = QuantumCircuit(width)
    for qubit, angles in zip(qubits, np.random.default_rng(0).uniform(1, 2, (len(qubits), 3)), strict=True):
        circuit.u(*angles, qubit)
    for pair in pairwise(qubits):
        circuit.cx(*pair)
    return circuit


def expected_state(plain, inputs, kept, inverse, controls):
    """With the controls in |+⟩. All but the qubits `kept` of the plain export end in 0."""
    start = entangled(plain.num_qubits, inputs)
    states = []
    for circuit in (start, start.compose(plain.inverse() if inverse else plain)):
        state, leakage = SparseBackend().state_of(circuit, kept)
        assert leakage < 1e-20
        indices = [
            sum((index >> bit & 1) << qubit for bit, qubit in enumerate(kept)) for index in state.indices.tolist()
        ]
        states.append(dict(zip(indices, state.amplitudes / 2 ** (controls / 2), strict=True)))
    on = (1 << controls) - 1
    return {index << controls | bits: value for bits in range(on + 1) for index, value in states[bits == on].items()}


def distance_of_variant(plain, variant, inputs, kept, inverse, controls):
    """At worst, over all qubits, with fair measurements and with loaded ones. Only a global phase is free."""
    assert [(each.name, each.size) for each in variant.qregs[: bool(controls) + 1]] == [
        *[("control", controls)] * bool(controls),
        ("addr", plain.qregs[0].size),
    ]
    start = variant.copy_empty_like()
    start.compose(entangled(variant.num_qubits, [controls + qubit for qubit in inputs]), inplace=True)
    for qubit in range(controls):
        start.h(qubit)
    circuit, expected = for_qblaze(start.compose(variant)), expected_state(plain, inputs, kept, inverse, controls)
    dice = (random.Random(0), Loaded(0.9 if inverse else 0.1)) if variant.clbits else (None,)
    return max(distance_between(whole_state(circuit, die=die), expected) for die in dice)


def assert_variant_is_right(run, kept, view, inverse, controls, inputs=None, epsilon=0.02):
    """And that the resources are its counts."""
    asked = {"inverse": inverse, "controls": controls}
    variant = run.to_qiskit(view=view, epsilon=epsilon if view == "fault_tolerant" else None, **asked)
    distance = distance_of_variant(run.to_qiskit(), variant, inputs or kept, kept, inverse, controls)
    found = Counter(variant.count_ops())
    if view == "fault_tolerant":
        counted = run.fault_tolerant(epsilon, **asked)
        assert distance < epsilon
        assert (counted.t_count, counted.qubits) == (found["t"] + found["tdg"], variant.num_qubits)
        return
    counted = run.resources_with(**asked)
    assert distance < 1e-6
    assert counted.qubits.total == variant.num_qubits == controls + run.resources.qubits.total
    if view == "gates":
        assert (counted.gates, counted.depth) == (found, variant.depth())
    else:
        assert counted.t_count == found["t"] + found["tdg"] + 100 * (found["ry"] + found["p"])
