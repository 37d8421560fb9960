"""A circuit cut into sections, each with what is known about it. Printing and counting both go by these."""

from collections.abc import Iterator
from functools import cached_property
from typing import cast

from bbqram.circuits.blocks import (
    Adders,
    Circuit,
    Gates,
    Layers,
    Leaf,
    Scan,
)
from bbqram.circuits.cascades import Allowance
from bbqram.circuits.expansion import GateChunk, gate_chunks
from bbqram.circuits.gates import CCX
from bbqram.exports.fault_tolerant.cascades import Cascade
from bbqram.exports.fault_tolerant.column_selection import Picker
from bbqram.exports.fault_tolerant.joining import joined
from bbqram.exports.fault_tolerant.marks import MarkReader, rows_of
from bbqram.exports.fault_tolerant.measured_uncomputation import flips_to_signs
from bbqram.exports.fault_tolerant.operations import Written, chunk_of, with_spare
from bbqram.exports.fault_tolerant.phase_gradient import Room, choose_additions
from bbqram.exports.fault_tolerant.rules import WITHOUT_ANCILLA, Rule
from bbqram.exports.fault_tolerant.section_kinds import ColumnSelection, Lending, Section, Stretch
from bbqram.exports.fault_tolerant.sweeps import Sweep, cleared
from bbqram.exports.fault_tolerant.unary_iteration import marked_chunks

_GATES_AT_A_TIME = 1 << 16


class Sections:
    """The view's own qubits follow the circuit's: the scratch, then the phase registers."""

    def __init__(self, circuit: Circuit, epsilon: float) -> None:
        self._circuit, self._spare = circuit, circuit.qubit_count
        marks = MarkReader(circuit)
        self._is_bare, self._found = marks.is_bare, list(joined(marks.found))
        self._cascades, self._epsilon = [each for each in self._found if isinstance(each, Cascade)], epsilon
        self.additions, room = choose_additions(self._cascades, circuit.adders, epsilon)
        stretches = {each for each in self._found if isinstance(each, Stretch)}
        self._held = max((int(pairs.ancillas.max(initial=0)) for each in stretches if (pairs := each.pairs)), default=0)
        self.scratch = range(self._spare, self._spare + self._scratch_size(room))
        self.phase = range(self.scratch.stop, self.scratch.stop + room.phase)
        self.bit_count = (not self._is_bare) + marks.widest_measured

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
        elif isinstance(section, ColumnSelection):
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
                yield from gate_chunks(self._circuit, *rows_of(leaf, slice(start, start + _GATES_AT_A_TIME)))
        elif isinstance(leaf, Scan) and has_clean_flags:
            yield from marked_chunks(leaf, self._circuit)
        else:
            yield from gate_chunks(self._circuit, leaf)
