"""A layer: one X, CX, CCX, SWAP or CSWAP, repeated over arrays of qubits, in order.

It is a row of ten integers: the gate, the count, and a (base, step) pair for each of three qubits and a mask.
The i-th value of a pair is base + step · i, or for a negative step, base + indices[~step + i].
A mask is a position in the circuit's cell bits: the i-th gate is there only if that bit is 1.
"""

import struct
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import CX
from bbqram.kernels.compiling import at, inlined

Layer = bytes
"""Packed as it is made, since a query repeats a few layers thousands of times. Several may be joined."""

KIND, COUNT, FIRST, SECOND, THIRD, MASK, LAYER_WIDTH = 0, 1, 2, 4, 6, 8, 10
UNUSED = -1


class Operand(NamedTuple):
    base: int
    step: int = 0

    def shifted(self, distance: int) -> "Operand":
        return Operand(self.base + distance, self.step)


_NOTHING = Operand(UNUSED)
_ROW = struct.Struct(f"={LAYER_WIDTH}q")


def layer(gate: int, count: int, *qubits: Operand, mask: Operand = _NOTHING) -> Layer:
    a, b, c = (*qubits, _NOTHING, _NOTHING)[:3]
    return _ROW.pack(gate, count, a.base, a.step, b.base, b.step, c.base, c.step, mask.base, mask.step)


def strided(
    gate: int, count: int, a: int, a_step: int, b: int = UNUSED, b_step: int = 0, c: int = UNUSED, c_step: int = 0
) -> Layer:
    """As `layer`, for those that make thousands: an operand takes longer to make than its row does."""
    return _ROW.pack(gate, count, a, a_step, b, b_step, c, c_step, UNUSED, 0)


def shifted(layer: Layer, column: int, distances: NDArray[np.int64]) -> list[Layer]:
    """A copy for each distance, which is added to the base in that column."""
    rows = np.frombuffer(bytearray(layer) * len(distances), np.int64)
    rows[column::LAYER_WIDTH] += distances
    return rows.view(f"V{_ROW.size}").tolist()


def single(gate: int, first: int, second: int = UNUSED, third: int = UNUSED) -> Layer:
    return _ROW.pack(gate, 1, first, 0, second, 0, third, 0, UNUSED, 0)


class IndexTable:
    """Collects the index arrays of irregular layers into the one array that a circuit holds."""

    def __init__(self) -> None:
        self._arrays = [np.zeros(0, np.int64)]
        self._length = 0

    def add(self, values: NDArray[np.int64]) -> Operand:
        operand = Operand(0, ~self._length)
        self._arrays.append(values)
        self._length += len(values)
        return operand

    def to_array(self) -> NDArray[np.int64]:
        return np.concatenate(self._arrays)


@inlined
def value_at(base: int, step: int, i: int, indices: NDArray[np.int64]) -> np.uint64:
    return at(base + step * i if step >= 0 else base + indices[at(~step + i)])


@inlined
def bit_at(position: np.uint64, cell_bits: NDArray[np.uint8]) -> np.int64:
    return np.int64(cell_bits[position >> np.uint64(3)] >> (position & np.uint64(7))) & 1


# Three patterns of steps make up nearly all of a large tree's gates. With the steps as constants, loops over them
# compile to vector instructions, so the kernels look for them.


@inlined
def fans_out(layer: NDArray[np.int64]) -> bool:
    """Three qubits in steps of 1, 1 and 2, unmasked: from each parent to one of its children."""
    return layer[FIRST + 1] == 1 and layer[SECOND + 1] == 1 and layer[THIRD + 1] == 2 and layer[MASK] == UNUSED


@inlined
def reads_alternate_cells(layer: NDArray[np.int64]) -> bool:
    """Two qubits in steps of 1, under every other bit of the mask, such that `mask_word` covers 32 gates."""
    is_aligned = layer[MASK + 1] == 2 and layer[MASK] % 8 < 2
    return is_aligned and layer[FIRST + 1] == 1 and layer[SECOND + 1] == 1 and layer[THIRD] == UNUSED


@inlined
def fans_in(layer: NDArray[np.int64]) -> bool:
    """Masked CX gates from a whole register onto one qubit."""
    is_strided = layer[FIRST + 1] > 0 and layer[SECOND + 1] == 0 and layer[MASK + 1] > 0
    return layer[KIND] == CX and layer[COUNT] >= 8 and layer[MASK] != UNUSED and is_strided


@inlined
def mask_bits(layer: NDArray[np.int64], low: int, cell_bits: NDArray[np.uint8]) -> np.int64:
    """Which of the 64 gates from this one on are there. Gathering them spares a mispredicted branch for each."""
    start, step = layer[MASK] + layer[MASK + 1] * low, layer[MASK + 1]
    if step == 1 and start & 7 == 0 and low + 64 <= layer[COUNT]:
        return mask_word(start, cell_bits)
    bits = np.int64(0)
    for j in range(min(64, layer[COUNT] - low)):
        bits |= bit_at(at(start + step * j), cell_bits) << j
    return bits


@inlined
def mask_word(position: int, cell_bits: NDArray[np.uint8]) -> np.int64:
    """The bits from a position on, up to the end of the eighth byte."""
    word = np.int64(0)
    for byte in range(8):
        word |= np.int64(cell_bits[at((position >> 3) + byte)]) << 8 * byte
    return word >> (position & 7)
