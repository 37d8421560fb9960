"""Masked gates on a band, for `tiles.py`: each branch reads the cell bit of its owner, as `bands.py` defines that."""

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.layers import bit_at, mask_word
from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit

# A word of the tile has a row: the branches whose owners are known; 1 if those come in ascending pairs; the owners.
_KNOWN, _PAIRED, _OWNERS = range(3)
ROW = _OWNERS + 64

# The last five bits of the owners of 32 ascending pairs, lowest first.
_PAIRS = (-0x3333333333333334, -0x0F0F0F0F0F0F0F10, -0x00FF00FF00FF0100, -0x0000FFFF00010000, -0x100000000)


@inlined
def flip_by_cells(
    controls: NDArray, targets: NDArray, start: int, step: int, cell_bits: NDArray, owners: NDArray
) -> None:
    """Flip the target where the control is 1, and so is the cell bit at `start + step · owner`."""
    for w in range(len(controls)):
        where, row = controls[w], ROW * w
        first, is_paired, present = owners[at(row + _OWNERS)], owners[at(row + _PAIRED)], np.int64(0)
        position = start + step * first
        if step == 2 and is_paired and position & 7 < 2 and position + 64 <= 8 * len(cell_bits):
            present = mask_word(position, cell_bits) & 0x5555555555555555
            present |= present << 1
        else:
            bits = where
            while bits:
                bit = lowest_bit(bits)
                owner = first + (bit >> 1) if is_paired else owners[at(row + _OWNERS + bit)]
                present |= bit_at(at(start + step * owner), cell_bits) << bit
                bits &= bits - 1
        targets[w] ^= where & present


@inlined
def know_owners(controls: NDArray, sides: NDArray, width: int, level: int, is_new: bool, owners: NDArray) -> None:
    """Bring the rows up to date for the branches in which the control is 1."""
    for w in range(len(controls)):
        if is_new or controls[w] & ~owners[at(ROW * w + _KNOWN)]:
            _find_owners(sides[w:], width, level, owners[ROW * w :])


@kernel
def _find_owners(sides: NDArray, width: int, level: int, row: NDArray) -> None:
    known, first, apart = -1, 0, int(level < len(_PAIRS))
    for depth in range(level):
        odd, place = sides[at((2 * depth + 1) * width)], level - 1 - depth
        known, first = odd | sides[at(2 * depth * width)], 2 * first + (odd & 1)
        apart |= odd ^ (_PAIRS[place] if place < len(_PAIRS) else -(odd & 1))
    row[_KNOWN], row[_PAIRED], row[_OWNERS] = known, apart == 0, first
    if apart:
        for bit in range(64):
            row[at(_OWNERS + bit)] = 0
        for depth in range(level):
            odd = sides[at((2 * depth + 1) * width)]
            for bit in range(64):
                row[at(_OWNERS + bit)] = 2 * row[at(_OWNERS + bit)] + (odd >> bit & 1)
