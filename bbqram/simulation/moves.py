"""Carrying the qubits' windows along when branches split, vanish or change places.

A branch's move is `place << 2 | copies`: it becomes that many branches, 0 to 2, from that place on.
"""

import numpy as np
from numpy.typing import NDArray

from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit
from bbqram.simulation.windows import WIDE, ZERO, Slices, cover, has_room, trim, wide_window


@kernel
def find_even_words(moves: NDArray[np.int64], copies: NDArray[np.int64]) -> None:
    """Where a word's 64 branches stay together and in order, and have the same number of copies, note that number."""
    for w in range(len(moves) >> 6):
        first, uneven = moves[64 * w], 0
        for bit in range(64):
            uneven |= moves[at(64 * w + bit)] ^ first + 4 * (first & 3) * bit
        copies[w] = 0 if uneven else first & 3


@kernel
def carry(
    slices: Slices,
    old_pool: NDArray[np.int64],
    qubits: NDArray[np.int64],
    moves: NDArray[np.int64],
    even: NDArray[np.int64],
    first: int,
) -> int:
    """Move the qubits from the given one on into an emptied pool. Returns where it stopped, for want of room.

    `old_pool` is what followed the qubits in `words`, and one word more.
    """
    for i in range(first, len(qubits)):
        if not has_room(slices):
            return i
        qubit = qubits[i]
        home, word = slices.home[at(qubit)], slices.words[at(qubit)]
        if home == WIDE:
            start, stop, origin = wide_window(old_pool, word - len(slices.home))
        else:
            start, stop, origin, old_pool[-1] = home - 1, home, len(old_pool) - home, word
        slices.home[at(qubit)], slices.words[at(qubit)] = ZERO, 0
        low, high = _reach(old_pool, start, stop, origin, moves, even)
        if low < high:
            new_origin = cover(slices, qubit, low >> 6, (high + 63) >> 6)
            for w in range(start, stop):
                _carry_word(slices.words, new_origin, old_pool[at(origin + w)], moves, w, even[at(w)])
            trim(slices, qubit)
    return len(qubits)


@inlined
def _reach(old: NDArray, start: int, stop: int, origin: int, moves: NDArray, even: NDArray) -> tuple[int, int]:
    """The range of new branches that holds all the qubit's ones."""
    low, high = 1 << 62, 0
    for w in range(start, stop):
        bits = old[at(origin + w)]
        if bits and even[at(w)] and stop > start + 2:
            place = moves[at(64 * w)] >> 2
            low, high = min(low, place), max(high, place + 64 * even[at(w)])
            continue
        while bits:
            move = moves[at(64 * w + lowest_bit(bits))]
            if move & 3:
                low, high = min(low, move >> 2), max(high, (move >> 2) + (move & 3))
            bits &= bits - 1
    return low, high


@inlined
def _carry_word(words: NDArray, origin: int, bits: int, moves: NDArray, w: int, copies: int) -> None:
    if copies:
        for half in range(2):
            part = bits >> 32 * half & 0xFFFFFFFF
            _place(words, origin, moves[at(64 * w + 32 * half)] >> 2, doubled(part) if copies == 2 else part)
        return
    while bits:
        move = moves[at(64 * w + lowest_bit(bits))]
        _place(words, origin, move >> 2, (1 << (move & 3)) - 1)
        bits &= bits - 1


@inlined
def _place(words: NDArray, origin: int, branch: int, bits: int) -> None:
    """Only words that get a 1 are written: the others may be outside the window."""
    shift = branch & 63
    low, high = bits << shift, bits >> 1 >> 63 - shift & ~(-1 << shift)
    if low:
        words[at(origin + (branch >> 6))] |= low
    if high:
        words[at(origin + (branch >> 6) + 1)] |= high


@inlined
def doubled(bits: int) -> int:
    """Each of 32 bits twice over."""
    bits = (bits | bits << 16) & 0x0000FFFF0000FFFF
    bits = (bits | bits << 8) & 0x00FF00FF00FF00FF
    bits = (bits | bits << 4) & 0x0F0F0F0F0F0F0F0F
    bits = (bits | bits << 2) & 0x3333333333333333
    bits = (bits | bits << 1) & 0x5555555555555555
    return bits | bits << 1
