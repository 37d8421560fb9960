"""A circuit of blocks as one Qiskit gate. Its gates become Qiskit objects only if something asks for `definition`."""

import copy
import hashlib
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from itertools import chain, product
from numbers import Real
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit import (
    CircuitError,
    ControlledGate,
    ControlModifier,
    Gate,
    Parameter,
    ParameterExpression,
    QuantumCircuit,
)

from bbqram.circuits.blocks import Circuit
from bbqram.circuits.registers import ADDR, BUS
from bbqram.errors import InvalidInput
from bbqram.exports.qiskit_circuit import append_gates
from bbqram.qiskit.placement import Placement, Variants

_SUFFIXES, _POWER = {1: "", -1: "_dg"}, "_power"
NAMES = ["".join(parts) for parts in product(("", "c_"), ("bbqram", "bbqram_compact"), (*_SUFFIXES.values(), _POWER))]
COMPACT_NAMES = [name for name in NAMES if "compact" in name]

_WIDEST_MATRIX = 10
_FINGERPRINT = Parameter("fingerprint")


@dataclass(frozen=True)
class _Form:
    """What has been made of a circuit. The gate's qubits are its controls, then `own` of the circuit's."""

    variants: Variants
    power: int = 1
    controls: int = 0
    compact: bool = False
    notes: tuple[str, ...] = field(default=(), compare=False)

    @property
    def fingerprint(self) -> ParameterExpression:
        """The gate's one parameter: a hash of what it does, for the caches that know a gate by its name and `params`.

        It is a bound expression and no float, since Qiskit's optimisers merge a small gate that has a matrix into its
        neighbours unless it has an expression.
        """
        digest = hashlib.sha256(self.variants.digest + str(self.power).encode()).digest()
        return _FINGERPRINT.bind({_FINGERPRINT: int.from_bytes(digest[:8]) / 2**64})

    @property
    def name(self) -> str:
        return "c_" * bool(self.controls) + "bbqram" + "_compact" * self.compact + _SUFFIXES.get(self.power, _POWER)

    @property
    def used(self) -> list[int]:
        circuit = self.variants.circuit
        return sorted(qubit for name in (ADDR, *circuit.unclean) for qubit in circuit.qubits_of(name))

    @property
    def own(self) -> NDArray[np.int64]:
        return np.array(self.used) if self.compact else np.arange(self.variants.circuit.qubit_count)

    @property
    def width(self) -> int:
        return self.controls + len(self.own)


class OurGate(Gate):
    """What the plain and the controlled gate share."""

    _form: _Form
    _built: QuantumCircuit | None = None

    @property
    def addr_size(self) -> int:
        """`addr` is this many qubits, straight after any controls."""
        return len(self._form.variants.circuit.qubits_of(ADDR))

    @property
    def bus_size(self) -> int:
        """A lookup's bus is this many qubits, straight after `addr`. Other gates have none."""
        return len(self._form.variants.circuit.qubits_of(BUS))

    @property
    def reflection_qubits(self) -> list[int]:
        """The qubits to measure or reflect about: whatever they and the controls hold, all others end in 0."""
        form = self._form
        return [form.controls + qubit for qubit in (range(len(form.used)) if form.compact else form.used)]

    @property
    def notes(self) -> list[str]:
        """What was decided in reading the source, such as a column that was left out."""
        return list(self._form.notes)

    def compact(self) -> "OurGate":
        """The gate on its controls and `reflection_qubits` alone. `SparseBackend` lends it the other qubits."""
        return self._with(compact=True)

    def inverse(self, annotated: bool = False) -> "OurGate":
        return self.power(-1)

    def power(self, exponent: float, annotated: bool = False) -> "OurGate":
        if not isinstance(exponent, Real) or not float(exponent).is_integer():
            raise InvalidInput(
                "bad_option", f"A power of this gate repeats it or its inverse, so it must be whole, not {exponent}."
            )
        return self._with(power=self._form.power * int(float(exponent)))

    def repeat(self, n: int) -> "OurGate":
        if n < 1:
            raise CircuitError("Repeat can only be called with a strictly positive integer.")
        return self.power(n)

    def control(
        self,
        num_ctrl_qubits: int = 1,
        label: str | None = None,
        ctrl_state: int | str | None = None,
        annotated: bool | None = None,
    ) -> "OurGate":
        """The controls come first. Never annotated: Qiskit would then control every gate."""
        added = ControlModifier(num_ctrl_qubits, ctrl_state)  # Reads and checks both.
        if not num_ctrl_qubits:
            return self.copy()
        state = getattr(self, "ctrl_state", 0) << num_ctrl_qubits | added.ctrl_state
        form = replace(self._form, controls=self._form.controls + num_ctrl_qubits)
        return ControlledBlockGate(form, state, self.label if label is None else label)

    def reverse_ops(self) -> Gate:
        reverse = Gate(f"{self.name}_reverse", self.num_qubits, [float(*self.params)], self.label)
        reverse.definition = self.definition.reverse_ops()
        return reverse

    def to_matrix(self) -> NDArray[np.complex128]:
        """Of a small compact gate, by running it. Qiskit finds that of a full one from its definition."""
        form = self._form
        if not form.compact or self.num_qubits > _WIDEST_MATRIX:
            return super().to_matrix()
        base = self._with(controls=0)
        matrix = base.placed(np.arange(base.num_qubits), base.num_qubits).matrix(base.num_qubits)
        is_on = np.diag(np.arange(1 << form.controls) == getattr(self, "ctrl_state", 0))
        return np.kron(matrix - np.eye(len(matrix)), is_on) + np.eye(1 << self.num_qubits, dtype=np.complex128)

    def broadcast_arguments(self, qargs: list, cargs: list) -> Iterable[tuple[list, list]]:
        """Whole registers may stand for their qubits, which spares Qiskit a look-up for each."""
        qubits = list(chain.from_iterable(qargs))
        if len(qubits) != self.num_qubits or cargs:
            raise CircuitError(
                f"This gate takes {self.num_qubits:,} qubits and no classical bits, not {len(qubits):,} and "
                f"{len(cargs)}. Its compact() form, for SparseBackend, takes {self.compact().num_qubits:,}."
            )
        return [(qubits, [])]

    def placed(self, qubits: Sequence[int] | NDArray[np.int64], first_free: int) -> Placement:
        """With every control closed. The ancillas of a compact gate are numbered from `first_free`."""
        form = self._form
        circuit = form.variants.get(form.controls, form.power < 0)
        given = np.concatenate([form.own, np.arange(circuit.qubit_count - form.controls, circuit.qubit_count)])
        wires = np.full(circuit.qubit_count, -1)
        wires[given] = np.roll(qubits, -form.controls)
        wires[wires < 0] = first_free + np.arange(circuit.qubit_count - len(given))
        return Placement(circuit, wires, abs(form.power))

    def _with(self, **changes: Any) -> "OurGate":
        form = replace(self._form, **changes)
        return ControlledBlockGate(form, self.ctrl_state, self.label) if form.controls else BlockGate(form, self.label)

    # QPY reads this attribute of a gate with open controls, and would never call `_define`.
    @property
    def _definition(self) -> QuantumCircuit:
        if len(self._form.own) < self._form.variants.circuit.qubit_count:
            raise InvalidInput(
                "unsupported_circuit",
                "A compact gate has no definition, since only SparseBackend lends it its ancillas. To save it, "
                "decompose it or run it elsewhere, leave out compact(). To control a circuit that holds it, give "
                "annotated=True.",
            )
        if self._built is None:
            placement = self.placed(np.arange(self.num_qubits), self.num_qubits)
            definition = QuantumCircuit(self.num_qubits)
            qubits = list(definition.qubits)
            for part in placement.parts():
                for chunk in placement.chunks(part):
                    append_gates(definition, chunk, qubits)
            self._built = definition
        return self._built

    @_definition.setter
    def _definition(self, definition: QuantumCircuit | None) -> None:
        self._built = definition

    def __getstate__(self) -> dict[str, Any]:
        """A copy or a pickle leaves the definition behind, which is far larger than all the rest."""
        return vars(self) | {"_built": None}

    def __deepcopy__(self, memo: object = None) -> Self:
        return copy.copy(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, OurGate) and self.name == other.name and self._form == other._form

    def soft_compare(self, other: Gate) -> bool:
        """Qiskit's would take two close fingerprints for one."""
        return self == other


class BlockGate(OurGate):
    """Acts on `addr`, its first `addr_size` qubits, and then on ancillas."""

    def __init__(self, form: _Form, label: str | None = None) -> None:
        self._form = form
        super().__init__(form.name, form.width, [form.fingerprint], label)

    @classmethod
    def of(cls, circuit: Circuit, notes: Sequence[str] = ()) -> Self:
        return cls(_Form(Variants(circuit), notes=tuple(notes)))


class ControlledBlockGate(OurGate, ControlledGate):
    def __init__(self, form: _Form, ctrl_state: int, label: str | None = None) -> None:
        self._form, base = form, BlockGate(replace(form, controls=0))
        super().__init__(form.name, form.width, base.params, label, form.controls, None, ctrl_state, base)
