"""Applying a leaf of layers: packed into bands where that works, and else on windows."""

from weakref import WeakKeyDictionary

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Circuit, Layers
from bbqram.circuits.layers import COUNT, FIRST, MASK, UNUSED
from bbqram.kernels.compiling import kernel
from bbqram.simulation import layer_kernel
from bbqram.simulation.bands import Packed, packed
from bbqram.simulation.branches import Branches
from bbqram.simulation.tiles import run_program

# With fewer gates than this, windows are as quick.
_WORTH_PACKING = 1 << 13

_packed: WeakKeyDictionary[Layers, Packed | None] = WeakKeyDictionary()


def apply_layers(layers: Layers, circuit: Circuit, branches: Branches) -> None:
    gates, touches_target = _size_up(layers.rows, branches.target)
    if touches_target:
        branches.settle()
    if gates >= _WORTH_PACKING and _apply_packed(layers, circuit, branches):
        return
    row = gate = 0
    while row < len(layers.rows):
        branches.keep_narrow()
        branches.qubits.reserve(8)
        slices = branches.qubits.slices
        row, gate = layer_kernel.apply_layers(slices, layers.rows, circuit.indices, circuit.cell_bits, row, gate)


def _apply_packed(layers: Layers, circuit: Circuit, branches: Branches) -> bool:
    if layers not in _packed:
        _packed[layers] = packed(layers)
    bands = _packed[layers]
    if bands is None or bands.in_bands(branches.qubits.occupied()):
        return False
    return run_program(bands.program, bands.wires, branches, False, circuit.cell_bits)


@kernel
def _size_up(rows: NDArray[np.int64], qubit: int) -> tuple[int, bool]:
    """How many gates there are, masked or not, and whether one of them may touch the qubit."""
    gates, touches = 0, False
    for row in range(len(rows)):
        gates += rows[row, COUNT]
        for column in range(FIRST, MASK, 2):
            base, step = rows[row, column], rows[row, column + 1]
            # Indices are never negative, so an indexed operand may reach anything from its base up.
            touches |= UNUSED < base <= qubit and (step < 0 or qubit <= base + step * (rows[row, COUNT] - 1))
    return gates, touches
