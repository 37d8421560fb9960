"""A register with a flag for each value of an address's top bits, of which the address's own is 1. It grows by a bit.

Its first flag is set by a single gate, so under a control that is 0 the register stays empty whatever the address does.
"""

from typing import Protocol

from bbqram.circuits.blocks import AND, ONE_HOT, Block, Layers, Node
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import Layer, Operand, layer
from bbqram.circuits.trees.cell_tree import CellTree, SparseShape
from bbqram.circuits.trees.outlines import sketch
from bbqram.circuits.wiring import flip

_MOST_IDLE = 64
"""No adder has use for more."""


class OneHot(Protocol):
    bits: int
    size: int
    tells_address: bool
    """Whether one flag is set whatever the address."""

    def at(self, depth: int) -> tuple[int, Operand]:
        """How many flags there are for so many bits, and their qubits."""

    def idle(self, depth: int) -> range:
        """Some qubits that it has no use for yet."""

    def t_gates(self, depth: int) -> int:
        """Of `grow`, in the fault-tolerant view."""

    def grow(self, depth: int, bit: int) -> list[Node]:
        """From `depth` bits to one more, which is on the given qubit."""


def one_hot_over(tree: CellTree, start: int, bits: int, outline: bool) -> OneHot:
    return (
        NodeOneHot(tree, start, bits, outline) if isinstance(tree, SparseShape) else PackedOneHot(start, bits, outline)
    )


class PackedOneHot:
    """Every value has a flag. A flag hands its right half to a new qubit and keeps the left."""

    tells_address = True

    def __init__(self, start: int, bits: int, outline: bool) -> None:
        self.start, self.bits, self.outline = start, bits, outline
        self.size = 2 if outline else 1 << bits

    def at(self, depth: int) -> tuple[int, Operand]:
        return 1 << depth, Operand(self.start, 0 if self.outline else 1 << self.bits - depth)

    def idle(self, depth: int) -> range:
        return range(self.start + 1, self.start + (depth < self.bits) * (1 << self.bits), 2)[:_MOST_IDLE]

    def t_gates(self, depth: int) -> int:
        return 2 << depth

    def grow(self, depth: int, bit: int) -> list[Node]:
        count, left = self.at(depth)
        right = left.shifted(1 if self.outline else left.step // 2)
        ands, others = [layer(Gate.CCX, count, left, Operand(bit), right)], [layer(Gate.CX, count, right, left)]
        return _growth(self.start if depth == 0 else None, ands, others, count if self.outline else None, is_full=True)


class NodeOneHot:
    """Only the nodes of a sparse tree have flags, at every depth. An address outside the tree sets none."""

    tells_address = False

    def __init__(self, tree: SparseShape, start: int, bits: int, outline: bool) -> None:
        self.tree, self.start, self.bits, self.outline = tree, start, bits, outline
        self.size = bits + 1 if outline else sum(tree.widths[: bits + 1])

    def at(self, depth: int) -> tuple[int, Operand]:
        count, nodes = self.tree.nodes(depth)
        return count, nodes.shifted(self.start)

    def idle(self, depth: int) -> range:
        return range(0)

    def t_gates(self, depth: int) -> int:
        return 4 * self.tree.widths[depth + 1]

    def grow(self, depth: int, bit: int) -> list[Node]:
        start = self.start
        ands = [
            layer(Gate.CCX, size, parents.shifted(start), Operand(bit), children.shifted(start))
            for size, parents, children in self.tree.edges(depth, "all")
        ]
        others = [
            layer(Gate.CX, size, parents.shifted(start), children.shifted(start))
            for size, parents, children in self.tree.edges(depth, "left")
        ]
        return _growth(
            start if depth == 0 else None, ands, others, self.tree.widths[depth + 1] if self.outline else None
        )


def _growth(
    root: int | None, ands: list[Layer], others: list[Layer], outline_depth: int | None, is_full: bool = False
) -> list[Node]:
    """The Toffolis share the address bit, so they go one after another."""
    first = Layers.of(ands) if outline_depth is None else sketch(ands, outline_depth)
    second = [Layers.of(others) if outline_depth is None else sketch(others, 1)] if others else []
    marked = Block(AND, (Block(ONE_HOT, (first,)) if is_full else first,))
    return [*([] if root is None else [flip(root)]), marked, *second]
