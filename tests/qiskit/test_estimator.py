from functools import reduce

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import efficient_su2
from qiskit.primitives import BackendEstimatorV2, BaseEstimatorV2, StatevectorEstimator
from qiskit.quantum_info import SparseObservable, SparsePauliOp, Statevector, random_hermitian
from qiskit_aer import AerSimulator, noise

from bbqram import SparseBackend, SparseEstimator, state_preparation_gate
from bbqram.errors import InvalidInput
from tests.support.gates import close, holding


def estimate(*pub, **options):
    return SparseEstimator(**options).run([pub]).result()[0].data


def test_it_broadcasts_parameters_and_observables_as_qiskits_estimator_does():
    circuit = efficient_su2(3, reps=1)
    values = np.random.default_rng(0).normal(size=(2, 1, circuit.num_parameters))
    observables = [SparsePauliOp.from_operator(random_hermitian(8, seed=1)), "YIX", {"III": 2, "ZZY": -1}]
    expected = StatevectorEstimator().run([(circuit, observables, values)]).result()[0].data
    data = estimate(circuit, observables, values)
    assert isinstance(SparseEstimator(), BaseEstimatorV2)
    assert data.evs.shape == (2, 3)
    np.testing.assert_allclose(data.evs, expected.evs, atol=1e-12)
    assert not data.stds.any()


@pytest.mark.parametrize("form", ["full", "compact"])
def test_the_energy_of_a_loaded_vector(form):
    vector, matrix = np.array([1, 2j, 0, -1, 0.5, 0, 3, 1 + 1j]), random_hermitian(8, seed=2)
    gate = state_preparation_gate(vector, method="angles", precision=32)
    gate = gate.compact() if form == "compact" else gate
    circuit = QuantumCircuit(gate.num_qubits)
    circuit.append(gate, circuit.qubits)
    observable = SparsePauliOp.from_operator(matrix).apply_layout([0, 1, 2], gate.num_qubits)
    expected = np.vdot(vector, matrix.data @ vector).real / np.vdot(vector, vector).real
    assert estimate(circuit, observable).evs == pytest.approx(expected, abs=1e-7)


def test_long_strings_and_projectors_on_a_wide_state():
    circuit = QuantumCircuit(150)
    circuit.h(0)
    circuit.cx(0, range(1, 150))
    observables = ["X" * 150, "YY" + "X" * 148, "X" * 149 + "I", "Z" * 150, "Z" * 149 + "I"]
    np.testing.assert_allclose(estimate(circuit, observables).evs, [1, -1, 0, 1, 0], atol=1e-12)
    assert estimate(circuit, SparseObservable.from_sparse_list([("11", [3, 99], 1)], 150)).evs == pytest.approx(0.5)


def test_a_transpiled_circuit_takes_observables_in_its_layout():
    circuit = QuantumCircuit(3)
    circuit.ry(0.7, 0)
    circuit.swap(0, 2)
    transpiled = transpile(circuit, SparseBackend(), optimization_level=3)
    observable = SparsePauliOp("ZII").apply_layout(transpiled.layout)
    assert estimate(transpiled, observable).evs == pytest.approx(np.cos(0.7))


def test_measurements_and_resets_are_averaged_exactly():
    circuit = QuantumCircuit(2, 1)
    with circuit.while_loop((0, 0)):
        circuit.x(1)
        circuit.h(0)
        circuit.measure(0, 0)
    circuit.ry(0.9, 0)
    circuit.cx(0, 1)
    circuit.reset(0)
    np.testing.assert_allclose(estimate(circuit, ["ZI", "IZ", "XI"]).evs, [np.cos(0.9) / 3, 1, 0], atol=1e-12)


def test_too_many_outcomes_are_refused_with_the_way_out(monkeypatch):
    monkeypatch.setattr("bbqram.qiskit.estimator._MOST_OUTCOMES", 10)
    circuit = QuantumCircuit(5, 5)
    circuit.h(range(5))
    circuit.measure(range(5), range(5))
    circuit.h(range(5))
    with pytest.raises(InvalidInput, match="Give a precision"):
        estimate(circuit, "IIIIX")
    data = estimate(circuit, "IIIIX", default_precision=0.05, seed_simulator=1)
    assert abs(data.evs) < 4 * data.stds < 0.21


def test_a_last_measurement_collapses_the_state_too():
    circuit = QuantumCircuit(2, 1)
    circuit.h(0)
    circuit.cx(0, 1)
    circuit.measure(0, 0)
    circuit.h(1)
    close(estimate(circuit, ["ZX", "XZ", SparseObservable("Ir")]).evs, [0, 1, 0.5], 1e-12)


def misreading(*rows):
    model = noise.NoiseModel()
    model.add_all_qubit_readout_error(rows)
    return model


def test_a_readout_error_shrinks_a_value_exactly():
    circuit = holding(state_preparation_gate([3, 1], method="angles").compact())
    data = estimate(circuit, "Z", noise_model=misreading([0.8, 0.2], [0.2, 0.8]))
    assert (data.evs, data.stds) == (pytest.approx(0.48, abs=1e-5), 0)


def measuring_anywhere(random):
    circuit = QuantumCircuit(3, 2)
    for _ in range(12):
        first, second = random.permutation(3)[:2].tolist()
        kind, bit = random.choice(["u", "cx", "measure", "reset", "if"], p=[0.4, 0.25, 0.2, 0.05, 0.1]), first % 2
        if kind == "if":
            with circuit.if_test((bit, 1)):
                circuit.h(second)
        else:
            arguments = {"u": [*random.normal(size=3), first], "cx": [first, second], "measure": [first, bit]}
            getattr(circuit, kind)(*arguments.get(kind, [first]))
    return circuit


@pytest.mark.parametrize("seed", range(8))
def test_it_agrees_with_qiskits_estimator_on_aer_with_measurements_anywhere_and_readout_errors(seed):
    random, model = np.random.default_rng(seed), noise.NoiseModel()
    if seed % 3:
        model = misreading([0.95, 0.05], [0.3, 0.7])
        model.add_readout_error([[0.75, 0.25], [0, 1]], [1], warnings=False)
    if seed % 3 == 2:
        model.add_quantum_error(noise.reset_error(0.1, 0.3).compose(noise.depolarizing_error(0.2, 1)), "measure", [2])
    circuit, bases = measuring_anywhere(random), random.choice(list("XYZ"), (2, 3))
    observables = [
        "".join(np.where(list(np.ndindex(2, 2, 2))[mask], row, "I")) for row in bases for mask in range(1, 8)
    ]
    aer = AerSimulator(noise_model=model, max_parallel_threads=1)
    theirs = BackendEstimatorV2(backend=aer, options={"seed_simulator": seed, "default_precision": 0.015})
    expected = theirs.run([(circuit, observables)]).result()[0].data
    found = estimate(circuit, observables, noise_model=model, seed_simulator=seed, shots=10_000)
    assert (abs(found.evs - expected.evs) <= 4 * np.hypot(found.stds, expected.stds) + 1e-3).all()


@pytest.mark.parametrize("flips", [(0, 0), (0.1, 0.3)])
def test_any_product_of_projectors_and_paulis_is_that_of_dense_matrices(flips):
    random, circuit = np.random.default_rng(1), QuantumCircuit(5)
    vector = (random.normal(size=32) + 1j * random.normal(size=32)) * (random.random(32) < 0.5)
    circuit.prepare_state(vector, normalize=True)
    confusion = np.array([[1 - flips[0], flips[0]], [flips[1], 1 - flips[1]]])
    misread = {"I": np.eye(2)}
    for pauli, up, down in ("Z01", "X+-", "Yrl"):
        projectors = [Statevector.from_label(label).to_operator().data for label in (up, down)]
        misread[up], misread[down] = np.einsum("ij,ikl->jkl", confusion, projectors)
        misread[pauli] = misread[up] - misread[down]
    labels = ["".join(row) for row in random.choice(list(misread), (60, 5))]
    expected = [np.vdot(vector, reduce(np.kron, map(misread.get, label)) @ vector).real for label in labels]
    found = estimate(circuit, list(map(SparseObservable, labels)), noise_model=misreading(*confusion)).evs
    close(found, np.array(expected) / np.vdot(vector, vector).real, 1e-10)


def test_projectors_and_uneven_readout_errors_are_not_expanded_at_any_width():
    circuit = QuantumCircuit(200)
    circuit.h(0)
    circuit.cx(0, range(1, 200))
    found = estimate(circuit, [SparseObservable(letter * 200) for letter in "0+"]).evs
    np.testing.assert_allclose(found, [0.5, 2.0**-199], rtol=1e-10)
    found = estimate(circuit, "X" * 200, noise_model=misreading([1, 0], [0.001, 0.999])).evs
    assert found == pytest.approx(0.999**200)


def test_many_misread_measurements_are_still_exact():
    circuit = QuantumCircuit(1, 60)
    for bit in range(60):
        circuit.measure(0, bit)
        circuit.x(0)
    assert estimate(circuit, "Z", noise_model=misreading([0.6, 0.4], [0.4, 0.6])).evs == pytest.approx(0.2)


def test_a_long_run_of_random_outcomes_is_refused_at_once():
    circuit = QuantumCircuit(1, 1)
    for _ in range(200):
        circuit.h(0)
        circuit.measure(0, 0)
    with pytest.raises(InvalidInput, match="over 1,024 states"):
        estimate(circuit, "Z")


@pytest.mark.parametrize("precision", [1e-6, 1e-10, 1e-300])
def test_a_fine_precision_is_exact_or_refused_with_the_limit(precision):
    circuit, model = QuantumCircuit(1), noise.NoiseModel()
    circuit.ry(0.7, 0)
    assert estimate(circuit, "Z", None, precision).evs == pytest.approx(np.cos(0.7), abs=1e-14)
    model.add_all_qubit_quantum_error(noise.pauli_error([("X", 0.1), ("I", 0.9)]), "ry")
    with pytest.raises(InvalidInput, match=r"at most 100,000,000. So precision must be at least 0.0001"):
        estimate(circuit, "Z", None, precision, noise_model=model)
    finest = estimate(circuit, "Z", None, 1e-4, noise_model=model, seed_simulator=0)
    assert abs(finest.evs - 0.8 * np.cos(0.7)) < 4 * finest.stds < 4e-4
    with pytest.raises(InvalidInput, match="shots must be at most"):
        SparseBackend().run(circuit, shots=10**12)
