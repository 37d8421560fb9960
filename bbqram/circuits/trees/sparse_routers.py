"""Routers for the nodes above non-zero entries alone. Every level's query uses the top of this one tree.

An address may point at a child that is not there. Bits that stopped half way would foul the pipeline, so a node with
one child always passes them on, and a second chain of qubits says whether the address really leads here:

    turn     the address bit that the node received
    routed   the bus passes through the node
    matched  the address names the node; only then is its cell read, so a missing cell reads as zeros
"""

from collections.abc import Sequence

from bbqram.circuits.blocks import Tier
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import Layer, Operand, layer
from bbqram.circuits.trees.cell_tree import EdgeKind, SparseShape
from bbqram.circuits.trees.storage import Storage


class SparseRouters:
    def __init__(self, start: int, tree: SparseShape) -> None:
        self.tree = tree
        self.port, self.turn, self.routed, self.matched = (start + role * tree.inner_count for role in range(4))
        self.qubit_count = 4 * tree.inner_count + tree.entry_count

    def subtree(self, first: int, bits: int, at_root: bool = False) -> "SparseSubtree":
        return SparseSubtree(self, first, bits)

    def tiers(self) -> list[Tier]:
        starts = [self.tree.nodes(depth)[1].base for depth in range(self.tree.height + 1)]
        roles = [(role, starts[:-1]) for role in (self.port, self.turn, self.routed)] + [(self.matched, starts)]
        return [(role + start, depth + 1) for role, levels in roles for depth, start in enumerate(levels)]


class SparseSubtree:
    def __init__(self, routers: SparseRouters, first: int, bits: int) -> None:
        self.routers, self.bits = routers, bits
        self.cells = routers.tree.cells(first, bits)
        self.entry = routers.port

    def hop(self, depth: int) -> list[Layer]:
        port, routed = self.routers.port, self.routers.routed
        return [
            layer(Gate.CSWAP, size, children.shifted(routed), parents.shifted(port), children.shifted(port))
            for size, parents, children in self.routers.tree.edges(depth, "all")
        ]

    def latch(self, depth: int) -> list[list[Layer]]:
        routers = self.routers
        turn, routed, matched = routers.turn, routers.routed, routers.matched
        size, nodes = routers.tree.nodes(depth)
        steps = [
            [layer(Gate.X, 1, Operand(role)) for role in (routed, matched) if depth == 0],
            [layer(Gate.SWAP, size, nodes.shifted(routers.port), nodes.shifted(turn))],
        ]
        if depth < self.bits - 1:
            steps += [
                self._pass_down(depth, "first", [routed], routed),
                self._pass_down(depth, "forked", [turn], routed),
            ]
        steps.append(self._pass_down(depth, "left", [matched], matched))
        return [*steps, self._pass_down(depth, "all", [matched, turn], matched)]

    def read(self, storage: Storage, bits: Sequence[int]) -> list[Layer]:
        port, matched = self.routers.port, self.routers.matched
        reads = [
            storage.read_each(bits, size, self.cells.positions, children.shifted(matched), parents.shifted(port))
            for size, parents, children in self.routers.tree.edges(self.bits - 1, "all")
        ]
        return [*map(b"".join, zip(*reads, strict=True))]

    def _pass_down(self, depth: int, kind: EdgeKind, controls: list[int], target: int) -> list[Layer]:
        """Along each edge of a kind, flip one of the child's qubits under control of the parent's."""
        gate = Gate.CX if len(controls) == 1 else Gate.CCX
        return [
            layer(gate, size, *(parents.shifted(control) for control in controls), children.shifted(target))
            for size, parents, children in self.routers.tree.edges(depth, kind)
        ]
