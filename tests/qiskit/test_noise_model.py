"""Aer's noise models, judged by Aer's own density matrix or counts."""

import numpy as np
import pytest
from qiskit import QuantumCircuit, transpile
from qiskit.circuit.library import XGate
from qiskit.quantum_info import SparsePauliOp
from qiskit_aer import AerSimulator, noise

from bbqram import SparseBackend, SparseEstimator, state_preparation_gate
from bbqram.errors import InvalidInput
from tests.support.gates import amplitudes, close, holding
from tests.support.shots import assert_alike, assert_drawn_from, counts_of

FLIP = noise.pauli_error([("X", 0.3), ("I", 0.7)])


def model_of(*errors):
    model = noise.NoiseModel()
    for error, names, *qubits in errors:
        if qubits:
            model.add_quantum_error(error, names, qubits, warnings=False)
        else:
            model.add_all_qubit_quantum_error(error, names)
    return model


def density_matrix(circuit, model):
    saving = circuit.copy()
    saving.save_density_matrix()
    aer = AerSimulator(method="density_matrix", noise_model=model, max_parallel_threads=1)
    return aer.run(saving).result().data()["density_matrix"]


def assert_agrees_with_aer(circuit, model, shots=4000):
    counts = counts_of(circuit.measure_all(inplace=False), shots, noise_model=model)
    assert_drawn_from(counts, density_matrix(circuit, model).probabilities_dict())


def sample():
    circuit = QuantumCircuit(3)
    circuit.sx(0)
    circuit.rz(0.4, 0)
    circuit.cx(0, 1)
    circuit.append(XGate(label="slow"), [1])
    circuit.x(2)
    circuit.cx(2, 1)
    circuit.id(1)
    circuit.delay(10, 2)
    circuit.sx(0)
    circuit.reset(0)
    circuit.ry(0.5, 0)
    circuit.ccx(1, 2, 0)
    return circuit


MODELS = {
    "depolarizing": [(noise.depolarizing_error(0.3, 1), ["sx", "rz"]), (noise.depolarizing_error(0.4, 2), "cx")],
    "rightmost letter first": [(noise.pauli_error([("IX", 0.4), ("YZ", 0.1), ("II", 0.5)]), "cx")],
    "PauliError": [(noise.PauliError(["IXY", "III"], [0.3, 0.7]), "ccx")],
    "Lindblad": [(noise.PauliLindbladError(["IXY", "ZXI", "IIX", "IXZ"], [0.3, 0.1, 0.2, 0.4]), "ccx")],
    "certain": [(noise.pauli_error([("X", 1)]), "x")],
    "given qubits replace all": [(FLIP.tensor(FLIP), "cx"), (noise.pauli_error([("XI", 1)]), "cx", 2, 1)],
    "given qubits in order": [(noise.pauli_error([("XI", 1)]), "cx", 1, 2)],
    "a label replaces the name": [(FLIP, "x")],
    "by label": [(FLIP, "slow")],
    "idle": [(FLIP, ["id", "delay"])],
    "after a reset": [(FLIP, "reset")],
    "resets": [(noise.reset_error(0.2, 0.3).tensor(noise.reset_error(0.4)), "cx")],
    "relaxation": [(noise.thermal_relaxation_error(10, 6, 4, 0.2), ["x", "sx", "ry"])],
}


@pytest.mark.parametrize("name", MODELS)
def test_errors_on_gates_agree_with_aers_density_matrix(name):
    assert_agrees_with_aer(sample(), model_of(*MODELS[name]))


def test_errors_of_measurement_and_readout_agree_with_aer_and_steer_conditions():
    model = model_of((FLIP, "measure", 0))
    model.add_all_qubit_readout_error([[0.9, 0.1], [0.25, 0.75]])
    model.add_readout_error([[0.7, 0.3], [0, 1]], [1], warnings=False)
    circuit = QuantumCircuit(3, 4)
    circuit.measure(0, 0)
    with circuit.if_test((0, 1)):
        circuit.x(1)
    circuit.cx(0, 2)
    circuit.measure([0, 1, 2], [1, 2, 3])
    aer = AerSimulator(noise_model=model, max_parallel_threads=1)
    on_aer = aer.run(circuit, shots=10_000, seed_simulator=1).result().get_counts()
    assert_alike(counts_of(circuit, 10_000, noise_model=model), on_aer)


def tiny():
    return state_preparation_gate([1, -2, 0.5, 3], method="angles", precision=4, qram="multiplexer")


@pytest.mark.parametrize("form", ["full", "compact"])
def test_an_error_follows_every_such_gate_within_ours_and_the_noiseless_rest_is_named(form):
    gate, rate = tiny(), 0.015
    first_cx = next(step.qubits for step in gate.definition.data if step.name == "cx")
    model = model_of(
        (noise.depolarizing_error(rate, 2), "cx"),
        (noise.depolarizing_error(rate, 3), "ccx"),
        (FLIP.tensor(FLIP), "cx", *(gate.definition.find_bit(qubit).index for qubit in first_cx)),
    )
    circuit = holding(gate.compact() if form == "compact" else gate)
    circuit.measure_all()
    with pytest.warns(UserWarning, match=f"no error for .*{gate.definition.count_ops()['cry']} cry"):
        counts = counts_of(circuit, 300, noise_model=model)
    expected = exact_chances(gate.definition, model, range(circuit.num_qubits))
    assert_drawn_from(counts, expected)


def exact_chances(circuit, model, qubits):
    """Aer's density matrix lacks some of our gates, so those go in as matrices, which have no error either."""
    plain = circuit.copy_empty_like()
    for step in circuit.data:
        if step.name in model.noise_instructions:
            plain.append(step)
        else:
            plain.unitary(step.operation.to_matrix(), step.qubits)
    return density_matrix(plain, model).probabilities_dict(list(qubits))


@pytest.mark.filterwarnings("error")
def test_transpiling_rewrites_our_gate_in_the_models_gates():
    model = model_of((noise.depolarizing_error(0.002, 2), "cx"))
    circuit = transpile(holding(tiny()), SparseBackend(noise_model=model), optimization_level=0)
    assert circuit.count_ops().keys() <= set(model.basis_gates)
    assert_agrees_with_aer(circuit, model, shots=100)


@pytest.mark.filterwarnings("error")
def test_an_error_under_our_gates_label_strikes_once_after_it():
    gate = tiny().compact()
    gate.label = "load"
    circuit = holding(gate)
    chances = abs(SparseBackend().state_of(circuit)[0].to_dense()) ** 2
    counts = counts_of(
        circuit.measure_all(inplace=False), noise_model=model_of((noise.pauli_error([("XI", 1)]), "load"))
    )
    assert_drawn_from(counts, {f"{value ^ 2:02b}": chance for value, chance in enumerate(chances)})


def test_the_estimator_averages_trajectories_and_gives_their_standard_error():
    model, observable = model_of(*MODELS["depolarizing"]), SparsePauliOp(["ZZI", "IIX", "ZIZ"], [1, 2, -0.5])
    data = SparseEstimator(noise_model=model, seed_simulator=1).run([(sample(), observable)], precision=0.02).result()
    exact = density_matrix(sample(), model).expectation_value(observable).real
    assert 0.001 < data[0].data.stds < 0.05
    assert abs(data[0].data.evs - exact) < 4 * data[0].data.stds


def joint_readout():
    model = noise.NoiseModel()
    model.add_readout_error(np.full((4, 4), 0.25), [0, 1])
    return model


@pytest.mark.parametrize(
    ("model", "cause"),
    [
        (model_of((noise.amplitude_damping_error(0.1), "x")), '"kraus" error on "x"'),
        (model_of((noise.thermal_relaxation_error(10, 15, 1), "sx")), '"kraus" error on "sx"'),
        (model_of((noise.coherent_unitary_error(np.diag([1, 1j])), "id")), '"unitary" error on "id"'),
        (model_of((FLIP.tensor(FLIP), "slow")), 'on 2 qubits for "slow"'),
        (model_of((noise.PauliLindbladError(["X"], [-0.1]), "x")), 'negative rate -0.1 on "x"'),
        (joint_readout(), r"joint readout error on qubits \[0, 1\]"),
        ({"gate": 0.1}, "must be an Aer NoiseModel"),
    ],
)
def test_any_other_error_is_refused_by_name(model, cause):
    with pytest.raises(InvalidInput, match=cause):
        SparseBackend().run(sample(), noise_model=model)


def test_a_lindblad_error_on_a_whole_layer_is_never_expanded():
    layer, rates = QuantumCircuit(40), np.linspace(0, 0.4, 40)
    generators = ["I" * (39 - qubit) + "Y" + "I" * qubit for qubit in range(40)]
    circuit = holding(layer.to_gate(label="layer"))
    circuit.measure_all()
    counts = counts_of(circuit, 100, noise_model=model_of((noise.PauliLindbladError(generators, rates), "layer")))
    for qubit, chance in enumerate((1 - np.exp(-2 * rates)) / 2):
        ones = sum(count for bits, count in counts.items() if bits[~qubit] == "1")
        assert_drawn_from({"0": 100 - ones} | ({"1": ones} if ones else {}), {"0": 1 - chance, "1": chance})


@pytest.mark.filterwarnings("ignore:Within composite gates")
@pytest.mark.parametrize("level", [1, 2, 3])
@pytest.mark.parametrize("knows_the_model", [False, True])
@pytest.mark.parametrize("values", [[0, 0, 0, 1], [0, 1]])
def test_a_compact_gate_stays_whole_and_noisy_through_transpile(values, knows_the_model, level):
    model = model_of((noise.depolarizing_error(0.05, 3), "cswap"), (noise.depolarizing_error(0.05, 2), "cry"))
    gate, circuit = state_preparation_gate(values, method="angles", precision=4).compact(), QuantumCircuit(2)
    circuit.x(0)
    circuit.append(gate, range(gate.num_qubits))
    circuit.x(0)
    circuit.cx(0, 1)
    circuit.measure_all()
    backend = SparseBackend(noise_model=model if knows_the_model else None)
    transpiled = transpile(circuit, backend, optimization_level=level)
    assert gate in [step.operation for step in transpiled.data]
    assert len(counts_of(transpiled, 40, noise_model=model)) > 1


def test_a_controlled_power_of_a_compact_gate_transpiles_for_a_noisy_backend():
    circuit = QuantumCircuit(3)
    circuit.h(0)
    circuit.append(tiny().compact().control(ctrl_state=0).power(2), range(3))
    backend = SparseBackend(noise_model=model_of((noise.depolarizing_error(0.01, 2), "cx")))
    close(amplitudes(transpile(circuit, backend)), amplitudes(circuit), 1e-10)
