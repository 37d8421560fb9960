"""Select-swap, after Low, Kliuchnikov and Schaeffer (arXiv:1812.00954): about √(K·t) Toffolis for all levels together.

The cells form a grid. The address's high bits pick a row and its low bits a column, each as a one-hot register that
grows as the levels go. CX gates from the row, masked by the cells, give any bit y_j of its columns for free, and the
wanted one is Σ c_j·y_j. Winograd's inner product reads two columns with one Toffoli, and needs no qubit for the y:

    (c_0 + y_1)(c_1 + y_0) = c_0·y_0 + c_1·y_1 + y_0·y_1,   since c_0·c_1 = 0

The last term depends on the row alone, so more masked CX gates take it off again.
"""

from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import AND, DECODE, PICK, UNAND, Block, Layers, Node, inverse
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import FIRST, LAYER_WIDTH, MASK, SECOND, THIRD, Layer, Operand, layer, single
from bbqram.circuits.planes import plane_stride
from bbqram.circuits.registers import Registers
from bbqram.circuits.trees.masks import packed_columns
from bbqram.circuits.trees.one_hot import OneHot, PackedOneHot, one_hot_over
from bbqram.circuits.trees.outlines import sketch
from bbqram.memory.spec import ImageSpec
from bbqram.options.circuit import CircuitOptions
from bbqram.options.refusals import meaningless
from bbqram.qrams.interface import Memory, Qram, Qubits

# Past this many low bits the circuit's description outgrows the cells, so only a large grid may have more.
_MOST_LOW_BITS = 13
# A sparse tree's grid is mostly zeros, all of which take a mask bit.
_MOST_GRID_PER_CELL = 16


class Shape(NamedTuple):
    high: int
    low: int
    holds_columns: bool
    """Else each query visits the pairs of columns in turn, with one flag for each low bit."""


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
        self._decoded: list[tuple[int, int]] = []
        self._queried: list[tuple[int, int]] = []
        start, outline = registers.size, memory.image is None
        self.rows = one_hot_over(memory.tree, start, self.shape.high, outline)
        self.columns = PackedOneHot(start + self.rows.size, self.shape.low, outline)
        size = self.rows.size + (self.columns.size if self.shape.holds_columns else self.shape.low + 1)
        tiers = [(start, max(1, self.shape.high)), (self.columns.start, self.shape.high + self.shape.low)]
        registers.add_routers(size if self.shape.low else self.rows.size, tiers, self._qubits(self.shape))
        self.storage = memory.storage(registers, quantum=False)

    @classmethod
    def bytes_per_cell(cls, spec: ImageSpec, simulated: bool) -> int:
        """Its masks; and each column's flag is set in branches all over the state."""
        columns = 1 << min(len(spec.precisions) // 2, _MOST_LOW_BITS)
        return 4 + spec.cell_bits // 2 + simulated * columns // (64 if spec.has_gaps else 16)

    def best_shape(self, room: int | None) -> Shape:
        bits, widths = max(1, *(bits for bits, _ in self._queried), *(stop for _, stop in self._decoded)), self._widths
        shapes = [
            Shape(high, bits - high, holds)
            for high in range(max(1, min(bits - _MOST_LOW_BITS, bits // 2 - 3)), bits + 1)
            if widths[high] << bits - high <= max(_MOST_GRID_PER_CELL * widths[bits], 1 << 16)
            for holds in (True, False)
        ]
        room = max(min(map(self._qubits, shapes)), room) if room is not None else None
        fitting = [shape for shape in shapes if room is None or self._qubits(shape) <= room]
        return min(fitting, key=lambda shape: (self._ands(shape), self._qubits(shape)))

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

    def _read(self, first: int, address: Qubits, bus: Qubits, bits: Sequence[int]) -> Node:
        self._queried.append((len(address), len(bus)))
        tree, high = self.memory.tree, self.shape.high
        if not address:
            return self._read_lone_cell(tree, first, bus, bits)
        if len(address) > high:
            grid = _Grid(self.rows, self.columns, address[high:], bus, self.shape.holds_columns)
            body = grid.outline() if self.memory.image is None else grid.read(*self._masks(first, len(address), bits))
            return Block(PICK, (body,))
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

    def _qubits(self, shape: Shape) -> int:
        columns = (1 << shape.low if shape.holds_columns else shape.low + 1) if shape.low else 0
        return one_hot_over(self.memory.tree, 0, shape.high, outline=False).size + columns

    def _ands(self, shape: Shape) -> int:
        """Of the decodings and queries made so far, had they been made in this shape. Undoing them takes no T gate."""
        rows, total = one_hot_over(self.memory.tree, 0, shape.high, outline=False), 0
        for depth in (depth for known, stop in self._decoded for depth in range(known, stop)):
            total += rows.ands(depth) if depth < shape.high else shape.holds_columns << depth - shape.high
        for bits, width in self._queried:
            if bits > shape.high:
                columns = 1 << bits - shape.high
                total += width * columns // 2 + (0 if shape.holds_columns else 2 * (columns - 1))
        return total


class _Grid:
    """One query whose address has low bits."""

    def __init__(self, rows: OneHot, columns: PackedOneHot, low: Qubits, bus: Qubits, holds_columns: bool) -> None:
        self.height, self.flags = rows.at(rows.bits)
        self.columns, self.low, self.bus, self.holds_columns = columns, low, bus, holds_columns
        self.width = 1 << len(low)

    def read(self, changes: list[int], products: list[int]) -> Node:
        mend = [self._from_rows(to, Operand(mask, 1)) for to, mask in zip(self.bus, products, strict=True)]
        if self.holds_columns:
            _, (base, step) = self.columns.at(len(self.low))
            picks = self._picks(changes, np.arange(self.width), base + step * (np.arange(self.width) ^ 1), step)
            return Layers(np.concatenate([picks, Layers.of(mend).rows]))
        last = self.columns.start + len(self.low)
        targets = np.array([last, last - 1])
        pairs = (Layers(self._picks(changes, np.arange(2) + left, targets, 1)) for left in range(0, self.width, 2))
        root = Layers.of([single(Gate.X, self.columns.start)])
        return Block("columns", (root, *self._visit(pairs), root, Layers.of(mend)))

    def _picks(self, changes: list[int], columns: NDArray, targets: NDArray, step: int) -> NDArray[np.int64]:
        """For each bus bit: load each column onto its neighbour's qubit, and add the pairs' products. Then unload."""
        rows = np.empty((len(changes), len(columns) + 1, LAYER_WIDTH), np.int64)
        rows[:, :-1] = Layers.of([self._from_rows(0, Operand(0, 1))]).rows
        rows[:, :-1, SECOND], rows[:, :-1, MASK] = targets, np.add.outer(changes, columns * plane_stride(self.height))
        left = Operand(0, 2 * step)
        rows[:, -1] = Layers.of([layer(Gate.CCX, len(columns) // 2, left, left, Operand(0))]).rows
        rows[:, -1, FIRST], rows[:, -1, SECOND], rows[:-1, -1, THIRD] = targets[1], targets[0], self.bus
        return rows.reshape(-1, LAYER_WIDTH)[:-1]

    def _visit(self, pairs: Iterator[Layers]) -> list[Node]:
        """Unary iteration. Flag j + 1 is 1 where the top j + 1 low bits are the current pair's."""
        steps = []
        for flag, bit in enumerate(self.low, self.columns.start):
            toffoli = Layers.of([single(Gate.CCX, flag, bit, flag + 1)])
            turn, split = (Layers.of([single(Gate.CX, *wires)]) for wires in ((flag, flag + 1), (flag + 1, flag)))
            steps.append((Block(AND, (toffoli,)), turn, split, Block(UNAND, (toffoli,))))

        def below(depth: int) -> list[Node]:
            enter, turn, split, leave = steps[depth]
            if depth == len(self.low) - 1:
                return [enter, split, next(pairs), split, leave]
            return [enter, turn, *below(depth + 1), turn, *below(depth + 1), leave]

        return below(0)

    def _from_rows(self, target: int, mask: Operand) -> Layer:
        return layer(Gate.CX, self.height, self.flags, Operand(target), mask=mask)

    def outline(self) -> Node:
        column, bits, pairs = Operand(self.columns.start), len(self.bus), self.width // 2
        partner, grid = column.shifted(1), self.height * self.width
        loads = [layer(Gate.CX, grid, self.flags, column, mask=Operand(0))] * (bits + 1)
        picks = [layer(Gate.CCX, pairs, column, partner, Operand(to)) for to in self.bus]
        rows = [*loads, *picks, *(self._from_rows(to, Operand(0)) for to in self.bus)]
        if self.holds_columns:
            # A load crosses the grid as a wave.
            return sketch(rows, (bits + 2) * (self.height + self.width) + bits * pairs)
        toffolis = sketch([layer(Gate.CCX, self.width - 1, column, Operand(self.low[0]), partner)], self.width)
        moves = [layer(Gate.CX, 2 * self.width, column, partner), layer(Gate.X, 2, column)]
        depth = (pairs * (bits + 1) + 1) * (self.height + 2) + bits + 2 * self.width + 2
        return Block("columns", (Block(AND, (toffolis,)), sketch([*rows, *moves], depth), Block(UNAND, (toffolis,))))
