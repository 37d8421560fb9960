"""Where a query finds a cell's bits: in the image, deciding whether a gate is there, or in qubits."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bbqram.circuits.blocks import WRITE_CELLS, Block, Layers
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import FIRST, MASK, Layer, Operand, layer, shifted
from bbqram.circuits.planes import plane_stride

_WITH_CONTROLS = (Gate.X, Gate.CX, Gate.CCX)


@dataclass(frozen=True)
class Storage:
    cell_count: int
    cell_bits: int
    first_qubit: int | None
    """None for classical cells."""
    outline: bool = False
    """For estimates: one cell stands for all."""

    @property
    def quantum(self) -> bool:
        return self.first_qubit is not None

    def source(self, bit: int) -> int:
        """The qubit, or else the mask position, of this bit of the first cell."""
        if self.first_qubit is None:
            return bit * self._stride
        return self.first_qubit + bit * (1 if self.outline else self.cell_count)

    def read(self, bit: int, count: int, positions: Operand, *qubits: Operand) -> Layer:
        """Flip the last of `qubits` where the others are 1 and so is this bit of the cell."""
        if self.first_qubit is None:
            mask = Operand(positions.base + bit * self._stride, positions.step)
            return layer(_WITH_CONTROLS[len(qubits) - 1], count, *qubits, mask=mask)
        return layer(_WITH_CONTROLS[len(qubits)], count, *qubits[:-1], positions.shifted(self.source(bit)), qubits[-1])

    def read_each(self, bits: Sequence[int], count: int, positions: Operand, *qubits: Operand) -> list[Layer]:
        """As `read`, for each bit."""
        column, stride = FIRST + 2 * (len(qubits) - 1) if self.quantum else MASK, self.source(1) - self.source(0)
        return shifted(self.read(0, count, positions, *qubits), column, stride * np.array(bits, np.int64))

    def write(self) -> Block:
        """The paper's cNOT write: side by side, an X on each cell qubit whose bit is 1. Done again, it clears them."""
        layers = [
            layer(Gate.X, self.cell_count, Operand(self.source(bit), 1), mask=Operand(bit * self._stride, 1))
            for bit in range(self.cell_bits)
        ]
        return Block(WRITE_CELLS, (Layers.of(layers),))

    @cached_property
    def _stride(self) -> int:
        return 0 if self.outline else plane_stride(self.cell_count)
