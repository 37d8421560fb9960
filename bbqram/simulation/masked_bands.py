"""Masked gates on a band, for `tiles.py`: each branch reads the cell bit at its hot index."""

import numpy as np

from bbqram.circuits.layers import bit_at, mask_word
from bbqram.kernels.arrays import Bytes, Ints
from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit

# A word of the tile has a row of `hot`: the branches whose indices are known; 1 if those come in ascending pairs; and
# the indices.
_KNOWN, _PAIRED, _INDICES = range(3)
ROW = _INDICES + 64

# The last five bits of the indices of 32 ascending pairs, lowest first.
_PAIRS = (-0x3333333333333334, -0x0F0F0F0F0F0F0F10, -0x00FF00FF00FF0100, -0x0000FFFF00010000, -0x100000000)


@inlined
def flip_by_cells(controls: Ints, targets: Ints, start: int, step: int, cell_bits: Bytes, hot: Ints) -> None:
    """Flip the target where the control is 1, and so is the cell bit at `start + step · index`."""
    for w in range(len(controls)):
        where, row = controls[w], ROW * w
        first, is_paired, present = hot[at(row + _INDICES)], hot[at(row + _PAIRED)], np.int64(0)
        position = start + step * first
        if step == 2 and is_paired and position & 7 < 2 and position + 64 <= 8 * len(cell_bits):
            present = mask_word(position, cell_bits) & 0x5555555555555555
            present |= present << 1
        else:
            bits = where
            while bits:
                bit = lowest_bit(bits)
                index = first + (bit >> 1) if is_paired else hot[at(row + _INDICES + bit)]
                present |= bit_at(at(start + step * index), cell_bits) << bit
                bits &= bits - 1
        targets[w] ^= where & present


@inlined
def know_indices(controls: Ints, index_bits: Ints, width: int, level: int, is_new: bool, hot: Ints) -> None:
    """Bring the rows up to date for the branches in which the control is 1."""
    for w in range(len(controls)):
        if is_new or controls[w] & ~hot[at(ROW * w + _KNOWN)]:
            _find_indices(index_bits[w:], width, level, hot[ROW * w :])


@kernel
def _find_indices(index_bits: Ints, width: int, level: int, row: Ints) -> None:
    known, first, apart = -1, 0, int(level < len(_PAIRS))
    for depth in range(level):
        odd, place = index_bits[at((2 * depth + 1) * width)], level - 1 - depth
        known, first = odd | index_bits[at(2 * depth * width)], 2 * first + (odd & 1)
        apart |= odd ^ (_PAIRS[place] if place < len(_PAIRS) else -(odd & 1))
    row[_KNOWN], row[_PAIRED], row[_INDICES] = known, apart == 0, first
    if apart:
        for bit in range(64):
            row[at(_INDICES + bit)] = 0
        for depth in range(level):
            odd = index_bits[at((2 * depth + 1) * width)]
            for bit in range(64):
                row[at(_INDICES + bit)] = 2 * row[at(_INDICES + bit)] + (odd >> bit & 1)
