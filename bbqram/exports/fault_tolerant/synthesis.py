"""A phase gate as Clifford and T gates, and its price."""

import math
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import Gate
from bbqram.exports.fault_tolerant.gridsynth.words import POWERS_OF_T, rotation

Angles = NDArray[np.float64]

_EIGHTH = math.pi / 4
_ROUNDING = 4e-15
"""How far a double of a few turns may lie from the multiple of π/4 that it stands for."""

_INVERSES = np.array([gate.inverse for gate in Gate], np.uint8)


def _nearest_eighths(angles: Angles) -> tuple[NDArray[np.int64], Angles]:
    """The nearest multiple of π/4, and how far it is."""
    eighths = np.rint(angles / _EIGHTH)
    return eighths.astype(np.int64), np.abs(angles - eighths * _EIGHTH)


def is_exact(angles: Angles) -> NDArray[np.bool_]:
    return _nearest_eighths(angles)[1] <= _ROUNDING


def needs_synthesis(angles: Angles, error: float) -> NDArray[np.bool_]:
    """Otherwise a power of T is near enough."""
    return _nearest_eighths(angles)[1] > max(error, _ROUNDING)


def phase_gates(angle: float, error: float) -> NDArray[np.uint8]:
    """Gates that are P(angle) up to a global phase. They miss it by half of `error` at most."""
    if not needs_synthesis(np.array(angle), error):
        return np.array(POWERS_OF_T[round(angle / _EIGHTH) % 8], np.uint8)
    gates = _gridsynth(abs(angle), error)
    return gates if angle > 0 else _INVERSES[gates[::-1]]


@lru_cache(maxsize=1 << 12)
def _gridsynth(angle: float, error: float) -> NDArray[np.uint8]:
    return np.array(rotation(angle, error / 2), np.uint8)


def t_gates(angles: Angles, error: float) -> NDArray[np.int64]:
    """Those of `phase_gates`, for each angle."""
    counts, hard = _nearest_eighths(angles)[0] % 2, needs_synthesis(angles, error)
    counts[hard] = [np.isin(phase_gates(angle, error), (Gate.T, Gate.TDG)).sum() for angle in angles[hard].tolist()]
    return counts


def most_t_gates(angles: Angles, error: float) -> NDArray[np.int64]:
    """A price for each angle that `t_gates` stays under, with no synthesis.

    An angle takes about 3·log2(1/error) + 4 T gates, and up to a third more as it nears a multiple of π/4. A few
    others are as dear as those, such as CORDIC's first turns; among many, the margin on the rest pays for them.
    """
    (eighths, distances), bits = _nearest_eighths(angles), -math.log2(error)
    nearness = bits - 2 * np.log2(np.maximum(distances / error, 1))
    prices = np.ceil(3 * bits + 6 + np.maximum(nearness, bits / 4)).astype(np.int64)
    return np.where(needs_synthesis(angles, error), prices, eighths % 2)


def most_t_gates_of_any(error: float) -> int:
    return math.ceil(6 - 4 * math.log2(error))


def most_cliffords(t_gates: NDArray[np.int64]) -> NDArray[np.int64]:
    """Of rotations with at most so many T gates. An H and perhaps an S go with each, and a few more at the ends."""
    return 2 * t_gates + 8
