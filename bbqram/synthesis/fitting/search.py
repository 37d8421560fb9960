"""Finding the circuit with the fewest units that meets a loss.

No one start suits all data. Pictures and curves do best when units are added greedily; spin chains, when a brickwork
with too many is thinned out. So the starts take turns, and the best circuit is then improved by local search.
"""

import math
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import count, islice, takewhile

import numpy as np

from bbqram.synthesis.coupling import Coupling
from bbqram.synthesis.fitting.ansatz import Ansatz
from bbqram.synthesis.fitting.descent import Fit, Problem
from bbqram.synthesis.fitting.edits import insertions, removals, with_doubles
from bbqram.synthesis.fitting.templates import brickwork, product_start

# A search takes this many times the work of its first circuit, if its budget allows.
_PATIENCE = 24
_SHARE_OF_STARTS, _SHARE_OF_A_START = 0.5, 0.2
# How many are looked at for each new unit.
_PLACES = 400


def search(problem: Problem, coupling: Coupling, loss: float, most_cx: int, budget: float) -> Ansatz | None:
    """None if the budget ends before any circuit of up to `most_cx` units is found."""
    budget = min(budget, problem.work.most - problem.work.done)
    return _Search(problem, coupling, loss, most_cx, budget).run() if budget > 0 else None


class _OutOfWork(Exception):
    pass


class _Search:
    def __init__(self, problem: Problem, coupling: Coupling, loss: float, most_cx: int, budget: float) -> None:
        self.problem, self.coupling, self.loss, self.most_cx = problem, coupling, loss, most_cx
        self.start, self.budget, self.dice = problem.work.done, budget, np.random.default_rng(0)
        self.best: Fit | None = None
        # Of the attempt under way. Like `spent`, the deadline is a share of the budget.
        self.deadline, self.fewest = 1.0, math.inf

    @property
    def spent(self) -> float:
        return (self.problem.work.done - self.start) / self.budget

    def run(self) -> Ansatz | None:
        bare = self.grown = self.problem.tried(product_start(self.problem.vector, self.coupling.size))
        sizes: dict[Callable[[Fit], Fit], float] = {self._grown: self._attempt(self._grown, bare, 0.4)}
        self.budget *= min(1, _PATIENCE * self.spent)
        unfinished = self.grown
        sizes[self._thinned] = self._attempt(self._thinned, bare, _SHARE_OF_A_START)
        if unfinished.loss > self.loss:
            self._attempt(self._widened, unfinished, 0.5 if self.best else 1)
        for turn in takewhile(lambda _: self.spent < _SHARE_OF_STARTS and self.most_cx >= 0, count()):
            # The start that has done better gets two turns in three.
            start = sorted(sizes, key=sizes.__getitem__)[turn % 3 == 1]
            sizes[start] = min(sizes[start], self._attempt(start, bare, _SHARE_OF_A_START))
        if self.best:
            self._attempt(lambda fit: fit, self.best, 1, tries=math.inf)
        return self.best.ansatz if self.best else None

    def _attempt(self, start: Callable[[Fit], Fit], fit: Fit, share: float, tries: float = 3) -> float:
        """The fewest units with which it met the loss."""
        self.deadline, self.fewest = min(1, self.spent + share), math.inf
        with suppress(_OutOfWork):
            self._improved(self._pruned(start(self._settled(fit))), tries)
        return self.fewest

    def _grown(self, fit: Fit) -> Fit:
        """The first time with a wide view. Later ones look at fewer places, by chance, so that they differ."""
        places, most = int(self.dice.integers(10, _PLACES // 2)) if self.best else _PLACES, self._most(1.6)
        until = self.spent + _SHARE_OF_A_START
        while fit.loss > self.loss and fit.ansatz.cx < most and self.spent < until:
            fit = self.grown = self._added(fit, singles=4, doubles=2, places=places)
        return fit

    def _widened(self, fit: Fit) -> Fit:
        """By many units at once, where one at a time takes too long."""
        while fit.loss > self.loss and fit.ansatz.cx < self._most(1.1):
            doubles = 1 + int(fit.ansatz.cx * min(0.15, math.log(fit.loss / self.loss) / 16))
            wider = with_doubles(self.problem, fit, self.coupling.pairs, doubles, self.dice)
            fit = self._settled(self.problem.tried(wider), steps=4)
        return fit

    def _thinned(self, bare: Fit) -> Fit:
        """Bricks on a spanning tree, more each time, until they are enough."""
        fit, most, thickness = bare, self._most(3), int(self.dice.integers(1, 3))
        units = float(max(self.coupling.size, self.best.ansatz.cx if self.best else 0))
        until = self.spent + _SHARE_OF_A_START / 3
        while fit.loss > self.loss and units <= most and self.spent < until:
            units *= 1.4
            bricks = brickwork(bare.ansatz, self.coupling.tree, int(units), self.dice, thickness)
            fit = self._settled(self.problem.tried(bricks), steps=60, least_gain=5e-4)
        return fit

    def _pruned(self, fit: Fit) -> Fit:
        while fit.loss <= self.loss and fit.ansatz.cx and (fewer := self._removed(fit, 4)).loss <= self.loss:
            fit = fewer
        return fit

    def _improved(self, found: Fit, tries: float) -> Fit:
        """Annealing with one unit fewer: take some out, and put others in. It ends after so many tries in vain."""
        fit, left = found, tries
        # With one unit, the only circuit with fewer is the one that pruning has tried.
        while found.loss <= self.loss and found.ansatz.cx > 1 and left > 0:
            size, other, left = found.ansatz.cx - 1, fit, left - 1
            for _ in range(self.dice.integers(1, 4)):
                other = self._removed(other, 3) if other.ansatz.cx else other
            while other.loss > self.loss and other.ansatz.cx < size:
                other = self._added(other, singles=3, doubles=int(other.ansatz.cx + 2 <= size))
            # A unit is worth about this much of the loss's logarithm.
            worth = -0.6 * math.log(self.loss) / found.ansatz.cx
            if other.loss <= self.loss:
                found = fit = self._pruned(other)
                left = tries
            elif fit is found or math.log(other.loss / fit.loss) < 0.3 * worth * self.dice.exponential():
                fit = other
        return found

    def _added(self, fit: Fit, singles: int, doubles: int, places: int = _PLACES) -> Fit:
        ones, twos = insertions(self.problem, fit, self.coupling.pairs, self.dice, places)
        return self._race(fit, [*islice(ones, singles), *islice(twos, doubles)])

    def _removed(self, fit: Fit, entrants: int) -> Fit:
        return self._race(fit, islice(removals(self.problem, fit, self.dice), entrants))

    def _race(self, before: Fit, changed: Iterable[Ansatz]) -> Fit:
        """All take a few steps, and the better half a few more. They are ranked by their gain for each unit."""

        def rank(fit: Fit) -> float:
            ratio = max(fit.loss, self.loss) / max(before.loss, self.loss / 2)
            return math.log(ratio) / abs(fit.ansatz.cx - before.ansatz.cx)

        fits = [*map(self.problem.tried, changed)]
        for steps in (2, 3):
            fits = sorted((self._settled(fit, steps, 3e-3) for fit in fits), key=rank)[: (len(fits) + 1) // 2]
        return self._settled(fits[0])

    def _settled(self, fit: Fit, steps: int = 12, least_gain: float = 2e-3) -> Fit:
        fit = self.problem.descended(fit, steps, self.loss, least_gain, until=self.start + self.budget)
        if fit.loss <= self.loss:
            self.fewest = min(self.fewest, fit.ansatz.cx)
            if fit.ansatz.cx <= self.most_cx:
                self.best, self.most_cx = fit, fit.ansatz.cx - 1
        if self.spent >= self.deadline or self.most_cx < 0:
            raise _OutOfWork
        return fit

    def _most(self, excess: float) -> float:
        """A start may pass the best circuit so far, since it is pruned afterwards."""
        return excess * self.most_cx + 3
