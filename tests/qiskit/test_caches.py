"""Qiskit's algorithm packages keep circuits by their gates' names and `params`. One object must serve many samples."""

import importlib
from itertools import combinations

import numpy as np
import pytest
from qiskit import QuantumCircuit, qasm3
from qiskit.circuit import Parameter
from qiskit.converters import circuit_to_dag
from qiskit.primitives import BackendSamplerV2
from qiskit.quantum_info import Operator, SparsePauliOp
from qiskit.transpiler.passes import CommutativeInverseCancellation
from qiskit_algorithms.utils.circuit_key import _circuit_key
from qiskit_machine_learning.kernels import FidelityQuantumKernel
from qiskit_machine_learning.state_fidelities import ComputeUncompute
from qiskit_machine_learning.utils import circuit_cache_key

from bbqram import SparseBackend, SparseEstimator, state_preparation_gate
from tests.support.gates import amplitudes, close, holding, tiny

SAMPLES = np.array([[1, 2, -3, 4], [0, 0, 1, 0], [1, 1, 1, 1], [3, -1, 0, 2]])
UNITS = SAMPLES / np.linalg.norm(SAMPLES, axis=1, keepdims=True)
PACKAGES = pytest.mark.parametrize("package", ["qiskit_algorithms", "qiskit_machine_learning"])


def loading(values):
    return holding(state_preparation_gate(values, method="angles").compact())


def sampler():
    return BackendSamplerV2(backend=SparseBackend(), options={"seed_simulator": 1, "default_shots": 20_000})


@PACKAGES
def test_one_fidelity_object_gives_the_kernel_of_several_samples(package):
    fidelity = importlib.import_module(f"{package}.state_fidelities").ComputeUncompute(sampler())
    circuits = list(map(loading, SAMPLES))
    kernel = [[fidelity.run(first, second).result().fidelities[0] for second in circuits] for first in circuits]
    close(kernel, (UNITS @ UNITS.T) ** 2, 0.015)


def test_kernels_that_share_a_fidelity_keep_their_own_loaded_states():
    fidelity, angles = ComputeUncompute(sampler()), np.array([[0.0], [1.0], [2.5]])
    for values, unit in zip(SAMPLES[:2], UNITS, strict=False):
        feature_map = loading(values)
        feature_map.rz(Parameter("x"), 0)
        states = unit * np.exp(1j * angles * [0, 1, 0, 1])
        kernel = FidelityQuantumKernel(feature_map=feature_map, fidelity=fidelity).evaluate(angles)
        close(kernel, abs(states.conj() @ states.T) ** 2, 0.015)


@PACKAGES
@pytest.mark.parametrize("kind", ["ParamShiftEstimatorGradient", "LinCombEstimatorGradient"])
def test_one_gradient_object_serves_several_samples(package, kind):
    gradient = getattr(importlib.import_module(f"{package}.gradients"), kind)(SparseEstimator())
    for values, unit in zip(SAMPLES, UNITS, strict=True):
        circuit = loading(values)
        circuit.ry(Parameter("θ"), 0)
        slope = SparsePauliOp(["IZ", "IX"], [-np.sin(0.4), -np.cos(0.4)]).to_matrix().real
        (found,) = gradient.run([circuit], [SparsePauliOp("IZ")], [[0.4]]).result().gradients
        close(found, [unit @ slope @ unit], 1e-4)


def test_gates_that_act_differently_look_different_to_every_key_and_comparison():
    gate, other = (tiny(values, qram="multiplexer") for values in SAMPLES[:2])
    forms = [gate, other, gate.power(2), gate.power(3), gate.power(-2), gate.reverse_ops(), other.reverse_ops()]
    forms += [
        each.control(ctrl_state=state) for each in (gate, other, gate.power(2), gate.power(3)) for state in (0, 1)
    ]
    forms += [each.compact().inverse() for each in (gate, other)]
    for first, second in combinations(forms, 2):
        assert first != second
        assert not first.soft_compare(second)
        for key in (_circuit_key, circuit_cache_key, circuit_to_dag):
            assert key(holding(first)) != key(holding(second))
    twin = tiny(SAMPLES[0], qram="multiplexer")
    assert gate.soft_compare(twin)
    assert _circuit_key(holding(gate)) == _circuit_key(holding(twin))


def test_an_optimiser_cancels_a_gate_with_its_own_inverse_alone():
    gate, other = (tiny(values).compact() for values in SAMPLES[:2])
    circuit = holding(gate, other.inverse(), other, gate.inverse(), gate, other.inverse())
    close(Operator(CommutativeInverseCancellation()(circuit)).data, Operator(holding(gate, other.inverse())).data, 1e-9)


def test_openqasm_3_keeps_gates_of_one_name_apart():
    circuit = QuantumCircuit.compose(*(holding(tiny(values, qram="multiplexer")) for values in SAMPLES[:2]))
    close(amplitudes(qasm3.loads(qasm3.dumps(circuit)), [0, 1]), amplitudes(circuit, [0, 1]), 1e-9)
