"""Carrying out the pending rotation, by which branches split and merge."""

from bbqram.circuits.layers import UNUSED
from bbqram.kernels.arrays import Ints
from bbqram.kernels.compiling import at, inlined, kernel
from bbqram.simulation.amplitudes import (
    CURRENT,
    DONE,
    EACH,
    NEEDS_BRANCHES,
    NEEDS_POOL,
    NEGLIGIBLE,
    NEXT_TO_FLIP,
    PARENTS,
    PENDING,
    Branches,
)
from bbqram.simulation.bit_vectors import (
    BRANCHES,
    CHANGE,
    ONE,
    WORD_COUNT,
    BitVectors,
    entries,
    has_room,
    scratch,
    seek,
    toggle,
)
from bbqram.simulation.moves import MOVES, finish_move, start_move
from bbqram.simulation.reading import find_occupied, fingerprint, in_use, label_of, read_row
from bbqram.simulation.trigonometry import halves

# Above this, no part of an amplitude that is not negligible can underflow.
_TINY = 2.0**-900
# Among `branches.rows`: each branch's value of its target; and the new branches in which that is to be flipped.
_VALUES, _FLIPS = 1, 0
# Among this many branches, two share one random key by chance once in 10^12 times. More get a second key.
_FEW_BRANCHES = 4096


@kernel
def settle(vectors: BitVectors, branches: Branches) -> int:
    status = branches.status
    if status[PENDING] != UNUSED and not status[PARENTS]:
        count, has_partners = vectors.sizes[BRANCHES], _read_targets(vectors, branches)
        if has_partners:
            _pair(vectors, branches)
        made, has_moved = _rotate(branches, count, has_partners)
        if made > len(branches.targets):
            return NEEDS_BRANCHES
        status[CURRENT], status[PARENTS], status[NEXT_TO_FLIP] = 1 - status[CURRENT], count, 0
        if has_moved:
            start_move(vectors, branches, made)
    if not finish_move(vectors, branches) or (status[PARENTS] and not _flip_targets(vectors, branches)):
        return NEEDS_POOL
    status[PENDING], status[PARENTS] = UNUSED, 0
    return DONE


@inlined
def _read_targets(vectors: BitVectors, branches: Branches) -> bool:
    """Returns whether the target has both values. If not, no two branches differ in it alone."""
    values, count, seen = branches.rows[_VALUES], vectors.sizes[BRANCHES], 0
    if branches.status[PENDING] != EACH:
        read_row(vectors, branches.status[PENDING], values)
        for w in range(vectors.sizes[WORD_COUNT]):
            seen |= values[at(w)] ^ -(values[0] & 1) & in_use(count, w)
        return seen != 0
    for branch in range(count):
        target, w, bit = branches.targets[at(branch)], branch >> 6, ONE << (branch & 63)
        values[at(w)] &= bit - 1
        if target != UNUSED:
            start, length = entries(vectors, target)
            j = seek(vectors.places, start, length, w + 1)
            differs = vectors.words[at(j)] & bit if j < start + length and vectors.places[at(j)] == w + 1 else 0
            values[at(w)] |= differs ^ bit * vectors.background[at(target)]
            seen |= differs
    return seen != 0


@inlined
def _pair(vectors: BitVectors, branches: Branches) -> None:
    """For each branch, in `work[0]`, the one that differs from it in its target alone, or itself."""
    others, partners = 0, branches.work[0]
    for i in range(find_occupied(vectors, branches.qubits)):
        branches.qubits[others] = branches.qubits[i]
        others += branches.qubits[i] != branches.status[PENDING]
    find_alike(vectors, branches, branches.qubits[:others])
    for branch in range(vectors.sizes[BRANCHES]):
        partners[at(partners[at(branch)])] = branch


@kernel
def find_alike(vectors: BitVectors, branches: Branches, qubits: Ints) -> None:
    """For each branch, in `work[0]`, the first that agrees with it on these qubits, but for a target of its own.

    A branch with no amplitude agrees with none. `work[1]` gets a key that is 0 where the qubits all are.
    """
    count, table, amplitudes, mask = (
        vectors.sizes[BRANCHES],
        branches.table,
        branches.amplitudes[branches.status[CURRENT]],
        1,
    )
    is_exact = len(qubits) < 64 and branches.status[PENDING] != EACH
    key_count = 1 if is_exact or count <= _FEW_BRANCHES else 2
    firsts, keys, checks = branches.work[0], branches.work[1], branches.work[key_count]
    for salt in range(1, key_count + 1):
        fingerprint(vectors, qubits, 0 if is_exact else salt, branches.work[salt])
        for branch in range(count if branches.status[PENDING] == EACH else 0):
            if branches.rows[_VALUES, branch >> 6] >> (branch & 63) & 1:
                branches.work[salt, branch] ^= label_of(int(branches.targets[branch]), salt)
    while mask + 1 < 2 * count:
        mask += mask + 1
    for slot in range(mask + 1):
        table[at(slot)] = UNUSED
    for branch in range(count):
        key, check, firsts[at(branch)] = keys[at(branch)], checks[at(branch)], branch
        if amplitudes[at(branch)] == 0:
            continue
        # Small keys go straight to their slot, which keeps neighbours in the cache.
        rest = key & ~mask
        slot, stride = key + ((rest ^ rest >> 32) * 0x2545F4914F6CDD1D >> 32) & mask, 1
        while table[at(slot)] != UNUSED and (keys[at(table[at(slot)])] != key or checks[at(table[at(slot)])] != check):
            slot, stride = slot + stride & mask, stride + 1
        if table[at(slot)] == UNUSED:
            table[at(slot)] = branch
        firsts[at(branch)] = table[at(slot)]


@kernel
def _rotate(branches: Branches, count: int, has_partners: bool) -> tuple[int, bool]:
    """Write the new amplitudes to the spare array. Returns how many are not negligible, and whether any branch moves.

    A branch with a partner keeps its place, and one without becomes two neighbours.
    """
    amplitudes, results, moves = (
        branches.amplitudes[branches.status[CURRENT]],
        branches.amplitudes[1 - branches.status[CURRENT]],
        branches.work[MOVES],
    )
    values, flips, trigonometry = (
        branches.rows[_VALUES],
        branches.rows[_FLIPS],
        branches.angles[len(branches.targets) :],
    )
    made, has_moved = 0, False
    for w in range(min(len(flips), (count >> 5) + 1)):
        flips[at(w)] = 0
    for branch in range(count):
        if made > len(branches.targets):
            break
        if not branch & 63:
            halves(branches.angles, branch, min(64, count - branch), trigonometry)
        cos, sin = trigonometry[at(branch & 63)], trigonometry[at(64 + (branch & 63))]
        own, bit, first = amplitudes[at(branch)], values[at(branch >> 6)] >> (branch & 63) & 1, made
        partner = branches.work[0, at(branch)] if has_partners else branch
        if partner == branch and min(abs(cos), abs(sin)) > 2 * NEGLIGIBLE and abs(own.real) + abs(own.imag) > _TINY:
            # The common case: it simply splits.
            to_zero, to_one = (-sin, cos) if bit else (cos, sin)
            results[at(made)] = complex(own.real * to_zero + 0.0, own.imag * to_zero + 0.0)
            results[at(made + 1)] = complex(own.real * to_one + 0.0, own.imag * to_one + 0.0)
            flips[at(made + 1 - bit >> 6)] |= ONE << (made + 1 - bit & 63)
            moves[at(branch)], made, has_moved = first << 2 | 2, made + 2, True
            continue
        other = amplitudes[at(partner)] if partner != branch else 0j
        least = NEGLIGIBLE * (abs(own.real) + abs(own.imag) + abs(other.real) + abs(other.imag))
        zero, one = (other, own) if bit else (own, other)
        for value in range(2) if partner == branch else range(bit, bit + 1):
            from_zero, from_one = (sin, cos) if value else (cos, -sin)
            real, imag = zero.real * from_zero + one.real * from_one, zero.imag * from_zero + one.imag * from_one
            if abs(real) + abs(imag) > least:
                results[at(made)] = complex(real + 0.0, imag + 0.0)
                flips[at(made >> 6)] |= (value ^ bit) << (made & 63)
                made += 1
        moves[at(branch)] = first << 2 | made - first
        has_moved |= made != first + 1
    return made, has_moved


@inlined
def _flip_targets(vectors: BitVectors, branches: Branches) -> bool:
    """Parents with one target go together. False if it stopped for want of room."""
    status, moves, targets = branches.status, branches.work[MOVES], branches.targets
    while status[NEXT_TO_FLIP] < status[PARENTS]:
        if not has_room(vectors):
            return False
        first, target, stop = status[NEXT_TO_FLIP], status[PENDING], status[PARENTS]
        if target == EACH:
            target, stop = targets[at(first)], first + 1
            while stop < status[PARENTS] and targets[at(stop)] == target:
                stop += 1
        low, high = moves[at(first)] >> 2, moves[at(stop)] >> 2 if stop < status[PARENTS] else vectors.sizes[BRANCHES]
        change, length = scratch(vectors, CHANGE), 0
        for w in range(low >> 6, high + 63 >> 6):
            word = branches.rows[_FLIPS, at(w)] & in_use(high, w) & ~in_use(max(low, 64 * w), w)
            vectors.places[at(change + length)], vectors.words[at(change + length)] = w + 1, word
            length += word != 0
        if length:
            toggle(vectors, target, length, False)
        status[NEXT_TO_FLIP] = stop
    return True
