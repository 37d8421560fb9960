"""The routers of a full tree. Each is two qubits, 00 wait, 10 left, 01 right, beside a port that bits pass through."""

from collections.abc import Sequence
from functools import cached_property, partial
from operator import add
from typing import Protocol

from bbqram.circuits.blocks import Tier
from bbqram.circuits.gates import CSWAP, CX, SWAP, X
from bbqram.circuits.layers import Layer, Operand, layer
from bbqram.circuits.trees.storage import Storage

PORT, LEFT, RIGHT = range(3)

# A named tuple's own constructor would take a tenth of the time of building a circuit.
_operand = partial(tuple.__new__, Operand)


class Subtree(Protocol):
    """The routers above one range of cells. Depth 0 is where the query enters."""

    @property
    def entry(self) -> int:
        """The port at depth 0."""

    def hop(self, depth: int) -> list[Layer]:
        """Swap the path's port at this depth with the one below."""

    def latch(self, depth: int) -> list[list[Layer]]:
        """Set the path's router at this depth from the bit in its port. The steps in reverse order unset it."""

    def read(self, storage: Storage, bits: Sequence[int]) -> list[Layer]:
        """For each bit: flip the path's last port if that bit of the path's cell is 1."""


class Routers(Protocol):
    qubit_count: int

    def subtree(self, first: int, bits: int, at_root: bool = False) -> Subtree:
        """The routers that read these cells: those above them, or else as many from the top of the tree."""

    def tiers(self) -> list[Tier]: ...


class DenseRouters:
    """K − 1 routers in heap order, with cell z under leaf K + z."""

    def __init__(self, start: int, height: int) -> None:
        self.start, self.height = start, height
        self.qubit_count = 3 * ((1 << height) - 1)
        self.bases = [start + role * ((1 << height) - 1) - 1 for role in range(3)]
        """Where each role's qubit of router 0 would be. The root is router 1."""

    def subtree(self, first: int, bits: int, at_root: bool = False) -> "DenseSubtree":
        return DenseSubtree(self, first, bits, 1 if at_root else ((1 << self.height) + first) >> bits)

    def tiers(self) -> list[Tier]:
        whole = self.subtree(0, self.height)
        return [(whole.qubits(role, depth).base, depth + 1) for role in range(3) for depth in range(self.height)]


class DenseSubtree:
    def __init__(self, routers: DenseRouters, first: int, bits: int, root: int = 1) -> None:
        self.routers, self.first, self.bits, self.root = routers, first, bits, root

    def qubits(self, role: int, depth: int, side: int | None = None) -> Operand:
        """One of the three qubits of each router at a depth, or of the left (0) or right (1) children among them."""
        base = self.routers.bases[role] + (self.root << depth)
        return _operand((base, 1) if side is None else (base + side, 2))

    def positions(self, side: int) -> Operand:
        return Operand(self.first + side, 2)

    @cached_property
    def entry(self) -> int:
        return self.qubits(PORT, 0).base

    def hop(self, depth: int) -> list[Layer]:
        (ports, left, right), count = self._at_depth[depth], 1 << depth
        return [
            layer(CSWAP, count, left, ports, self.qubits(PORT, depth + 1, 0)),
            layer(CSWAP, count, right, ports, self.qubits(PORT, depth + 1, 1)),
        ]

    def latch(self, depth: int) -> list[list[Layer]]:
        (ports, left, right), count = self._at_depth[depth], 1 << depth
        # The router on the path first wakes pointing left; an address bit 1 then turns it.
        ways = enumerate(self._at_depth[depth - 1][LEFT:] if depth else ())
        wake = [layer(CX, count // 2, way, self.qubits(LEFT, depth, side)) for side, way in ways] or [layer(X, 1, left)]
        return [wake, [layer(SWAP, count, ports, right)], [layer(CX, count, right, left)]]

    def read(self, storage: Storage, bits: Sequence[int]) -> list[Layer]:
        (ports, left, right), count = self._at_depth[self.bits - 1], 1 << self.bits - 1
        lefts = storage.read_each(bits, count, self.positions(0), left, ports)
        return [*map(add, lefts, storage.read_each(bits, count, self.positions(1), right, ports))]

    @cached_property
    def _at_depth(self) -> list[tuple[Operand, Operand, Operand]]:
        return [(self.qubits(PORT, d), self.qubits(LEFT, d), self.qubits(RIGHT, d)) for d in range(self.bits)]
