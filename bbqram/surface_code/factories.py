"""Magic state distillation: the factories that make a T state for each T gate."""

import math
from typing import NamedTuple

from bbqram.surface_code.patches import least_distance, tile_failure, tile_qubits


class Factory(NamedTuple):
    protocol: str
    error: float
    """Of each T state."""
    qubits: int
    cycles: float
    """Of one run, on average, the rejected ones included."""
    states: int = 1
    """From one run."""


# Table 1 of Litinski, arXiv:1905.06903, by the physical error rate; carried over from Microsoft's
# `qdk.qre.models.Litinski19Factory`. A protocol's numbers are the distances of its last level.
_PUBLISHED = {
    1e-4: (
        Factory("15-to-1 (7, 3, 3)", 4.4e-8, 810, 18.1),
        Factory("15-to-1 (9, 3, 3), small footprint", 1.5e-9, 762, 36.2),
        Factory("15-to-1 (9, 3, 3)", 9.3e-10, 1_150, 18.1),
        Factory("15-to-1 (11, 5, 5)", 1.9e-11, 2_070, 30.0),
        Factory("15-to-1, then 20-to-4 (15, 7, 9)", 2.4e-15, 16_400, 90.3, 4),
        Factory("15-to-1, then 15-to-1 (25, 9, 9)", 6.3e-25, 18_600, 67.8),
    ),
    1e-3: (
        Factory("15-to-1 (17, 7, 7)", 4.5e-8, 4_620, 42.6),
        Factory("15-to-1, then 20-to-4 (23, 11, 13)", 1.4e-10, 43_300, 130, 4),
        Factory("15-to-1, then 20-to-4 (27, 13, 15)", 2.6e-11, 46_800, 157, 4),
        Factory("15-to-1, then 15-to-1 (25, 11, 11)", 2.7e-12, 30_700, 82.5),
        Factory("15-to-1, then 15-to-1 (29, 11, 13)", 3.3e-14, 39_100, 97.5),
        Factory("15-to-1, then 15-to-1 (41, 17, 17)", 4.5e-20, 73_400, 128),
    ),
}

# A round of 15-to-1 on whole tiles: "15-to-1 space efficient" in `qdk.qre.models.RoundBasedFactory`. With inputs of
# error e and tiles that fail with P, its output has the error 35·e³ + 7.1·P, and it rejects 15·e + 356·P of its runs.
_INPUTS, _TILES, _STEPS = 15, 20, 13
_UNDETECTED_TRIPLES, _HARMFUL_TILE_STEPS, _REJECTING_TILE_STEPS = 35, 7.1, 356
# Our own limit, so that a round rejects few of its runs however little is asked of it.
_MOST_ROUND_ERROR = 1e-3


def factories_within(error: float, error_rate: float) -> list[Factory]:
    """Those whose states are that good. A published one also serves on better hardware than it was made for."""
    found = [each for rate, table in _PUBLISHED.items() if error_rate <= rate for each in table if each.error <= error]
    built = _rounds_of_15_to_1(min(error, _MOST_ROUND_ERROR), error_rate)
    return found if built is None else [*found, built]


def _rounds_of_15_to_1(error: float, error_rate: float) -> Factory | None:
    """For what the table does not reach. Half of the error is the last round's tiles', and half its inputs'."""
    distance = least_distance(error / 2 / _HARMFUL_TILE_STEPS, error_rate)
    if distance is None:
        return None
    qubits, cycles, failure = _TILES * tile_qubits(distance), _STEPS * distance, tile_failure(distance, error_rate)
    protocol, input_error = f"15-to-1 at distance {distance}", error_rate
    if (allowed := (error / 2 / _UNDETECTED_TRIPLES) ** (1 / 3)) < error_rate:
        if (feeder := _rounds_of_15_to_1(min(allowed, _MOST_ROUND_ERROR), error_rate)) is None:
            return None
        protocol, input_error = f"{feeder.protocol}, then {distance}", feeder.error
        qubits += math.ceil(_INPUTS * feeder.cycles / cycles) * feeder.qubits
    accepted = 1 - _INPUTS * input_error - _REJECTING_TILE_STEPS * failure
    output_error = _UNDETECTED_TRIPLES * input_error**3 + _HARMFUL_TILE_STEPS * failure
    return Factory(protocol, output_error, qubits, cycles / accepted)
