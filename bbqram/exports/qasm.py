"""OpenQASM 2 and 3, streamed, in the dialects that parsers need."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

from bbqram.circuits.blocks import Circuit, Register
from bbqram.circuits.gates import Gate
from bbqram.errors import InvalidInput
from bbqram.exports.instructions import bit_names, instructions
from bbqram.exports.listing import Call, Definition, Printable, as_declared
from bbqram.exports.qasm_lines import QUBITS, LineWriter
from bbqram.exports.views import listing_of
from bbqram.options.export import View

_LEAST_BYTES = 1 << 18


class Bits(NamedTuple):
    register: str
    measure: str
    condition: str


@dataclass(frozen=True)
class Dialect:
    header: str
    register: str = "qubit[{size}] {name};\n"
    names: Mapping[Gate, str] = field(default_factory=dict)
    """Where a gate's name is not Qiskit's."""
    lacks: tuple[Gate, ...] = ()
    shares: bool = False
    """Whether U2CR is defined once, which makes the text shorter and much quicker to parse."""
    opaque: str | None = None
    bits: Bits | None = None

    def forms(self, bit_count: int) -> list[str]:
        """Each instruction's line."""
        forms = []
        for action, bit in instructions(bit_count):
            form = f"{self.names.get(action, action.label) if isinstance(action, Gate) else action} {QUBITS}"
            if bit and self.bits:
                form = (self.bits.measure if action == "measure" else self.bits.condition).format(bit=bit, line=form)
            forms.append(form)
        return forms


# OpenQASM 3 has no opaque gates, and Qiskit loads no gate that lacks a definition.
QASM3 = Dialect(
    'OPENQASM 3.0;\ninclude "stdgates.inc";\n',
    shares=True,
    opaque="gate {name} {qubits} {{ }} // Opaque: a QRAM query, not the identity.\n",
    bits=Bits("bit[1] {bit};\n", "{bit}[0] = {line}", "if ({bit} == 1) {line}"),
)

# The original qelib1.inc lacks these gates. Parsers that know them take the definitions all the same.
QASM2 = Dialect(
    """OPENQASM 2.0;
include "qelib1.inc";
gate swap a,b { cx a,b; cx b,a; cx a,b; }
gate cswap c,a,b { cx b,a; ccx c,a,b; cx b,a; }
gate cry(theta) c,a { ry(theta/2) a; cx c,a; ry(-theta/2) a; cx c,a; }
""",
    register="qreg {name}[{size}];\n",
    names={Gate.P: "u1", Gate.CP: "cu1"},
    shares=True,
    opaque="opaque {name} {qubits};\n",
    bits=Bits("creg {bit}[1];\n", "{line} -> {bit}[0]", "if({bit}==1) {line}"),
)

# PennyLane refuses an include, and cannot pass a register's qubits to a defined gate.
PENNYLANE = Dialect("OPENQASM 3.0;\n")

# Braket has no stdgates.inc, and names of its own. Its `to_unitary` gets `ctrl @` wrong for some qubit orders.
BRAKET = Dialect(
    "OPENQASM 3.0;\n",
    names={
        Gate.CX: "cnot",
        Gate.CCX: "ccnot",
        Gate.SDG: "si",
        Gate.TDG: "ti",
        Gate.P: "phaseshift",
        Gate.CP: "cphaseshift",
    },
    lacks=(Gate.CH, Gate.CRY),
)


def write_qasm(circuit: Circuit, view: View, epsilon: float, dialect: Dialect) -> Iterator[bytes]:
    if view == "opaque_qram" and dialect.opaque is None:
        raise InvalidInput(
            "meaningless_options",
            'The view "opaque_qram" needs opaque gates, which this format\'s parser lacks. Use qasm2, qasm3 or qpy.',
        )
    if view == "fault_tolerant" and dialect.bits is None:
        raise InvalidInput(
            "meaningless_options",
            'The view "fault_tolerant" measures and resets, which this format does not. Use qasm2, qasm3 or qpy.',
        )
    return _gathered(_pieces(listing_of(circuit, view, epsilon, share=dialect.shares, without=dialect.lacks), dialect))


def _pieces(listing: Printable, dialect: Dialect) -> Iterator[bytes]:
    yield dialect.header.encode()
    for definition in listing.definitions:
        yield _defined(definition, dialect)
    for register in as_declared(listing.registers):
        yield dialect.register.format(name=register.name, size=register.size).encode()
    if dialect.bits:
        yield "".join(dialect.bits.register.format(bit=bit) for bit in bit_names(listing.bit_count)).encode()
    prefixes = {register.start: f"{register.name}[" for register in listing.registers}
    lines = LineWriter(dialect.forms(listing.bit_count), prefixes)
    for step in listing:
        yield _called(step, listing.registers) if isinstance(step, Call) else lines(step)


def _defined(definition: Definition, dialect: Dialect) -> bytes:
    qubits = ",".join(f"q{index}" for index in range(definition.qubit_count))
    if definition.body is None:
        assert dialect.opaque is not None
        return dialect.opaque.format(name=definition.name, qubits=qubits).encode()
    body = LineWriter([f"  {form}" for form in dialect.forms(0)], {0: "q"})(definition.body)
    return f"gate {definition.name} {qubits} {{\n".encode() + body + b"}\n"


def _called(call: Call, registers: tuple[Register, ...]) -> bytes:
    def name_of(qubit: int) -> str:
        register = next(register for register in registers if qubit in register.qubits)
        return f"{register.name}[{qubit - register.start}]"

    return f"{call.definition.name} {','.join(map(name_of, call.qubits))};\n".encode()


def _gathered(pieces: Iterable[bytes]) -> Iterator[bytes]:
    """A server pays for each chunk that it sends, so short pieces go together."""
    waiting, size = [], 0
    for piece in pieces:
        waiting.append(piece)
        size += len(piece)
        if size >= _LEAST_BYTES:
            yield b"".join(waiting)
            waiting, size = [], 0
    if size:
        yield b"".join(waiting)
