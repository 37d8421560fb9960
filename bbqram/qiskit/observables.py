"""Expectation values of products of one-qubit operators on a sparse state. No product is expanded into a sum."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import InvalidInput
from bbqram.simulation.simulator import Simulator

Numbers = NDArray[np.int64]

_HALF = 0.5**0.5
# Each column is the state that gives that outcome.
_BASES = {
    "Z": np.eye(2),
    "X": np.array([[_HALF, _HALF], [_HALF, -_HALF]]),
    "Y": np.array([[_HALF, _HALF], [1j * _HALF, -1j * _HALF]]),
}
# A letter of a `SparseObservable`: the basis that it is measured in, and what the outcomes 0 and 1 are worth.
_LETTERS = {
    letter: (basis, np.array(worth))
    for basis, letters in {"Z": "Z01", "X": "X+-", "Y": "Yrl"}.items()
    for letter, worth in zip(letters, ((1.0, -1.0), (1.0, 0.0), (0.0, 1.0)), strict=True)
}

# Each takes about 100 bytes at the peak.
_MOST_PAIRS = 1 << 25


class Factor(NamedTuple):
    """On one qubit, worth[0]·|b₀⟩⟨b₀| + worth[1]·|b₁⟩⟨b₁| for the two states of a basis."""

    qubit: int
    basis: str
    worth: NDArray[np.float64]

    @classmethod
    def of(cls, letter: str, qubit: int, readout: NDArray[np.float64] | None, is_collapsed: bool) -> "Factor":
        """`readout` has the chances of recording 1 for each outcome. A collapsed qubit gives X and Y at random."""
        basis, worth = _LETTERS[letter]
        if readout is not None:
            worth = worth[0] + (worth[1] - worth[0]) * readout
        return cls(qubit, "Z", np.full(2, worth.mean())) if is_collapsed and basis != "Z" else cls(qubit, basis, worth)

    @property
    def matrix(self) -> NDArray[np.complex128]:
        matrix = _BASES[self.basis] * self.worth @ _BASES[self.basis].conj().T
        return np.where(np.abs(matrix) < 1e-15, 0, matrix)


def expectation(simulator: Simulator, factors: Sequence[Factor]) -> float:
    bra = ket = simulator.amplitudes
    moving, general = [], []
    for factor in factors:
        bits = simulator.read([factor.qubit])
        if factor.basis == "Z":
            ket = ket * factor.worth[bits]
            continue
        moving.append(factor.qubit)
        if factor.worth.all():
            general.append((factor.matrix, bits.astype(np.uint8)))
        else:
            outcome = int(factor.worth[0] == 0)
            overlaps = _BASES[factor.basis][bits, outcome].conj()
            bra, ket = bra * overlaps, ket * overlaps * factor.worth[outcome]
    if not moving:
        return float(np.vdot(bra, ket).real)
    return _between_branches(bra, ket, simulator.groups(moving), general)


def _between_branches(bra: NDArray, ket: NDArray, groups: Numbers, factors: list[tuple[NDArray, NDArray]]) -> float:
    """The sum over the pairs of branches in one group. A factor is a matrix, and each branch's bit on its qubit.

    The matrices act on the ket one by one, and what no branch of the bra agrees with so far is dropped. A term is a
    value, the number of its bits so far (`heads`), and a branch of the ket that has its bits to come (`sources`).
    """
    values, sources, heads, branch_heads = ket, np.arange(len(ket)), groups, groups
    tails = _tails([bits for _, bits in factors]) if any(matrix[0, 0] for matrix, _ in factors) else []
    for place, (matrix, bits) in enumerate(factors):
        longer = _numbering(2 * branch_heads + bits)
        branch_heads, before = longer[2 * branch_heads + bits], bits[sources]
        after = np.stack([1 - before, before] if matrix[0, 0] else [1 - before])
        heads, values = longer[2 * heads + after], values * matrix[after, before]
        kept = heads >= 0
        heads, values, sources = heads[kept], values[kept], np.broadcast_to(sources, kept.shape)[kept]
        if matrix[0, 0]:
            _, firsts, terms = np.unique(heads * len(ket) + tails[place][sources], True, True)
            heads, values, sources = heads[firsts], _sums(terms, values), sources[firsts]
        if len(values) > _MOST_PAIRS:
            raise InvalidInput(
                "too_many_branches",
                f"Under these readout errors the observable joins over {_MOST_PAIRS:,} pairs of amplitudes. "
                "Sample it, with BackendEstimatorV2(backend=SparseBackend(...)).",
            )
    return float(np.vdot(_sums(branch_heads, bra)[heads], values).real)


def _tails(bits: list[NDArray]) -> list[Numbers]:
    """For each qubit, a number that the branches share if they agree on all later ones."""
    tails = [np.zeros(len(bits[0]), np.int64)]
    for each in bits[:0:-1]:
        keys = 2 * tails[-1] + each
        tails.append(_numbering(keys)[keys])
    return tails[::-1]


def _numbering(keys: Numbers) -> Numbers:
    """A table that numbers these keys from 0, and has −1 for the others up to the next odd one."""
    is_there = np.bincount(keys, minlength=(keys.max() | 1) + 1) > 0
    return np.where(is_there, np.cumsum(is_there) - 1, -1)


def _sums(numbers: Numbers, values: NDArray) -> NDArray[np.complex128]:
    return np.bincount(numbers, values.real) + 1j * np.bincount(numbers, values.imag)
