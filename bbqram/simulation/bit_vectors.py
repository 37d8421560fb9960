"""Each qubit's value in every branch: a background bit, and the list of the words that differ from it.

A word holds 64 branches. So a router costs only the branches that pass through it, and a flipped one no more.

A list is a stretch of `places` and `words`: the words' numbers, ascending from 1, and their bits. Qubit q's is the one
entry at q, unless its place is POOLED. Then `words[q]` is where its list starts in the pool, which follows the qubits,
and the entry before that holds its room and its length. Bits past the last branch are 0.
"""

from typing import NamedTuple, cast

import numpy as np

from bbqram.kernels.arrays import Flags, Ints, Ints8, Ints32
from bbqram.kernels.compiling import at, inlined, kernel
from bbqram.kernels.simd import LANES

POOLED, PAGE_BITS = -1, 9
# Shifted to the sign bit, Python's own 1 would not fit a word where the kernels are interpreted.
ONE = cast(int, np.int64(1))

# The places in `BitVectors.sizes`. The pool is used up to TOP. `moves.py` explains the last two.
BRANCHES, WORD_COUNT, TOP, OLD_TOP, NEXT_TO_MOVE, SIZES = range(6)

# Three lists at the end of the pool are for a kernel's own use.
CHANGE, MERGED, SPELLED = 1, 2, 3


class BitVectors(NamedTuple):
    places: Ints32
    words: Ints
    background: Ints8
    written: Flags
    """Which pages of qubits may hold a 1, so that the others need not be read."""
    sizes: Ints


def new_vectors(qubit_count: int, pool_words: int) -> BitVectors:
    """One branch, in which every qubit is 0. Memory that is never written costs nothing."""
    pages = (qubit_count >> PAGE_BITS) + 1
    start = pages << PAGE_BITS
    places, words = np.zeros(start + pool_words, np.int32), np.zeros(start + pool_words, np.int64)
    sizes = np.array([1, 1, start, 0, start], np.int64)
    return BitVectors(places, words, np.zeros(start, np.int8), np.zeros(pages, np.bool_), sizes)


@kernel
def copy_vectors(source: BitVectors, copy: BitVectors) -> None:
    for page in range(len(source.written)):
        if source.written[page] or copy.written[page]:
            copy.written[page] = source.written[page]
            for qubit in range(at(page << PAGE_BITS), at(page + 1 << PAGE_BITS)):
                copy.places[qubit], copy.words[qubit] = source.places[qubit], source.words[qubit]
                copy.background[qubit] = source.background[qubit]
    for entry in range(at(len(source.background)), at(source.sizes[TOP])):
        copy.places[entry], copy.words[entry] = source.places[entry], source.words[entry]
    for place in range(SIZES):
        copy.sizes[place] = source.sizes[place]


@inlined
def scratch(vectors: BitVectors, which: int) -> int:
    return len(vectors.words) - which * (vectors.sizes[WORD_COUNT] + 2)


@inlined
def room_needed(vectors: BitVectors) -> int:
    """For whatever 16 gates may add, and the scratch lists."""
    return vectors.sizes[TOP] + (2 * LANES + 3) * (vectors.sizes[WORD_COUNT] + 2)


@inlined
def has_room(vectors: BitVectors) -> bool:
    return room_needed(vectors) <= len(vectors.words)


@inlined
def entries(vectors: BitVectors, qubit: int) -> tuple[int, int]:
    """Where its list starts, and its length. Some of the words may be 0."""
    word = vectors.words[at(qubit)]
    if vectors.places[at(qubit)] == POOLED:
        return word, vectors.words[at(word - 1)]
    return qubit, 1 if word else 0


@inlined
def seek(places: Ints32, start: int, length: int, place: int) -> int:
    """The first entry of a list that is not before this place."""
    guess = start + place - places[at(start)]
    if start <= guess < start + length and places[at(guess)] == place:
        return guess
    while length:
        half = length >> 1
        start, length = (start + half + 1, length - half - 1) if places[at(start + half)] < place else (start, half)
    return start


@inlined
def invert(vectors: BitVectors, qubit: int) -> None:
    vectors.background[at(qubit)] ^= 1
    vectors.written[at(qubit >> PAGE_BITS)] = True


@inlined
def clear(vectors: BitVectors, qubit: int) -> None:
    """It keeps its room."""
    vectors.words[at(vectors.words[at(qubit)] - 1 if vectors.places[at(qubit)] == POOLED else qubit)] = 0
    vectors.background[at(qubit)] = 0


@kernel
def assign(vectors: BitVectors, qubit: int, length: int) -> None:
    """Give the qubit a copy of the list MERGED. One with a quarter of the words gets them all, and needs no search."""
    places, words, sizes, source = vectors.places, vectors.words, vectors.sizes, scratch(vectors, MERGED)
    vectors.written[at(qubit >> PAGE_BITS)] = True
    is_pooled, count, start = places[at(qubit)] == POOLED, sizes[WORD_COUNT], words[at(qubit)]
    if length <= 1 and not is_pooled:
        places[at(qubit)], words[at(qubit)] = places[at(source)] * length, words[at(source)] * length
        return
    size = count if length > 2 and 4 * length >= count else length
    if not is_pooled or places[at(start - 1)] < size:
        # Most lists never grow again, so only one that has grown is given room to spare.
        start, room = sizes[TOP] + 1, min(count, 2 * size) if is_pooled else size
        places[at(qubit)], words[at(qubit)], places[at(start - 1)], sizes[TOP] = POOLED, start, room, start + room
    words[at(start - 1)] = size
    if size == length:
        for j in range(length):
            places[at(start + j)], words[at(start + j)] = places[at(source + j)], words[at(source + j)]
        return
    for j in range(count):
        places[at(start + j)], words[at(start + j)] = j + 1, 0
    for j in range(length):
        words[at(start + places[at(source + j)] - 1)] = words[at(source + j)]


@kernel
def toggle(vectors: BitVectors, qubit: int, length: int, keeps_zeros: bool) -> None:
    """XOR the list CHANGE onto the qubit. A port keeps its zeros: the next bit through it needs the same words."""
    places, words, past = vectors.places, vectors.words, vectors.sizes[WORD_COUNT] + 1
    (own, own_length), change, merged = entries(vectors, qubit), scratch(vectors, CHANGE), scratch(vectors, MERGED)
    if own_length == past - 1:
        for j in range(change, change + length):
            words[at(own + places[at(j)] - 1)] ^= words[at(j)]
        return
    own_stop, change_stop, first = own + own_length, change + length, merged
    while own < own_stop or change < change_stop:
        own_place = places[at(own)] if own < own_stop else past
        change_place = places[at(change)] if change < change_stop else past
        takes_own, takes_change = int(own_place <= change_place), int(change_place <= own_place)
        word = words[at(own)] & -takes_own ^ words[at(change)] & -takes_change
        places[at(merged)], words[at(merged)] = min(own_place, change_place), word
        own, change, merged = own + takes_own, change + takes_change, merged + (1 if keeps_zeros or word else 0)
    assign(vectors, qubit, merged - first)
