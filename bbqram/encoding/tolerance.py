"""Choosing each level's word width to meet an L2 error with few Toffolis."""

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cache

import numpy as np
from numpy.typing import NDArray

from bbqram.encoding.rounding_model import predicted_state, rotations, true_amplitudes
from bbqram.errors import InvalidInput
from bbqram.memory.image import placement_of
from bbqram.memory.spec import ImageSpec
from bbqram.memory.tree import SegmentTree
from bbqram.methods.choices import method_of
from bbqram.options.matrix import MAX_PRECISION, MIN_PRECISION
from bbqram.simulation.accuracy import compare, leaf_state, squared_norm

Widths = tuple[int, ...]

# One level often makes most of the error. A bit or two more there lets all the others give up several.
_MOST_WIDENING = 2


def cheapest_widths(spec: ImageSpec, tree: SegmentTree, tolerance: float) -> Widths:
    """The least single precision that meets the tolerance, or widths by level that do so and cost no job more."""
    spec, target = method_of(spec).adapted(spec, tree), leaf_state(tree)
    gain = placement_of(spec).error_gain

    def error(widths: Widths, give_up_past: float) -> float:
        state = predicted_state(replace(spec, precisions=widths), tree, give_up_past)
        return math.inf if state is None else gain * compare(state, target)["l2_error"]

    uniform = [(width,) * tree.height for width in range(MIN_PRECISION, MAX_PRECISION + 1)]
    for widths in uniform:
        if (reached := error(widths, tolerance)) <= tolerance:
            if not method_of(spec).descends:
                return widths
            # No L2 error between states is over 2.
            slack = min(tolerance / gain, 2) ** 2 - (reached / gain) ** 2
            candidates = _Search(spec, tree).cheaper_than(widths[0], slack)
            return next((tried for tried in candidates if error(tried, tolerance) <= tolerance), widths)
    best = math.inf
    for widths in reversed(uniform):
        best = min(best, error(widths, best))
    raise InvalidInput(
        "unreachable_tolerance",
        f"No precision up to {MAX_PRECISION} meets the tolerance {tolerance} for this matrix. "
        f"The best reachable is {best}.",
    )


class _Search:
    """A greedy search on the first-order rule that the levels' squared errors add up."""

    def __init__(self, spec: ImageSpec, tree: SegmentTree) -> None:
        self.spec, self.tree = spec, tree
        self.sizes = [*(len(tree.level(depth)) for depth in range(tree.height)), len(tree.values)]
        self.squared_error = cache(self._squared_error)

    def cheaper_than(self, single: int, slack: float) -> list[Widths]:
        """Widths, cheapest first, that should add at most `slack` to the squared error of a single precision."""
        depths, found = range(self.tree.height), set[Widths]()
        for start in range(single, min(single + _MOST_WIDENING, MAX_PRECISION) + 1):
            gained = sum(self.squared_error(depth, single) - self.squared_error(depth, start) for depth in depths)
            found.update(self._narrowings(start, slack + gained))
        limit = self._toffolis((single,) * self.tree.height)
        costs = {widths: self._toffolis(widths) for widths in found}
        cheaper = [widths for widths, cost in costs.items() if cost[0] < limit[0] and (cost <= limit).all()]
        return sorted(cheaper, key=lambda widths: (costs[widths][0], widths))

    def _narrowings(self, start: int, slack: float) -> Iterator[Widths]:
        """Take off one bit at a time, where that adds the least error for each Toffoli saved."""
        widths = [start] * self.tree.height
        while True:
            moves = []
            for depth, width in enumerate(widths):
                saved = (
                    self._level_toffolis(depth, width)[0]
                    - self._level_toffolis(depth, max(width - 1, MIN_PRECISION))[0]
                )
                if (
                    saved
                    and (added := self.squared_error(depth, width - 1) - self.squared_error(depth, width)) <= slack
                ):
                    moves.append((added / saved, depth, added))
            if not moves:
                return
            _, depth, added = min(moves)
            widths[depth] -= 1
            slack -= added
            yield tuple(widths)

    def _squared_error(self, depth: int, width: int) -> float:
        tree, nodes = self.tree, self.tree.level(depth)
        shared = true_amplitudes(tree, nodes)[:, None] * rotations(self.spec, tree, nodes, width)
        return squared_norm(shared.reshape(-1) - true_amplitudes(tree, (2 * nodes[:, None] + np.arange(2)).reshape(-1)))

    def _toffolis(self, widths: Widths) -> NDArray[np.int64]:
        phases = self._query_toffolis(self.tree.height, max(widths) if self.spec.is_complex else 1)
        return sum((self._level_toffolis(depth, width) for depth, width in enumerate(widths)), phases)

    def _level_toffolis(self, depth: int, width: int) -> NDArray[np.int64]:
        arithmetic = method_of(self.spec).toffolis(width)
        return arithmetic + self._query_toffolis(depth, len(self.spec.word_names) * width)

    def _query_toffolis(self, depth: int, bus: int) -> NDArray[np.int64]:
        """Those that depend on the bus, in a query and its undoing.

        They are given for the bucket brigade and the multiplexer with classical cells, then both with quantum ones.
        """
        routing, reading = 2 * bus * sum(self.sizes[1:depth]), 2 * bus * self.sizes[depth] * (depth > 0)
        return np.array([routing, 0, routing + reading, reading])
