import numpy as np
import pytest
from qiskit import ClassicalRegister, QuantumCircuit, QuantumRegister, transpile
from qiskit.circuit import Gate, Parameter, library
from qiskit.circuit.random import random_circuit as random_qiskit_circuit
from qiskit.primitives import BackendEstimatorV2, BackendSamplerV2
from qiskit.quantum_info import SparsePauliOp, Statevector, random_clifford, random_unitary

from bbqram.circuits.gates import Gate as OurGate
from bbqram.errors import InvalidInput
from bbqram.qiskit.backend import SparseBackend
from tests.support.exports import random_circuit
from tests.support.gates import amplitudes


def assert_same_state(circuit, expected=None):
    np.testing.assert_allclose(amplitudes(circuit), Statevector(expected or circuit).data, rtol=0, atol=1e-10)


def scrambled(width):
    circuit = QuantumCircuit(width)
    for qubit, angles in enumerate(np.random.default_rng(width).uniform(0.3, 2.8, (width, 3))):
        circuit.u(*angles, qubit)
    return circuit


@pytest.mark.parametrize("seed", range(20))
def test_random_circuits_over_the_gate_set_match_statevector(seed):
    assert_same_state(random_circuit(seed)[1])


@pytest.mark.parametrize("seed", range(20))
def test_mostly_classical_circuits_match_statevector(seed):
    """Few branches on more qubits, so that rotations meet branches with and without a partner."""
    random, circuit = np.random.default_rng(seed), QuantumCircuit(10)
    weights = np.array([8.0 if gate <= OurGate.CSWAP else 1.0 for gate in OurGate])
    for gate in map(OurGate, random.choice(len(OurGate), 150, p=weights / weights.sum())):
        angles = [random.choice([np.pi, -np.pi / 2, random.normal()])] * gate.has_angle
        getattr(circuit, gate.label)(*angles, *random.permutation(10)[: gate.arity].tolist())
    assert_same_state(circuit)


@pytest.mark.parametrize("seed", range(8))
def test_qiskits_other_standard_gates_match_statevector(seed):
    assert_same_state(random_qiskit_circuit(6, 8, seed=seed))


@pytest.mark.parametrize(
    "operation",
    [
        library.MCXGate(4, ctrl_state=5),
        library.MCPhaseGate(0.7, 3),
        library.CXGate(ctrl_state=0),
        library.CCXGate(ctrl_state=1),
        library.HGate().control(2, annotated=False),
        library.YGate().control(3, annotated=False),
        library.SwapGate().control(2, ctrl_state=2, annotated=False),
        library.RYGate(0.4).control(3, annotated=False),
        library.RZGate(0.4).control(2, annotated=True),
        library.RXXGate(0.4).power(0.5, annotated=True),
        library.QFTGate(2).power(-3, annotated=True).control(2, ctrl_state=1).control(ctrl_state=0),
        library.CXGate(ctrl_state=0).control(2, annotated=True).inverse(),
        library.UnitaryGate(random_unitary(8, seed=1)),
        library.PermutationGate([2, 0, 1]),
        library.QFTGate(4),
        library.GlobalPhaseGate(0.3),
        random_clifford(3, seed=1),
    ],
    ids=lambda operation: operation.name,
)
def test_library_operations_match_statevector(operation):
    circuit = scrambled(5)
    circuit.append(operation, [3, 0, 4, 1, 2][: operation.num_qubits])
    assert_same_state(circuit)


def test_nested_gates_keep_their_global_phase_whatever_their_name():
    inner = QuantumCircuit(2, global_phase=0.4, name="cx")
    inner.rxx(0.3, 0, 1)
    circuit = scrambled(3)
    circuit.global_phase = 1.1
    circuit.append(inner.to_gate(), [2, 0])
    circuit.barrier()
    assert_same_state(circuit)


@pytest.mark.parametrize("level", range(4))
def test_a_transpiled_circuit_has_the_same_state(level):
    circuit = random_qiskit_circuit(5, 5, seed=3)
    circuit.swap(0, 3)
    circuit.swap(3, 1)
    circuit.mcx([0, 1, 2, 3], 4)
    assert_same_state(transpile(circuit, SparseBackend(), optimization_level=level, seed_transpiler=0), circuit)


@pytest.mark.parametrize("seed", range(10))
def test_long_chains_on_one_qubit_match_statevector(seed):
    random, circuit = np.random.default_rng(seed), scrambled(2)
    for qubit in (0, 1, 0):
        circuit.cx(0, 1)
        for name in random.choice(["h", "t", "s", "x", "sx", "id"], 4 * seed + 8):
            getattr(circuit, name)(qubit)
    assert_same_state(circuit)


@pytest.mark.parametrize("level", range(4))
def test_delays_and_their_neighbours_survive_transpile_and_do_nothing(level):
    circuit = scrambled(3)
    circuit.delay(100, 0)
    circuit.delay(1.5, 1, unit="us")
    circuit.id(2)
    circuit.barrier()
    with circuit.box():
        circuit.delay(16, 2)
    transpiled = transpile(circuit, SparseBackend(), optimization_level=level)
    assert transpiled.count_ops()["delay"] == 2
    assert_same_state(transpiled, scrambled(3))


def test_state_of_chosen_qubits_is_not_renormalised():
    circuit = QuantumCircuit(3)
    circuit.x(2)
    circuit.ry(2 * np.arcsin(0.6), 1)
    state, leakage = SparseBackend().state_of(circuit, [circuit.qubits[2], 0])
    np.testing.assert_allclose(state.to_dense(), [0, 0.8, 0, 0])
    assert leakage == pytest.approx(0.36)


def test_initialize_runs_on_fresh_qubits():
    circuit = QuantumCircuit(2)
    circuit.initialize([0.5, -0.5, 0.5j, 0.5])
    np.testing.assert_allclose(amplitudes(circuit), [0.5, -0.5, 0.5j, 0.5], atol=1e-10)


def test_hundreds_of_qubits_are_transpiled_run_and_measured():
    circuit = QuantumCircuit(300)
    circuit.h(0)
    circuit.cx(0, range(1, 299))
    circuit.mcx(list(range(299)), 299)
    circuit.measure_all()
    backend = SparseBackend()
    counts = backend.run(transpile(circuit, backend), shots=100, seed_simulator=1).result().get_counts()
    assert counts.keys() == {"0" * 300, "1" * 300}


def biased():
    low, high = ClassicalRegister(2, "low"), ClassicalRegister(1, "high")
    circuit = QuantumCircuit(QuantumRegister(3), low, high)
    circuit.x(0)
    circuit.measure(0, low[1])
    circuit.ry(2 * np.arcsin(0.6), 2)
    circuit.measure(2, high[0])
    return circuit


def test_counts_follow_the_probabilities_and_the_seed():
    def run(seed):
        return SparseBackend(shots=10_000).run(biased(), memory=True, seed_simulator=seed).result()

    counts, memory = run(1).get_counts(), run(1).get_memory()
    assert counts.keys() == {"0 10", "1 10"}
    assert counts["1 10"] == memory.count("1 10") == pytest.approx(3600, abs=200)
    assert memory != run(2).get_memory()


def test_qiskits_sampler_and_estimator_run_on_it():
    data = BackendSamplerV2(backend=SparseBackend(), options={"seed_simulator": 1}).run([biased()], shots=4000)
    data = data.result()[0].data
    assert data.low.get_counts() == {"10": 4000}
    assert data.high.get_counts()["1"] == pytest.approx(1440, abs=120)

    circuit, observable = scrambled(2), SparsePauliOp(["XZ", "YI"])
    estimator = BackendEstimatorV2(backend=SparseBackend(), options={"seed_simulator": 1})
    value = estimator.run([(circuit, observable)], precision=0.01).result()[0].data.evs
    assert value == pytest.approx(Statevector(circuit).expectation_value(observable).real, abs=0.06)


@pytest.mark.parametrize(
    ("spoil", "cause"),
    [
        (lambda circuit: circuit.add_var("flag", True), "classical variables"),
        (lambda circuit: circuit.append(Gate("wide", 20, []).power(0.5, annotated=True), range(20)), "not whole"),
        (lambda circuit: circuit.ry(Parameter("theta"), 0), "unbound parameters, such as theta"),
        (lambda circuit: circuit.append(Gate("mystery", 1, []), [0]), '"mystery", which has no definition'),
        (lambda circuit: circuit.ry(float("nan"), 0), "angle of nan"),
        (lambda circuit: circuit.h(range(40)), "max_branches = 1,000"),
    ],
)
def test_what_cannot_run_is_refused_with_its_cause(spoil, cause):
    circuit = QuantumCircuit(40, 1)
    spoil(circuit)
    with pytest.raises(InvalidInput, match=cause):
        SparseBackend(max_branches=1000).run(circuit)


@pytest.mark.parametrize("options", [{"shots": 0}, {"shots": 1.5}, {"shot": 5}])
def test_bad_options_are_refused(options):
    with pytest.raises(InvalidInput, match="shot"):
        SparseBackend().run(biased(), **options)


@pytest.mark.parametrize("qubits", [None, [0, 0], [1025], [-1]])
def test_bad_choices_of_qubits_are_refused(qubits):
    with pytest.raises(InvalidInput, match="at most 1,024"):
        SparseBackend().state_of(QuantumCircuit(1025), qubits)


@pytest.mark.parametrize("width", [40, 63])
def test_a_state_too_wide_to_be_dense_is_refused_with_the_way_out(width):
    with pytest.raises(InvalidInput, match="indices and amplitudes"):
        SparseBackend().state_of(QuantumCircuit(width))[0].to_dense()
