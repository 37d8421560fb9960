"""What a writer prints: a view of a circuit, as runs of gates and calls of the few blocks that keep their names."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from bbqram.circuits.blocks import DECODE, FAULT, U2CR, WRITE_CELLS, Block, Circuit, Gates, Node, Query, Register, walk
from bbqram.circuits.controlled import CONTROL
from bbqram.circuits.expansion import GateChunk, gate_chunks
from bbqram.circuits.gates import Gate
from bbqram.errors import InvalidInput
from bbqram.exports.clifford_t import RULES
from bbqram.exports.rewriting import Rewriter, Step
from bbqram.options.export import View

_RUN = 1 << 13
"""Gates at a time: their text stays small, even at 17 lines for a controlled swap."""


@dataclass(frozen=True, eq=False)
class Definition:
    name: str
    qubit_count: int
    body: GateChunk | None
    """On qubits numbered from 0. None for an opaque gate."""


class Call(NamedTuple):
    definition: Definition
    qubits: list[int]


class Printable(Protocol):
    """What the writers take. Its chunks hold gates, and the other instructions of `instructions.py`."""

    registers: tuple[Register, ...]
    bit_count: int
    definitions: Sequence[Definition]

    def __iter__(self) -> Iterator[GateChunk | Call]: ...


def as_declared(registers: Iterable[Register]) -> list[Register]:
    """The controls are numbered after the circuit's qubits, but stand before them."""
    return sorted(registers, key=lambda register: register.name != CONTROL)


def in_runs(chunks: Iterable[GateChunk]) -> Iterator[GateChunk]:
    for ops, angles in chunks:
        for start in range(0, len(ops), _RUN):
            yield GateChunk(ops[start : start + _RUN], angles[start : start + _RUN])


class Listing:
    """A unitary view. With `share`, each U2CR is a call of one definition; without, it is spelt out at every use.

    The gates in `without` are replaced by others that do exactly the same.
    """

    bit_count = 0

    def __init__(
        self, circuit: Circuit, view: View = "gates", *, share: bool = False, without: Sequence[Gate] = ()
    ) -> None:
        self._circuit, self._share = circuit, share
        replaced: dict[int, list[Step]] = RULES if view == "clifford_t" else {gate: RULES[gate] for gate in without}
        self._rewriter = Rewriter(replaced) if replaced else None
        self._opaque = view == "opaque_qram"
        if self._opaque:
            _check_separable(circuit)
        self.registers = tuple(
            register
            for register in circuit.registers
            if register.size and not (self._opaque and register.role == "qram")
        )
        self._shared: dict[bytes, Definition] = {}
        self._queries: dict[Query, Definition] = {}
        self.parts = list(self._parts_of(circuit.root))
        """Calls, and the leaves whose gates are spelt out, in order."""
        self.definitions: Sequence[Definition] = [*self._shared.values(), *self._queries.values()]

    def __iter__(self) -> Iterator[GateChunk | Call]:
        for part in self.parts:
            if isinstance(part, Call):
                yield part
            else:
                yield from map(self._in_basis, in_runs(gate_chunks(self._circuit, part)))

    def _in_basis(self, chunk: GateChunk) -> GateChunk:
        return self._rewriter(chunk) if self._rewriter else chunk

    def _parts_of(self, node: Node) -> Iterator[Node | Call]:
        if isinstance(node, Query):
            yield self._opaque_call(node) if self._opaque else node.body
        elif not isinstance(node, Block):
            yield node
        elif self._share and node.name == U2CR and len(node.parts) == 1 and isinstance(node.parts[0], Gates):
            yield self._shared_call(node.parts[0])
        elif not (self._opaque and _is_qrams_work(node)):
            for part in node.parts:
                yield from self._parts_of(part)

    def _opaque_call(self, query: Query) -> Call:
        qubits = [*reversed(query.address), *query.bus]
        definition = Definition(f"qram_{len(self._queries)}", len(qubits), None)
        return Call(self._queries.setdefault(query, definition), qubits)

    def _shared_call(self, gates: Gates) -> Call:
        content = gates.ops.tobytes() + gates.angles.tobytes()
        if content not in self._shared:
            body = self._in_basis(GateChunk(gates.ops.astype(np.int64), gates.angles))
            self._shared[content] = Definition(f"{U2CR}_{len(self._shared)}", len(gates.qubits), body)
        return Call(self._shared[content], gates.qubits.tolist())


def _is_qrams_work(node: Node) -> bool:
    return isinstance(node, Query) or (isinstance(node, Block) and node.name in (WRITE_CELLS, DECODE))


def _check_separable(circuit: Circuit) -> None:
    """That the circuit is still the same with its QRAM behind opaque gates."""
    nodes = list(walk(circuit.root))
    first = min((register.start for register in circuit.registers if register.role == "qram"), default=None)
    if first is not None and not any(isinstance(node, Query) for node in nodes):
        detail = 'The view "opaque_qram" stands a gate for each query, and this circuit makes none. Use "gates".'
        raise InvalidInput("meaningless_options", detail)
    faults = [node for node in nodes if isinstance(node, Block) and node.name == FAULT]
    hidden = {part for node in nodes if faults and _is_qrams_work(node) for part in walk(node)}
    qubits = (chunk.ops[:, 1].max() for fault in faults for chunk in gate_chunks(circuit, fault))
    if hidden.intersection(faults) or (first is not None and max(qubits, default=-1) >= first):
        detail = 'The view "opaque_qram" would hide the faults in this circuit\'s QRAM and its queries. Use "gates".'
        raise InvalidInput("meaningless_options", detail)
