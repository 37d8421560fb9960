"""Select-swap or QROAM, after Low, Kliuchnikov and Schaeffer (arXiv:1812.00954): about √(K·t) Toffolis for all levels.

The cells form a grid. The address's high bits pick a row, as a one-hot register that grows as the levels go. Its low
bits pick a column, as another such register or by unary iteration. `circuits/trees/columns.py` has the gates.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from bbqram.circuits.blocks import DECODE, Adders, Block, Grid, Layers, Node, Query, inverse
from bbqram.circuits.cascades import Allowance
from bbqram.circuits.layers import Operand
from bbqram.circuits.registers import Registers
from bbqram.circuits.trees.columns import Columns
from bbqram.circuits.trees.masks import packed_columns
from bbqram.circuits.trees.one_hot import OneHot, PackedOneHot, one_hot_over
from bbqram.circuits.trees.outlines import sketch
from bbqram.memory.spec import ImageSpec
from bbqram.options.circuit import CircuitOptions
from bbqram.options.refusals import meaningless
from bbqram.qrams.interface import Memory, Qram, Qubits

# Past this many low bits the circuit's description outgrows the cells, so only a large grid may have more.
_MOST_LOW_BITS = 13
# It grows with the bus too, so from this width on each doubling takes one of those bits away.
_WIDE_BUS = 256
# A sparse tree's grid is mostly zeros, all of which take a mask bit.
_MOST_GRID_PER_CELL = 16


class Shape(NamedTuple):
    high: int
    low: int
    holds_columns: bool
    """Else each query visits the columns in turn, with a flag for each low bit but one."""
    adders: Adders = "carries"


class SelectSwap(Qram):
    has_shapes = True

    @classmethod
    def check(cls, spec: ImageSpec, options: CircuitOptions) -> None:
        if options.cells == "quantum":
            raise meaningless(
                'qram "select_swap" saves its Toffolis by knowing the cells\' bits, so it needs cells "classical". '
                'For cells "quantum", use qram "bucket_brigade" or "multiplexer".'
            )

    def __init__(self, memory: Memory, registers: Registers, options: CircuitOptions, shape: Shape | None) -> None:
        self.memory, self.shape = memory, shape or Shape(memory.tree.height, 0, True)
        self.adders = self.shape.adders
        self._decoded: list[tuple[int, int]] = []
        self._queried: list[tuple[int, int]] = []
        start, outline = registers.size, memory.image is None
        self.rows = one_hot_over(memory.tree, start, self.shape.high, outline)
        self.columns = PackedOneHot(start + self.rows.size, self.shape.low, outline)
        own = self._column_qubits(self.shape)
        self._flags = () if self.shape.holds_columns else tuple(range(self.columns.start, self.columns.start + own))
        tiers = [(start, max(1, self.shape.high)), (self.columns.start, self.shape.high + self.shape.low)]
        size = self.rows.size + (self.columns.size if outline and self.shape.low else own)
        registers.add_routers(size, tiers[: 1 + (own > 0 or self.shape.holds_columns)], self._qubits(self.shape))
        self.storage = memory.storage(registers, quantum=False)

    @classmethod
    def bytes_per_cell(cls, spec: ImageSpec, simulated: bool) -> int:
        """Its masks; and each column's flag is set in branches all over the state."""
        columns = 1 << min(len(spec.precisions) // 2, _MOST_LOW_BITS)
        return 4 + spec.cell_bits // 2 + simulated * columns // (64 if spec.has_gaps else 16)

    def best_shape(self, room: int | None, allowances: Sequence[Allowance] = ()) -> Shape:
        bits, widths = max(1, *(bits for bits, _ in self._queried), *(stop for _, stop in self._decoded)), self._widths
        fewest = min(bits - _MOST_LOW_BITS, bits // 2 - 3)
        fewest += (max((width for _, width in self._queried), default=0) // _WIDE_BUS).bit_length()
        grids = [
            Shape(high, bits - high, holds)
            for high in range(min(bits, max(1, fewest)), bits + 1)
            if widths[high] << bits - high <= max(_MOST_GRID_PER_CELL * widths[bits], 1 << 16)
            for holds in (True, False)[: 1 + (high < bits)]
        ]
        costs = {
            grid._replace(adders=each.adders): (t_gates + each.t_gates, qubits + each.qubits)
            for grid, t_gates, qubits in ((grid, self._t_gates(grid), self._qubits(grid)) for grid in grids)
            for each in allowances or [Allowance("carries", 0, 0)]
        }
        room = None if room is None else max(room, min(qubits for _, qubits in costs.values()))
        return min((shape for shape in costs if room is None or costs[shape][1] <= room), key=costs.__getitem__)

    def decode(self, address: Qubits, known: int = 0) -> list[Node]:
        self._decoded.append((known, len(address)))
        return self._grown(address, known)

    def undecode(self, address: Qubits, known: int = 0) -> list[Node]:
        return [inverse(node) for node in self._grown(address, known)]

    def _grown(self, address: Qubits, known: int) -> list[Node]:
        parts, high = [], self.shape.high
        for depth in range(known, len(address) if self.shape.holds_columns else min(high, len(address))):
            register, below = (self.rows, depth) if depth < high else (self.columns, depth - high)
            parts += register.grow(below, address[depth])
        return [Block(DECODE, tuple(parts))] if parts else []

    def query(self, first: int, address: Qubits, bus: Qubits, bits: Sequence[int]) -> Query:
        self._queried.append((len(address), len(bus)))
        grid = self._grid(tuple(address))
        if not grid.low:
            return replace(super().query(first, address, bus, bits), grid=grid)
        if self.memory.image is None:
            body = Columns(grid, bus).outline(Operand(self.columns.start))
        else:
            changes, products = self._masks(first, len(address), bits)
            grid = grid._replace(changes=tuple(changes))
            body = Columns(grid, bus).read(products)
        return Query(tuple(address), tuple(bus), body, grid)

    def _grid(self, address: tuple[int, ...]) -> Grid:
        high, low = address[: self.shape.high], address[self.shape.high :]
        in_rows = high if self.rows.tells_address else ()
        grid = Grid(*self.rows.at(len(high)), low, in_rows, (*self._flags, *self.rows.idle(len(high))))
        if self.shape.holds_columns:
            return grid._replace(columns=self.columns.at(len(low))[1])
        return grid._replace(flags=(*self._flags, *in_rows)[: max(1, len(low) - 1)] if low else ())

    def _read(self, first: int, address: Qubits, bus: Qubits, bits: Sequence[int]) -> Node:
        """With no low bits."""
        tree = self.memory.tree
        if not address:
            return self._read_lone_cell(tree, first, bus, bits)
        (count, flags), positions = self.rows.at(len(address)), tree.cells(first, len(address)).positions
        reads = [
            self.storage.read(bit, count, positions, flags, Operand(to)) for bit, to in zip(bits, bus, strict=True)
        ]
        return Layers.of(reads) if self.memory.image is not None else sketch(reads, count + len(bus))

    def _masks(self, first: int, address_bits: int, bits: Sequence[int]) -> tuple[list[int], list[int]]:
        """Where the grid of each change from one bit to the next is, and each bit's Σ y_0·y_1 for each row."""
        masks, changes, products = self.memory.masks, [], []
        before = np.zeros((1, 1), np.uint8)
        for bit in bits:
            grid = self.memory.tree.grid(masks, self.storage.source(bit), first, address_bits, self.shape.high)
            columns = packed_columns(grid)
            changes.append(masks.add(columns ^ before))
            products.append(masks.add(np.bitwise_xor.reduce(columns[0::2] & columns[1::2])))
            before = columns
        return [*changes, masks.add(before)], products

    @property
    def _widths(self) -> Sequence[int]:
        return self.memory.tree.widths

    def _rows_of(self, shape: Shape) -> OneHot:
        return one_hot_over(self.memory.tree, 0, shape.high, outline=False)

    def _column_qubits(self, shape: Shape) -> int:
        if shape.holds_columns:
            return 1 << shape.low if shape.low else 0
        return max(0, max(1, shape.low - 1) - shape.high * self.rows.tells_address)

    def _qubits(self, shape: Shape) -> int:
        return self._rows_of(shape).size + self._column_qubits(shape)

    def _t_gates(self, shape: Shape) -> int:
        """About what the fault-tolerant view takes for the decodings and queries so far, had they had this shape."""
        rows, total = self._rows_of(shape), 0
        for depth in (depth for known, stop in self._decoded for depth in range(known, stop)):
            total += rows.t_gates(depth) if depth < shape.high else 2 * shape.holds_columns << depth - shape.high
        for (bits, width), (following, _) in pairwise([*self._queried, (0, 0)]):
            if bits <= shape.high:
                continue
            columns = 1 << bits - shape.high
            total += width * columns
            if not shape.holds_columns:
                # Signs visit half the columns, once. Any other clearing takes its own visits unless a level follows.
                total += (2 if width == 1 else 4 if following == bits + 1 else 8) * (columns - 2)
        return total
