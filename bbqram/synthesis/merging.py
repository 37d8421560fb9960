"""A sparse state, by merging two entries at a time, after Gleinig and Hoefler (DAC 2021).

It is worked out backwards. CX gates bring two entries together until they differ in one qubit, a few others tell the
pair from all the rest, and a rotation under their control makes the pair one entry.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import Gate
from bbqram.synthesis.amplitudes import Amplitudes, bits_of, weights
from bbqram.synthesis.coupling import Coupling
from bbqram.synthesis.gate_list import GateList, nearest_eighths
from bbqram.synthesis.multi_controlled import controlled_ry, controlled_ry_cx, flips_first

Bits = NDArray[np.bool_]
"""A row for each qubit, and a column for each entry."""

# Up to this many entries, several pairs are tried for each merge.
FEW_ENTRIES = 256
_PAIRS_TRIED = 6
_MOST_WORK = 1 << 33


class _Merge(NamedTuple):
    cx: int
    pair: tuple[int, int]
    moves: list[tuple[int, int]]
    """CX gates, after which the pair differs in the target alone, and no other entry has its controls."""
    controls: list[int]
    target: int


def most_entries(qubits: int) -> int:
    """Each merge looks at every bit of every entry."""
    return math.isqrt(_MOST_WORK // max(qubits, 32))


def most_merging_cx(entries: int, coupling: Coupling) -> tuple[int, int]:
    """For any state of so many entries: the two-qubit gates, and the rotations if it is real."""
    others, price, cx, rotations = coupling.size - 1, int(coupling.prices.max()), 0, 0
    for halvings in range(max(0, entries - 2).bit_length() + 1):
        # Each control tells the pair from half of the other entries, at least.
        merges, controls = min(entries - 1, 1 << halvings) - (1 << halvings >> 1), min(halvings, others)
        cx += merges * (2 * others + price * (controls * (others - 1) + controlled_ry_cx([1] * controls)))
        rotations += merges * (controlled_ry_cx([1] * controls) + 4)
    return cx, rotations


def merging(state: Amplitudes, coupling: Coupling, loss: float, most_cx: float = math.inf) -> GateList | None:
    """Within an infidelity of `loss`, which goes on dropping entries. None if it takes more than `most_cx`."""
    lightest_first = np.argsort(weights(state.values), kind="stable")
    dropped = np.cumsum(weights(state.values[lightest_first[:-1]])) <= loss / 2
    kept = np.sort(lightest_first[np.count_nonzero(dropped) :])
    values, parts = state.values[kept], []
    bits = bits_of(state.indices[kept], state.qubits)
    share = loss / 2 / len(values)
    while len(values) > 1:
        merge = min(_merges(bits, coupling))
        if (most_cx := most_cx - merge.cx) < 0:
            return None
        for control, target in merge.moves:
            bits[target] ^= bits[control]
        parts += [
            GateList.of(Gate.CX, *np.reshape(merge.moves[::-1], (-1, 2)).T),
            _rotation(merge, bits, values, share),
        ]
        bits, values = np.delete(bits, merge.pair[1], axis=1), np.delete(values, merge.pair[1])
    start = GateList.of(Gate.X, np.flatnonzero(bits))
    return coupling.routed(GateList.joined([start, *parts[::-1]], float(np.angle(values[0]))))


def _rotation(merge: _Merge, bits: Bits, values: NDArray, loss: float) -> GateList:
    """Changes the entries to what they are before it, which leaves the pair's second with nothing."""
    (first, second), controls, target = merge.pair, merge.controls, merge.target
    zero, one = values[[second, first] if bits[target, first] else [first, second]]
    exact = np.array([np.angle((one * zero.conjugate()) ** 2) / 2, 0.0])
    exact[1] = 2 * math.atan((one / zero * np.exp(-1j * exact[0])).real)
    is_near = np.abs(exact - nearest_eighths(exact)).sum() ** 2 * (abs(zero) ** 2 + abs(one) ** 2) <= loss
    phase, angle = (nearest_eighths(exact) if is_near else exact).tolist()
    if phase:
        values[bits[target]] *= np.exp(-1j * phase)
        one *= np.exp(-1j * phase)
    values[first] = zero * math.cos(angle / 2) + one * math.sin(angle / 2)
    flips = bits[controls[-1]] if flips_first(len(controls)) else np.zeros(len(values), np.bool_)
    # The merged entry takes the side that most others are on, so that it stays near them.
    others = np.delete(bits[target] ^ flips, merge.pair)
    bits[target, first] = (2 * others.sum() > len(others)) ^ flips[first]
    angle -= math.pi * bits[target, first]
    gates = controlled_ry(angle, controls, bits[controls, first].tolist(), target)
    bits[target] ^= flips
    return GateList.joined([gates, GateList.of(Gate.P, target, angles=phase)])


def _merges(bits: Bits, coupling: Coupling) -> Iterator[_Merge]:
    """Of the pairs that differ least: among all, or else with the last entry."""
    count = bits.shape[1]
    if count > FEW_ENTRIES:
        yield _merge(bits, (int((bits[:, :-1] ^ bits[:, -1:]).sum(axis=0).argmin()), count - 1), coupling, 0)
        return
    signs = 1 - 2 * bits.astype(np.float32)
    firsts, seconds = np.triu_indices(count, 1)
    for tried, at in enumerate(np.argsort(-(signs.T @ signs)[firsts, seconds], kind="stable")[:_PAIRS_TRIED]):
        for choice in range(-(tried < 2), 1):
            yield _merge(bits, (int(firsts[at]), int(seconds[at])), coupling, choice)


def _merge(bits: Bits, pair: tuple[int, int], coupling: Coupling, choice: int) -> _Merge:
    """The target is the first or the last, by `choice`, of the qubits in which the pair differs."""
    apart = bits ^ bits[:, pair[0], None]
    target = int(np.flatnonzero(apart[:, pair[1]])[choice])
    moves = _gathering(apart[:, pair[1]].copy(), target, coupling)
    for control, moved in moves:
        apart[moved] ^= apart[control]
    apart, controls, prices = np.delete(apart, pair, axis=1), [], coupling.prices[target]
    apart[target] = False
    while apart.shape[1]:
        told = apart.sum(axis=1)
        enough = np.flatnonzero(2 * told >= apart.shape[1])
        if len(enough):
            # A far control is worth it only if it leaves far fewer.
            control = int(enough[np.argmin((apart.shape[1] - told[enough] + 0.5) * np.sqrt(prices[enough]))])
        else:
            control, *added = _halving_parity(apart)
            moves += [(qubit, control) for qubit in added]
            apart[control] ^= np.logical_xor.reduce(apart[added])
        apart = apart[:, ~apart[control]]
        controls.append(control)
    controls.sort(key=prices.__getitem__)
    cx = sum(int(coupling.prices[move]) for move in moves) + controlled_ry_cx(prices[controls].tolist())
    return _Merge(cx, pair, moves, controls, target)


def _gathering(differs: Bits, target: int, coupling: Coupling) -> list[tuple[int, int]]:
    """CX gates between neighbours that leave the target as the only qubit to differ, from the farthest in."""
    if coupling.is_complete:
        # As a binary tree, for depth.
        qubits = sorted(np.flatnonzero(differs).tolist(), key=lambda qubit: qubit != target)
        return [(qubits[at - (1 << at.bit_length() >> 1)], qubits[at]) for at in range(len(qubits) - 1, 0, -1)]
    moves, distances = [], coupling.distances[target]
    for distance in range(distances[differs].max(), 0, -1):
        for qubit in np.flatnonzero(differs & (distances == distance)).tolist():
            nearer = coupling.step(qubit, target)
            moves += [(qubit, nearer)] * (not differs[nearer]) + [(nearer, qubit)]
            differs[nearer] = True
    return moves


def _halving_parity(apart: Bits) -> list[int]:
    """Qubits whose parity is 1 in half of the columns or more. Each is decided by the columns whose last 1 it is."""
    lasts, parities, chosen = len(apart) - 1 - apart[::-1].argmax(axis=0), np.zeros(apart.shape[1], np.bool_), []
    for qubit in np.unique(lasts).tolist():
        if 2 * parities[lasts == qubit].sum() < (lasts == qubit).sum():
            parities ^= apart[qubit]
            chosen.append(qubit)
            if 2 * parities.sum() >= len(parities):
                break
    return chosen
