"""Carrying every qubit's bits to the branches' new places. A move is 4 · the first new place + how many there are."""

from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit
from bbqram.noise.program import Indices
from bbqram.noise.vectors import (
    BRANCHES,
    END,
    HALF,
    MERGED,
    PAGE_BITS,
    POOL,
    TOP,
    WHOLE,
    WORD_COUNT,
    Vectors,
    assign,
    entries,
    has_room,
)
from bbqram.simulation.moves import doubled


@kernel
def move(vectors: Vectors, moves: Indices, count: int, work: Indices) -> bool:
    """This leaves `count` branches. False if the pool is too small, and then the state is lost."""
    places, words, sizes = vectors.places, vectors.words, vectors.sizes
    strides, seen = work[: sizes[WORD_COUNT]], work[sizes[WORD_COUNT] :]
    _find_strides(moves, sizes[BRANCHES], strides)
    sizes[BRANCHES], sizes[WORD_COUNT] = count, count + 63 >> 6
    sizes[TOP] = sizes[POOL] + sizes[HALF] * (sizes[END] == sizes[POOL] + sizes[HALF])
    sizes[END], whole, merged = sizes[TOP] + sizes[HALF], words[sizes[WHOLE] :], sizes[MERGED]
    for w in range(sizes[WORD_COUNT] + 1):
        whole[at(w)] = seen[at(w >> 6)] = 0
    for page in range(len(vectors.written)):
        if not vectors.written[page]:
            continue
        vectors.written[page] = False
        for qubit in range(page << PAGE_BITS, page + 1 << PAGE_BITS):
            if not words[at(qubit)]:
                places[at(qubit)] = 0
                continue
            start, length = entries(vectors, qubit)
            low, high = count, -1
            for j in range(start, start + length):
                bits, w = words[at(j)], places[at(j)] - 1
                if bits and strides[at(w)]:
                    first = moves[at(64 * w)] >> 2
                    for half in range(strides[at(w)]):
                        spread = bits if strides[at(w)] == 1 else doubled(bits >> 32 * half & 0xFFFFFFFF)
                        _put(whole, seen, first + 64 * half, spread)
                    low, high, bits = min(low, first), max(high, first + 64 * strides[at(w)] - 1), 0
                while bits:
                    own, bits = moves[at(64 * w + lowest_bit(bits))], bits & bits - 1
                    if own & 3:
                        _put(whole, seen, own >> 2, (1 << (own & 3)) - 1)
                        low, high = min(low, own >> 2), max(high, (own >> 2) + (own & 3) - 1)
            places[at(qubit)], words[at(qubit)], length = 0, 0, 0
            if high < 0:
                continue
            for group in range(low >> 12, (high >> 12) + 1):
                while seen[at(group)]:
                    w = 64 * group + lowest_bit(seen[at(group)])
                    places[at(merged + length)], words[at(merged + length)], whole[at(w)] = w + 1, whole[at(w)], 0
                    seen[at(group)] &= seen[at(group)] - 1
                    length += 1
            if not has_room(vectors):
                vectors.written[page] = True
                return False
            assign(vectors, qubit, merged, length)
    return True


@inlined
def _find_strides(moves: Indices, count: int, strides: Indices) -> None:
    """1 or 2 for a word whose branches stay together and each become that many; else 0."""
    for w in range(len(strides)):
        first, odd = moves[at(64 * w)], 0
        for bit in range(min(64, count - 64 * w)):
            odd |= moves[at(64 * w + bit)] ^ first + 4 * bit * (first & 3)
        strides[at(w)] = 0 if odd else first & 3


@inlined
def _put(whole: Indices, seen: Indices, first: int, bits: int) -> None:
    w, shift = first >> 6, first & 63
    lower, upper = bits << shift, bits >> 1 >> 63 - shift & ~(-1 << shift)
    if lower:
        whole[at(w)] |= lower
        seen[at(w >> 6)] |= 1 << (w & 63)
    if upper:
        whole[at(w + 1)] |= upper
        seen[at(w + 1 >> 6)] |= 1 << (w + 1 & 63)
