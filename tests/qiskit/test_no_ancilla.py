"""`qram="none"` as a gate that needs no backend of ours."""

from typing import get_args

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.quantum_info import Operator
from qiskit_aer import AerSimulator

import bbqram
from bbqram.errors import InvalidInput
from bbqram.options.export import Format, View
from tests.support.fault_tolerant import distance_between, whole_state
from tests.support.gates import close, holding
from tests.support.qblaze import load_export

STATES = {"one qubit": [-1, 2j], "Bell": [1, 0, 0, -1], "complex": np.exp(1j * np.arange(8) ** 2) * np.arange(1, 9)}
OPTIONS = {"qram": "none", "method": "angles", "precision": 40}


def on_aer(circuit):
    aer = AerSimulator(method="statevector", max_parallel_threads=1)
    circuit = transpile(circuit, aer, optimization_level=0)
    circuit.save_statevector()
    return aer.run(circuit).result().get_statevector().data


@pytest.mark.parametrize("name", STATES)
def test_aer_runs_it_with_its_inverse_and_its_controls(name):
    unit, gate = STATES[name] / np.linalg.norm(STATES[name]), bbqram.state_preparation_gate(STATES[name], **OPTIONS)
    assert gate.num_qubits == gate.addr_size == len(gate.reflection_qubits)
    close(on_aer(holding(gate.compact())), unit, 1e-9)
    back = QuantumCircuit(gate.num_qubits)
    back.prepare_state(unit)
    close(on_aer(back.compose(gate.inverse()))[0], 1, 1e-9)
    for count, state in ((1, 1), (3, 5)):
        circuit, expected = QuantumCircuit(count + gate.num_qubits), np.zeros((len(unit), 1 << count), complex)
        circuit.h(range(count))
        expected[0], expected[:, state] = 1, unit
        found = on_aer(circuit.compose(gate.control(count, ctrl_state=state)))
        close(found * 2 ** (count / 2), expected.ravel(), 1e-9)
    close(Operator(gate.inverse().control()).data[1::2, 1::2], Operator(gate).adjoint().data, 1e-12)


@pytest.mark.parametrize("view", get_args(View))
@pytest.mark.parametrize("format", get_args(Format))
def test_it_exports_in_every_format_and_view_that_the_format_has(format, view, tmp_path):
    run, unit = bbqram.prepare(STATES["complex"], **OPTIONS), STATES["complex"] / np.linalg.norm(STATES["complex"])
    is_qiskits, epsilon = format in ("qasm3", "qasm2", "qpy"), 1e-2 if view == "fault_tolerant" else None
    if not is_qiskits and view in ("opaque_qram", "fault_tolerant"):
        with pytest.raises(InvalidInput, match="Use qasm2"):
            run.save_circuit(tmp_path / "circuit", format=format, view=view)
        return
    run.save_circuit(tmp_path / "circuit", format=format, view=view, epsilon=epsilon)
    data = (tmp_path / "circuit").read_bytes()
    if not is_qiskits:
        assert data.count(b";") == 2 + sum(run.resources.gates.values())
        return
    circuit = load_export(data, format)
    assert circuit.num_qubits == 3
    assert distance_between(whole_state(circuit), dict(enumerate(unit))) < (epsilon or 1e-6)
