"""Reading what a circuit's builder marked, which decides the rules that each part of it may take."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, partial
from typing import NamedTuple, cast

from bbqram.circuits.blocks import (
    AND,
    DECODE,
    ERASE,
    FAULT,
    FETCH,
    ONE_HOT,
    PHASE,
    PICK,
    UNAND,
    Block,
    Circuit,
    Gates,
    Grid,
    Layers,
    Node,
    Query,
    Rotations,
    Scan,
    leaves,
    walk,
)
from bbqram.circuits.controlled import CONTROL
from bbqram.circuits.gates import CCX
from bbqram.circuits.layers import SECOND
from bbqram.exports.fault_tolerant.cascades import Cascade, find_cascades
from bbqram.exports.fault_tolerant.measured_uncomputation import Bus, measured, toffolis_onto
from bbqram.exports.fault_tolerant.one_hot import comparison
from bbqram.exports.fault_tolerant.operations import Written
from bbqram.exports.fault_tolerant.rules import MOST_BITS, Rule
from bbqram.exports.fault_tolerant.section_kinds import ColumnSelection, Found, Lending, Stretch
from bbqram.exports.fault_tolerant.sweeps import Reading, Sweep

_MARKS = {AND: Rule.AND, UNAND: Rule.UNAND}


class _Known(NamedTuple):
    """What the blocks around a node say of it."""

    toffoli: int = CCX
    measured: Bus = ()
    empty: Bus = ()
    mark: str = ""


class MarkReader:
    """Goes once through a circuit. The view's spare qubit follows the circuit's."""

    def __init__(self, circuit: Circuit) -> None:
        self._circuit = circuit
        # A fault can leave any qubit at 1, whatever the marks say.
        self._trusts_marks = not any(isinstance(node, Block) and node.name == FAULT for node in walk(circuit.root))
        # A circuit that was made to need no ancilla gets none here either.
        self.is_bare = all(each.role == "address" or each.name == CONTROL for each in circuit.registers)
        self._cut, self._is_erasable = (lambda gates: [gates]) if self.is_bare else cache(_cut), cache(self._erasable)
        self._comparison = cache(partial(comparison, spare=circuit.qubit_count))
        self._measurement = cache(lambda bus: Written(measured(bus)))
        self._lender: Grid | None = None
        self.widest_measured = 0
        self.found = list(self._find(circuit.root, _Known(Rule.UNITARY_CCX if self.is_bare else CCX)))

    def _find(self, node: Node, known: _Known) -> Iterator[Found]:
        if isinstance(node, Block):
            yield from self._in_block(node, known._replace(mark=node.name if self._trusts_marks else ""))
        elif isinstance(node, Query):
            self._lender = None
            yield from self._in_query(node, known)
            self._lender = node.grid if known.mark == FETCH and self._circuit.adders == "in_place" else None
        elif isinstance(node, Gates):
            if self._lender and {*self._lender.idle, *self._lender.in_rows} & {*node.qubits.tolist()}:
                self._lender = None
            for each in self._cut(node):
                if isinstance(each, Cascade):
                    yield from self._with_loan(each)
                else:
                    yield Stretch(each, known.toffoli, known.measured, is_phase_stage=known.mark == PHASE)
        elif isinstance(node, Layers) and known.mark == ONE_HOT and known.toffoli == Rule.AND:
            bit = int(node.rows[0, SECOND])
            yield from (Stretch(node, Rule.SPLIT), self._comparison(bit), Stretch(node, Rule.STEER))
        else:
            yield Stretch(node, known.toffoli, known.measured, self._trusts_marks and isinstance(node, Scan))

    def _in_query(self, query: Query, known: _Known) -> Iterator[Found]:
        grid, bus = query.grid if self._trusts_marks else None, query.bus
        has_columns = bool(grid and grid.low)
        # Where qubits are scarce, a measurement is as dear as a T gate, and it saves none on the rows alone.
        is_worth_measuring = has_columns or self._circuit.adders == "carries"
        if known.mark == ERASE and not known.measured and is_worth_measuring and self._is_erasable(query):
            known, self.widest_measured = known._replace(measured=bus), max(self.widest_measured, len(bus))
            yield self._measurement(bus)
        if grid and has_columns:
            reading = Reading("erase" if known.measured else "fetch" if known.mark == FETCH else "flip", grid, bus)
            columns = 1 << len(grid.low)
            # On held columns the circuit's own Toffolis take two T gates a column and bit, or none on a measured bus.
            is_cheaper = reading.kind == "flip" and (len(bus) + 1) * (columns + 2) < 2 * len(bus) * columns
            if grid.columns is None or reading.kind == "fetch" or is_cheaper:
                yield Sweep((reading,))
                return
        yield from self._find(query.body, known._replace(empty=bus if known.mark == FETCH else (), mark=""))

    def _with_loan(self, cascade: Cascade) -> list[Found]:
        """While a cell is out, the QRAM's idle qubits can hold an adder's carries, as can the address's top bits."""
        if not (grid := self._lender):
            return [cascade]
        if len(grid.idle) >= len(cascade.word):
            return [cascade._replace(lent=grid.idle)]
        return [Lending(grid), cascade._replace(lent=(*grid.idle, *grid.in_rows)), Lending(grid)]

    def _in_block(self, block: Block, known: _Known) -> Iterator[Found]:
        self._lender = None if block.name == DECODE else self._lender
        picks = known.mark == PICK and bool(known.empty)
        known = known._replace(toffoli=Rule.PICK if picks else _MARKS.get(known.mark, known.toffoli))
        found = (each for part in block.parts for each in self._find(part, known))
        yield from [ColumnSelection(known.empty, tuple(cast(Iterator[Stretch], found)))] if picks else found

    def _erasable(self, query: Query) -> bool:
        only_flip = (toffolis_onto(query.bus, leaf, self._circuit) is not None for leaf in set(leaves(query.body)))
        return 0 < len(query.bus) < MOST_BITS and (query.grid is not None or all(only_flip))


def _cut(gates: Gates) -> list[Gates | Cascade]:
    """Its cascades, and the gates between them."""
    parts: list[Gates | Cascade] = []
    done = 0
    for rows, cascade in () if isinstance(gates, Rotations) else find_cascades(gates):
        parts += [*rows_of(gates, slice(done, rows.start)), cascade]
        done = rows.stop
    return [*parts, *rows_of(gates, slice(done, None))] if parts else [gates]


def rows_of(gates: Gates, rows: slice) -> list[Gates]:
    return [replace(gates, ops=gates.ops[rows], angles=gates.angles[rows])] if len(gates.ops[rows]) else []
