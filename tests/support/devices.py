"""Judging a circuit with no ancilla by Qiskit's own simulation of its export."""

import numpy as np
from qiskit.quantum_info import Statevector

import bbqram
from tests.support.library import normalised

TREE = [[0, 3], [1, 3], [3, 2], [2, 5], [4, 2], [5, 6], [6, 9], [8, 9]]
"""Connects the first 6 or 7 qubits, in no helpful order, and has pairs beyond them."""


def prepared(source, **options):
    return bbqram.prepare(source, qram="none", **options)


def random_state(qubits, is_complex=False, seed=0):
    real, imag = np.random.default_rng(seed).normal(size=(2, 1 << qubits))
    return real + 1j * imag if is_complex else real


def pairs_of(run):
    circuit = run.to_qiskit()
    return [{circuit.find_bit(qubit).index for qubit in op.qubits} for op in circuit.data if len(op.qubits) > 1]


def overlap(run, values):
    """With its phase."""
    return np.vdot(normalised(values), Statevector(run.to_qiskit()).data)


def assert_obeys(run, coupling):
    pairs, qubits = pairs_of(run), run.resources.qubits.total
    assert len(pairs) == run.resources.cx
    assert qubits == run.matrix.address_qubits
    if coupling != "all":
        allowed = [{qubit, qubit + 1} for qubit in range(qubits)] if coupling == "line" else [*map(set, coupling)]
        assert [pair for pair in pairs if pair not in allowed] == []
