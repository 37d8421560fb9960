"""A circuit as Qiskit's objects. Unlike OpenQASM, this holds every gate in memory."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from qiskit import circuit as qk
from qiskit.circuit.library import get_standard_gate_name_mapping

from bbqram.circuits.expansion import GateChunk
from bbqram.circuits.gates import ARITY, Gate
from bbqram.exports.instructions import RESET, bit_names, instructions
from bbqram.exports.listing import Call, Printable, as_declared

_STANDARD = [get_standard_gate_name_mapping()[gate.label] for gate in Gate]


class _Other(NamedTuple):
    operation: qk.Instruction
    bits: tuple[qk.Clbit, ...]


def to_qiskit(listing: Printable) -> qk.QuantumCircuit:
    """The listing shares no blocks, so its only calls are opaque."""
    registers = {each.start: qk.QuantumRegister(each.size, each.name) for each in as_declared(listing.registers)}
    bits = [qk.ClassicalRegister(1, name) for name in bit_names(listing.bit_count)]
    circuit = qk.QuantumCircuit(*registers.values(), *bits, name="bbqram")
    qubits = {number: qubit for start, register in registers.items() for number, qubit in enumerate(register, start)}
    others = _other_instructions(circuit)
    for step in listing:
        if isinstance(step, Call):
            circuit.append(
                qk.Gate(step.definition.name, len(step.qubits), []), [qubits[number] for number in step.qubits]
            )
        else:
            append_gates(circuit, step, qubits, others)
    return circuit


def _other_instructions(circuit: qk.QuantumCircuit) -> list[_Other]:
    """Those that are numbered on from the gates."""
    bits, others = {register.name: register for register in circuit.cregs}, []
    for action, bit in instructions(len(bits))[RESET:]:
        if bit is None:
            others.append(_Other(qk.Reset(), ()))
        elif isinstance(action, Gate):
            body = qk.QuantumCircuit(qk.QuantumRegister(action.arity, "q"), bits[bit])
            body.append(_STANDARD[action], body.qubits)
            others.append(_Other(qk.IfElseOp((bits[bit], 1), body), tuple(bits[bit])))
        else:
            others.append(_Other(qk.Measure(), tuple(bits[bit])))
    return others


def append_gates(
    circuit: qk.QuantumCircuit,
    chunk: GateChunk,
    qubits: Sequence[qk.Qubit] | Mapping[int, qk.Qubit],
    others: Sequence[_Other] = (),
) -> None:
    for (kind, *places), angle in zip(chunk.ops.tolist(), chunk.angles.tolist(), strict=True):
        if kind >= RESET:
            operation, bits = others[kind - RESET]
            circuit._append(qk.CircuitInstruction(operation, [qubits[p] for p in places[: operation.num_qubits]], bits))
            continue
        gate = _STANDARD[kind]
        if gate.params:
            gate = gate.base_class(angle)
        # Qiskit's documented fast path, for arguments that need no checking.
        circuit._append(qk.CircuitInstruction(gate, [qubits[place] for place in places[: ARITY[kind]]]))
