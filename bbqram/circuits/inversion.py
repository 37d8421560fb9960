"""A whole circuit backwards. What it shares stays shared."""

from dataclasses import replace
from functools import cache
from typing import cast

from bbqram.circuits.blocks import Block, Circuit, Gates, Node, Query, inverse


def inverted(circuit: Circuit, *, reverse_queries: bool = True) -> Circuit:
    """A query is its own inverse while the QRAM's qubits are 0, so without noise or faults it may run forwards."""
    shared: dict[tuple[int, int], Gates] = {}

    @cache
    def undo(node: Node) -> Node:
        if isinstance(node, Block):
            return replace(cast(Block, inverse(replace(node, parts=()))), parts=tuple(map(undo, node.parts[::-1])))
        if isinstance(node, Query):
            return replace(node, body=undo(node.body)) if reverse_queries else node
        if not isinstance(node, Gates):
            return inverse(node)
        if (key := (id(node.ops), id(node.angles))) not in shared:
            shared[key] = node.inverse()
        return replace(shared[key], qubits=node.qubits)

    return replace(circuit, root=cast(Block, undo(circuit.root)))
