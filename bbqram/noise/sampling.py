"""Drawing the faults of trajectories, so that none is spent on the run with no fault, and few on harmless ones.

A *site* is a qubit in a layer. Each fault that it can have has a weight w, whose mean over all faults is 1. A
trajectory has one *chosen* fault, drawn in proportion to its rate times w, and at every other site what chance gives.
That makes a set of faults likelier by (the sum of its w) / (the mean number of faults), and dividing by that leaves no
bias at any rate, however bad the weights. It is the estimator of Karp and Luby for a union of events.

The chosen faults are stratified: all faults lie on a line from 0 to 1, like ones together, and the caller says where.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.noise.importance import Spans, weigh
from bbqram.noise.program import Indices
from bbqram.noise.schedule import BUSY, IDLE
from bbqram.noise.trajectory import FAULT, PAULI_Y, PAULI_Z
from bbqram.options.noise import Noise

# Nearly any flip fails post-selection, so where that is the aim, this share of trajectories has none by chance.
_SPARED = 2 / 3
# Two flips of one qubit may cancel, and sparing would miss those runs. With too many flips, its odds would overflow.
_MOST_PAIRS, _MOST_FLIPS = 0.05, 200


class Drawn(NamedTuple):
    faults: NDArray
    """Without their positions."""
    sites: Indices
    """As `schedule` takes them."""
    trajectories: Indices
    boosts: NDArray[np.float64]
    """How much sparing raised each fault's weight."""


class Sites:
    def __init__(self, noise: Noise, spans: Spans, post_selects: bool) -> None:
        self._spans, self._rates, self._shares = spans, np.array([noise.gate, noise.idle]), np.array(noise.shares)
        self._counts, flips = spans.counts, min(1.0, self._shares[: PAULI_Y + 1].sum())
        self._rates[self._counts == 0] = 0
        self.mean_faults = float(self._rates @ self._counts)
        with np.errstate(divide="ignore"):
            log_of_none, log_of_no_flip = np.log1p(-np.outer([1, flips], self._rates)) @ self._counts
        self.chance_of_none, self.chance_of_any = math.exp(log_of_none), -math.expm1(log_of_none)
        self.chance_of_no_flip = math.exp(log_of_no_flip)
        rate, mean_flips = self._rates.max(), flips * self.mean_faults
        pairs = mean_flips * flips * rate * spans.depth / 2
        can_spare = 0 < mean_flips < _MOST_FLIPS and pairs < _MOST_PAIRS and rate < 0.5
        self._spared = _SPARED if post_selects and can_spare else 0.0
        self.share_without_flips = 1 / (1 - self._spared + (self._spared and self._spared / self.chance_of_no_flip))
        """Roughly the share, as `tally.py` has it, of a trajectory that passes post-selection."""
        self.most_harm = 0.0
        """The most that one trajectory can add to the mean loss, times their number, if the spans' bounds hold."""
        if self.mean_faults:
            # Only ratios of rates from here on, since the rates themselves may be too small to multiply.
            faults = np.diff(spans.ends, prepend=0) * (self._rates / rate)[spans.clocks]
            faults /= faults.sum()
            self._weights, most = weigh(spans, faults, self._shares[PAULI_Z])
            self._chances = np.cumsum((faults * self._weights)[:, spans.order], axis=1)
            self.most_harm = min(1.0, self.mean_faults * most)

    def draw(self, points: NDArray[np.float64], rng: np.random.Generator) -> Drawn:
        """A trajectory for each point of the line."""
        count, spans = len(points), self._spans
        tables = [(*self._chosen(points), np.arange(count)), *(self._by_chance(c, count, rng) for c in (BUSY, IDLE))]
        sites, kinds, trajectories = (np.concatenate(column) for column in zip(*tables, strict=True))
        drawn = np.lexsort([trajectories, sites])
        drawn = drawn[(np.diff(sites[drawn], prepend=-1) != 0) | (np.diff(trajectories[drawn], prepend=-1) != 0)]
        if self._spared:
            is_spared = rng.random(count) < self._spared
            drawn = drawn[(drawn < count) | (kinds[drawn] > PAULI_Y) | ~is_spared[trajectories[drawn]]]
        table, which = spans.locate(sites[drawn])
        order = np.argsort(table[0], kind="stable")
        table, which, drawn = table[:, order], which[order], drawn[order]
        kinds, trajectories = kinds[drawn], trajectories[drawn]
        boosts = self._boosts(table[1], kinds <= PAULI_Y, trajectories) if self._spared else np.ones(len(drawn))
        faults = np.zeros(len(drawn), FAULT)
        faults["qubit"], faults["kind"], faults["chosen"] = table[0], kinds, drawn < count
        faults["weight"], faults["draw"] = self._weights[1 * (kinds == PAULI_Z), which] * boosts, rng.random(len(drawn))
        return Drawn(faults, table, trajectories, boosts)

    def _chosen(self, points: NDArray[np.float64]) -> tuple[Indices, Indices]:
        """Sites and kinds. The line has each kind in turn; within it each span, and within that each site."""
        spans, rows = self._spans, 1 * (np.arange(len(self._shares)) == PAULI_Z)
        kinds, points = _within(np.cumsum(self._shares * self._chances[rows, -1]), points)
        sites = np.empty(len(points), np.int64)
        for row, chances in enumerate(self._chances):
            if (own := rows[kinds] == row).any():
                places, rest = _within(chances, points[own])
                which = spans.order[places]
                starts = np.where(which > 0, spans.ends[which - 1], 0)
                sites[own] = starts + (rest * (spans.ends[which] - starts)).astype(np.int64)
        return sites, kinds

    def _by_chance(self, clock: int, count: int, rng: np.random.Generator) -> tuple[Indices, Indices, Indices]:
        """Sites, kinds and trajectories."""
        rate, size = self._rates[clock], self._counts[clock]
        if rate > 0.5:
            trajectories, sites = np.nonzero(rng.random((count, size)) < rate)
        else:
            # A site has a fault if one or more arrivals of a Poisson process fall on it.
            trajectories = np.repeat(np.arange(count), rng.poisson(-math.log1p(-rate) * size, count))
            sites = rng.integers(max(1, size), size=len(trajectories))
        return sites + self._counts[:clock].sum(), rng.choice(4, len(sites), p=self._shares), trajectories

    def _boosts(self, clocks: Indices, is_flip: NDArray[np.bool_], trajectories: Indices) -> NDArray[np.float64]:
        """Sparing makes each site likelier to be faultless, but only if the fault's fellows are no flips."""
        gains = np.log1p(-self._rates * self._shares[PAULI_Z:].sum()) - np.log1p(-self._rates)
        odds = np.exp(gains @ self._counts - np.bincount(trajectories, gains[clocks]))[trajectories]
        return 1 - self._spared + self._spared * odds * (np.bincount(trajectories, is_flip)[trajectories] == is_flip)


def _within(ends: NDArray[np.float64], points: NDArray[np.float64]) -> tuple[Indices, NDArray[np.float64]]:
    """For points from 0 to 1 of a line whose pieces have these ends: the piece of each, and how far into it."""
    points = np.minimum(points * ends[-1], np.nextafter(ends[-1], 0))
    pieces = np.searchsorted(ends, points, side="right")
    starts = np.where(pieces > 0, ends[pieces - 1], 0)
    return pieces, np.minimum((points - starts) / (ends[pieces] - starts), 1 - 1e-15)
