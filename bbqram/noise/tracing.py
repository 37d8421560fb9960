"""What a run has made: its fidelity with the other qubits traced out, and with them post-selected."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.kernels.arrays import Complexes, Floats, Ints
from bbqram.kernels.compiling import at, inlined, interpreted, kernel
from bbqram.options.matrix import MAX_ADDRESS_QUBITS
from bbqram.simulation.amplitudes import CURRENT, Branches, squared
from bbqram.simulation.bit_vectors import BRANCHES, BitVectors, clear
from bbqram.simulation.reading import find_occupied, fingerprint, label_of
from bbqram.simulation.splitting import find_alike

# The columns of a run's findings. CLEAN is the probability that every other qubit is 0, and BOTH that times the
# fidelity that it leaves.
FIDELITY, CLEAN, BOTH, WEIGHT, FINDINGS = range(5)


class Target(NamedTuple):
    """A state of `addr`, beside which a retrieval's bus holds one word for each address."""

    addr: Ints
    indices: Ints
    """Ascending. For a wide `addr`, their labels."""
    amplitudes: Complexes
    bus: Ints
    labels: Ints
    """For each index, the XOR of the labels of the bus qubits that are 1. Empty without a bus."""


def labels_of(qubits: Ints, words: NDArray[np.uint64]) -> Ints:
    """For each value of up to 64 qubits, the XOR of the labels of those that are 1."""
    labels = np.zeros(len(words), np.int64)
    with interpreted():
        for bit, qubit in enumerate(qubits.tolist()):
            labels ^= label_of(qubit, 1) & -(words.astype(np.int64) >> bit & 1)
    return labels


@kernel
def judge(vectors: BitVectors, branches: Branches, target: Target, norm: float, found: Floats, values: Ints) -> None:
    """Leaves each branch's `addr` in `values`, and no state."""
    count, amplitudes, firsts, keys = (
        vectors.sizes[BRANCHES],
        branches.amplitudes[branches.status[CURRENT]],
        branches.work[0],
        branches.work[1],
    )
    _take(vectors, target.addr, int(len(target.addr) > MAX_ADDRESS_QUBITS), values)
    _take(vectors, target.bus, 1, keys)
    overlaps = branches.amplitudes[1 - branches.status[CURRENT]]
    for branch in range(count):
        j = _locate(target.indices, values[branch])
        is_wanted = j >= 0 and (not len(target.bus) or target.labels[at(j)] == keys[branch])
        overlaps[branch] = target.amplitudes[at(j)].conjugate() * amplitudes[branch] if is_wanted else 0j
    find_alike(vectors, branches, branches.qubits[: find_occupied(vectors, branches.qubits)])
    clean, clean_overlap, fidelity = 0.0, 0j, 0.0
    for branch in range(count):
        if not keys[branch]:
            clean, clean_overlap = clean + squared(amplitudes[branch]), clean_overlap + overlaps[branch]
    for branch in range(count - 1, -1, -1):
        if firsts[at(branch)] == branch:
            fidelity += squared(overlaps[at(branch)])
        else:
            overlaps[at(firsts[at(branch)])] += overlaps[at(branch)]
    found[FIDELITY], found[CLEAN], found[BOTH] = fidelity / norm, clean / norm, squared(clean_overlap) / norm


@inlined
def _take(vectors: BitVectors, register: Ints, salt: int, values: Ints) -> None:
    fingerprint(vectors, register, salt, values)
    for qubit in register:
        clear(vectors, qubit)


@inlined
def _locate(indices: Ints, value: int) -> int:
    if 0 <= value < len(indices) and indices[at(value)] == value:
        return value
    low, high = 0, len(indices)
    while low < high:
        middle = low + high >> 1
        low, high = (middle + 1, high) if indices[at(middle)] < value else (low, middle)
    return low if low < len(indices) and indices[at(low)] == value else -1
