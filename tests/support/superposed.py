"""Running an export on qblaze from a superposition in which every input has an amplitude of its own."""

import random
from functools import reduce

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import UGate

from tests.support.fault_tolerant import whole_state
from tests.support.qblaze import for_qblaze


def outputs_on_qblaze(run, inputs, outputs=None, **options):
    """The state put on the first `inputs` qubits, and then that of the first `outputs` where all the others are 0."""
    export = for_qblaze(run.to_qiskit(**options))
    start, qubits = QuantumCircuit(*export.qregs, *export.cregs), []
    for qubit, angles in enumerate(np.random.default_rng(0).uniform(0.8, 2.3, (inputs, 3))):
        start.u(*angles, qubit)
        qubits.insert(0, UGate(*angles).to_matrix()[:, 0])
    found = whole_state(start.compose(export), die=random.Random(1))
    return reduce(np.kron, qubits, np.ones(1)), {
        index: amplitude for index, amplitude in found.items() if not index >> (outputs or inputs)
    }


def distance_from(run, operator, **options):
    """Between the export and a matrix on its first qubits, up to a global phase. It may be inverted or controlled."""
    operator = operator.conj().T if options.get("inverse") else operator
    if options.get("controls"):
        operator = np.kron(operator, np.diag([0, 1])) + np.kron(np.eye(len(operator)), np.diag([1, 0]))
    before, after = outputs_on_qblaze(run, len(operator).bit_length() - 1, **options)
    wanted, found = operator @ before, np.array([after.get(index, 0) for index in range(len(before))])
    return np.linalg.norm(found * np.exp(1j * np.angle(np.vdot(found, wanted))) - wanted)


QUERYING = [
    {"qram": qram, "cells": cells}
    for qram in ("bucket_brigade", "tapped_brigade", "multiplexer", "select_swap")
    for cells in ("classical", "quantum")
    if (qram, cells) != ("select_swap", "quantum")
]
VIEWS = [{"view": "gates"}, {"view": "fault_tolerant", "epsilon": 1e-2}]
# For circuits with rotations, whose view is slow to run: every QRAM's gates, and the view of two.
EXPORTS = [(each, VIEWS[0]) for each in QUERYING] + [(each, VIEWS[1]) for each in (QUERYING[0], QUERYING[-1])]
VARIANTS = [{}, {"inverse": True}, {"controls": 1}]


def named(options):
    return "-".join(map(str, options.values()))
