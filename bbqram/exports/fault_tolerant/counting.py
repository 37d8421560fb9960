"""What the view holds, without printing it: how often each rule applies, times what the rule holds."""

from collections import Counter
from collections.abc import Sequence
from typing import TypedDict, cast, get_args

from bbqram.assembly.bounds import OutlineMeter
from bbqram.assembly.building import Assembled
from bbqram.circuits.blocks import Adders, Circuit, Gates, Layers, Register, Rotations, Scan
from bbqram.circuits.cascades import Allowance
from bbqram.circuits.counting import Meter, toffolis
from bbqram.circuits.gates import CSWAP, CX, Gate
from bbqram.exports.fault_tolerant.column_selection import closing_gates
from bbqram.exports.fault_tolerant.depths import clifford_depth, listed_depths
from bbqram.exports.fault_tolerant.listing import FaultTolerantListing
from bbqram.exports.fault_tolerant.measured_uncomputation import toffolis_onto
from bbqram.exports.fault_tolerant.operations import Written
from bbqram.exports.fault_tolerant.rule_counts import MOST_SYNTHESISED, Tally
from bbqram.exports.fault_tolerant.rules import Rule
from bbqram.exports.fault_tolerant.section_kinds import ColumnSelection, Lending, Stretch
from bbqram.exports.fault_tolerant.sections import Sections
from bbqram.exports.fault_tolerant.sweeps import Sweep
from bbqram.exports.fault_tolerant.unary_iteration import flag_toffolis
from bbqram.options.export import DEFAULT_EPSILON

_MOST_LISTED, _MOST_MEASUREMENTS_LISTED = 1 << 22, 1 << 16
"""Clifford gates and measurements. Listing that many takes about a second."""


class ViewResources(TypedDict):
    exact: bool
    epsilon: float
    t_count: int
    qubits: int
    measurements: int
    cliffords: int
    t_depth: int
    depth: int
    exact_depth: bool
    """Of the three before it."""


def count_view(circuit: Circuit, epsilon: float) -> ViewResources:
    """A view that is small enough is also listed, which gives its Clifford gates and its depths exactly."""
    meter = Meter(circuit)
    meter.cost(circuit.root)
    view = view_resources(meter, circuit.registers, epsilon, exact=True)
    if view["exact"] and view["cliffords"] <= _MOST_LISTED and view["measurements"] <= _MOST_MEASUREMENTS_LISTED:
        view["cliffords"], view["t_depth"], view["depth"] = listed_depths(FaultTolerantListing(circuit, epsilon))
        view["exact_depth"] = True
    return view


def bound_view(outline: Assembled, epsilon: float) -> ViewResources:
    """For any cells that the outline stands for."""
    return view_resources(OutlineMeter(outline.circuit), outline.registers, epsilon, exact=False)


def added_qubits(circuit: Circuit) -> int:
    """What the view adds to a circuit or to its outline, whatever the epsilon."""
    sections = Sections(circuit, DEFAULT_EPSILON)
    return len(sections.scratch) + len(sections.phase)


def allowances(circuit: Circuit) -> list[Allowance]:
    """What the view would add with each kind of adder, whatever the QRAM's shape."""
    return [*map(Sections(circuit, DEFAULT_EPSILON).allowance, get_args(Adders))]


def view_resources(meter: Meter, registers: Sequence[Register], epsilon: float, exact: bool) -> ViewResources:
    return Counted(meter, registers, epsilon, exact).resources()


class Counted:
    """The meter knows its circuit's gates. Unless `exact`, that may be an outline, and nothing is synthesised."""

    def __init__(
        self,
        meter: Meter,
        registers: Sequence[Register],
        epsilon: float,
        exact: bool,
        most_synthesised: int = MOST_SYNTHESISED,
    ) -> None:
        self._meter, self._epsilon, self._tally = meter, epsilon, Tally()
        self._side_by_side, self._additions = 0, 0
        sections = Sections(meter.circuit, epsilon)
        for section, uses in Counter(sections.in_order).items():
            if isinstance(section, Written):
                self._tally.add(sections.chunks(section), uses, in_cascade=True)
                self._additions += uses * sum(each.kind in (Rule.AND, Rule.RELATIVE_CCX) for each in section.operations)
            elif isinstance(section, Sweep):
                rules, side_by_side = section.rules(meter.circuit)
                self._tally.add_rules(rules, uses)
                self._side_by_side += uses * side_by_side
            elif isinstance(section, Lending):
                self._tally.add_rules(Counter({CX: len(section.grid.in_rows) * section.grid.height // 2}), uses)
            elif isinstance(section, ColumnSelection):
                closing = closing_gates(cast(Layers, stretch.leaf) for stretch in section.stretches)
                self._tally.add_rules(closing, uses * len(section.bus))
                for stretch, times in Counter(section.stretches).items():
                    self._add_layers(stretch, uses * times)
            elif isinstance(section.leaf, Gates):
                stand_for, are_apart = _gates_for_each(section.leaf, meter), isinstance(section.leaf, Rotations)
                self._tally.add(sections.chunks(section), uses, stand_for, side_by_side=are_apart)
            else:
                self._add_layers(section, uses)
        self._qubits = sum(register.size for register in registers) + len(sections.scratch) + len(sections.phase)
        self._errors = self._tally.errors(epsilon, sections.additions)
        self._exact = exact and self._tally.are_few(self._errors, most_synthesised)

    def resources(self) -> ViewResources:
        """The depths are bounds. They take the rules to run in series, as most share an ancilla or a classical bit."""
        price = self._tally.price(self._errors, self._exact)
        return {
            "exact": self._exact,
            "epsilon": self._epsilon,
            "t_count": price.t_gates,
            "qubits": self._qubits,
            "measurements": price.measurements,
            "cliffords": price.cliffords,
            "t_depth": price.t_gates,
            "depth": sum(price) - self._side_by_side,
            "exact_depth": False,
        }

    def rotation_depth(self) -> int:
        """T gates in series that the rotations become, additions into a phase gradient included, given ancillas."""
        return 4 * self._additions + self._tally.rotation_depth(self._errors, self._exact)

    def _add_layers(self, stretch: Stretch, uses: int) -> None:
        """Their other gates are Clifford gates, for which CX stands."""
        leaf, gates = stretch.leaf, self._meter.gates(stretch.leaf)
        erased = (toffolis_onto(stretch.bus, leaf, self._meter.circuit) or 0) if stretch.bus else 0
        flags = flag_toffolis(leaf, gates[Gate.CCX]) if stretch.has_clean_flags and isinstance(leaf, Scan) else 0
        cliffords = gates.total() - toffolis(gates)
        rules: Counter[int] = Counter({CSWAP: gates[Gate.CSWAP], Rule.AND: flags // 2, Rule.UNAND: flags // 2})
        rules.update({stretch.toffoli: gates[Gate.CCX] - erased - flags, CX: cliffords + erased})
        self._tally.add_rules(rules, uses)
        if isinstance(leaf, Layers):
            deep = clifford_depth(leaf, isinstance(self._meter, OutlineMeter))
            self._side_by_side += uses * max(0, cliffords - deep)


def _gates_for_each(gates: Gates, meter: Meter) -> int:
    """In an outline, a leaf's gates may stand for more."""
    return -(-meter.gates(gates).total() // len(gates.ops)) if isinstance(gates, Rotations) and len(gates.ops) else 1
