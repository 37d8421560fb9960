"""A circuit under control qubits. What is computed and undone again needs none, and that is nearly every gate.

Plain flips and swaps go uncontrolled too, so that a QRAM finds the address bits where it decoded them. Where the
control is off they are all that is left of the circuit, and a few gates at the end take them back.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from bbqram.circuits.blocks import (
    DECODE,
    WRITE_CELLS,
    Block,
    Circuit,
    Gates,
    Node,
    Query,
    Register,
    Rotations,
    walk,
)
from bbqram.circuits.builder import Builder
from bbqram.circuits.controlled_gates import add_controlled
from bbqram.circuits.controlled_layers import LEAST_QUBITS, controlled_layers, controlled_rotations
from bbqram.circuits.gates import ARITY, CSWAP, SWAP, Gate, X
from bbqram.circuits.wiring import exchange, side_by_side


def controlled(circuit: Circuit, count: int) -> Circuit:
    """The circuit where `count` new qubits, the last ones, are all 1. Its clean QRAM qubits must start in 0."""
    register = Register("control", circuit.qubit_count, count, "working")
    conversion = _Conversion(circuit, register.qubits)
    parts = [*map(conversion.of, circuit.root.parts), *conversion.unwiring()]
    return replace(circuit, registers=(*circuit.registers, register), root=replace(circuit.root, parts=tuple(parts)))


class _Conversion:
    def __init__(self, circuit: Circuit, controls: range) -> None:
        self._circuit, self._controls = circuit, controls
        # Routers that may start in any state would be disturbed by any layer.
        self._trusts_qram = not any(each.role == "qram" and each.name in circuit.unclean for each in circuit.registers)
        self._is_paired = _pairings([node for node in walk(circuit.root) if isinstance(node, Query)])
        self._wiring: list[list[int]] = []
        # By the identity of a leaf's arrays, which are kept alive beside the result.
        self._shared: dict[tuple[int, int, int], tuple[Gates, Gates]] = {}

    def of(self, node: Node) -> Node:
        """For each node of the circuit, in order."""
        if isinstance(node, Block):
            if self._trusts_qram and node.name in (DECODE, WRITE_CELLS):
                return node
            return replace(node, parts=tuple(map(self.of, node.parts)))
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

    def unwiring(self) -> list[Node]:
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

    def _gates(self, leaf: Gates) -> Gates:
        wires = leaf.qubits.tolist()
        wires += [qubit for qubit in range(LEAST_QUBITS) if qubit not in wires][: max(0, LEAST_QUBITS - len(wires))]
        key = (id(leaf.ops), id(leaf.angles), len(wires))
        if key not in self._shared:
            self._shared[key] = leaf, _controlled_leaf(leaf, range(len(wires), len(wires) + len(self._controls)))
        return self._shared[key][1].on([*wires, *self._controls])

    def _lone_query(self, query: Query) -> Block:
        """Borrowed qubits take the bus's place, and are copied under control before and after they get the cell."""
        own = (qubit for each in self._circuit.registers if each.role != "qram" for qubit in each.qubits)
        free = [qubit for qubit in own if qubit not in (*query.address, *query.bus)]
        parts: list[Node] = []
        for start in range(0, len(query.bus), len(free)):
            bus = query.bus[start : start + len(free)]
            swap = exchange(bus, free[: len(bus)])
            copy = self._gates(side_by_side(Gate.CX, *zip(bus, free, strict=False)))
            parts += [swap, copy, query, copy, query, swap]
        return Block("controlled", tuple(parts))


def _pairings(queries: list[Query]) -> Iterator[bool]:
    """For each, whether it is one of a retrieval and its clearing."""
    while queries:
        size = 1 + (queries[1:2] == queries[:1])
        yield from [size == 2] * size
        queries = queries[size:]


def _controlled_leaf(leaf: Gates, controls: range) -> Gates:
    """With the controls numbered after the leaf's qubits, of which there are at least `LEAST_QUBITS`."""
    gates, ops = Builder(), leaf.ops.tolist()
    arithmetic_is_undone = _cancel([op for op in ops if op[0] <= CSWAP])
    for (kind, *places), angle in zip(ops, leaf.angles.tolist(), strict=True):
        gate, qubits = Gate(kind), places[: ARITY[kind]]
        if arithmetic_is_undone and kind <= CSWAP:
            gates.add(gate, *qubits)
        else:
            add_controlled(gates, controls, gate, qubits, angle, spare=min(set(range(LEAST_QUBITS)) - set(qubits)))
    return gates.build()


def _cancel(ops: list[list[int]]) -> bool:
    """Whether gates that are their own inverses nest like brackets, and so do nothing."""
    unmatched: list[list[int]] = []
    for op in ops:
        if unmatched and unmatched[-1] == op:
            unmatched.pop()
        else:
            unmatched.append(op)
    return not unmatched
