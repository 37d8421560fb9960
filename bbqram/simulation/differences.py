"""A CX, CCX or CSWAP on a, b and c, in the branches in which a differs from its background. For a CX, b is c.

`source`, `second` and `third` are entries of their lists. `reads` and `swaps` are all ones if the gate reads b, and if
it swaps; `flipped` is what the backgrounds add to the words that it reads.
"""

from bbqram.circuits.gates import CCX, CSWAP, CX
from bbqram.kernels.arrays import Ints
from bbqram.kernels.compiling import at, inlined, kernel
from bbqram.simulation.bit_vectors import (
    CHANGE,
    MERGED,
    PAGE_BITS,
    POOLED,
    WORD_COUNT,
    BitVectors,
    entries,
    scratch,
    seek,
    toggle,
)


@inlined
def flip_differences(vectors: BitVectors, kind: int, a: int, b: int, c: int) -> None:
    """In place, for as long as b and c have each word that a has."""
    places, words, (source, length) = vectors.places, vectors.words, entries(vectors, a)
    if not length:
        return
    place, flipped, swaps = places[at(source)], _flipped(vectors, kind, b, c), -int(kind == CSWAP)
    (second, second_stop), (third, third_stop) = _from(vectors, b, place), _from(vectors, c, place)
    last, reads = length - 1, -int(kind != CX)
    if (
        second + last < second_stop
        and third + last < third_stop
        and places[at(source + last)] == places[at(second + last)] == places[at(third + last)] == place + last
    ):
        if length <= 4:
            for j in range(length):
                _flip_word(vectors, source + j, second + j, third + j, flipped, reads, swaps)
        else:
            _flip_stretch(vectors.words, kind, source, second, third, length, flipped)
        return
    count = vectors.sizes[WORD_COUNT]
    second_step, third_step = entries(vectors, b)[1] == count, entries(vectors, c)[1] == count
    done, has_zeros = length, False
    for j in range(length):
        if not words[at(source + j)]:
            has_zeros = True
            continue
        place = places[at(source + j)]
        second = second_stop - count + place - 1 if second_step else _advanced(vectors, second, second_stop, place)
        third = third_stop - count + place - 1 if third_step else _advanced(vectors, third, third_stop, place)
        if second == second_stop or third == third_stop or not places[at(second)] == places[at(third)] == place:
            done = j
            break
        _flip_word(vectors, source + j, second, third, flipped, reads, swaps)
    if done < length or has_zeros:
        flip_apart(vectors, kind, a, b, c, done)


@inlined
def _flipped(vectors: BitVectors, kind: int, b: int, c: int) -> int:
    return -1 if kind == CX else -int(vectors.background[at(b)] ^ int(kind == CSWAP) & vectors.background[at(c)])


@inlined
def _from(vectors: BitVectors, qubit: int, place: int) -> tuple[int, int]:
    """The qubit's entries from this place on. One that has none is given the place."""
    word = vectors.words[at(qubit)]
    if not word:
        vectors.places[at(qubit)], vectors.written[at(qubit >> PAGE_BITS)] = place, True
    if vectors.places[at(qubit)] != POOLED:
        return qubit, qubit + 1
    length = vectors.words[at(word - 1)]
    return seek(vectors.places, word, length, place), word + length


@inlined
def _advanced(vectors: BitVectors, entry: int, stop: int, place: int) -> int:
    while entry < stop and vectors.places[at(entry)] < place:
        entry += 1
    return entry


@inlined
def _flip_word(vectors: BitVectors, source: int, second: int, third: int, flipped: int, reads: int, swaps: int) -> None:
    words = vectors.words
    change = words[at(source)] & (words[at(second)] & reads ^ words[at(third)] & swaps ^ flipped)
    words[at(second)] ^= change & swaps
    words[at(third)] ^= change


@inlined
def _flip_stretch(words: Ints, kind: int, source: int, second: int, third: int, length: int, flipped: int) -> None:
    if kind == CSWAP:
        for j in range(length):
            differ = (words[at(second + j)] ^ words[at(third + j)] ^ flipped) & words[at(source + j)]
            words[at(second + j)] ^= differ
            words[at(third + j)] ^= differ
    elif kind == CCX:
        for j in range(length):
            words[at(third + j)] ^= (words[at(second + j)] ^ flipped) & words[at(source + j)]
    else:
        for j in range(length):
            words[at(third + j)] ^= words[at(source + j)]


@kernel
def drop_zeros(vectors: BitVectors, qubit: int) -> None:
    """Rid of them, a control will next find its targets' words side by side, and hands no zeros down the tree."""
    places, words, (start, length), nonzero = vectors.places, vectors.words, entries(vectors, qubit), 0
    for j in range(start, start + length):
        nonzero += words[at(j)] != 0
    if nonzero == length or (length == vectors.sizes[WORD_COUNT] and 4 * nonzero >= length):
        return
    words[at(start - 1)], last = nonzero, start
    for j in range(start, start + length):
        places[at(last)], words[at(last)] = places[at(j)], words[at(j)]
        last += words[at(j)] != 0


@kernel
def flip_apart(vectors: BitVectors, kind: int, a: int, b: int, c: int, done: int) -> None:
    """For the entries of a past the first `done`, by way of a list of the changes."""
    places, words, change, others = vectors.places, vectors.words, scratch(vectors, CHANGE), scratch(vectors, MERGED)
    (source, length), nonzero, count = entries(vectors, a), 0, vectors.sizes[WORD_COUNT]
    for j in range(source + done, source + length):
        places[at(change + nonzero)], words[at(change + nonzero)], words[at(others + nonzero)] = (
            places[at(j)],
            words[at(j)],
            0,
        )
        nonzero += words[at(j)] != 0
    drop_zeros(vectors, a)
    if not nonzero:
        return
    for operand in range(0 if kind == CX else 1 if kind == CCX else 2):
        start, length = entries(vectors, c if operand else b)
        own, stop = seek(vectors.places, start, length, places[at(change)]), start + length
        for j in range(nonzero):
            place = places[at(change + j)]
            own = start + place - 1 if length == count else _advanced(vectors, own, stop, place)
            if own < stop and places[at(own)] == place:
                words[at(others + j)] ^= words[at(own)]
    flipped = _flipped(vectors, kind, b, c)
    for j in range(nonzero):
        words[at(change + j)] &= words[at(others + j)] ^ flipped
    for operand in range(2 if kind == CSWAP else 1):
        toggle(vectors, b if operand else c, nonzero, kind == CSWAP)
