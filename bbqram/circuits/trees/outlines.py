"""Trees in outline, for estimates: the counts are true bounds, but one node stands for a whole level."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NoReturn, Self

import numpy as np

from bbqram.circuits.blocks import Layers, Rotations
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import Layer, Operand
from bbqram.circuits.trees.cell_tree import Cells, DenseTree, EdgeKind, Edges
from bbqram.circuits.trees.routers import DenseRouters, DenseSubtree

_ANY = Operand(0)


@dataclass(frozen=True, eq=False)
class Sketch(Layers):
    """Layers whose gates wait for each other, so that their depth has to be stated."""

    depth: int


def sketch(layers: Sequence[Layer], depth: int) -> Sketch:
    return Sketch(Layers.of(layers).rows, depth)


@dataclass(frozen=True, eq=False)
class SketchedRotations(Rotations):
    """One rotation, by an angle with nothing special about it, stands for `count`."""

    count: int

    @classmethod
    def like(cls, gate: Gate, qubits: Sequence[int], count: int) -> Self:
        one = Rotations.of(gate, np.array([qubits]), np.ones(1))
        return cls(one.ops, one.angles, one.qubits, count)


class DenseOutline(DenseTree):
    def cells(self, first: int, bits: int) -> Cells:
        return Cells(1 << bits, _ANY, _ANY)


class SpineRouters(DenseRouters):
    """The rightmost path, with a stub for each left child.

    Every step serves left children before right ones, so a longest chain of gates runs along that path, and the
    outline is as deep as the whole tree.
    """

    def __init__(self, start: int, height: int) -> None:
        super().__init__(start, height)
        self.qubit_count = 6 * height

    def subtree(self, first: int, bits: int, at_root: bool = False) -> DenseSubtree:
        return _Spine(self, first, bits)


class _Spine(DenseSubtree):
    step, sides = 0, (1, 0)

    def starts(self, depth: int) -> tuple[int, int, int]:
        port = self.routers.start + 6 * depth
        return port, port + 2, port + 4

    def positions(self, side: int) -> Operand:
        return _ANY


class ColumnRouters(SpineRouters):
    """One router stands for both children too: a looser bound, but one that holds when left children are not early."""

    def subtree(self, first: int, bits: int, at_root: bool = False) -> DenseSubtree:
        return _Column(self, first, bits)


class _Column(_Spine):
    sides = 0, 0


class SparseOutline:
    """The fullest tree that `nnz` entries can have."""

    def __init__(self, height: int, nnz: int) -> None:
        self.height, self.inner_count, self.entry_count = height, height, 1
        self.widths = [min(1 << depth, nnz) for depth in range(height + 1)]
        self.cell_count = min(1 << height, sum(self.widths) + (nnz > 1))
        self.router_qubits = 4 * sum(self.widths[:-1]) + nnz

    def cells(self, first: int, bits: int) -> Cells:
        return Cells(self.widths[bits], _ANY, _ANY)

    def grid(self, *where: object) -> NoReturn:
        raise NotImplementedError("An outline has no cells.")

    def nodes(self, depth: int) -> tuple[int, Operand]:
        return self.widths[depth], Operand(depth)

    def edges(self, depth: int, kind: EdgeKind) -> list[Edges]:
        above, below = self.widths[depth : depth + 2]
        # A parent with two children meets them one after the other, which takes two layers here.
        sizes = [above] if kind in ("left", "first") else [below - below // 2, below // 2]
        return [Edges(size, Operand(depth), Operand(depth + 1)) for size in sizes if size]
