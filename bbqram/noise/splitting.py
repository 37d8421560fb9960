"""The branches' amplitudes, and how the branches split, merge and change places."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.layers import UNUSED
from bbqram.kernels.compiling import at, inlined, kernel
from bbqram.noise.moving import move
from bbqram.noise.program import Indices
from bbqram.noise.vectors import (
    BRANCHES,
    CHANGE,
    WORD_COUNT,
    Vectors,
    entries,
    fingerprint,
    has_room,
    is_half_empty,
    label_of,
    seek,
    spell_out,
    toggle,
)
from bbqram.simulation.amplitudes import NEGLIGIBLE

DONE, NEEDS_POOL, NEEDS_BRANCHES = range(3)


class Branches(NamedTuple):
    amplitudes: NDArray[np.complex128]
    """Neither normalised nor with their global phase. A branch that a reset has ruled out stays a while, as 0."""
    turns: NDArray[np.float64]
    targets: NDArray[np.int32]
    """Each branch's pending Ry."""
    results: NDArray[np.complex128]
    work: Indices
    table: NDArray[np.int32]


def new_branches(most: int) -> Branches:
    """`most` is a power of two, and at least 64."""
    amplitudes, results = np.zeros((2, most + 2), np.complex128)
    work, table = np.zeros((3, most + 64), np.int64), np.zeros(2 * most, np.int32)
    return Branches(amplitudes, np.zeros(most), np.zeros(most, np.int32), results, work, table)


@kernel
def match(branches: Branches, count: int, labels: Indices) -> None:
    """Replace each label by the first branch that has it. A branch with no amplitude matches none."""
    table, kept, size = branches.table, branches.work[2], 2
    while size < 2 * count:
        size *= 2
    for slot in range(size):
        table[at(slot)] = UNUSED
    for branch in range(count):
        label = kept[at(branch)] = labels[at(branch)]
        slot, labels[at(branch)] = label & size - 1, branch
        if branches.amplitudes[at(branch)] == 0:
            continue
        while table[at(slot)] != UNUSED and kept[at(table[at(slot)])] != label:
            slot = slot + 1 & size - 1
        if table[at(slot)] == UNUSED:
            table[at(slot)] = branch
        labels[at(branch)] = table[at(slot)]


@kernel
def settle(vectors: Vectors, branches: Branches) -> int:
    """Carry out the pending rotations."""
    count, partners, moves, flips = vectors.sizes[BRANCHES], branches.work[0], branches.work[1], branches.work[2]
    amplitudes, results, targets = branches.amplitudes, branches.results, branches.targets
    has_partners = _read_targets(vectors, targets, moves)
    if has_partners:
        _pair(vectors, branches, moves, partners)
    made, moved, turn, cos, sin = 0, False, 0.0, 1.0, 0.0
    for branch in range(count):
        target, bit, first = targets[at(branch)], moves[at(branch)], made
        # X·Ry(θ)·X is Ry(−θ), so the background need not be touched.
        angle = 0.0 if target == UNUSED else branches.turns[at(branch)] * (1 - 2 * vectors.background[at(target)])
        if angle != turn:
            turn, cos, sin = angle, math.cos(angle / 2), math.sin(angle / 2)
        partner = partners[at(branch)] if has_partners else branch
        own, other = amplitudes[at(branch)], amplitudes[at(partner)] if partner != branch else 0j
        least = NEGLIGIBLE * (abs(own.real) + abs(own.imag) + abs(other.real) + abs(other.imag))
        zero, one = (other, own) if bit else (own, other)
        for value in range(2):
            from_zero, from_one = (sin, cos) if value else (cos, -sin)
            real, imag = zero.real * from_zero + one.real * from_one, zero.imag * from_zero + one.imag * from_one
            if abs(real) + abs(imag) > least and (value == bit or partner == branch):
                results[at(made)], flips[at(made)] = complex(real, imag), target if value != bit else UNUSED
                made += 1
        if made > len(targets):
            return NEEDS_BRANCHES
        moves[at(branch)] = first << 2 | made - first
        moved |= made != first + 1
    for branch in range(made):
        amplitudes[at(branch)] = results[at(branch)]
    if moved and not move(vectors, moves, made, partners):
        return NEEDS_POOL
    return DONE if _flip_each(vectors, flips) else NEEDS_POOL


@kernel
def _read_targets(vectors: Vectors, targets: NDArray[np.int32], bits: Indices) -> bool:
    """Whether each branch's target differs from its background, and whether any does."""
    found, word, known = 0, 0, UNUSED
    for branch in range(vectors.sizes[BRANCHES]):
        target = targets[at(branch)]
        if target != known or branch & 63 == 0:
            known, word, place = target, 0, (branch >> 6) + 1
            if target != UNUSED:
                start, length = entries(vectors, target)
                j = seek(vectors, start, length, place)
                word = vectors.words[at(j)] if j < start + length and vectors.places[at(j)] == place else 0
        bits[at(branch)] = word >> (branch & 63) & 1
        found |= bits[at(branch)]
    return found != 0


@kernel
def _pair(vectors: Vectors, branches: Branches, bits: Indices, partners: Indices) -> None:
    """For each branch, the one that differs from it in its target alone, or itself."""
    count = vectors.sizes[BRANCHES]
    fingerprint(vectors, partners)
    for branch in range(count):
        partners[at(branch)] ^= label_of(branches.targets[at(branch)]) & -bits[at(branch)]
    match(branches, count, partners)
    for branch in range(count):
        partners[at(partners[at(branch)])] = branch


@kernel
def _flip_each(vectors: Vectors, flips: Indices) -> bool:
    """Flip in each branch the qubit that it names, if any."""
    change, qubit, length, count = vectors.sizes[CHANGE], UNUSED, 0, vectors.sizes[BRANCHES]
    for branch in range(count + 1):
        following = flips[at(branch)] if branch < count else UNUSED
        if following == UNUSED and branch < count:
            continue
        if following != qubit and length:
            if not has_room(vectors):
                return False
            toggle(vectors, qubit, length, False)
            length = 0
        qubit, place = following, (branch >> 6) + 1
        if not length or vectors.places[at(change + length - 1)] != place:
            vectors.places[at(change + length)], vectors.words[at(change + length)] = place, 0
            length += 1
        vectors.words[at(change + length - 1)] |= 1 << (branch & 63)
    return True


@kernel
def compact(vectors: Vectors, branches: Branches) -> int:
    """Give back the room that the lists have outgrown. It must free half of the pool, or it would soon be due again."""
    for branch in range(vectors.sizes[BRANCHES]):
        branches.work[1, at(branch)] = branch << 2 | 1
    fits = move(vectors, branches.work[1], vectors.sizes[BRANCHES], branches.work[0])
    return DONE if fits and has_room(vectors) and is_half_empty(vectors) else NEEDS_POOL


@kernel
def sort_by(vectors: Vectors, branches: Branches, address: Indices) -> int:
    """In address order a router's list is shortest. The few branches that a fault displaces are not worth it."""
    count, order, other = vectors.sizes[BRANCHES], branches.work[0], branches.work[1]
    if count <= 64 or 32 * _descents(vectors, address, order) <= count:
        return DONE
    for branch in range(count):
        order[at(branch)] = branch
    for qubit in address[::-1]:
        bits, zeros, ones = vectors.words[spell_out(vectors, qubit) :], 0, 0
        for j in range(count):
            branch = order[at(j)]
            bit = bits[at(branch >> 6)] >> (branch & 63) & 1
            order[at(zeros)] = other[at(ones)] = branch
            zeros, ones = zeros + 1 - bit, ones + bit
        for j in range(ones):
            order[at(zeros + j)] = other[at(j)]
    for values in range(2):
        for j in range(count):
            old = at(order[at(j)])
            branches.results[at(j)] = branches.turns[old] if values else branches.amplitudes[old]
            other[old] = j << 2 | 1
        for j in range(count):
            if values:
                branches.turns[at(j)] = branches.results[at(j)].real
            else:
                branches.amplitudes[at(j)] = branches.results[at(j)]
    return DONE if move(vectors, other, count, order) else NEEDS_POOL


@inlined
def _descents(vectors: Vectors, address: Indices, undecided: Indices) -> int:
    """How many branches have a higher address than the next, backgrounds aside."""
    total = 0
    for w in range(vectors.sizes[WORD_COUNT]):
        undecided[at(w)] = -1
    for qubit in address:
        bits = vectors.words[spell_out(vectors, qubit) :]
        for w in range(vectors.sizes[WORD_COUNT]):
            after = (bits[at(w)] >> 1 & 0x7FFFFFFFFFFFFFFF) | bits[at(w + 1)] << 63
            falls = undecided[at(w)] & bits[at(w)] & ~after
            undecided[at(w)] &= ~(bits[at(w)] ^ after)
            while falls:
                total, falls = total + 1, falls & falls - 1
    return total
