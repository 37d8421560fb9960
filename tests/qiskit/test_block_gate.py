"""All that Qiskit does to a gate. The reference is the gate's matrix, as Qiskit alone finds it from the definition."""

import copy
import io
import pickle
from functools import cache

import numpy as np
import pytest
from numpy.linalg import matrix_power
from qiskit import QuantumCircuit, QuantumRegister, qasm2, qpy, transpile
from qiskit.circuit import AnnotatedOperation, CircuitError, ControlModifier, InverseModifier, PowerModifier
from qiskit.quantum_info import Operator, Statevector

from bbqram import SparseBackend, state_preparation_gate
from tests.support.gates import amplitudes, close, holding, matrix_on, tiny

VALUES = (1, -2, -0.5, 3)


def gate_of(values=VALUES):
    return tiny(values, qram="multiplexer")


@cache
def matrix(values):
    gate = gate_of(values)
    return np.array([Statevector.from_int(i, 2**gate.num_qubits).evolve(gate.definition).data[:4] for i in range(4)]).T


def expected(power, controls=0, state=0, values=VALUES):
    chosen = np.diag(np.arange(1 << controls) == state).astype(float)
    return np.kron(matrix_power(matrix(values), power), chosen) + np.kron(np.eye(4), np.eye(1 << controls) - chosen)


def within(gate):
    return holding(gate).to_gate()


# How a gate is changed; and the power, the number of controls and their state that result.
FORMS = {
    "square": (lambda gate: gate.power(2), 2, 0, 0),
    "power -1": (lambda gate: gate.power(-1), -1, 0, 0),
    "power 0": (lambda gate: gate.power(0), 0, 0, 0),
    "powers": (lambda gate: (gate ** np.int64(-3)).inverse(annotated=True).power(1.0, annotated=True), 3, 0, 0),
    "repeat": (lambda gate: gate.repeat(2), 2, 0, 0),
    "closed": (lambda gate: gate.control(), 1, 1, 1),
    "open": (lambda gate: gate.control(ctrl_state=0), 1, 1, 0),
    "mixed": (lambda gate: gate.control(2, ctrl_state="01").power(-2).control(label="mine"), -2, 3, 3),
    "annotated": (
        lambda gate: AnnotatedOperation(gate, [InverseModifier(), ControlModifier(2, 2), PowerModifier(2)]),
        *(-2, 2, 2),
    ),
    "nested": (lambda gate: within(gate).control(ctrl_state=0, annotated=True).power(-2), -2, 1, 0),
}


def through_qpy(circuit, **options):
    file = io.BytesIO()
    qpy.dump(circuit, file, **options)
    return qpy.load(io.BytesIO(file.getvalue()))[0]


KEEPING = {
    "as it is": lambda circuit: circuit,
    "pickle": lambda circuit: pickle.loads(pickle.dumps(circuit)),
    "deepcopy": copy.deepcopy,
    "inverse twice": lambda circuit: circuit.inverse().inverse(),
    "transpile 0": lambda circuit: transpile(circuit, SparseBackend(), optimization_level=0),
    "transpile 3": lambda circuit: transpile(circuit, SparseBackend(), optimization_level=3),
}
OPENING = {
    "qpy": through_qpy,
    "oldest qpy": lambda circuit: through_qpy(circuit, version=qpy.QPY_COMPATIBILITY_VERSION),
    "decompose": lambda circuit: circuit.decompose(),
}


def assert_acts_as(circuit, power, controls, state):
    close(matrix_on(circuit, list(range(controls + 2))), expected(power, controls, state), 1e-9)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("is_compact", [False, True], ids=["full", "compact"])
def test_every_form_stays_whole_and_right(form, is_compact, monkeypatch):
    change, *meaning = FORMS[form]
    matrix(VALUES)
    monkeypatch.setattr("bbqram.qiskit.block_gate.append_gates", lambda *_: pytest.fail("It built the definition."))
    circuit = holding(change(gate_of().compact() if is_compact else gate_of()))
    for treat in KEEPING.values():
        assert_acts_as(treat(circuit), *meaning)


@pytest.mark.parametrize("form", FORMS)
def test_qiskits_own_classes_take_a_small_compact_gate(form):
    change, *meaning = FORMS[form]
    close(Operator(holding(change(gate_of().compact()))).data, expected(*meaning), 1e-9)


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("treatment", OPENING)
def test_every_form_is_saved_and_decomposed(form, treatment):
    change, *meaning = FORMS[form]
    assert_acts_as(OPENING[treatment](holding(change(gate_of()))), *meaning)


@pytest.mark.parametrize(
    "treat",
    [
        *OPENING.values(),
        lambda circuit: transpile(circuit, basis_gates=["u", "cx", "ccx"], qubits_initially_zero=False),
        lambda circuit: qasm2.loads(qasm2.dumps(circuit), custom_instructions=qasm2.LEGACY_CUSTOM_INSTRUCTIONS),
        KEEPING["transpile 3"],
    ],
)
def test_gates_of_one_name_are_kept_apart(treat):
    other = (2, 1, 1, -1)
    gates = [gate_of(values).control(ctrl_state=state) for state in (0, 1) for values in (VALUES, other)]
    both = np.kron(matrix(other) @ matrix(VALUES), np.eye(2))
    close(amplitudes(treat(holding(*gates)), range(3)), both[:, 0], 1e-7)


def test_qiskits_own_control_of_a_circuit_that_holds_it_is_right():
    assert_acts_as(holding(within(gate_of()).control(annotated=False)), 1, 1, 1)


def test_equality_and_copies_need_no_definition():
    large = np.random.default_rng(0).normal(size=1 << 12)
    gate = state_preparation_gate(large)
    assert gate == state_preparation_gate(large) == gate.inverse().inverse() == pickle.loads(pickle.dumps(gate))
    assert gate.control(ctrl_state=0) == copy.deepcopy(gate.control(ctrl_state=0)) != gate.control()
    assert gate not in (state_preparation_gate(-large), gate.inverse(), gate.compact(), gate.power(2))


def test_a_renamed_copy_runs_and_leaves_the_original_alone():
    gate = gate_of().compact()
    assert_acts_as(holding(gate.copy(name="load")), 1, 0, 0)
    assert gate.name == "bbqram_compact"


def test_registers_stand_for_their_qubits():
    gate = gate_of()
    ancillas, addr = QuantumRegister(gate.num_qubits - 2), QuantumRegister(2)
    circuit = QuantumCircuit(ancillas, addr)
    circuit.append(gate, [addr, ancillas])
    close(amplitudes(circuit, addr), matrix(VALUES)[:, 0], 1e-12)
    with pytest.raises(CircuitError, match=f"takes {gate.num_qubits} qubits.* not 2"):
        circuit.append(gate, addr)


def test_controls_come_before_the_reflection_qubits():
    gate = gate_of()
    assert gate.reflection_qubits == gate.inverse().reflection_qubits == [0, 1]
    assert gate.control(2).control().power(2).reflection_qubits == [3, 4]
    assert (gate.control(2).compact().num_qubits, gate.control(2).addr_size) == (4, 2)


@pytest.mark.parametrize(
    ("attempt", "cause"),
    [
        (lambda gate: gate.power(0.5), "must be whole"),
        (lambda gate: gate.control().power(float("nan")), "must be whole"),
        (lambda gate: amplitudes(holding(AnnotatedOperation(gate, PowerModifier(0.5)))), "not whole"),
        (lambda gate: gate.compact().definition, "leave out compact"),
        (lambda gate: through_qpy(holding(gate.compact())), "leave out compact"),
        (lambda gate: through_qpy(holding(gate.compact().control(ctrl_state=0))), "leave out compact"),
        (lambda gate: within(gate.compact()).control(annotated=False), "annotated=True|bbqram_compact"),
        (lambda gate: transpile(holding(gate.compact().control()), basis_gates=["u", "cx"]), "compact"),
    ],
)
def test_what_cannot_be_done_is_refused(attempt, cause):
    with pytest.raises(Exception, match=cause):
        attempt(gate_of())


def test_a_label_is_kept_unless_another_is_given():
    gate = gate_of()
    gate.label = "load"
    forms = [gate.compact(), gate.control(), gate.control().compact().control(), gate.inverse(), gate.power(2)]
    assert {form.label for form in forms} == {"load"}
    assert gate.control(label="mine").inverse().label == "mine"
