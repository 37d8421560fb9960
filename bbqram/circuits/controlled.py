"""A circuit under control qubits. What is computed and undone again needs none, and that is nearly every gate.

Plain flips and swaps go uncontrolled too, so that a QRAM finds the address bits where it decoded them. Where the
control is off they are all that is left of the circuit, and a few gates at the end take them back.
"""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache
from itertools import islice

import numpy as np

from bbqram.circuits.blocks import (
    AND,
    DECODE,
    REFLECT,
    U2CR,
    WRITE_CELLS,
    Block,
    Circuit,
    Gates,
    Node,
    Query,
    Register,
    Rotations,
    inverse,
    walk,
)
from bbqram.circuits.builder import Builder
from bbqram.circuits.controlled_gates import add_controlled, add_controlled_cascade
from bbqram.circuits.controlled_layers import LEAST_QUBITS, controlled_layers, controlled_rotations
from bbqram.circuits.gates import ARITY, CSWAP, SWAP, Gate, X
from bbqram.circuits.wiring import side_by_side

CONTROL, CONTROL_FLAGS, _CONTROLLED = "control", "ft_control", "controlled"


def controlled(circuit: Circuit, count: int) -> Circuit:
    """The circuit where `count` new qubits, the last ones, are all 1. Its clean QRAM qubits must start in 0."""
    register = Register(CONTROL, circuit.qubit_count, count, "working")
    return _extended(circuit, [register], _Conversion(circuit, register.qubits).parts())


def controlled_through_flags(circuit: Circuit, count: int) -> Circuit:
    """The same in far fewer gates, for two controls or more: ancillas after them hold their AND throughout."""
    register = Register(CONTROL, circuit.qubit_count, count, "working")
    flags = Register(CONTROL_FLAGS, register.start + count, count - 1, "arithmetic")
    first, *others = register.qubits
    ands = Block(AND, (side_by_side(Gate.CCX, *zip([first, *flags.qubits], others, flags.qubits, strict=False)),))
    parts = _Conversion(circuit, flags.qubits[-1:]).parts()
    return _extended(circuit, [register, flags], [ands, *parts, inverse(ands)])


def _extended(circuit: Circuit, registers: list[Register], parts: list[Node]) -> Circuit:
    return replace(circuit, registers=(*circuit.registers, *registers), root=replace(circuit.root, parts=tuple(parts)))


class _Conversion:
    def __init__(self, circuit: Circuit, controls: range) -> None:
        self._circuit, self._controls = circuit, controls
        queries = [node for node in walk(circuit.root) if isinstance(node, Query)]
        # With no query, routers hold the state itself. They may start in any, which any layer would disturb.
        self._trusts_qram, self._is_paired = bool(queries), _pairings(queries)
        self._gates = cache(self._controlled)
        self._wiring: list[list[int]] = []
        # By the identity of a leaf's arrays, which are kept alive beside the result.
        self._shared: dict[tuple[int, int, int], tuple[Gates, Gates]] = {}

    def parts(self) -> list[Node]:
        parts = self._circuit.root.parts
        if any(map(_is_select, parts)):
            return [*(self._of(part) if _is_select(part) else part for part in parts), *self._unwiring()]
        return [*map(self._of, parts), *self._unwiring()]

    def _of(self, node: Node) -> Node:
        """For each node of the circuit, in order."""
        if isinstance(node, Block):
            if self._trusts_qram and node.name in (DECODE, WRITE_CELLS):
                return node
            if (parts := tuple(map(self._of, node.parts))) == node.parts:
                return node
            # Other names may promise what the gates do, such as that a Toffoli's target is 0.
            return Block(node.name if node.name in (U2CR, REFLECT, DECODE) else _CONTROLLED, parts, node.level)
        if isinstance(node, Query):
            return node if next(self._is_paired) else self._lone_query(node)
        if isinstance(node, Rotations):
            return controlled_rotations(node, self._controls)
        if not isinstance(node, Gates):
            return controlled_layers(self._circuit, node, self._controls)
        if self._trusts_qram and np.isin(node.ops[:, 0], (X, SWAP)).all():
            self._wiring += [node.qubits[places[: ARITY[kind]]].tolist() for kind, *places in node.ops.tolist()]
            return node
        return self._gates(node)

    def _unwiring(self) -> list[Node]:
        """Undo the uncontrolled flips and swaps, and do them again under control."""
        source: dict[int, int] = {}
        flipped: set[int] = set()
        for first, *others in self._wiring:
            for second in others:
                source[first], source[second] = source.get(second, second), source.get(first, first)
            flipped ^= set() if others else {source.get(first, first)}
        undo = []
        for qubit in source:
            while (home := source[qubit]) != qubit:
                source[qubit], source[home] = source[home], home
                undo.append((qubit, home))
        leaves = [side_by_side(Gate.SWAP, *undo), side_by_side(Gate.X, *zip(sorted(flipped)))]
        leaves = [leaf for leaf in leaves if len(leaf.ops)]
        return [*leaves, *(self._gates(leaf.inverse()) for leaf in reversed(leaves))]

    def _controlled(self, leaf: Gates) -> Gates:
        wires = leaf.qubits.tolist()
        others = [qubit for qubit in range(min(LEAST_QUBITS, self._circuit.qubit_count)) if qubit not in wires]
        wires += others[: max(0, LEAST_QUBITS - len(wires))]
        key = (id(leaf.ops), id(leaf.angles), len(wires))
        if key not in self._shared:
            self._shared[key] = leaf, _controlled_leaf(leaf, range(len(wires), len(wires) + len(self._controls)))
        return self._shared[key][1].on([*wires, *self._controls])

    def _lone_query(self, query: Query) -> Block:
        """Two queries cancel, unless the controls mix the bus in between.

        The mixing L is two CX gates on each pair of qubits, and 1 + L + L² = 0. So the two queries together add
        (1 + L⁻¹)·cell = L·cell to L·bus. An odd bus borrows a qubit.
        """
        own = (qubit for each in self._circuit.registers if each.role != "qram" for qubit in each.qubits)
        free = (qubit for qubit in own if qubit not in query.address and qubit not in query.bus)
        bus = [*query.bus, *islice(free, len(query.bus) % 2)]
        pairs = list(zip(bus[::2], bus[1::2], strict=True))
        mix = side_by_side(Gate.CX, *pairs, *(pair[::-1] for pair in pairs))
        unmix = mix.inverse()
        return Block(_CONTROLLED, (mix, query, self._gates(mix), query, self._gates(unmix), unmix))


def _is_select(node: Node) -> bool:
    """A Pauli sum's SELECT. All that comes after it undoes all that comes before."""
    return isinstance(node, Block) and node.name == "select"


def _pairings(queries: list[Query]) -> Iterator[bool]:
    """For each, whether it is one of a retrieval and its clearing."""
    while queries:
        size = 1 + (queries[1:2] == queries[:1])
        yield from [size == 2] * size
        queries = queries[size:]


def _controlled_leaf(leaf: Gates, controls: range) -> Gates:
    """With the controls numbered after the leaf's qubits."""
    gates, ops, angles = Builder(), leaf.ops.tolist(), leaf.angles.tolist()
    arithmetic_is_undone = _cancel([op for op in ops if op[0] <= CSWAP])
    for rows in _runs(ops):
        (kind, *places), angle = ops[rows.start], angles[rows.start]
        gate, qubits = Gate(kind), places[: ARITY[kind]]
        if rows.stop - rows.start > 1:
            add_controlled_cascade(gates, controls, gate, [op[1] for op in ops[rows]], places[1], angles[rows])
        elif arithmetic_is_undone and kind <= CSWAP:
            gates.add(gate, *qubits)
        else:
            spare = min(set(range(min(LEAST_QUBITS, controls.start))) - set(qubits), default=None)
            add_controlled(gates, controls, gate, qubits, angle, spare)
    return gates.build()


def _runs(ops: list[list[int]]) -> Iterator[slice]:
    """Each gate alone, but CRY or CP gates in a row from different qubits onto one target together."""
    start = 0
    for row, (kind, control, target, _) in enumerate(ops[1:], 1):
        is_alike = kind in (Gate.CRY, Gate.CP) and (kind, target) == (ops[start][0], ops[start][2])
        if not is_alike or any(op[1] == control for op in ops[start:row]):
            yield slice(start, row)
            start = row
    if ops:
        yield slice(start, len(ops))


def _cancel(ops: list[list[int]]) -> bool:
    """Whether gates that are their own inverses nest like brackets, and so do nothing."""
    unmatched: list[list[int]] = []
    for op in ops:
        if unmatched and unmatched[-1] == op:
            unmatched.pop()
        else:
            unmatched.append(op)
    return not unmatched
