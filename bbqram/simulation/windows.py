"""Bit-sliced qubits: each is a bit vector over the branches, of which only the window of non-zero words is kept.

`home[q]` says where qubit q's bits are:

    h > 0   in `words[q]`, which is word h − 1 of the vector; the rest are 0
    ZERO    nowhere: it is 0 in every branch
    ONE     nowhere: it is 1 in every branch
    WIDE    in the pool that follows the qubits in `words`, behind a header at `words[q]`

Bits past the last branch, and pool words outside a window, are always 0.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.kernels.compiling import at, inlined, kernel

ZERO, WIDE, ONE = 0, -1, -2

# A wide qubit's header: the words that it has room for, then those that may be non-zero.
_ROOM_START, _ROOM_STOP, _START, _STOP, HEADER = range(5)

# The places in `Slices.sizes`.
WORD_COUNT, LAST_WORD_MASK, POOL_TOP = range(3)

PAGE_BITS = 9


class Slices(NamedTuple):
    home: NDArray[np.int32]
    words: NDArray[np.int64]
    sizes: NDArray[np.int64]
    written: NDArray[np.bool_]
    """Which pages of qubits have been other than ZERO, so that finding the non-zero ones need not scan them all."""


@inlined
def has_room(slices: Slices) -> bool:
    """Whether the pool can take what any one gate may add to it."""
    return slices.sizes[POOL_TOP] + 8 * (slices.sizes[WORD_COUNT] + HEADER) <= len(slices.words)


@inlined
def wide_window(words: NDArray[np.int64], header: int) -> tuple[int, int, int]:
    return words[at(header + _START)], words[at(header + _STOP)], header + HEADER - words[at(header + _ROOM_START)]


@inlined
def window(slices: Slices, qubit: int) -> tuple[int, int, int]:
    """(start, stop, origin): word w of the vector is `words[origin + w]` for start ≤ w < stop. Not for ONE."""
    home, word = slices.home[at(qubit)], slices.words[at(qubit)]
    if home == WIDE:
        return wide_window(slices.words, word)
    if word == 0:
        return 0, 0, 0
    return home - 1, home, qubit - home + 1


@inlined
def extent(slices: Slices, qubit: int) -> tuple[int, int, int]:
    """As `window`, for any qubit. Its words are read with `word_of`."""
    if slices.home[at(qubit)] == ONE:
        return 0, slices.sizes[WORD_COUNT], 0
    return window(slices, qubit)


@inlined
def word_of(slices: Slices, qubit: int, origin: int, w: int) -> int:
    if slices.home[at(qubit)] == ONE:
        return slices.sizes[LAST_WORD_MASK] if w == slices.sizes[WORD_COUNT] - 1 else -1
    return slices.words[at(origin + w)]


@inlined
def cover(slices: Slices, qubit: int, start: int, stop: int) -> int:
    """Widen a qubit's window to hold these words, and return its origin."""
    home, words = slices.home[at(qubit)], slices.words
    word = words[at(qubit)]
    if home == WIDE:
        if words[at(word + _START)] < words[at(word + _STOP)]:
            start, stop = min(start, words[at(word + _START)]), max(stop, words[at(word + _STOP)])
        if words[at(word + _ROOM_START)] <= start and stop <= words[at(word + _ROOM_STOP)]:
            words[at(word + _START)], words[at(word + _STOP)] = start, stop
            return word + HEADER - words[at(word + _ROOM_START)]
    elif stop == start + 1 and home != ONE and (word == 0 or home == stop):
        slices.home[at(qubit)] = stop
        slices.written[at(qubit >> PAGE_BITS)] = True
        return qubit - start
    return _move(slices, qubit, start, stop)


@kernel
def _move(slices: Slices, qubit: int, start: int, stop: int) -> int:
    """Give a qubit new room in the pool, at least twice its old, so that the room it leaves behind stays bounded."""
    home, words, count = slices.home[qubit], slices.words, slices.sizes[WORD_COUNT]
    old_start, old_stop, old_origin = window(slices, qubit)
    if home == ONE:
        start, stop = 0, count
    elif old_start < old_stop:
        start, stop = min(start, old_start), max(stop, old_stop)
    header = words[qubit]
    room = words[header + _ROOM_STOP] - words[header + _ROOM_START] if home == WIDE else 0
    if old_start < old_stop or stop - start > room:
        room = min(count, max(stop - start, 2 * room))
        header = slices.sizes[POOL_TOP]
        slices.sizes[POOL_TOP] += HEADER + room
    room_start = max(0, stop - room) if start < old_start else min(start, count - room)
    words[header + _ROOM_START], words[header + _ROOM_STOP] = room_start, room_start + room
    words[header + _START], words[header + _STOP] = start, stop
    origin = header + HEADER - room_start
    for w in range(old_start, old_stop):
        words[origin + w] = words[old_origin + w]
    if home == ONE:
        invert(slices, origin)
    slices.home[qubit], words[qubit], slices.written[qubit >> PAGE_BITS] = WIDE, header, True
    return origin


@inlined
def invert(slices: Slices, origin: int) -> None:
    """Flip every branch of a window that covers them all."""
    last = slices.sizes[WORD_COUNT] - 1
    for w in range(last):
        slices.words[at(origin + w)] ^= -1
    slices.words[at(origin + last)] ^= slices.sizes[LAST_WORD_MASK]


@inlined
def trim(slices: Slices, qubit: int) -> None:
    if slices.home[at(qubit)] != WIDE:
        return
    words = slices.words
    start, stop, origin = window(slices, qubit)
    while start < stop and words[at(origin + start)] == 0:
        start += 1
    while start < stop and words[at(origin + stop - 1)] == 0:
        stop -= 1
    header = words[at(qubit)]
    words[at(header + _START)], words[at(header + _STOP)] = start, stop


@kernel
def load(slices: Slices, qubits: NDArray[np.int64], rows: NDArray[np.int64], nonzero: NDArray[np.bool_]) -> None:
    """Copy whole vectors into rows that are 0."""
    for row in range(len(qubits)):
        start, stop, origin = extent(slices, qubits[row])
        for w in range(start, stop):
            rows[row, at(w)] = word_of(slices, qubits[row], origin, w)
        nonzero[row] = start < stop


@kernel
def store(slices: Slices, qubits: NDArray[np.int64], rows: NDArray[np.int64], chosen: NDArray[np.int64]) -> None:
    """Replace the vectors of the chosen rows' qubits. The pool must have room for them all."""
    for row in chosen:
        qubit, start, stop = qubits[row], 0, rows.shape[1]
        if slices.home[qubit] == ONE:
            slices.home[qubit] = ZERO
        old_start, old_stop, origin = window(slices, qubit)
        for w in range(old_start, old_stop):
            slices.words[at(origin + w)] = 0
        trim(slices, qubit)
        while start < stop and rows[row, start] == 0:
            start += 1
        while start < stop and rows[row, stop - 1] == 0:
            stop -= 1
        if start < stop:
            origin = cover(slices, qubit, start, stop)
            for w in range(start, stop):
                slices.words[at(origin + w)] = rows[row, at(w)]


@kernel
def find_occupied(slices: Slices, pages: NDArray[np.int64], found: NDArray[np.int64], release: bool) -> int:
    """List the qubits that are 1 somewhere, and count them. `release` takes their room from the others."""
    count = 0
    for page in pages:
        for qubit in range(page << PAGE_BITS, min((page + 1) << PAGE_BITS, len(slices.home))):
            home = slices.home[at(qubit)]
            if home == ZERO:
                continue
            trim(slices, qubit)
            start, stop, _ = window(slices, qubit)
            if start < stop or home == ONE:
                found[at(count)] = qubit
                count += 1
            elif release:
                slices.home[at(qubit)], slices.words[at(qubit)] = ZERO, 0
    return count


@kernel
def weigh(slices: Slices, qubits: NDArray[np.int64], weights: NDArray[np.int64], sums: NDArray[np.int64]) -> None:
    """Add each qubit's weight to the branches in which it is 1. `sums` has 64 places a word, and may wrap."""
    count = slices.sizes[WORD_COUNT]
    # A register's qubits are wide, and take turns on a part of `sums` that fits the cache.
    stride = 32 if len(qubits) <= 64 else count
    for low in range(0, count, stride):
        for i in range(len(qubits)):
            start, stop, origin = extent(slices, qubits[i])
            weight = weights[i]
            for w in range(max(start, low), min(stop, low + stride)):
                bits = word_of(slices, qubits[i], origin, w)
                for bit in range(64 if bits else 0):
                    sums[at(64 * w + bit)] += weight & -(bits >> bit & 1)
