"""The gates of a select-swap query that has columns.

CX gates from the row flags, masked by the cells, give any bit y_j of the row's columns for free, and the wanted one is
Σ c_j·y_j over the column flags. Winograd's inner product reads two columns with one Toffoli, and needs no qubit for y:

    (c_0 + y_1)(c_1 + y_0) = c_0·y_0 + c_1·y_1 + y_0·y_1,   since c_0·c_1 = 0

The last term depends on the row alone, so more masked CX gates take it off again.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Grid, Layers
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import FIRST, LAYER_WIDTH, MASK, SECOND, THIRD, Layer, Operand, layer, single
from bbqram.circuits.planes import plane_stride
from bbqram.circuits.trees.outlines import sketch

Qubits = Sequence[int]


class Move(NamedTuple):
    gate: Gate
    qubits: tuple[int, ...]
    clears: bool = False
    """Whether a Toffoli leaves its target at 0. The others find it so."""


class Visit(NamedTuple):
    """The flag is 1 where the top `depth` bits are `column`."""

    depth: int
    column: int
    flag: int


def unary_iteration(bits: Qubits, flags: Qubits) -> Iterator[Move | Visit]:
    """Over every value of the bits and of each prefix, in 2^n − 2 ANDs. The first bit is its own flag."""

    def below(visit: Visit) -> Iterator[Move | Visit]:
        yield visit
        depth, column, parent = visit
        if depth < len(bits):
            child = flags[depth - 1]
            yield Move(Gate.CCX, (parent, bits[depth], child))
            for side in (0, 1):
                yield Move(Gate.CX, (parent, child))
                yield from below(Visit(depth + 1, 2 * column + side, child))
            yield Move(Gate.CCX, (parent, bits[depth], child), clears=True)

    for side in (0, 1):
        yield Move(Gate.X, (bits[0],))
        yield from below(Visit(1, side, bits[0]))


def clearing(grid: Grid, count: int) -> list[Layer]:
    """Each of the address's top bits is the XOR of half the row flags. This clears so many, or restores them."""
    layers = []
    for place, qubit in enumerate(grid.in_rows[:count]):
        run = grid.height >> place + 1
        starts = (grid.rows.shifted(grid.rows.step * first) for first in range(run, grid.height, 2 * run))
        layers += [layer(Gate.CX, run, flags, Operand(qubit)) for flags in starts]
    return layers


class Columns:
    """The body of one query."""

    def __init__(self, grid: Grid, bus: Qubits) -> None:
        self._grid, self._bus, self._width = grid, bus, 1 << len(grid.low)

    def read(self, products: Sequence[int]) -> Layers:
        """`products` says where each bit's Σ y_0·y_1 for each row is."""
        grid, numbers = self._grid, np.arange(self._width)
        mend = [self._from_rows(to, Operand(mask, 1)) for to, mask in zip(self._bus, products, strict=True)]
        if grid.columns is not None:
            base, step = grid.columns
            picks = self._picks(numbers, base + step * (numbers ^ 1), step)
            return Layers(np.concatenate([picks, Layers.of(mend).rows]))
        lent = clearing(grid, grid.borrowed)
        return Layers.of([*lent, *self._visits(), *lent, *mend])

    def _visits(self) -> Iterator[Layer]:
        """The flag of a pair of columns is split by the last bit, and stands for the left one."""
        low, flags = self._grid.low, self._grid.flags
        right = flags[-1]
        if len(low) == 1:
            split = [single(Gate.CX, low[0], right), single(Gate.X, low[0])]
            yield from (*split, self._picks(np.arange(2), np.array([right, low[0]]), 1).tobytes(), *split[::-1])
            return
        left = (low[0], *flags)[len(low) - 2]
        split = [single(Gate.CCX, left, low[-1], right), single(Gate.CX, right, left)]
        picks = self._picks(np.arange(2), np.array([right, left]), 1)
        next_pair = 2 * plane_stride(self._grid.height) * (picks[:, MASK] >= 0)
        for step in unary_iteration(low[:-1], flags):
            if isinstance(step, Move):
                yield single(step.gate, *step.qubits)
            elif step.depth == len(low) - 1:
                yield from (*split, picks.tobytes(), *split[::-1])
                picks[:, MASK] += next_pair

    def _picks(self, columns: NDArray, targets: NDArray, step: int) -> NDArray[np.int64]:
        """For each bus bit: load each column onto its neighbour's qubit, and add the pairs' products. Then unload."""
        changes, stride = self._grid.changes, plane_stride(self._grid.height)
        rows = np.empty((len(changes), len(columns) + 1, LAYER_WIDTH), np.int64)
        rows[:, :-1] = Layers.of([self._from_rows(0, Operand(0, 1))]).rows
        rows[:, :-1, SECOND], rows[:, :-1, MASK] = targets, np.add.outer(changes, columns * stride)
        left = Operand(0, 2 * step)
        rows[:, -1] = Layers.of([layer(Gate.CCX, len(columns) // 2, left, left, Operand(0))]).rows
        rows[:, -1, FIRST], rows[:, -1, SECOND], rows[:-1, -1, THIRD] = targets[1], targets[0], self._bus
        return rows.reshape(-1, LAYER_WIDTH)[:-1]

    def _from_rows(self, target: int, mask: Operand) -> Layer:
        return layer(Gate.CX, self._grid.height, self._grid.rows, Operand(target), mask=mask)

    def outline(self, column: Operand) -> Layers:
        """That qubit and the next stand for all the columns' flags."""
        grid, bits, width = self._grid, len(self._bus), self._width
        partner, height, pairs = column.shifted(1), grid.height, width // 2
        loads = [layer(Gate.CX, height * width, grid.rows, column, mask=Operand(0))] * (bits + 1)
        picks = [layer(Gate.CCX, pairs, column, partner, Operand(to)) for to in self._bus]
        rows = [*loads, *picks, *(self._from_rows(to, Operand(0)) for to in self._bus)]
        if grid.columns is not None:
            # A load crosses the grid as a wave.
            return sketch(rows, (bits + 2) * (height + width) + bits * pairs)
        moves = {Gate.CX: 2 * width + grid.borrowed * height, Gate.X: 2, Gate.CCX: 2 * (width - 2)}
        wires = column, partner, Operand(grid.low[0])
        rows += [layer(gate, count, *wires[: gate.arity]) for gate, count in moves.items() if count]
        return sketch(rows, (pairs * (bits + 1) + 1) * (height + 2) + bits + sum(moves.values()))
