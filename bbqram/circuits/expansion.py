"""A circuit's gates one by one, in chunks of bounded size, for the writers."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Circuit, Gates, Layers, Node, Scan, leaves
from bbqram.circuits.layers import COUNT, FIRST, KIND, MASK, UNUSED, bit_at, value_at
from bbqram.circuits.scan import scan_layers
from bbqram.kernels.compiling import kernel

_CHUNK = 1 << 16


class GateChunk(NamedTuple):
    ops: NDArray[np.int64]
    """A row is a gate and its three qubits in the circuit, -1 where unused."""
    angles: NDArray[np.float64]


def layers_of(leaf: Layers | Scan, circuit: Circuit) -> Iterator[Layers]:
    return scan_layers(leaf, circuit.indices) if isinstance(leaf, Scan) else iter([leaf])


def gate_chunks(circuit: Circuit, node: Node | None = None) -> Iterator[GateChunk]:
    """The gates of the whole circuit, or of one of its nodes."""
    for leaf in leaves(node or circuit.root):
        if isinstance(leaf, Gates):
            ops = leaf.ops.astype(np.int64)
            ops[:, 1:] = np.where(ops[:, 1:] == UNUSED, UNUSED, leaf.qubits[ops[:, 1:]])
            yield GateChunk(ops, leaf.angles)
            continue
        for layers in layers_of(leaf, circuit):
            row = i = 0
            while row < len(layers.rows):
                ops = np.empty((_CHUNK, 4), np.int64)
                used, row, i = _expand(layers.rows, circuit.indices, circuit.cell_bits, ops, row, i)
                if used:
                    yield GateChunk(ops[:used], np.zeros(used))


@kernel
def _expand(
    rows: NDArray, indices: NDArray, cell_bits: NDArray, ops: NDArray, first_row: int, first: int
) -> tuple[int, int, int]:
    """Fill `ops` from the given gate on. Returns how many were written, and where to go on."""
    used = 0
    for row in range(first_row, len(rows)):
        layer = rows[row]
        for i in range(first if row == first_row else 0, layer[COUNT]):
            if used == len(ops):
                return used, row, i
            if layer[MASK] == UNUSED or bit_at(value_at(layer[MASK], layer[MASK + 1], i, indices), cell_bits):
                ops[used, 0] = layer[KIND]
                for place in range(3):
                    column = FIRST + 2 * place
                    ops[used, 1 + place] = np.int64(value_at(layer[column], layer[column + 1], i, indices))
                used += 1
    return used, len(rows), 0
