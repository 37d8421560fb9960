"""One state, for the simulator or for a trajectory: the arrays that kernels work on, and the room that they ask for.

The state is a list of branches, each a basis state with an amplitude. A rotation only adds to a pending angle per
branch; the branches split when something else touches its target, by which time most ancillas are 0 again.
"""

import copy
from collections.abc import Sequence
from typing import Self, cast

import numpy as np

from bbqram.circuits.layers import UNUSED
from bbqram.kernels.arrays import Complexes, FlagTable, Floats, Ints, IntTable
from bbqram.simulation import moves, reading, rotations, splitting
from bbqram.simulation.amplitudes import (
    CURRENT,
    NEEDS_BRANCHES,
    NEEDS_POOL,
    PENDING,
    apply_phases,
    copy_branches,
    new_branches,
)
from bbqram.simulation.bit_vectors import BRANCHES, WORD_COUNT, copy_vectors, new_vectors
from bbqram.simulation.budget import Budget

Qubits = Sequence[int] | Ints

_MANY_BRANCHES = 1 << 19


class Engine:
    def __init__(self, qubit_count: int, budget: Budget) -> None:
        self._qubit_count, self._budget = qubit_count, budget
        self._pool_words, self._most = 2 * qubit_count + 4096, 1024
        self.vectors = new_vectors(qubit_count, self._pool_words)
        self.branches = new_branches(self._most, qubit_count)

    def copy(self) -> Self:
        other = copy.copy(self)
        other._most = max(64, 1 << self.count.bit_length())
        other._renew_vectors()
        other._renew_branches()
        return other

    @property
    def count(self) -> int:
        return self.vectors.sizes.item(BRANCHES)

    @property
    def word_count(self) -> int:
        return self.vectors.sizes.item(WORD_COUNT)

    @property
    def pending(self) -> int:
        return self.branches.status.item(PENDING)

    @property
    def amplitudes(self) -> Complexes:
        """Before the pending rotation, and until the next."""
        return self.branches.amplitudes[self.branches.status[CURRENT]][: self.count]

    def grow(self, needed: int) -> None:
        """Copying costs more than room that is never written does, so it grows by much. No result depends on that."""
        if needed == NEEDS_POOL:
            self._budget.check(self.count, self._pool_words * 9 // 8)
            self._pool_words = min(8 * self._pool_words, self._budget.most_words(self.count))
            self._renew_vectors()
        else:
            self._budget.check(self._most + 1)
            self._widen()

    def superpose(self, qubits: Qubits, values: Ints) -> None:
        """Before any gate: start with these distinct values of a register in equal superposition."""
        while self._most < len(values):
            self.grow(NEEDS_BRANCHES)
        self.vectors.sizes[[BRANCHES, WORD_COUNT]] = len(values), -(-len(values) // 64)
        self.amplitudes[:], padded = len(values) ** -0.5, np.pad(values, (0, -len(values) % 64))
        rows = np.array([np.packbits(padded >> bit & 1, bitorder="little") for bit in range(len(qubits))], np.uint8)
        self.change(np.array(qubits, np.int64), rows.view(np.int64), np.ones((len(qubits), 1), np.bool_))

    def aim_at(self, target: int) -> None:
        """Make its rotation the pending one."""
        if target != self.pending:
            self.settle()
            self.branches.status[PENDING], self.branches.angles[: 64 * self.word_count] = target, 0

    def settle(self) -> None:
        """Carry out the pending rotation."""
        if self.pending != UNUSED:
            if 2 * self.count > self._most:
                self._widen()
            while needed := splitting.settle(self.vectors, self.branches):
                self.grow(needed)
            self._budget.check(self.count)
            if self.count > 2 * _MANY_BRANCHES:  # Give back the memory that splitting wrote.
                held, self.branches = self.amplitudes.base, new_branches(self._most, self._qubit_count)
                self.branches = self.branches._replace(amplitudes=(cast(Complexes, held), self.branches.amplitudes[1]))

    def settle_among(self, qubits: Ints) -> None:
        if self.pending != UNUSED and self.pending in qubits:
            self.settle()

    def rotate_each(self, controls: Ints, targets: Ints, angles: Floats) -> None:
        """CRY gates that share no qubit."""
        done = 0
        self.settle()
        while done < len(controls):
            done += rotations.aim_each(self.vectors, self.branches, controls[done:], targets[done:], angles[done:])
            self.settle()

    def shift_each(self, qubits: Ints, half_turns: Floats) -> None:
        """A P gate on each."""
        self.settle()
        if left_out := rotations.shift_each(self.vectors, self.branches, qubits, half_turns):
            apply_phases(self.amplitudes, np.full(self.count, left_out))

    def select(self, order: Ints) -> None:
        """Keep these branches, in this order."""
        moves.select(self.vectors, self.branches, order)
        while not moves.finish_move(self.vectors, self.branches):
            self.grow(NEEDS_POOL)

    def sort_by(self, address: Qubits) -> None:
        """Most significant first. The order of branches means nothing, but makes a query fast."""
        if self.count > 64 and moves.is_scattered(self.vectors, np.array(address, np.int64), self.branches.rows[0]):
            self.select(np.argsort(self.read(address[:63][::-1]), kind="stable"))

    def change(self, qubits: Ints, changes: IntTable, changed: FlagTable) -> None:
        """As `reading.change`."""
        done = 0
        while (done := reading.change(self.vectors, qubits, changes, changed, done)) < len(qubits):
            self.grow(NEEDS_POOL)

    def read(self, qubits: Qubits, salt: int = 0) -> Ints:
        """As `reading.fingerprint`."""
        keys = np.empty(64 * self.word_count, np.int64)
        reading.fingerprint(self.vectors, np.array(qubits, np.int64), salt, keys)
        return keys[: self.count]

    def occupied(self) -> Ints:
        """The qubits that are 1 in some branch, or have a rotation pending; ascending."""
        found = self.branches.qubits[: reading.find_occupied(self.vectors, self.branches.qubits)]
        is_listed = self.pending == UNUSED or self.pending in found
        return found.copy() if is_listed else np.sort(np.concatenate([found, [self.pending]]))

    def alike(self, qubits: Ints) -> Ints:
        """For each branch, the first that agrees with it on all these qubits."""
        splitting.find_alike(self.vectors, self.branches, qubits)
        return self.branches.work[0, : self.count].copy()

    def _widen(self) -> None:
        self._most *= 4 if self._most < _MANY_BRANCHES else 2
        self._renew_branches()

    def _renew_vectors(self) -> None:
        old, self.vectors = self.vectors, new_vectors(self._qubit_count, self._pool_words)
        copy_vectors(old, self.vectors)

    def _renew_branches(self) -> None:
        old, self.branches = self.branches, new_branches(self._most, self._qubit_count)
        copy_branches(old, self.branches, self.count)
