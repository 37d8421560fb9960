"""The gates whose cells hold words: lookups, wide states and Pauli sums."""

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.circuit.library import grover_operator
from qiskit.quantum_info import Operator, SparsePauliOp

import bbqram
from bbqram.errors import InvalidInput
from tests.support.gates import amplitudes, close, holding, matrix_on

TABLE = [5, -3, 0, 7, 2, -8, 1, 1]
CHAIN = SparsePauliOp(["ZZI", "IZZ", "XII", "IXI", "IIX", "YIY"], [1, 0.8, -0.5, -0.3, 0.6, 0.2])
BY_TERMS = {"layout": "paulis", "operation": "block_encoding", "method": "angles"}


@pytest.mark.parametrize(
    "options",
    [{}, {"qram": "select_swap", "precision": 5}, {"best": "qubits"}, {"qram": "multiplexer", "cells": "quantum"}],
)
def test_a_lookup_adds_its_entry_to_any_bus_also_under_controls(options):
    gate = bbqram.lookup_gate(TABLE, **options)
    size = 1 << gate.bus_size
    assert (gate.addr_size, gate.bus_size) == (3, options.get("precision", 4))
    assert gate.reflection_qubits == list(range(3 + gate.bus_size))
    expected = np.eye(8 * size)[[(bus ^ TABLE[z] % size) << 3 | z for bus in range(size) for z in range(8)]]
    close(matrix_on(gate, gate.reflection_qubits), expected, 1e-12)
    close(Operator(gate.compact().inverse()).data, expected, 1e-12)
    opened = np.kron(expected, np.diag([1, 0])) + np.kron(np.eye(8 * size), np.diag([0, 1]))
    close(matrix_on(gate.control(ctrl_state=0), list(range(4 + gate.bus_size))), opened, 1e-12)


@pytest.mark.parametrize("form", ["full", "compact"])
def test_grovers_search_finds_the_one_address_that_holds_a_value(form):
    table = np.random.default_rng(0).permutation(64)
    gate = bbqram.lookup_gate(table, qram="select_swap")
    gate, bus = gate.compact() if form == "compact" else gate, list(range(6, 12))
    oracle, spread = holding(gate), QuantumCircuit(gate.num_qubits)
    oracle.mcp(np.pi, bus[1:], bus[0])
    oracle.append(gate, oracle.qubits)
    spread.h(range(6))
    found = amplitudes(
        spread.compose(grover_operator(oracle, spread, reflection_qubits=list(range(6))).power(6)), range(6)
    )
    angle = 13 * np.arcsin(1 / 8)
    close(found, np.where(table == 63, np.sin(angle), np.cos(angle) / np.sqrt(63)), 1e-12)


@pytest.mark.parametrize(
    ("table", "options", "cause"),
    [
        ([1, 2.5], {}, "column 1 is 2.5"),
        ([1, 9], {"precision": 3}, "column 1 is 9"),
        ([1, 2], {"qram": "none"}, "qram"),
        ([1, 2], {"method": "angles"}, "method"),
    ],
)
def test_what_is_no_table_is_refused(table, options, cause):
    with pytest.raises(InvalidInput, match=cause):
        bbqram.lookup_gate(table, **options)


def test_a_wide_state_is_read_back_and_overlaps_another():
    strings = ["".join(bits) for bits in np.random.default_rng(0).choice(["0", "1"], (5, 130))]
    first, second = np.array([3, -1, 2j, 0.5, 1]), np.array([1, 1, 1j, -2, 4])
    gates = [
        bbqram.state_preparation_gate(dict(zip(strings, values, strict=True)), method="angles").compact()
        for values in (first, second)
    ]
    state, leakage = bbqram.SparseBackend().state_of(holding(gates[0]), range(130))
    found = dict(zip(state.indices, state.amplitudes, strict=True))
    close([found[int(bits, 2)] for bits in strings], first / np.linalg.norm(first))
    assert leakage < 1e-20
    test = QuantumCircuit(1 + gates[0].num_qubits)
    test.h(0)
    test.compose(holding(gates[0].control(), gates[1].inverse().control()), inplace=True)
    value = bbqram.SparseEstimator().run([(test, "I" * gates[0].num_qubits + "X")]).result()[0].data.evs
    close(value, np.vdot(second, first).real / np.linalg.norm(first) / np.linalg.norm(second))
    with pytest.raises(InvalidInput, match="indices and amplitudes"):
        state.to_dense()


@pytest.mark.parametrize("options", [{}, {"qram": "select_swap"}, {"qram": "multiplexer", "method": "u2cr"}])
def test_the_walk_on_a_pauli_sum_has_the_arccosines_of_its_energies_as_phases(options):
    gate = bbqram.state_preparation_gate(CHAIN, **BY_TERMS | options)
    block = matrix_on(gate, gate.reflection_qubits)
    close(block.conj().T @ block, np.eye(64), 1e-9)
    walk = np.where(np.arange(64) < 8, 1, -1)[:, None] * block
    phases = np.angle(np.linalg.eigvals(walk))
    expected = np.arccos(np.linalg.eigvalsh(CHAIN.to_matrix()) / abs(CHAIN.coeffs).sum())
    # The rest of the space is only reflected.
    close(np.sort(phases[abs(np.sin(phases)) > 1e-3]), np.sort([*expected, *-expected]))


def test_only_select_takes_the_control_of_a_pauli_sum():
    run = bbqram.prepare(CHAIN, qram="select_swap", simulate=False, **BY_TERMS)
    # Four T gates for each CX and CZ onto the system, and three for the phase's controlled S.
    assert run.fault_tolerant(controls=1).t_count - run.fault_tolerant().t_count == 4 * 6 + 3
