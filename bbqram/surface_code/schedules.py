"""How many tiles a circuit takes, and for how many logical steps."""

import math
from collections.abc import Callable
from typing import NamedTuple

from bbqram.options.physical import Schedule

# Tile-steps of routing space, from the conservative prices of Google's FLASQ model
# (`qualtran/surface_code/flasq/flasq_model.py`). A CX between neighbours takes 4 to open its corridor and 1 to merge,
# and stands for every Clifford gate: H takes 7, S 5.5 and a Pauli gate none.
_CLIFFORD_VOLUME = 5
# 6, and the wait for its correction, which we take to be one step.
_T_VOLUME = 7


class LogicalCounts(NamedTuple):
    qubits: int
    t_count: int
    measurements: int
    cliffords: int
    layers: int
    """Of the circuit's own gates, and of the T gates that its rotations take one after another."""
    waiting_seconds: float = 0.0
    """For a separate QRAM."""


class Footprint(NamedTuple):
    routing_tiles: int
    steps: int


def _serial(counts: LogicalCounts) -> Footprint:
    """The Clifford gates are commuted away, and each step measures one Pauli product.

    The tiles are the fast block of Litinski, arXiv:1808.02892, as Beverland et al., arXiv:2211.07629, count it:
    2Q + ⌈√(8Q)⌉ + 1 in all.
    """
    root = math.isqrt(8 * counts.qubits - 1) + 1
    return Footprint(counts.qubits + root + 1, max(1, counts.t_count + counts.measurements))


def _parallel(counts: LogicalCounts) -> Footprint:
    """A step for each layer, and enough routing tiles for the gates of an average one."""
    volume, steps = _CLIFFORD_VOLUME * counts.cliffords + _T_VOLUME * counts.t_count, max(1, counts.layers)
    return Footprint(-(-volume // steps), steps)


SCHEDULES: dict[Schedule, Callable[[LogicalCounts], Footprint]] = {"serial": _serial, "parallel": _parallel}
