"""Each qubit's value in every branch: a background bit, and the list of the words that differ from it.

The simulator's windows will not do under noise. A flipped router is 1 in nearly every branch, and a misrouted branch
lands far from its neighbours, so that a window would span the whole state for each router on its way.

A list is a stretch of `places`, which ascend from 1, and of `words`. Qubit q's is the one entry at q, unless its place
is POOLED. Then `words[q]` is where its list starts, and the entry before that holds its room and its length.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit
from bbqram.noise.simd_gates import LANES

POOLED, PAGE_BITS = -1, 9
_SPARE_LISTS = 2 * LANES

# The places in `Vectors.sizes`. The last three are the starts of lists for a kernel's own use.
BRANCHES, WORD_COUNT, TOP, END, POOL, HALF, CHANGE, MERGED, WHOLE, SIZES = range(10)


class Vectors(NamedTuple):
    places: NDArray[np.int32]
    words: NDArray[np.int64]
    background: NDArray[np.int8]
    written: NDArray[np.bool_]
    """Which pages of qubits have had an entry."""
    sizes: NDArray[np.int64]


def new_vectors(qubit_count: int, most_branches: int, pool_words: int) -> Vectors:
    """The pool has two halves, and a split moves every list from one to the other."""
    pages, room = (qubit_count >> PAGE_BITS) + 1, most_branches // 64 + 2
    start, sizes = pages << PAGE_BITS, np.zeros(SIZES, np.int64)
    sizes[[CHANGE, MERGED, WHOLE, POOL]] = start + room * np.arange(4)
    sizes[HALF] = pool_words + _SPARE_LISTS * room
    total = sizes[POOL] + 2 * sizes[HALF]
    places, words = np.zeros(total, np.int32), np.zeros(total, np.int64)
    return Vectors(places, words, np.zeros(start, np.int8), np.zeros(pages, np.bool_), sizes)


@kernel
def clear(vectors: Vectors) -> None:
    """To one branch, in which every qubit is 0."""
    sizes = vectors.sizes
    for page in range(len(vectors.written)):
        if vectors.written[page]:
            vectors.written[page] = False
            for qubit in range(page << PAGE_BITS, page + 1 << PAGE_BITS):
                vectors.places[at(qubit)], vectors.words[at(qubit)] = 0, 0
    for qubit in range(len(vectors.background)):
        vectors.background[at(qubit)] = 0
    sizes[BRANCHES], sizes[WORD_COUNT], sizes[TOP], sizes[END] = 1, 1, sizes[POOL], sizes[POOL] + sizes[HALF]


@inlined
def has_room(vectors: Vectors) -> bool:
    """For whatever a few gates may add."""
    return vectors.sizes[TOP] + _SPARE_LISTS * (vectors.sizes[WORD_COUNT] + 1) <= vectors.sizes[END]


@inlined
def is_half_empty(vectors: Vectors) -> bool:
    return 2 * (vectors.sizes[END] - vectors.sizes[TOP]) >= vectors.sizes[HALF]


@inlined
def entries(vectors: Vectors, qubit: int) -> tuple[int, int]:
    """Where its list starts, and its length. Some of the words may be 0."""
    word = vectors.words[at(qubit)]
    if vectors.places[at(qubit)] == POOLED:
        return word, vectors.words[at(word - 1)]
    return qubit, 1 if word else 0


@inlined
def seek(vectors: Vectors, start: int, length: int, place: int) -> int:
    """The first entry of a list that is not before this place."""
    guess = start + place - vectors.places[at(start)]
    if start <= guess < start + length and vectors.places[at(guess)] == place:
        return guess
    while length:
        half = length >> 1
        is_before = vectors.places[at(start + half)] < place
        start, length = (start + half + 1, length - half - 1) if is_before else (start, half)
    return start


@inlined
def assign(vectors: Vectors, qubit: int, source: int, length: int) -> None:
    """Give the qubit a copy of a list. One with a quarter of the words gets them all, and so needs no search."""
    places, words, sizes = vectors.places, vectors.words, vectors.sizes
    vectors.written[at(qubit >> PAGE_BITS)] = True
    if length <= 1 and places[at(qubit)] != POOLED:
        places[at(qubit)], words[at(qubit)] = (places[at(source)], words[at(source)]) if length else (np.int32(0), 0)
        return
    count, start = sizes[WORD_COUNT], words[at(qubit)]
    is_whole = length > 2 and 4 * length >= count
    if places[at(qubit)] != POOLED or places[at(start - 1)] < (count if is_whole else length):
        # Most lists never grow again, so only one that has grown is given room to spare.
        spare = length if places[at(qubit)] == POOLED else 0
        start, room = sizes[TOP] + 1, count if is_whole else min(count, length + spare)
        places[at(qubit)], words[at(qubit)], places[at(start - 1)], sizes[TOP] = POOLED, start, room, start + room
    words[at(start - 1)] = count if is_whole else length
    if not is_whole:
        for j in range(length):
            places[at(start + j)], words[at(start + j)] = places[at(source + j)], words[at(source + j)]
        return
    for j in range(count):
        places[at(start + j)], words[at(start + j)] = j + 1, 0
    for j in range(length):
        words[at(start + places[at(source + j)] - 1)] = words[at(source + j)]


@inlined
def toggle(vectors: Vectors, qubit: int, length: int, keeps_zeros: bool) -> None:
    """XOR the list at CHANGE onto the qubit. A port keeps its zeros: the next bit through it needs the same words."""
    places, words, sizes = vectors.places, vectors.words, vectors.sizes
    (own, own_length), change, merged = entries(vectors, qubit), sizes[CHANGE], sizes[MERGED]
    if own_length == sizes[WORD_COUNT]:
        for j in range(change, change + length):
            words[at(own + places[at(j)] - 1)] ^= words[at(j)]
        return
    own_stop, change_stop, past = own + own_length, change + length, sizes[WORD_COUNT] + 1
    while own < own_stop or change < change_stop:
        own_place = places[at(own)] if own < own_stop else past
        change_place = places[at(change)] if change < change_stop else past
        word = (words[at(own)] if own_place <= change_place else 0) ^ (
            words[at(change)] if change_place <= own_place else 0
        )
        places[at(merged)], words[at(merged)] = min(own_place, change_place), word
        merged += 1 if keeps_zeros or word else 0
        own += 1 if own_place <= change_place else 0
        change += 1 if change_place <= own_place else 0
    assign(vectors, qubit, sizes[MERGED], merged - sizes[MERGED])


@kernel
def spell_out(vectors: Vectors, qubit: int) -> int:
    """Returns where all its words are, and a 0 after them, until the next call."""
    whole = vectors.words[vectors.sizes[WHOLE] :][: vectors.sizes[WORD_COUNT] + 1]
    for w in range(len(whole)):
        whole[at(w)] = 0
    start, length = entries(vectors, qubit)
    for j in range(start, start + length):
        whole[at(vectors.places[at(j)] - 1)] = vectors.words[at(j)]
    return vectors.sizes[WHOLE]


@kernel
def mark(vectors: Vectors, qubit: int, label: int, labels: NDArray[np.int64]) -> None:
    """XOR a label onto those of the branches in which the qubit differs from its background."""
    start, length = entries(vectors, qubit)
    for j in range(start, start + length):
        bits, first = vectors.words[at(j)], 64 * (vectors.places[at(j)] - 1)
        while bits:
            labels[at(first + lowest_bit(bits))] ^= label
            bits &= bits - 1


@kernel
def mass(vectors: Vectors, qubit: int, amplitudes: NDArray[np.complex128]) -> float:
    """Of the branches in which the qubit differs from its background."""
    (start, length), total = entries(vectors, qubit), 0.0
    for j in range(start, start + length):
        bits, first = vectors.words[at(j)], 64 * (vectors.places[at(j)] - 1)
        while bits:
            amplitude = amplitudes[at(first + lowest_bit(bits))]
            total += amplitude.real**2 + amplitude.imag**2
            bits &= bits - 1
    return total


@inlined
def label_of(qubit: int) -> int:
    """64 bits that pass for random, by SplitMix64, so that two sets of qubits share their XOR once in 2^64."""
    bits = (np.uint64(qubit) + np.uint64(1)) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(bits ^ bits >> np.uint64(31)))


@kernel
def fingerprint(vectors: Vectors, labels: NDArray[np.int64]) -> None:
    """For each branch, the XOR of the labels of the qubits that differ from their background."""
    for branch in range(vectors.sizes[BRANCHES]):
        labels[at(branch)] = 0
    for page in range(len(vectors.written)):
        for qubit in range(page << PAGE_BITS, page + vectors.written[page] << PAGE_BITS):
            if vectors.words[at(qubit)]:
                mark(vectors, qubit, label_of(qubit), labels)
