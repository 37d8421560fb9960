"""Kernels for many rotations side by side, where each branch has a target of its own."""

import numpy as np
from numpy.typing import NDArray

from bbqram.kernels.compiling import at, kernel, lowest_bit
from bbqram.simulation.windows import Slices, cover, extent, has_room, word_of

Indices = NDArray[np.int64]


@kernel
def add_where_set(slices: Slices, qubits: Indices, angles: NDArray[np.float64], totals: NDArray[np.float64]) -> None:
    for i in range(len(qubits)):
        start, stop, origin = extent(slices, qubits[i])
        for w in range(start, stop):
            bits = word_of(slices, qubits[i], origin, w)
            while bits:
                totals[at(64 * w + lowest_bit(bits))] += angles[i]
                bits &= bits - 1


@kernel
def choose_next(slices: Slices, controls: Indices, done: Indices, chosen: Indices) -> bool:
    """For each branch, the first control after `done` that is 1, else it stays -1. Returns whether any has a second."""
    more = False
    for i in range(len(controls)):
        start, stop, origin = extent(slices, controls[i])
        for w in range(start, stop):
            bits = word_of(slices, controls[i], origin, w)
            while bits:
                branch = at(64 * w + lowest_bit(bits))
                bits &= bits - 1
                if i > done[branch]:
                    more |= chosen[branch] >= 0
                    chosen[branch] = i if chosen[branch] < 0 else chosen[branch]
    return more


@kernel
def read_each(slices: Slices, targets: Indices, row: Indices) -> None:
    """Set each branch's bit of the row to that of its target, if it has one."""
    for branch in range(len(targets)):
        if targets[branch] >= 0:
            (start, stop, origin), w = extent(slices, targets[branch]), branch >> 6
            if start <= w < stop:
                row[at(w)] |= word_of(slices, targets[branch], origin, w) & 1 << (branch & 63)


@kernel
def flip_each(slices: Slices, targets: Indices, row: Indices, first: int) -> int:
    """Flip its own target in each branch that the row marks. Returns where it stopped, for want of room."""
    for branch in range(first, len(targets)):
        w = branch >> 6
        if row[at(w)] >> (branch & 63) & 1:
            if not has_room(slices):
                return branch
            slices.words[at(cover(slices, targets[branch], w, w + 1) + w)] ^= 1 << (branch & 63)
    return len(targets)
