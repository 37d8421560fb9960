"""Reading the qubits of `bit_vectors.py`, and writing them, by rows. A row is all of one qubit's words."""

import numpy as np

from bbqram.kernels.arrays import FlagTable, Ints, IntTable
from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit, ones
from bbqram.simulation.bit_vectors import (
    BRANCHES,
    MERGED,
    ONE,
    PAGE_BITS,
    SPELLED,
    WORD_COUNT,
    BitVectors,
    assign,
    clear,
    entries,
    has_room,
    scratch,
    seek,
)

TILE_WORDS = 64
"""A row is changed in parts of this length; see `tiles.py`."""


@inlined
def in_use(branches: int, w: int) -> int:
    """The bits of word w that are branches."""
    return -1 if branches >= 64 * w + 64 else (ONE << branches - 64 * w) - 1


@kernel
def add_words(vectors: BitVectors, qubit: int, low: int, row: Ints) -> bool:
    """XOR the qubit's words from `low` on onto a part of a row. Returns whether that then has a 1."""
    (start, length), places, words, left = entries(vectors, qubit), vectors.places, vectors.words, 0
    if length == vectors.sizes[WORD_COUNT]:
        for w in range(len(row)):
            row[w] ^= words[at(start + low + w)]
    else:
        for j in range(seek(places, start, length, low + 1), seek(places, start, length, low + len(row) + 1)):
            row[at(places[at(j)] - low - 1)] ^= words[at(j)]
    for w in range(len(row) * vectors.background[at(qubit)]):
        row[w] ^= in_use(vectors.sizes[BRANCHES], low + w)
    for w in range(len(row)):
        left |= row[w]
    return left != 0


@kernel
def read_row(vectors: BitVectors, qubit: int, row: Ints) -> None:
    for w in range(vectors.sizes[WORD_COUNT]):
        row[at(w)] = 0
    add_words(vectors, qubit, 0, row[: vectors.sizes[WORD_COUNT]])


@inlined
def spell_out(vectors: BitVectors, qubit: int) -> int:
    """Returns where its row is in `words`, until the next call."""
    read_row(vectors, qubit, vectors.words[scratch(vectors, SPELLED) :])
    return scratch(vectors, SPELLED)


@kernel
def change(vectors: BitVectors, qubits: Ints, changes: IntTable, changed: FlagTable, first: int) -> int:
    """XOR a row onto each qubit from the first on, in the tiles that are marked. Stops early for want of room."""
    for i in range(first, len(qubits)):
        row, marks, merged, length, differs = changes[i], 0, scratch(vectors, MERGED), 0, 0
        for number in range(changed.shape[1]):
            marks += changed[i, number]
        if not marks:
            continue
        if not has_room(vectors):
            return i
        for w in range(len(row) * (marks < changed.shape[1])):
            row[w] *= changed[i, at(w // TILE_WORDS)]
        for w in range(len(row) * add_words(vectors, qubits[i], 0, row)):
            vectors.places[at(merged + length)], vectors.words[at(merged + length)] = w + 1, row[w]
            length, differs = length + (row[w] != 0), differs | row[w] ^ in_use(vectors.sizes[BRANCHES], w)
        assign(vectors, qubits[i], length if differs else 0)
        vectors.background[qubits[i]] = length > 0 and not differs
    return len(qubits)


@kernel
def find_occupied(vectors: BitVectors, found: Ints) -> int:
    """List the qubits that are 1 in some branch, and count them."""
    count = 0
    for page in range(len(vectors.written)):
        for qubit in range(page << PAGE_BITS, page + vectors.written[page] << PAGE_BITS):
            if vectors.words[at(qubit)] | vectors.background[at(qubit)]:
                (start, length), differing = entries(vectors, qubit), 0
                for j in range(start, start + length):
                    differing += ones(vectors.words[at(j)])
                if differing == vectors.sizes[BRANCHES] * int(vectors.background[at(qubit)]):
                    clear(vectors, qubit)
                else:
                    found[at(count)], count = qubit, count + 1
    return count


@inlined
def label_of(qubit: int, salt: int) -> int:
    """64 bits that pass for random, by SplitMix64, so that two sets of qubits share their XOR once in 2^64."""
    bits = np.uint64(2 * qubit + salt) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ bits >> np.uint64(30)) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ bits >> np.uint64(27)) * np.uint64(0x94D049BB133111EB)
    return int(np.int64(bits ^ bits >> np.uint64(31)))


@kernel
def fingerprint(vectors: BitVectors, qubits: Ints, salt: int, keys: Ints) -> None:
    """For each branch, the XOR of the labels of those qubits that are 1; with a salt of 0, the number that they spell.

    `keys` has 64 places a word.
    """
    places, words, count, common = vectors.places, vectors.words, vectors.sizes[WORD_COUNT], 0
    for i in range(len(qubits)):
        if vectors.background[at(qubits[i])]:
            common ^= label_of(qubits[i], salt) if salt else ONE << i
    # A register's qubits have many words, and go one after another over a part of `keys` that fits the cache.
    stride = 32 if len(qubits) <= 64 else count
    for low in range(0, count, stride):
        high = min(count, low + stride)
        for branch in range(64 * low, 64 * high):
            keys[at(branch)] = common
        for i in range(len(qubits)):
            (start, length), label = entries(vectors, qubits[i]), label_of(qubits[i], salt) if salt else ONE << i
            for j in range(seek(places, start, length, low + 1), start + length):
                bits, first = words[at(j)], 64 * (places[at(j)] - 1)
                if first >= 64 * high:
                    break
                if ones(bits) > 12:
                    for bit in range(64):
                        keys[at(first + bit)] ^= label & -(bits >> bit & 1)
                    continue
                while bits:
                    keys[at(first + lowest_bit(bits))] ^= label
                    bits &= bits - 1
