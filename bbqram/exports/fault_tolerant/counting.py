"""What the view holds, without printing it: how often each rule applies, times what the rule holds."""

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple, Self, TypedDict

import numpy as np
from numpy.typing import NDArray

from bbqram.assembly.bounds import OutlineMeter
from bbqram.assembly.building import Assembled
from bbqram.circuits.blocks import Circuit, Gates, Register, Rotations, Scan
from bbqram.circuits.counting import Meter
from bbqram.circuits.expansion import GateChunk
from bbqram.circuits.gates import CSWAP, Gate
from bbqram.exports.fault_tolerant import synthesis
from bbqram.exports.fault_tolerant.column_selection import T_GATES_TO_CLOSE
from bbqram.exports.fault_tolerant.measured_uncomputation import toffolis_onto
from bbqram.exports.fault_tolerant.operations import Written
from bbqram.exports.fault_tolerant.phase_gradient import Additions
from bbqram.exports.fault_tolerant.rules import RULES, Rule, cheapest
from bbqram.exports.fault_tolerant.sections import Picks, Sections, Stretch
from bbqram.exports.fault_tolerant.unary_iteration import flag_toffolis
from bbqram.exports.instructions import is_measurement
from bbqram.exports.rewriting import Step
from bbqram.options.export import DEFAULT_EPSILON

MOST_SYNTHESISED = 512
"""Distinct angles, at about 10 ms each."""


class ViewResources(TypedDict):
    exact: bool
    epsilon: float
    t_count: int
    qubits: int
    measurements: int


def count_view(circuit: Circuit, epsilon: float) -> ViewResources:
    meter = Meter(circuit)
    meter.cost(circuit.root)
    return view_resources(meter, circuit.registers, epsilon, exact=True)


def bound_view(outline: Assembled, epsilon: float) -> ViewResources:
    """For any cells that the outline stands for."""
    return view_resources(OutlineMeter(outline.circuit), outline.registers, epsilon, exact=False)


def added_qubits(circuit: Circuit) -> int:
    """What the view adds to a circuit or to its outline, whatever the epsilon and the QRAM's shape."""
    sections = Sections(circuit, DEFAULT_EPSILON)
    return len(sections.scratch) + len(sections.phase)


def view_resources(meter: Meter, registers: Sequence[Register], epsilon: float, exact: bool) -> ViewResources:
    """The meter has measured its circuit. Unless `exact`, that may be an outline, and nothing is synthesised."""
    sections, tally = Sections(meter.circuit, epsilon), Tally()
    for section, uses in Counter(sections.in_order).items():
        if isinstance(section, Written):
            tally.add(sections.chunks(section), uses, in_cascade=True)
        elif isinstance(section, Picks):
            tally.rules[Gate.T] += uses * T_GATES_TO_CLOSE * len(section.bus)
            for stretch, times in Counter(section.stretches).items():
                tally.add_rules(_toffolis(stretch, meter), uses * times)
        elif not isinstance(section.leaf, Gates):
            tally.add_rules(_toffolis(section, meter), uses)
        else:
            tally.add(sections.chunks(section), uses, _gates_for_each(section.leaf, meter))
    synthesised, exact = tally.synthesised(tally.errors(epsilon, sections.additions), exact)
    return {
        "exact": exact,
        "epsilon": epsilon,
        "t_count": synthesised + sum(count * _price(rule).t_gates for rule, count in tally.rules.items()),
        "qubits": sum(register.size for register in registers) + len(sections.scratch) + len(sections.phase),
        "measurements": sum(count * _price(rule).measurements for rule, count in tally.rules.items()),
    }


def _gates_for_each(gates: Gates, meter: Meter) -> int:
    """In an outline, a leaf's gates may stand for more."""
    return -(-meter.gates(gates).total() // len(gates.ops)) if isinstance(gates, Rotations) and len(gates.ops) else 1


def _toffolis(stretch: Stretch, meter: Meter) -> Counter[int]:
    """Of layers, whose other gates are Clifford gates."""
    leaf, gates = stretch.leaf, meter.gates(stretch.leaf)
    erased = (toffolis_onto(stretch.bus, leaf, meter.circuit) or 0) if stretch.bus else 0
    flags = flag_toffolis(leaf, gates[Gate.CCX]) if stretch.has_clean_flags and isinstance(leaf, Scan) else 0
    rules: Counter[int] = Counter({CSWAP: gates[Gate.CSWAP], Rule.AND: flags // 2, Rule.UNAND: flags // 2})
    rules[stretch.toffoli] += gates[Gate.CCX] - erased - flags
    return rules


class _Price(NamedTuple):
    t_gates: int
    measurements: int
    rotations: list[Step]


@cache
def _price(rule: int) -> _Price:
    steps = RULES.get(rule, [Step(rule, (), 1.0)])
    return _Price(
        sum(step.kind in (Gate.T, Gate.TDG) for step in steps),
        sum(is_measurement(step.kind) for step in steps if step.kind < min(Rule)),
        [step for step in steps if step.kind in (Rule.ROTATE, Rule.ROTATE_FINELY)],
    )


class _Rotations(NamedTuple):
    kind: int
    angles: NDArray[np.float64]
    """Distinct, and not negative."""
    counts: NDArray[np.int64]
    uses: int
    """Of all those. A Python integer, since an outline's totals pass 2^63."""
    stand_for_any: bool
    in_cascade: bool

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

    def add(self, chunks: Iterable[GateChunk], uses: int, gates_for_each: int = 1, in_cascade: bool = False) -> None:
        uses *= gates_for_each
        for ops, angles in chunks:
            rules = cheapest(ops[:, 0], angles)
            counts = np.bincount(rules)
            for rule in np.flatnonzero(counts).tolist():
                self.rules[rule] += uses * int(counts[rule])
                for (kind, share), times in Counter((s.kind, abs(s.share)) for s in _price(rule).rotations).items():
                    distinct = np.unique(np.abs(angles[rules == rule] * share), return_counts=True)
                    self._rotations.append(_Rotations(kind, *distinct, uses * times, gates_for_each > 1, in_cascade))

    def errors(self, epsilon: float, additions: Additions) -> dict[int, float]:
        """Errors add up at worst, and equal shares take the fewest T gates."""
        rotations = sum(each.total(~synthesis.is_exact(each.angles)) for each in self._rotations)
        share = (epsilon - additions.truncation) / max(1, rotations)
        return {Rule.ROTATE: share, Rule.ROTATE_FINELY: share / additions.finer}

    def synthesised(self, errors: dict[int, float], exact: bool) -> tuple[int, bool]:
        """The rotations' T gates, and whether that is exact."""
        are_few = self._are_few(errors)
        total, exact = 0, exact and are_few
        for each in self._rotations:
            error = errors[each.kind]
            prices = (synthesis.t_gates if exact else synthesis.most_t_gates)(each.angles, error)
            if each.stand_for_any:
                prices[~synthesis.is_exact(each.angles)] = synthesis.most_t_gates_of_any(error)
            elif are_few and not exact and not each.in_cascade:
                # Too few for the cheap ones to pay for a dear one. A cascade's angles have no dear ones.
                prices[synthesis.needs_synthesis(each.angles, error)] = synthesis.most_t_gates_of_any(error)
            total += each.total(prices)
        return total, exact

    def _are_few(self, errors: dict[int, float]) -> bool:
        distinct: set[tuple[int, float]] = set()
        for kind, angles, *_ in self._rotations:
            hard = angles[synthesis.needs_synthesis(angles, errors[kind])]
            distinct.update((kind, angle) for angle in hard[: MOST_SYNTHESISED + 1].tolist())
            if len(distinct) > MOST_SYNTHESISED:
                return False
        return True
