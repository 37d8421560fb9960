"""Masked gates on a band, for `tiles.py`: each branch reads the cell bit at its hot index.

In address order, indices come in ascending pairs. So a word's branches fall into a few *stretches*, each of which is
32 such pairs, rotated and with some left out, and reads its bits at once.
"""

import numpy as np

from bbqram.circuits.layers import bit_at, mask_word
from bbqram.kernels.arrays import Bytes, Ints, IntTable
from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit

# A stretch's word of the tile, its branches, the index of its first pair, and how far left it is rotated.
_WORD, _BRANCHES, _FIRST, _ROTATION, STRETCH = range(5)

# The last five bits of the indices of 32 ascending pairs, lowest first.
_PAIRS = np.array([-0x3333333333333334, -0x0F0F0F0F0F0F0F10, -0x00FF00FF00FF0100, -0x0000FFFF00010000, -0x100000000])


@inlined
def flip_by_cells(controls: Ints, targets: Ints, start: int, step: int, cell_bits: Bytes, stretches: IntTable) -> None:
    """Flip the target where the control is 1, and so is the cell bit at `start + step · index`."""
    last = 8 * len(cell_bits) - 64 - start >> 1 if step == 2 and start & 7 < 2 else -1
    for i in range(len(stretches)):
        w, first, rotation = at(stretches[i, _WORD]), stretches[i, _FIRST], stretches[i, _ROTATION]
        bits = controls[w] & stretches[i, _BRANCHES]
        if first <= last:
            pairs = 3 * (mask_word((start >> 3) + (first >> 2) << 3, cell_bits) >> (start & 7) & 0x5555555555555555)
            targets[w] ^= bits & _rotated(pairs, rotation)
            continue
        while bits:
            bit, bits = lowest_bit(bits), bits & bits - 1
            targets[w] ^= bit_at(at(start + step * (first + (bit - rotation >> 1 & 31))), cell_bits) << bit


@kernel
def find_stretches(index_bits: IntTable, size: int, level: int, stretches: IntTable) -> int:
    """Of the branches that have an index at this level. Returns how many."""
    count = 0
    for w in range(size):
        left = index_bits[2 * level - 2, w] | index_bits[2 * level - 1, w] if level else -1
        while left:
            bit, index, branches = lowest_bit(left), 0, left
            for depth in range(level):
                odd = index_bits[at(2 * depth + 1), w]
                index = 2 * index + (odd >> bit & 1)
                branches &= odd ^ (odd >> bit & 1) - 1 if depth + len(_PAIRS) < level else -1
            is_second = (index_bits[2 * level - 1, w] >> bit >> 1 ^ index) & 1 if level else 0
            rotation = bit - 2 * index - is_second & 63
            for place in range(len(_PAIRS)):
                odd = index_bits[2 * (level - place) - 1, w] if place < level else 0
                branches &= ~odd ^ _rotated(_PAIRS[place], rotation)
            stretches[count, _WORD], stretches[count, _BRANCHES] = w, branches
            stretches[count, _FIRST], stretches[count, _ROTATION] = index & ~31, rotation
            count, left = count + 1, left ^ branches
    return count


@inlined
def _rotated(word: np.int64, distance: int) -> np.int64:
    return np.int64(at(word) << at(distance & 63) | at(word) >> at(-distance & 63))
