"""Any Qiskit gate in the simulator's gates, with the errors that follow it."""

import math
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cached_property
from typing import NamedTuple

import numpy as np
from qiskit import QuantumCircuit, transpile
from qiskit.circuit import AnnotatedOperation, Clbit, ControlledGate, ControlModifier, Operation, PowerModifier, Qubit
from qiskit.circuit.library import UGate
from qiskit.exceptions import QiskitError

from bbqram.circuits.builder import Builder
from bbqram.circuits.controlled_gates import add_controlled
from bbqram.circuits.gates import Gate
from bbqram.qiskit.block_gate import OurGate
from bbqram.qiskit.noise_model import Errors
from bbqram.qiskit.noisy_gate import write_noisy
from bbqram.qiskit.refusal import refusal
from bbqram.qiskit.writer import STANDARD, Qubits, Writer, euler

# By class, not by name: a user's own gate may be called anything.
_NATIVE = {STANDARD[gate.label].base_class: gate for gate in Gate}
_ON_ONE_QUBIT = {STANDARD[name].base_class for name in ("id", "r", "rx", "rz", "sx", "sxdg", "u1", "u2", "u3")}

# Qiskit takes a root of a gate from its matrix.
_WIDEST_ROOT = 10


class Context(NamedTuple):
    """Where a gate stands."""

    errors: Errors | None
    """None within a gate that has its own error, or that Aer would run whole."""
    is_inside: bool = False
    control: int | None = None


class Wires:
    """Where the bits of a circuit, a definition or a branch lie."""

    def __init__(self, circuit: QuantumCircuit, qubits: Qubits, clbits: Sequence[int] = ()) -> None:
        self._circuit, self._qubits = circuit, qubits
        self.clbits: dict[Clbit, int] = dict(zip(circuit.clbits, clbits, strict=True))

    def of(self, qubits: tuple[Qubit, ...]) -> Qubits:
        # One of our gates may have a million qubits, and they are nearly always a run of the circuit's.
        if len(qubits) > 64:
            start = self._circuit.qubits.index(qubits[0])  # `find_bit` would first make a record for every qubit.
            if list(qubits) == self._circuit.qubits[start : start + len(qubits)]:
                return self._qubits[start : start + len(qubits)]
        return [self._numbers[qubit] for qubit in qubits]

    @cached_property
    def _numbers(self) -> dict[Qubit, int]:
        return dict(zip(self._circuit.qubits, np.asarray(self._qubits).tolist(), strict=True))


class Unitaries:
    def __init__(self, writer: Writer) -> None:
        self._writer = writer

    def add_known(self, operation: Operation, qubits: Qubits, context: Context) -> bool:
        """Add a gate that needs no definition, and say whether this is one."""
        kind = getattr(operation, "base_class", None)
        if isinstance(operation, OurGate):
            self._add_ours(operation, qubits, context)
        elif kind in _NATIVE and operation.name == _NATIVE[kind].label:
            self.add(_NATIVE[kind], list(qubits), context, *_angles(operation))
        elif kind is UGate:
            theta, phi, lam = _angles(operation)
            for gate, angle in ((Gate.P, lam), (Gate.RY, theta), (Gate.P, phi)):
                self.add(gate, list(qubits), context, angle)
        elif kind in _ON_ONE_QUBIT:
            _angles(operation)
            phase, gates = euler(operation.to_matrix())
            self.add_phase(phase, context)
            for gate, angle in gates:
                self.add(gate, list(qubits), context, angle)
        else:
            return False
        return True

    def add(self, gate: Gate, qubits: list[int], context: Context, angle: float = 0.0) -> None:
        if context.control is not None:
            gates = Builder()
            with self._writer.lent(1) as (spare,):
                add_controlled(gates, [context.control], gate, qubits, angle, spare)
            leaf = gates.build()
            for (kind, *places), turn in zip(leaf.ops.tolist(), leaf.angles.tolist(), strict=True):
                self.add(Gate(kind), places[: Gate(kind).arity], context._replace(control=None), turn)
            return
        self._writer.gate(gate, qubits, angle)
        if context.errors is not None:
            if errors := context.errors.of(gate.label, qubits):
                self._writer.errors(errors, qubits)
            elif gate.label not in context.errors.by_name:
                self._writer.noiseless[gate.label] += 1

    def add_phase(self, phase: object, context: Context) -> None:
        angle = _number(phase, "the global phase")
        if context.control is None:
            self._writer.phase += angle
        elif angle:
            self.add(Gate.P, [context.control], context._replace(control=None), angle)

    @contextmanager
    def under(self, controls: Qubits, state: int, context: Context) -> Iterator[Context]:
        """Toffolis onto lent qubits cost the simulator nothing, where Qiskit's own construction would split it."""
        wires, plain = [int(qubit) for qubit in controls], context._replace(control=None)
        match = [(Gate.X, [qubit]) for place, qubit in enumerate(wires) if not state >> place & 1]
        first, *others = wires if context.control is None else [context.control, *wires]
        with self._writer.lent(len(others)) as flags:
            match += [(Gate.CCX, list(trio)) for trio in zip([first, *flags], others, flags, strict=False)]
            for gate, qubits in match:
                self.add(gate, qubits, plain)
            yield context._replace(control=[first, *flags][-1])
            for gate, qubits in reversed(match):
                self.add(gate, qubits, plain)

    def _add_ours(self, gate: OurGate, qubits: Qubits, context: Context) -> None:
        if context.control is not None:
            gate, qubits = gate.control(), np.concatenate([[context.control], qubits])
        writer, plain = self._writer, context._replace(control=None)
        opened = [int(qubits[i]) for i in range(getattr(gate, "num_ctrl_qubits", 0)) if not gate.ctrl_state >> i & 1]
        placement = gate.placed(qubits, writer.first_free)
        for qubit in opened:
            self.add(Gate.X, [qubit], plain)
        with writer.lent(len(placement.wires) - len(qubits)):
            if context.errors is not None and context.errors.strikes_gates:
                write_noisy(placement, context.errors, writer)
            else:
                writer.add(placement)
            writer.use(qubits)
        for qubit in opened:
            self.add(Gate.X, [qubit], plain)


class Modified(NamedTuple):
    """`base`, a whole number of times, where the first `controls` qubits are in `state`."""

    base: Operation
    times: int = 1
    controls: int = 0
    state: int = 0


def modified(operation: Operation) -> Modified | None:
    """What the backend does better with than with Qiskit's expansion."""
    if isinstance(operation, ControlledGate) and not isinstance(operation, OurGate):
        base, count = operation.base_gate, operation.num_ctrl_qubits
        is_plain = base is not None and base.base_class in _NATIVE and base.name == _NATIVE[base.base_class].label
        if is_plain and count > 1 and operation.num_qubits == count + base.num_qubits and operation.name != "ccx":
            return Modified(base, 1, count, operation.ctrl_state)
    if not isinstance(operation, AnnotatedOperation):
        return None
    base, power, count, state = operation.base_op, 1, 0, 0
    for modifier in operation.modifiers:
        if isinstance(modifier, ControlModifier):
            count, state = count + modifier.num_ctrl_qubits, state << modifier.num_ctrl_qubits | modifier.ctrl_state
        elif not isinstance(modifier, PowerModifier):
            power = -power
        elif float(modifier.power).is_integer():
            power *= int(modifier.power)
        elif isinstance(base, OurGate) or base.num_qubits > _WIDEST_ROOT:
            raise refusal(f'the power {modifier.power} of "{base.name}", which is not whole')
        else:
            return None
    return Modified(base.inverse() if power < 0 else base, abs(power), count, state)


def definition_of(operation: Operation) -> QuantumCircuit:
    if (definition := getattr(operation, "definition", None)) is not None:
        return definition
    # Cliffords, permutations and roots are left to Qiskit's synthesis.
    alone = QuantumCircuit(operation.num_qubits, operation.num_clbits)
    alone.append(operation, alone.qubits, alone.clbits)
    basis = ["u", *(gate.label for gate in Gate)]
    try:
        result = transpile(alone, basis_gates=basis, optimization_level=0, qubits_initially_zero=False)
    except QiskitError:
        result = alone
    if operation.name in result.count_ops():
        raise refusal(f'"{operation.name}", which has no definition')
    return result


def _angles(operation: Operation) -> list[float]:
    return [_number(angle, f'"{operation.name}"') for angle in operation.params]


def _number(angle: object, owner: str) -> float:
    if unbound := sorted(map(str, getattr(angle, "parameters", ()))):
        raise refusal(f"unbound parameters, such as {unbound[0]}. Call assign_parameters first")
    if not math.isfinite(number := float(angle)):  # type: ignore[arg-type]
        raise refusal(f"{owner} with an angle of {number}")
    return number
