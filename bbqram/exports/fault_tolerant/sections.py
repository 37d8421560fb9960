"""A circuit cut into sections, each with what is known about it. Printing and counting both go by these."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cache, cached_property, partial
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
    Adders,
    Block,
    Circuit,
    Gates,
    Grid,
    Layers,
    Leaf,
    Node,
    Query,
    Rotations,
    Scan,
    leaves,
    walk,
)
from bbqram.circuits.cascades import Allowance
from bbqram.circuits.expansion import GateChunk, gate_chunks
from bbqram.circuits.gates import CCX
from bbqram.circuits.layers import SECOND
from bbqram.exports.fault_tolerant.cascades import Cascade, find_cascades
from bbqram.exports.fault_tolerant.column_selection import Picker
from bbqram.exports.fault_tolerant.joining import joined
from bbqram.exports.fault_tolerant.measured_uncomputation import Bus, flips_to_signs, measured, toffolis_onto
from bbqram.exports.fault_tolerant.one_hot import comparison
from bbqram.exports.fault_tolerant.operations import Written, chunk_of, with_spare
from bbqram.exports.fault_tolerant.phase_gradient import Room, choose_additions
from bbqram.exports.fault_tolerant.rules import MOST_BITS, WITHOUT_ANCILLA, Rule
from bbqram.exports.fault_tolerant.section_kinds import Found, Lending, Picks, Section, Stretch
from bbqram.exports.fault_tolerant.sweeps import Reading, Sweep, cleared
from bbqram.exports.fault_tolerant.unary_iteration import marked_chunks

_GATES_AT_A_TIME = 1 << 16
_MARKS = {AND: Rule.AND, UNAND: Rule.UNAND}


class _Known(NamedTuple):
    """What the blocks around a node say of it."""

    toffoli: int = CCX
    measured: Bus = ()
    empty: Bus = ()
    mark: str = ""


class Sections:
    """The view's own qubits follow the circuit's: the scratch, then the phase registers."""

    def __init__(self, circuit: Circuit, epsilon: float) -> None:
        self._circuit, self._spare = circuit, circuit.qubit_count
        # A fault can leave any qubit at 1, whatever the marks say.
        self._trusts_marks = not any(isinstance(node, Block) and node.name == FAULT for node in walk(circuit.root))
        # A circuit that was made to need no ancilla gets none here either.
        self._is_bare = all(each.role == "address" or each.name == "control" for each in circuit.registers)
        self._cut, self._is_erasable = (lambda gates: [gates]) if self._is_bare else cache(_cut), cache(self._erasable)
        self._comparison = cache(partial(comparison, spare=self._spare))
        self._measurement = cache(lambda bus: Written(measured(bus)))
        self._lender: Grid | None = None
        self._widest_measured = 0
        self._found = list(joined(list(self._find(circuit.root, _Known(Rule.UNITARY_CCX if self._is_bare else CCX)))))
        self._cascades, self._epsilon = [each for each in self._found if isinstance(each, Cascade)], epsilon
        self.additions, room = choose_additions(self._cascades, circuit.adders, epsilon)
        stretches = {each for each in self._found if isinstance(each, Stretch)}
        self._held = max((int(pairs.ancillas.max(initial=0)) for each in stretches if (pairs := each.pairs)), default=0)
        self.scratch = range(self._spare, self._spare + self._scratch_size(room))
        self.phase = range(self.scratch.stop, self.scratch.stop + room.phase)
        self.bit_count = (not self._is_bare) + self._widest_measured

    def allowance(self, adders: Adders) -> Allowance:
        """Had the circuit these adders."""
        additions, room = choose_additions(self._cascades, adders, self._epsilon)
        return Allowance(adders, self._scratch_size(room) + room.phase, additions.t_gates)

    def _scratch_size(self, room: Room) -> int:
        return 0 if self._is_bare else max(room.scratch, 1 + self._held)

    @cached_property
    def in_order(self) -> list[Section]:
        written = self.additions.written(self.scratch, self.phase)
        return [section for each in self._found for section in (next(written) if isinstance(each, Cascade) else [each])]

    def chunks(self, section: Section) -> Iterator[GateChunk]:
        """Its operations, as the rules take them."""
        if isinstance(section, Written):
            yield chunk_of(section.operations, self._spare)
        elif isinstance(section, Picks):
            parts = [(cast(Layers, each.leaf), each.toffoli) for each in section.stretches]
            yield from Picker(self._circuit, section.bus, parts, self._spare)
        elif isinstance(section, Sweep):
            yield from section.chunks(self._circuit, self._spare)
        elif isinstance(section, Lending):
            yield from cleared(section.grid, len(section.grid.in_rows), self._circuit, self._spare)
        else:
            yield from self._one_by_one(section)

    def _one_by_one(self, stretch: Stretch) -> Iterator[GateChunk]:
        leaf, toffoli, bus, has_clean_flags, _ = stretch
        pairs, done = stretch.pairs, 0
        for plain in self._gate_chunks(leaf, has_clean_flags):
            ops, _ = chunk = with_spare(plain, self._spare)
            if bus:
                flips_to_signs(ops, bus)
            if self._is_bare:
                ops[:, 0] = WITHOUT_ANCILLA[ops[:, 0]]
            elif toffoli != CCX:
                ops[ops[:, 0] == CCX, 0] = toffoli
            if pairs:
                for rows, rule in ((pairs.firsts - done, Rule.HOLD), (pairs.seconds - done, Rule.RELEASE)):
                    here = (rows >= 0) & (rows < len(ops))
                    ops[rows[here], 0], ops[rows[here], -1] = rule, self._spare + pairs.ancillas[here]
            done += len(ops)
            yield chunk

    def _gate_chunks(self, leaf: Leaf, has_clean_flags: bool) -> Iterator[GateChunk]:
        if isinstance(leaf, Gates):
            # There may be one for each cell.
            for start in range(0, len(leaf.ops), _GATES_AT_A_TIME):
                yield from gate_chunks(self._circuit, *_rows_of(leaf, slice(start, start + _GATES_AT_A_TIME)))
        elif isinstance(leaf, Scan) and has_clean_flags:
            yield from marked_chunks(leaf, self._circuit)
        else:
            yield from gate_chunks(self._circuit, leaf)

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
            known, self._widest_measured = known._replace(measured=bus), max(self._widest_measured, len(bus))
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
        yield from [Picks(known.empty, tuple(cast(Iterator[Stretch], found)))] if picks else found

    def _erasable(self, query: Query) -> bool:
        if query.grid or not 0 < len(query.bus) < MOST_BITS:
            return 0 < len(query.bus) < MOST_BITS
        return all(toffolis_onto(query.bus, leaf, self._circuit) is not None for leaf in set(leaves(query.body)))


def _cut(gates: Gates) -> list[Gates | Cascade]:
    """Its cascades, and the gates between them."""
    parts: list[Gates | Cascade] = []
    done = 0
    for rows, cascade in () if isinstance(gates, Rotations) else find_cascades(gates):
        parts += [*_rows_of(gates, slice(done, rows.start)), cascade]
        done = rows.stop
    return [*parts, *_rows_of(gates, slice(done, None))] if parts else [gates]


def _rows_of(gates: Gates, rows: slice) -> list[Gates]:
    return [replace(gates, ops=gates.ops[rows], angles=gates.angles[rows])] if len(gates.ops[rows]) else []
