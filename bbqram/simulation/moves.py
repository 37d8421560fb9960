"""Carrying every qubit's bits along when branches split, vanish or change places.

A branch's move is `place << 2 | copies`: it becomes that many branches, 0 to 2, from that place on. The moves are in
`branches.work[MOVES]`. The new lists are written above OLD_TOP, qubit by qubit, and then take the old ones' place.
"""

from bbqram.circuits.layers import UNUSED
from bbqram.kernels.arrays import Ints
from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit, ones
from bbqram.simulation.amplitudes import CURRENT, PENDING, Branches
from bbqram.simulation.bit_vectors import (
    BRANCHES,
    MERGED,
    NEXT_TO_MOVE,
    OLD_TOP,
    ONE,
    PAGE_BITS,
    POOLED,
    TOP,
    WORD_COUNT,
    BitVectors,
    assign,
    entries,
    has_room,
    scratch,
)
from bbqram.simulation.reading import in_use, spell_out

MOVES = 1
# Among `branches.rows`: for an old word whose branches stay together and each become as many, that number; the new
# row of the qubit that is moving; and a bit for each of its words that is not 0.
_COPIES, _NEW, _SEEN = 1, 2, 3


@kernel
def start_move(vectors: BitVectors, branches: Branches, count: int) -> None:
    """One that leaves this many branches."""
    sizes, moves = vectors.sizes, branches.work[MOVES]
    for w in range(sizes[WORD_COUNT]):
        first, uneven = moves[at(64 * w)], 0
        for bit in range(min(64, sizes[BRANCHES] - 64 * w)):
            uneven |= moves[at(64 * w + bit)] ^ first + 4 * bit * (first & 3)
        branches.rows[_COPIES, w] = 0 if uneven else first & 3
    sizes[BRANCHES], sizes[WORD_COUNT], sizes[OLD_TOP], sizes[NEXT_TO_MOVE] = count, count + 63 >> 6, sizes[TOP], 0
    for w in range(sizes[WORD_COUNT]):
        branches.rows[_NEW, w] = branches.rows[_SEEN, w] = 0


@kernel
def finish_move(vectors: BitVectors, branches: Branches) -> bool:
    """If one is under way. False if it stopped for want of room."""
    places, words, sizes, pool = vectors.places, vectors.words, vectors.sizes, len(vectors.background)
    if sizes[NEXT_TO_MOVE] == pool:
        return True
    if not has_room(vectors):
        return False
    for page in range(sizes[NEXT_TO_MOVE] >> PAGE_BITS, len(vectors.written)):
        first = max(page << PAGE_BITS, sizes[NEXT_TO_MOVE])
        stop, holds_bits = page + vectors.written[page] << PAGE_BITS, first > page << PAGE_BITS
        for qubit in range(first, stop):
            if words[at(qubit)]:
                if not has_room(vectors):
                    sizes[NEXT_TO_MOVE] = qubit
                    return False
                _carry(vectors, branches, qubit)
                if places[at(qubit)] == POOLED:
                    words[at(qubit)] -= sizes[OLD_TOP] - pool
            places[at(qubit)] *= words[at(qubit)] != 0
            holds_bits |= words[at(qubit)] | vectors.background[at(qubit)] != 0
        vectors.written[page] = holds_bits
    size, top = sizes[TOP] - sizes[OLD_TOP], sizes[OLD_TOP]
    for j in range(size):
        places[at(pool + j)], words[at(pool + j)] = places[at(top + j)], words[at(top + j)]
    sizes[TOP], sizes[NEXT_TO_MOVE] = pool + size, pool
    return True


@inlined
def _carry(vectors: BitVectors, branches: Branches, qubit: int) -> None:
    places, words, moves = vectors.places, vectors.words, branches.work[MOVES]
    (start, length), new, seen = entries(vectors, qubit), branches.rows[_NEW], branches.rows[_SEEN]
    low, high = vectors.sizes[BRANCHES], -1
    for j in range(start, start + length):
        bits, w = words[at(j)], places[at(j)] - 1
        copies = branches.rows[_COPIES, at(w)] if bits else 0
        for half in range(copies):
            place = (moves[at(64 * w)] >> 2) + 64 * half
            _put(new, seen, place, bits if copies == 1 else _doubled(bits >> 32 * half & 0xFFFFFFFF))
            low, high = min(low, place), max(high, place + 63)
        while bits and not copies:
            move, bits = moves[at(64 * w + lowest_bit(bits))], bits & bits - 1
            if move & 3:
                _put(new, seen, move >> 2, (ONE << (move & 3)) - 1)
                low, high = min(low, move >> 2), max(high, (move >> 2) + 1)
    places[at(qubit)], words[at(qubit)], length, merged = 0, 0, 0, scratch(vectors, MERGED)
    for group in range(low >> 12, (high >> 12) + 1):
        bits, seen[at(group)] = seen[at(group)], 0
        while bits:
            w, bits = 64 * group + lowest_bit(bits), bits & bits - 1
            places[at(merged + length)], words[at(merged + length)], new[at(w)] = w + 1, new[at(w)], 0
            length += 1
    if length:
        assign(vectors, qubit, length)


@inlined
def _put(new: Ints, seen: Ints, first: int, bits: int) -> None:
    w, shift = first >> 6, first & 63
    lower, upper = bits << shift, bits >> 1 >> 63 - shift & (ONE << shift) - 1
    if lower:
        new[at(w)] |= lower
        seen[at(w >> 6)] |= ONE << (w & 63)
    if upper:
        new[at(w + 1)] |= upper
        seen[at(w + 1 >> 6)] |= ONE << (w + 1 & 63)


@inlined
def _doubled(bits: int) -> int:
    """Each of 32 bits twice over."""
    bits = (bits | bits << 16) & 0x0000FFFF0000FFFF
    bits = (bits | bits << 8) & 0x00FF00FF00FF00FF
    bits = (bits | bits << 4) & 0x0F0F0F0F0F0F0F0F
    bits = (bits | bits << 2) & 0x3333333333333333
    bits = (bits | bits << 1) & 0x5555555555555555
    return bits | bits << 1


@kernel
def select(vectors: BitVectors, branches: Branches, order: Ints) -> None:
    """Start the move that leaves these branches, in this order. EACH must not be pending."""
    amplitudes, spare, moves = (
        branches.amplitudes[branches.status[CURRENT]],
        branches.amplitudes[1 - branches.status[CURRENT]],
        branches.work[MOVES],
    )
    for branch in range(vectors.sizes[BRANCHES]):
        moves[at(branch)] = 0
    for j in range(len(order)):
        spare[j], moves[at(order[j])] = amplitudes[at(order[j])], j << 2 | 1
    if branches.status[PENDING] != UNUSED:
        for j in range(len(order)):
            amplitudes[j] = branches.angles[at(order[j])]
        for j in range(len(order)):
            branches.angles[j] = amplitudes[j].real
    branches.status[CURRENT] ^= 1
    start_move(vectors, branches, len(order))


@kernel
def sort_by(vectors: BitVectors, branches: Branches, address: Ints) -> None:
    """Start the move into the order of a register, most significant first."""
    count, order, others = vectors.sizes[BRANCHES], branches.work[0], branches.work[2]
    for branch in range(count):
        order[at(branch)] = branch
    for i in range(len(address) - 1, -1, -1):
        row, zero_count, one_count = vectors.words[spell_out(vectors, address[i]) :], 0, 0
        for j in range(count):
            branch = order[at(zero_count)] = others[at(one_count)] = order[at(j)]
            bit = row[at(branch >> 6)] >> (branch & 63) & 1
            zero_count, one_count = zero_count + 1 - bit, one_count + bit
        for j in range(one_count):
            order[at(zero_count + j)] = others[at(j)]
    select(vectors, branches, order[:count])


@kernel
def is_scattered(vectors: BitVectors, address: Ints, undecided: Ints) -> bool:
    """Whether many branches have a higher address than the next. In address order a router's list is shortest."""
    count, last, descents = vectors.sizes[BRANCHES], vectors.sizes[WORD_COUNT] - 1, 0
    for w in range(last + 1):
        undecided[at(w)] = in_use(count - 1, w)
    for i in range(len(address) if last else 0):
        row = vectors.words[spell_out(vectors, address[i]) :]
        for w in range(last + 1):
            following = row[at(w)] >> 1 & 0x7FFFFFFFFFFFFFFF | row[at(w + 1)] << 63
            descents += ones(undecided[at(w)] & row[at(w)] & ~following)
            undecided[at(w)] &= ~(row[at(w)] ^ following)
    return 32 * descents > count
