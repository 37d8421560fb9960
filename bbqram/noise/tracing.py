"""What a run has made: its fidelity with the other qubits traced out, and with them post-selected."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.kernels.compiling import at, inlined, kernel
from bbqram.noise.program import Indices
from bbqram.noise.splitting import Branches, match
from bbqram.noise.vectors import BRANCHES, Vectors, fingerprint, label_of, mark

# The columns of a run's findings. CLEAN is the probability that every other qubit is 0, and BOTH that times the
# fidelity that it leaves.
FIDELITY, CLEAN, BOTH, WEIGHT, FINDINGS = range(5)


class Target(NamedTuple):
    """A state of `addr`, beside which a retrieval's bus holds one word for each address."""

    addr: Indices
    indices: Indices
    """Ascending."""
    amplitudes: NDArray[np.complex128]
    bus: Indices
    labels: Indices
    """For each index, the XOR of the labels of the bus qubits that are 1. Empty without a bus."""


def labels_of(bus: Indices, words: NDArray[np.uint64]) -> Indices:
    labels = np.zeros(len(words), np.int64)
    _label(bus, words, labels)
    return labels


@kernel
def _label(bus: Indices, words: NDArray[np.uint64], labels: Indices) -> None:
    for bit in range(len(bus)):
        for j in range(len(words)):
            labels[j] ^= label_of(bus[bit]) & -(np.int64(words[j]) >> bit & 1)


@kernel
def judge(vectors: Vectors, branches: Branches, target: Target, norm: float, found: NDArray[np.float64]) -> None:
    """Leaves each branch's `addr` in `branches.work[0]`, and no state."""
    count, values, groups, buses = vectors.sizes[BRANCHES], branches.work[0], branches.work[1], branches.work[2]
    _take(vectors, target.addr, True, values)
    _take(vectors, target.bus, False, buses)
    overlaps, indices, clean = branches.results, target.indices, 0
    for branch in range(count):
        j = _locate(indices, values[at(branch)])
        is_wanted = j >= 0 and (not len(target.bus) or target.labels[at(j)] == buses[at(branch)])
        overlaps[at(branch)] = (
            target.amplitudes[at(j)].conjugate() * branches.amplitudes[at(branch)] if is_wanted else 0
        )
    for qubit in range(len(vectors.background)):
        if vectors.background[at(qubit)]:
            clean ^= label_of(qubit)
    fingerprint(vectors, groups)
    probability, overlap, fidelity = 0.0, 0j, 0.0
    for branch in range(count):
        if groups[at(branch)] == clean:
            amplitude = branches.amplitudes[at(branch)]
            probability, overlap = probability + amplitude.real**2 + amplitude.imag**2, overlap + overlaps[at(branch)]
    match(branches, count, groups)
    for branch in range(count - 1, -1, -1):
        own = overlaps[at(branch)]
        if groups[at(branch)] == branch:
            fidelity += own.real**2 + own.imag**2
        else:
            overlaps[at(groups[at(branch)])] += own
    found[FIDELITY], found[CLEAN], found[BOTH] = fidelity / norm, probability / norm, abs(overlap) ** 2 / norm


@kernel
def _take(vectors: Vectors, register: Indices, as_number: bool, values: Indices) -> None:
    """Read a register, as a number or by its labels, and clear it."""
    common = 0
    for bit in range(len(register)):
        common ^= (1 << bit if as_number else label_of(register[bit])) & -vectors.background[at(register[bit])]
    for branch in range(vectors.sizes[BRANCHES]):
        values[at(branch)] = common
    for bit in range(len(register)):
        qubit = register[bit]
        mark(vectors, qubit, 1 << bit if as_number else label_of(qubit), values)
        vectors.places[at(qubit)], vectors.words[at(qubit)], vectors.background[at(qubit)] = 0, 0, 0


@inlined
def _locate(indices: Indices, value: int) -> int:
    if value < len(indices) and indices[at(value)] == value:
        return value
    low, high = 0, len(indices)
    while low < high:
        middle = low + high >> 1
        low, high = (middle + 1, high) if indices[at(middle)] < value else (low, middle)
    return low if low < len(indices) and indices[at(low)] == value else -1
