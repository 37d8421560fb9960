"""How often each rule applies, and what a rule holds."""

from collections import Counter
from collections.abc import Iterable, Iterator
from functools import cache
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Gates
from bbqram.circuits.expansion import GateChunk
from bbqram.circuits.gates import Gate
from bbqram.exports.fault_tolerant import synthesis
from bbqram.exports.fault_tolerant.operations import Written
from bbqram.exports.fault_tolerant.phase_gradient import Additions
from bbqram.exports.fault_tolerant.rules import RULES, Rule, cheapest
from bbqram.exports.fault_tolerant.section_kinds import Stretch
from bbqram.exports.fault_tolerant.sections import Sections
from bbqram.exports.instructions import RESET, is_measurement
from bbqram.exports.rewriting import Step

MOST_SYNTHESISED = 512
"""Distinct angles, at about 10 ms each."""


class Price(NamedTuple):
    t_gates: int = 0
    cliffords: int = 0
    measurements: int = 0
    resets: int = 0


def _total(prices: Iterable[tuple[int, Price]]) -> Price:
    return Price(*map(sum, zip(Price(), *([uses * each for each in price] for uses, price in prices), strict=True)))


@cache
def _steps(rule: int) -> tuple[Price, list[Step]]:
    """Its instructions, and the rotations that are still to be synthesised."""
    steps = RULES.get(rule, [Step(rule, (), 1.0)])
    kinds = [step.kind for step in steps if step.kind < min(Rule)]
    t_gates, measurements = sum(kind in (Gate.T, Gate.TDG) for kind in kinds), sum(map(is_measurement, kinds))
    resets = kinds.count(RESET)
    rotations = [step for step in steps if step.kind in (Rule.ROTATE, Rule.ROTATE_FINELY)]
    return Price(t_gates, len(kinds) - t_gates - measurements - resets, measurements, resets), rotations


class _Rotations(NamedTuple):
    kind: int
    angles: NDArray[np.float64]
    """Distinct, and not negative."""
    counts: NDArray[np.int64]
    uses: int
    """Of all those. A Python integer, since an outline's totals pass 2^63."""
    stand_for_any: bool
    in_cascade: bool
    rounds: int
    """If they are side by side, how many times they run. Else 0."""

    def total(self, figures: NDArray) -> int:
        return self.uses * int(figures.astype(np.int64) @ self.counts)


class Tally:
    def __init__(self) -> None:
        self.rules: Counter[int] = Counter()
        self._rotations: list[_Rotations] = []

    @classmethod
    def of_rotations(cls, sections: Sections) -> Self:
        """Layers have none, so this is quick."""
        tally = cls()
        for section, uses in Counter(sections.in_order).items():
            if isinstance(section, Written) or (isinstance(section, Stretch) and isinstance(section.leaf, Gates)):
                tally.add(sections.chunks(section), uses)
        return tally

    def add_rules(self, rules: Counter[int], uses: int) -> None:
        self.rules.update({rule: uses * count for rule, count in rules.items()})

    def add(
        self,
        chunks: Iterable[GateChunk],
        uses: int,
        gates_for_each: int = 1,
        in_cascade: bool = False,
        side_by_side: bool = False,
    ) -> None:
        runs, uses = uses, uses * gates_for_each
        for ops, angles in chunks:
            rules = cheapest(ops[:, 0], angles)
            counts = np.bincount(rules)
            for rule in np.flatnonzero(counts).tolist():
                self.rules[rule] += uses * int(counts[rule])
                for (kind, share), times in Counter((s.kind, abs(s.share)) for s in _steps(rule)[1]).items():
                    distinct = np.unique(np.abs(angles[rules == rule] * share), return_counts=True)
                    rounds = runs * times * (side_by_side or kind == Rule.ROTATE_FINELY)
                    found = _Rotations(kind, *distinct, uses * times, gates_for_each > 1, in_cascade, rounds)
                    self._rotations.append(found)

    def errors(self, epsilon: float, additions: Additions) -> dict[int, float]:
        """Errors add up at worst, and equal shares take the fewest T gates."""
        rotations = sum(each.total(~synthesis.is_exact(each.angles)) for each in self._rotations)
        share = (epsilon - additions.truncation) / max(1, rotations)
        return {Rule.ROTATE: share, Rule.ROTATE_FINELY: share / additions.finer}

    def price(self, errors: dict[int, float], exact: bool) -> Price:
        """If `exact`, its T gates are. A synthesised rotation's Clifford gates are always bounded."""
        prices = [(uses, _steps(rule)[0]) for rule, uses in self.rules.items()]
        for each, t_gates in self._t_gates(errors, exact):
            prices.append((1, Price(each.total(t_gates), each.total(synthesis.most_cliffords(t_gates)))))
        return _total(prices)

    def rotation_depth(self, errors: dict[int, float], exact: bool) -> int:
        """The rotations' T gates in series, on a machine that has an ancilla for each."""
        return sum(
            each.rounds * int(t_gates.max()) if each.rounds else each.total(t_gates)
            for each, t_gates in self._t_gates(errors, exact)
        )

    def _t_gates(self, errors: dict[int, float], exact: bool) -> Iterator[tuple[_Rotations, NDArray[np.int64]]]:
        are_few = self.are_few(errors)
        for each in self._rotations:
            error = errors[each.kind]
            t_gates = (synthesis.t_gates if exact else synthesis.most_t_gates)(each.angles, error)
            if each.stand_for_any:
                t_gates[~synthesis.is_exact(each.angles)] = synthesis.most_t_gates_of_any(error)
            elif are_few and not exact and not each.in_cascade:
                # Too few for the cheap ones to pay for a dear one. A cascade's angles have no dear ones.
                t_gates[synthesis.needs_synthesis(each.angles, error)] = synthesis.most_t_gates_of_any(error)
            yield each, t_gates

    def are_few(self, errors: dict[int, float], most: int = MOST_SYNTHESISED) -> bool:
        distinct: set[tuple[int, float]] = set()
        for kind, angles, *_ in self._rotations:
            hard = angles[synthesis.needs_synthesis(angles, errors[kind])]
            distinct.update((kind, angle) for angle in hard[: most + 1].tolist())
            if len(distinct) > most:
                return False
        return True
