"""The exports in other toolchains' own parsers and simulators. Each of them puts the first qubit leftmost."""

import numpy as np
import pytest
from qiskit.quantum_info import Operator

from bbqram.circuits.resources import resources
from bbqram.exports.export import export_circuit
from tests.support.exports import PAPER, built, exported, random_circuit, simulated

pytestmark = pytest.mark.toolchains


def names_of(circuit):
    return [(register.name, index) for register in circuit.registers for index in range(register.size)]


class Cirq:
    def __init__(self, text, names):
        import cirq
        from cirq.contrib.qasm_import import circuit_from_qasm

        self.circuit = cirq.unroll_circuit_op(circuit_from_qasm(text), deep=True, tags_to_check=None)
        self.order = [cirq.NamedQubit(f"{name}_{index}") for name, index in names]

    def unitary(self):
        return self.circuit.unitary(self.order)

    def state(self):
        return self.circuit.final_state_vector(qubit_order=self.order, dtype=np.complex128)

    def toffolis(self):
        return sum(len(operation.qubits) == 3 for operation in self.circuit.all_operations())


class Tket:
    def __init__(self, text, names):
        from pytket.passes import DecomposeBoxes
        from pytket.qasm import circuit_from_qasm_str
        from pytket.unit_id import Qubit

        self.circuit = circuit_from_qasm_str(text)
        DecomposeBoxes().apply(self.circuit)
        # pytket orders qubits by name.
        self.circuit.rename_units({Qubit(*name): Qubit(place) for place, name in enumerate(names)})

    def unitary(self):
        return self.circuit.get_unitary()

    def state(self):
        return self.circuit.get_statevector()

    def toffolis(self):
        return sum(len(command.qubits) == 3 for command in self.circuit.get_commands())


class PennyLane:
    def __init__(self, text, names):
        import pennylane

        self.library, self.order = pennylane, [f"{name}[{index}]" for name, index in names]
        self.tape = pennylane.tape.make_qscript(pennylane.from_qasm3(text))()

    def unitary(self):
        return self.library.matrix(self.tape, wire_order=self.order)

    def state(self):
        tape = self.tape.copy(measurements=[self.library.state()])
        return self.library.execute([tape], self.library.device("default.qubit", wires=self.order))[0]

    def toffolis(self):
        return sum(len(operation.wires) == 3 for operation in self.tape.operations)


class Braket:
    def __init__(self, text, names):
        from braket.circuits import Circuit

        # Braket leaves out a qubit that no gate touches.
        self.circuit = Circuit.from_ir(text).i(range(len(names)))

    def unitary(self):
        return self.circuit.to_unitary()

    def state(self):
        from braket.devices import LocalSimulator

        return LocalSimulator().run(self.circuit.state_vector(), shots=0).result().values[0]

    def toffolis(self):
        return sum(len(instruction.target) == 3 for instruction in self.circuit.instructions)


each_toolchain = pytest.mark.parametrize(
    ("toolchain", "format"),
    [(Cirq, "qasm2"), (Cirq, "qasm3"), (Tket, "qasm2"), (PennyLane, "qasm3_pennylane"), (Braket, "qasm3_braket")],
)


@each_toolchain
@pytest.mark.parametrize("view", ["gates", "clifford_t"])
def test_every_gate_means_the_same_global_phase_included(toolchain, format, view):
    circuit, twin = random_circuit(0)
    loaded = toolchain(exported(circuit, format, view).decode(), names_of(circuit))
    np.testing.assert_allclose(loaded.unitary(), Operator(twin).reverse_qargs().data, rtol=0, atol=1e-13)


@each_toolchain
@pytest.mark.parametrize("values", [[[-1, 2], [3, 0.5]], [-1 + 2j, 0.5j]], ids=["real", "complex"])
def test_a_small_preparation_gives_the_simulated_state(toolchain, format, values):
    circuit = built(values, method="angles", precision=4, qram="multiplexer")
    expected = simulated(circuit)
    state = toolchain(exported(circuit, format).decode(), names_of(circuit)).state()
    in_our_order = np.reshape(state, [2] * circuit.qubit_count).T.ravel()
    np.testing.assert_allclose(in_our_order[: len(expected)], expected, rtol=0, atol=1e-12)


@each_toolchain
def test_a_circuit_with_arithmetic_and_routers_loads_whole(toolchain, format):
    circuit = built(PAPER[:, :2], precision=4, cells="quantum")
    loaded = toolchain(exported(circuit, format).decode(), names_of(circuit))
    assert loaded.toffolis() == resources(circuit)["toffoli"]


def test_opaque_queries_reach_pytket_and_cirq():
    from cirq.contrib.qasm_import import circuit_from_qasm
    from pytket.qasm import circuit_from_qasm_str

    circuit = built(PAPER, method="angles")
    in_tket = circuit_from_qasm_str(exported(circuit, "qasm2", "opaque_qram").decode())
    assert sum(command.op.get_name().startswith("qram_") for command in in_tket.get_commands()) == 8
    in_cirq = circuit_from_qasm(exported(circuit, "qasm3", "opaque_qram").decode())
    assert len(list(in_cirq.all_operations())) == in_tket.n_gates


@each_toolchain
def test_the_controls_come_first_in_an_inverted_circuit_with_no_ancilla(toolchain, format):
    circuit = built([1, 2j, -3, 0.5], method="angles", qram="none")
    text = b"".join(export_circuit(circuit, format, inverse=True, controls=2)).decode()
    unitary = toolchain(text, [("control", 0), ("control", 1), ("addr", 1), ("addr", 0)]).unitary()
    order = [0, 2, 1, 3] if toolchain is Braket else [0, 1, 2, 3]
    np.testing.assert_allclose(unitary[:12, :12], np.eye(12), rtol=0, atol=1e-12)
    np.testing.assert_allclose(unitary[12, 12:][order].conj(), simulated(circuit), rtol=0, atol=1e-12)
