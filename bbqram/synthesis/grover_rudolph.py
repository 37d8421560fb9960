"""Grover and Rudolph's preparation, quant-ph/0208112: each qubit in turn is rotated under the control of those before.

It is worked out backwards: turn the last qubit to 0, and go on with the state that is left. Whatever a level leaves in
the qubit's 1 is lost, so a control goes if the level loses no more than its share without it.
"""

import math
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import Gate
from bbqram.synthesis.amplitudes import Amplitudes, weight, weights
from bbqram.synthesis.coupling import Coupling
from bbqram.synthesis.gate_list import GateList, nearest_eighths
from bbqram.synthesis.uniformly_controlled import angles_of, gray_code_cx, parities_of, ry_from_zero, states_from_zero

MOST_CONTROLS = 21


class Level(NamedTuple):
    gates: GateList
    rest: Amplitudes
    """With the target at 0."""
    lost: float


def grover_rudolph(
    state: Amplitudes, coupling: Coupling, loss: float, thins: bool, most_cx: float = math.inf
) -> GateList | None:
    """Within an infidelity of `loss`. None if it takes more than `most_cx`, or a level has too many controls."""
    parts = []
    for place in reversed(range(state.qubits)):
        # Each level is twice as dear as the next, but rounding is spread over them alike.
        level = last_level(state, coupling, place, loss / (min(place + 1, 4) if thins else place + 1), thins, most_cx)
        if level is None or (most_cx := most_cx - level.gates.cx) < 0:
            return None
        state, loss = level.rest, loss - level.lost
        parts.append(level.gates)
    return GateList.joined(parts[::-1], float(np.angle(state.values[0])))


def most_grover_rudolph_cx(coupling: Coupling) -> int:
    """For any state. It is 2^k − k − 1 if all qubits are coupled."""
    return sum(gray_code_cx(_prices(coupling, place, _controls(coupling, place))) for place in range(coupling.size))


def last_level(
    state: Amplitudes, coupling: Coupling, place: int, loss: float, thins: bool, most_cx: float
) -> Level | None:
    """That of the qubit at this place in the coupling's order. Those after it are 0.

    If it `thins`, whatever is left of the loss goes on dropping its smallest rotations.
    """
    target = coupling.order[place]
    pairs = _Pairs.along(state, target)
    controls = [] if pairs.lost(pairs.best([])) <= loss else _controls(coupling, place)
    for dropped in controls[::-1]:
        fewer = [control for control in controls if control != dropped]
        controls = fewer if fewer and pairs.lost(pairs.best(fewer)) <= loss else controls
    if len(controls) > MOST_CONTROLS or 1 << len(controls) > 4 * most_cx + 1024:
        return None
    *cheaper, best = pairs.choices(controls)
    turns = next((each for each in cheaper if pairs.lost(each) <= loss), best)
    if isinstance(turns.phase, float):
        is_held = np.bincount(turns.groups, minlength=len(turns.angles)) > 0
        parities, phases = parities_of(np.where(is_held, turns.angles, np.nan)), np.ones(len(is_held))
        if thins and len(controls) > 1:
            parities = _thinned(parities, lambda angles: pairs.lost(turns._replace(angles=angles)) <= loss)
            turns = turns._replace(angles=angles_of(parities))
        phase = GateList.of(Gate.P, target, angles=turns.phase)
        gates = GateList.joined([ry_from_zero(parities, controls, target), phase])
    else:
        gates, phases = states_from_zero(np.column_stack(turns.of_groups()), controls, target)
    cos, sin = turns.of_pairs()
    rest = (cos * pairs.zero + sin.conj() * pairs.one) * phases[turns.groups]
    return Level(coupling.routed(gates), Amplitudes(state.qubits, pairs.indices, rest), pairs.lost(turns))


def _thinned(parities: NDArray[np.float64], is_near: Callable[[NDArray[np.float64]], bool]) -> NDArray[np.float64]:
    """With as many of the smallest at 0 as bisection finds the angles to allow. The first takes no CX, and stays."""
    sizes, low, high = np.append(np.inf, np.abs(parities[1:])), 0, len(parities)
    ascending = np.sort(sizes)
    while high - low > 1 + (len(parities) - high) // 64:
        middle = (low + high) // 2
        low, high = (middle, high) if is_near(angles_of(parities * (sizes >= ascending[middle]))) else (low, middle)
    return parities * (sizes >= ascending[low])


def _controls(coupling: Coupling, place: int) -> list[int]:
    """The nearest first, since those are kept longest and used most. A lone one makes a binary tree, for depth."""
    order, distances = coupling.order, coupling.distances[coupling.order[place]].tolist()
    parent = place - (1 << place.bit_length() >> 1)
    return [order[at] for at in sorted(range(place), key=lambda at: (distances[order[at]], at != parent, -at))]


def _prices(coupling: Coupling, place: int, controls: list[int]) -> list[int]:
    return coupling.prices[coupling.order[place], controls].tolist()


class _Turns(NamedTuple):
    """For each group of pairs, the target's state P(phase)·Ry(angle)|0⟩. One phase for all is the cheaper circuit."""

    groups: NDArray[np.intp]
    angles: NDArray[np.float64]
    phase: float | NDArray[np.float64]

    def of_groups(self) -> tuple[NDArray, NDArray]:
        cos, sin = np.cos(self.angles / 2), np.sin(self.angles / 2)
        return cos, sin * np.exp(1j * self.phase) if np.any(self.phase) else sin

    def of_pairs(self) -> tuple[NDArray, NDArray]:
        cos, sin = self.of_groups()
        return cos[self.groups], sin[self.groups]


class _Pairs(NamedTuple):
    """The amplitudes with the target at 0 and at 1, for each index of the other qubits that has any."""

    indices: NDArray[np.int64]
    zero: NDArray
    one: NDArray

    @classmethod
    def along(cls, state: Amplitudes, target: int) -> "_Pairs":
        indices, rows = np.unique(state.indices & ~(1 << target), return_inverse=True)
        sides = np.zeros((2, len(indices)), state.values.dtype)
        sides[state.indices >> target & 1, rows] = state.values
        return cls(indices, *sides)

    def lost(self, turns: _Turns) -> float:
        cos, sin = turns.of_pairs()
        return weight(cos * self.one - sin * self.zero)

    def best(self, controls: list[int]) -> _Turns:
        groups = self.indices & sum(1 << control for control in controls)
        if groups.max() > 4 * len(groups):
            groups = np.unique(groups, return_inverse=True)[1]
        balance, cross = self._sums(groups, 0)
        if np.isrealobj(cross):
            return _Turns(groups, np.arctan2(cross, balance), 0.0)
        return _Turns(groups, np.arctan2(np.abs(cross), balance), np.angle(cross))

    def choices(self, controls: list[int]) -> Iterator[_Turns]:
        """From the cheapest to the best, with a group for each value of the controls."""
        groups = np.zeros(len(self.indices), np.intp)
        for bit, control in enumerate(controls):
            groups |= (self.indices >> control & 1) << bit
        balance, cross = self._sums(groups, 1 << len(controls))
        common = np.angle((cross**2).sum()) / 2
        for rounded in (nearest_eighths, np.asarray):
            phase = float(rounded(common))
            angles = rounded(np.arctan2((cross * np.exp(-1j * phase)).real, balance))
            yield _Turns(groups, np.where(angles == -math.pi, math.pi, angles), phase)
        if controls and np.iscomplexobj(cross):
            yield _Turns(groups, np.arctan2(np.abs(cross), balance), np.angle(cross))

    def _sums(self, groups: NDArray[np.intp], count: int) -> tuple[NDArray, NDArray]:
        """Each group's Bloch vector: its z, and its x + iy."""
        balance = np.bincount(groups, weights(self.zero) - weights(self.one), count)
        products = 2 * self.zero.conj() * self.one
        cross = np.bincount(groups, products.real, count)
        return balance, cross if np.isrealobj(products) else cross + 1j * np.bincount(groups, products.imag, count)
