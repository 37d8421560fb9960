"""Importance sampling: how much harm a fault can do at each site, and so how often to choose it."""

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.layers import COUNT, MASK, SECOND
from bbqram.noise.parts import QRAM
from bbqram.noise.program import ROWS, START, STOP, TYPE, Indices, Program
from bbqram.noise.schedule import Schedule

# How the chosen faults are spread: by their bounds; by exposure within each part, the parts alike; over the sites
# inside cascades; and as they come, which limits the weights where a bound is wrong.
_BY_BOUND, _BY_PART, _IN_CASCADES, _EVENLY = 0.5, 0.3, 0.08, 0.12
# To save memory, this many neighbours share their spans if none is more exposed than this.
_NEIGHBOURS, _FAINT = 8, 2.0**-14


class Spans:
    """The noisy sites are numbered qubit by qubit, the busy ones before the idle. A *span* is a range of like ones.

    A qubit's busy sites are one span and its idle ones another, but for those inside a cascade: between two rotations
    of it. There it is in superposition whatever the data, so on peaked data those few sites do most of the harm.
    """

    def __init__(
        self, plan: Schedule, noisy: NDArray[np.bool_], parts: NDArray[np.uint8], exposure: NDArray, spread: float
    ) -> None:
        """`spread` is the probability outside the heaviest branch of the faultless state."""
        sizes = np.stack([plan.gates, plan.depth - plan.gates]) * noisy
        self.depth, self.counts, self._starts = plan.depth, sizes.sum(axis=1), np.append(0, np.cumsum(sizes))
        rotations = plan.rotations[np.argsort(plan.rotations[:, 0], kind="stable")]
        qubits, gates, layers = rotations[noisy[rotations[:, 0]]].T
        firsts = np.stack([self._starts[qubits] + gates, self._starts[len(noisy) + qubits] + layers - gates])
        is_cascade = (np.diff(qubits) == 0) & (np.diff(gates) == 1)
        lows, highs = firsts[:, :-1][:, is_cascade].ravel(), firsts[:, 1:][:, is_cascade].ravel()
        is_first = np.repeat(np.maximum.reduceat(exposure, np.arange(0, len(parts), _NEIGHBOURS)) > _FAINT, _NEIGHBOURS)
        is_first[::_NEIGHBOURS] = True
        heads = np.flatnonzero(is_first[: len(parts)] | (parts < QRAM) | (parts != np.roll(parts, 1)))
        cuts = self._starts[heads], self._starts[len(parts) + heads], self._starts[-1:], lows, highs
        ends = np.sort(np.concatenate(cuts), kind="stable")
        self.ends = ends[1:][np.diff(ends) > 0]
        (qubits, clocks, _), _ = self.locate(self.ends - 1)
        self.clocks, self.parts = clocks.astype(np.uint8), parts[qubits]
        self.in_cascade = np.searchsorted(lows, self.ends) > np.searchsorted(highs, self.ends)
        exposure = np.maximum.reduceat(exposure, heads)[np.searchsorted(heads, qubits, side="right") - 1]
        self.exposure = np.where(self.parts >= QRAM, exposure + np.float32(1e-12), np.float32(1))
        # To spoil branches of probability p loses up to 2p, and to change their sign up to 4p(1 − p).
        signs = np.where(self.in_cascade, self.exposure, np.minimum(self.exposure, np.float32(spread + 1e-12)))
        self.bounds = np.minimum(np.stack([2 * self.exposure, 4 * signs]), 1)
        """Of the loss from one fault that is no Z, and from one that is. They are guesses, which seldom fall short."""
        self.order = np.argsort((-np.log2(self.exposure)).astype(np.int8) - self.in_cascade, kind="stable")

    def locate(self, sites: Indices) -> tuple[Indices, Indices]:
        """Rows of their qubits, clocks and ticks, as `schedule` takes them; and their spans."""
        rows = np.searchsorted(self._starts, sites, side="right") - 1
        clocks, qubits = np.divmod(rows, len(self._starts) // 2)
        return np.stack([qubits, clocks, sites - self._starts[rows] + 1]), np.searchsorted(self.ends, sites, "right")


def weigh(spans: Spans, faults: NDArray[np.float64], z_share: float) -> tuple[NDArray[np.float64], float]:
    """From each span's share of the faults: weights, laid out as its bounds are, and the most of a bound over one."""
    shares, by_part = np.array([1 - z_share, z_share]), np.bincount(spans.parts, faults * spans.exposure)
    # Where one rate is next to nothing beside the other, so are some totals.
    by_part, in_cascades = np.where(by_part > 1e-100, by_part, np.inf), faults[spans.in_cascade].sum() + 1e-100
    weights = spans.bounds * np.float64(_BY_BOUND / (shares @ (spans.bounds * faults).sum(axis=1)))
    weights += spans.exposure * (_BY_PART / np.isfinite(by_part).sum() / by_part)[spans.parts]
    weights += spans.in_cascade * (_IN_CASCADES / in_cascades) + _EVENLY
    weights /= shares @ (weights * faults).sum(axis=1)
    return weights, float((spans.bounds / weights)[shares > 0].max(where=faults > 0, initial=0))


def rows_to_survey(program: Program) -> NDArray[np.bool_]:
    """Each leaf's first row on the same qubits, but for fan-ins, which are many and say nothing new."""
    wanted, rows = np.zeros(len(program.rows), np.bool_), program.rows
    mixing = np.random.default_rng(0).integers(1 << 62, size=MASK)
    for start, stop in set(map(tuple, program.segments[program.segments[:, TYPE] == ROWS, START : STOP + 1].tolist())):
        wanted[start + np.unique(rows[start:stop, :MASK] @ mixing, return_index=True)[1]] = True
    return wanted & ((rows[:, COUNT] == 1) | (rows[:, SECOND + 1] != 0))
