"""The routers of a full tree. Each is two qubits, 00 wait, 10 left, 01 right, beside a port that bits pass through."""

from collections.abc import Sequence
from operator import add
from typing import Protocol

from bbqram.circuits.blocks import Tier
from bbqram.circuits.gates import CSWAP, CX, SWAP, X
from bbqram.circuits.layers import Layer, Operand, strided
from bbqram.circuits.trees.storage import Storage

PORT, LEFT, RIGHT = range(3)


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

    def subtree(self, first: int, bits: int, at_root: bool = False) -> "DenseSubtree":
        return DenseSubtree(self, first, bits, 1 if at_root else ((1 << self.height) + first) >> bits)

    def tiers(self) -> list[Tier]:
        whole = self.subtree(0, self.height)
        return [(whole.qubits(role, depth).base, depth + 1) for role in range(3) for depth in range(self.height)]


class DenseSubtree:
    step, sides = 1, (0, 1)
    """From a router's qubit to its neighbour's; and from the first at a depth to the first left and right child's."""

    def __init__(self, routers: DenseRouters, first: int, bits: int, root: int = 1) -> None:
        self.routers, self.first, self.bits, self.root = routers, first, bits, root
        self._starts = [self.starts(depth) for depth in range(bits + 1)]
        self.entry = self._starts[0][PORT]

    def starts(self, depth: int) -> tuple[int, int, int]:
        """The three qubits of the first router at a depth."""
        port, apart = self.routers.start + (self.root << depth) - 1, self.routers.qubit_count // 3
        return port, port + apart, port + 2 * apart

    def qubits(self, role: int, depth: int) -> Operand:
        """One of the three qubits of each router at a depth."""
        return Operand(self._starts[depth][role], self.step)

    def positions(self, side: int) -> Operand:
        return Operand(self.first + side, 2)

    def hop(self, depth: int) -> list[Layer]:
        (ports, left, right), below, step = self._starts[depth], self._starts[depth + 1][PORT], self.step
        return [
            strided(CSWAP, 1 << depth, left, step, ports, step, below + self.sides[0], 2 * step),
            strided(CSWAP, 1 << depth, right, step, ports, step, below + self.sides[1], 2 * step),
        ]

    def latch(self, depth: int) -> list[list[Layer]]:
        (ports, left, right), count, step = self._starts[depth], 1 << depth, self.step
        # The router on the path first wakes pointing left; an address bit 1 then turns it.
        wake = [strided(X, 1, left, step)]
        if depth > 0:
            ways = zip(self._starts[depth - 1][LEFT:], self.sides, strict=True)
            wake = [strided(CX, count // 2, way, step, left + side, 2 * step) for way, side in ways]
        return [wake, [strided(SWAP, count, ports, step, right, step)], [strided(CX, count, right, step, left, step)]]

    def read(self, storage: Storage, bits: Sequence[int]) -> list[Layer]:
        last = self.bits - 1
        lefts, rights = (
            storage.read_each(bits, 1 << last, self.positions(side), self.qubits(way, last), self.qubits(PORT, last))
            for side, way in enumerate((LEFT, RIGHT))
        )
        return [*map(add, lefts, rights)]
