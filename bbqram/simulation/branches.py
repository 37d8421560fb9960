"""The state as a list of branches, each a basis state with an amplitude, and how they split, merge and move."""

import copy
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.layers import UNUSED
from bbqram.simulation import amplitudes, parallel_rotations
from bbqram.simulation.budget import Budget
from bbqram.simulation.qubits import Indices, Qubits
from bbqram.simulation.regrouping import narrower_order

_NO_PARTNERS = np.zeros(0, np.int64)

_FEW_WORDS, _FEW_VECTORS = 1 << 20, 2048


class Branches:
    """An Ry of `target` may be pending, by each branch's angle in `turns`. Nothing else touches it until `settle`."""

    def __init__(self, qubit_count: int, budget: Budget) -> None:
        self.qubits = Qubits(qubit_count, budget)
        self.amplitudes = np.ones(1, np.complex128)
        self.target, self.turns = UNUSED, np.zeros(0)
        self._regrouped_words = 0

    def copy(self) -> Self:
        other = copy.copy(self)
        other.qubits, other.amplitudes, other.turns = self.qubits.copy(), self.amplitudes.copy(), self.turns.copy()
        return other

    def aim_at(self, target: int) -> None:
        if target != self.target:
            self.settle()
            self.target, self.turns = target, np.zeros(64 * self.qubits.word_count)

    def settle(self) -> None:
        """Carry out the pending rotation."""
        if self.target == UNUSED:
            return
        qubits, target, angles = self.qubits, np.array([self.target]), self.turns
        self.target, self.turns = UNUSED, np.zeros(0)
        (bits,), (is_set,) = qubits.load(target)
        partners = _NO_PARTNERS
        if is_set:
            varying = qubits.varying()
            partners = _paired(self.alike(varying[varying != target]))
        flips, _ = self._rotate(angles, bits, partners)
        qubits.store(target, qubits.load(target)[0] ^ flips, np.zeros(1, np.int64))

    def turn_side_by_side(self, controls: Indices, targets: Indices, angles: NDArray[np.float64]) -> None:
        """CRY gates that share no qubit. In each pass every branch takes the next one whose control is 1 in it."""
        self.settle()
        qubits, more = self.qubits, True
        done = np.full(qubits.branches, -1)
        while more:
            chosen, bits = np.full(qubits.branches, -1), np.zeros(qubits.word_count, np.int64)
            more = parallel_rotations.choose_next(qubits.slices, controls, done, chosen)
            own_targets = np.where(chosen < 0, UNUSED, targets[chosen])
            parallel_rotations.read_each(qubits.slices, own_targets, bits)
            partners = _NO_PARTNERS
            if bits.any():
                # Two branches are partners if they are alike once each has its own target cleared.
                self._flip_each(own_targets, bits)
                partners = _paired(self.alike(qubits.varying()))
                self._flip_each(own_targets, bits)
            flips, moves = self._rotate(np.where(chosen < 0, 0.0, angles[chosen]), bits, partners)
            self._flip_each(np.repeat(own_targets, moves & 3), flips)
            if more:
                done = np.repeat(np.where(chosen < 0, len(controls), chosen), moves & 3)

    def shift_side_by_side(self, qubits: Indices, half_turns: NDArray[np.float64]) -> None:
        """A P gate on each of the qubits."""
        self.settle()
        totals = np.zeros(self.qubits.branches)
        parallel_rotations.add_where_set(self.qubits.slices, qubits, half_turns, totals)
        amplitudes.apply_phases(self.amplitudes, totals)

    def select(self, sources: Indices) -> None:
        """Keep these branches, in this order."""
        moves = np.zeros(self.qubits.branches, np.int64)
        moves[sources] = np.arange(1, 4 * len(sources), 4)
        self.qubits.rearrange(moves, len(sources))
        self.amplitudes = self.amplitudes[sources]
        if self.target != UNUSED:
            self.turns[: len(sources)] = self.turns[sources]

    def sort_by(self, address: Sequence[int]) -> None:
        """The order of branches means nothing, but in address order a router's window is only its own subtree."""
        qubits = self.qubits
        if qubits.word_count > 1 and not amplitudes.is_ascending(qubits.load(address)[0], qubits.branches):
            self.select(np.argsort(qubits.read(address[:63][::-1]), kind="stable"))

    def keep_narrow(self) -> None:
        """Look for a better order each time that the windows have grown far past what a tree in order needs."""
        qubits = self.qubits
        if qubits.pool_words > max(_FEW_WORDS, _FEW_VECTORS * qubits.word_count, 3 * self._regrouped_words):
            if (order := narrower_order(qubits)) is not None:
                self.select(order)
            self._regrouped_words = qubits.pool_words

    def alike(self, qubits: Indices) -> Indices:
        """For each branch, the first that agrees with it on all these qubits."""
        if len(qubits) < 64:
            keys = checks = self.qubits.read(qubits)
        else:
            # Two different branches share these 126 random bits with probability 2^-126.
            weights = np.random.default_rng(0).integers(1 << 63, size=(2, len(qubits)))
            keys, checks = (self.qubits.read(qubits, half) for half in weights)
        firsts = np.empty(len(keys), np.int64)
        amplitudes.match(keys, checks, np.zeros(2 << (len(keys) - 1).bit_length(), np.int64), firsts)
        return firsts

    def _rotate(self, angles: NDArray[np.float64], bits: Indices, partners: Indices) -> tuple[Indices, Indices]:
        """Split and merge. Returns the row of new branches whose target is still to be flipped, and the moves."""
        qubits = self.qubits
        results, moves = np.empty(2 * qubits.branches, np.complex128), np.empty(qubits.branches, np.int64)
        flips = np.zeros(2 * qubits.word_count, np.int64)
        count, moved = amplitudes.rotate(self.amplitudes, angles, bits, partners, results, moves, flips)
        qubits.budget.check(count, qubits.pool_words)
        self.amplitudes = results[:count]
        if moved:
            qubits.rearrange(moves, count)
        return flips[: qubits.word_count], moves

    def _flip_each(self, targets: Indices, row: Indices) -> None:
        self.qubits.resume(
            len(targets), lambda first: parallel_rotations.flip_each(self.qubits.slices, targets, row, first)
        )


def _paired(firsts: Indices) -> Indices:
    """Each branch's partner, or itself, given the first of each pair."""
    seconds = np.flatnonzero(firsts != np.arange(len(firsts)))
    firsts[firsts[seconds]] = seconds
    return firsts
