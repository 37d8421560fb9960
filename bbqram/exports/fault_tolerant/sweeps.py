"""Select-swap's queries, made anew from their grids, so that several share one unary iteration over the columns.

All is done by phases. Load each of the C columns' bit y_j onto its flag c_j. The flags then hold the row's bits, of
weight w, with the chosen one y flipped, and so have the weight w + 1 − 2y. A T gate on each flag XOR a qubit b then
gives (−1)^(b·y)·i^(−y), times what depends on w and b alone, which two more T gates and some Clifford gates take off.

In the X basis the first factor flips a bus qubit by y: one T gate a column, where a Toffoli for each pair takes two.
The second is undone by an S gate if the bus was 0, and else by one more table for all its bits together.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Circuit, Grid, Layers
from bbqram.circuits.expansion import GateChunk, gate_chunks
from bbqram.circuits.gates import CX, Gate
from bbqram.circuits.layers import UNUSED
from bbqram.circuits.planes import plane_stride
from bbqram.circuits.trees.columns import Move, clearing, unary_iteration
from bbqram.exports.fault_tolerant.gridsynth.words import POWERS_OF_T
from bbqram.exports.fault_tolerant.operations import values_of, with_spare
from bbqram.exports.fault_tolerant.rules import Rule
from bbqram.exports.instructions import IF_CZ, PER_BIT

Tables = NDArray[np.uint8]
"""By table, then column, with eight rows to a byte."""

_OPERATIONS_AT_A_TIME = 1 << 13


class Reading(NamedTuple):
    """One query's part in a sweep.

    It is a `fetch` onto a bus that is 0, a `flip` of any bus, the `erase` of a bus that has been measured, or a `sign`:
    the fetching of one bit, a Z gate on it, and its clearing.
    """

    kind: Literal["fetch", "flip", "erase", "sign"]
    grid: Grid
    bus: tuple[int, ...]

    @property
    def depth(self) -> int:
        """The low bits that it needs flags for. A sign takes the last one as its qubit b."""
        return len(self.grid.low) - (self.kind == "sign")

    def kicked(self, spare: int) -> Sequence[int]:
        """The qubits b."""
        kinds = {"fetch": self.bus, "flip": (*self.bus, spare), "erase": (), "sign": (self.grid.low[-1], spare)}
        return kinds[self.kind]

    def signs(self) -> list[int]:
        """For each table that CZ gates between rows and columns apply, that instruction."""
        if self.kind == "erase":
            return [IF_CZ + PER_BIT * bit for bit in range(1, len(self.bus) + 1)]
        return [] if self.kind == "fetch" else [Gate.CZ]

    def tables(self, circuit: Circuit) -> tuple[Tables, Tables]:
        """Those of `kicked`, and those of `signs`."""
        size = plane_stride(self.grid.height) // 8 << len(self.grid.low)
        changes = np.array([circuit.cell_bits[start // 8 :][:size] for start in self.grid.changes[:-1]])
        cells = np.bitwise_xor.accumulate(changes.reshape(len(self.bus), 1 << len(self.grid.low), -1))
        if self.kind == "sign":
            differ = cells[:, 0::2] ^ cells[:, 1::2]
            return np.concatenate([differ, differ]), cells[:, 1::2]
        if self.kind == "flip":
            # A word's ones, mod 4, in two bits. With the spare at 0, i^(−odd) and the sign make i to their number.
            parities = np.bitwise_xor.accumulate(cells)
            odd, twos = parities[-1:], np.bitwise_xor.reduce(parities[:-1] & cells[1:], keepdims=True)
            return np.concatenate([cells, odd]), (odd ^ twos).astype(np.uint8)
        return (cells, cells[:0]) if self.kind == "fetch" else (cells[:0], cells)


@dataclass(frozen=True)
class Sweep:
    """Readings of one grid, each of whose addresses begins the longest."""

    readings: tuple[Reading, ...]

    @property
    def grid(self) -> Grid:
        return max((each.grid for each in self.readings), key=lambda grid: len(grid.low))

    @property
    def depth(self) -> int:
        return max(each.depth for each in self.readings)

    def moved(self, places: dict[int, int]) -> Self:
        """With its address on other qubits."""

        def move(grid: Grid) -> Grid:
            low, in_rows, flags = (
                tuple(places.get(q, q) for q in each) for each in (grid.low, grid.in_rows, grid.flags)
            )
            return grid._replace(low=low, in_rows=in_rows, flags=flags)

        return type(self)(tuple(each._replace(grid=move(each.grid)) for each in self.readings))

    def rules(self, circuit: Circuit) -> tuple[Counter[int], int]:
        """At most what it holds, with CX for any Clifford gate; and how many of those no one path can meet."""
        height, is_held, side_by_side = self.grid.height, self.grid.columns is not None, 0
        ands = 0 if is_held else (1 << self.depth) - 2
        rules = Counter[int]({Rule.AND: ands, Rule.UNAND: ands, CX: 2 * ands + 2 + self.grid.borrowed * height})
        for reading in self.readings:
            columns, kicked = 1 << reading.depth, len(reading.kicked(UNUSED))
            loads, signs = (kicked + bool(kicked)) * columns * height, len(reading.signs()) * columns * height
            if reading.grid.changes:
                tables, sign_tables = reading.tables(circuit)
                loads, signs = (int(np.bitwise_count(each).sum()) for each in (_changes(tables), sign_tables))
            rules.update(
                {Rule.KICK: kicked * columns, Gate.T: 2 * kicked, CX: loads + signs + kicked * (5 * height + 4)}
            )
            # Over held columns each table crosses the grid as a wave.
            side_by_side += is_held * max(0, loads + signs - (kicked + 2) * (height + columns))
        return rules, side_by_side

    def chunks(self, circuit: Circuit, spare: int) -> Iterator[GateChunk]:
        writers = [_Writer(each, circuit, spare) for each in self.readings]
        lent = [chunk.ops for chunk in cleared(self.grid, self.grid.borrowed, circuit, spare)]
        openings, closings = [each.opening() for each in writers], [each.closing() for each in writers]
        pile: list[NDArray[np.int64]] = []
        size = 0
        for ops in chain(openings, lent, self._columns(writers, spare), lent, *closings):
            if size >= _OPERATIONS_AT_A_TIME:
                yield GateChunk(np.concatenate(pile), np.zeros(size))
                pile, size = [], 0
            pile.append(ops)
            size += len(ops)
        yield GateChunk(np.concatenate(pile), np.zeros(size))

    def _columns(self, writers: list["_Writer"], spare: int) -> Iterator[NDArray[np.int64]]:
        grid = self.grid
        if grid.columns is not None:
            flags = grid.columns.base + grid.columns.step * np.arange(1 << self.depth)
            yield from (ops for writer in writers for ops in writer.table_by_table(flags))
            return
        for step in unary_iteration(grid.low[: self.depth], grid.flags):
            if isinstance(step, Move):
                kind = step.gate if step.gate != Gate.CCX else Rule.UNAND if step.clears else Rule.AND
                yield np.array([(*(kind, *step.qubits, UNUSED, UNUSED)[:4], spare)])
            else:
                yield from (each.column(step.column, step.flag) for each in writers if each.depth == step.depth)


def cleared(grid: Grid, count: int, circuit: Circuit, spare: int) -> list[GateChunk]:
    return [with_spare(chunk, spare) for chunk in gate_chunks(circuit, Layers.of(clearing(grid, count)))]


def _changes(tables: Tables) -> Tables:
    """From nothing to each in turn, and back to nothing."""
    return np.concatenate([tables[:1], tables[1:] ^ tables[:-1], tables[-1:]])


class _Writer:
    """A *line* is a table's column: a gate from each of its rows that is 1 to a flag, then perhaps a KICK."""

    def __init__(self, reading: Reading, circuit: Circuit, spare: int) -> None:
        self._reading, self._spare, self.depth = reading, spare, reading.depth
        self._rows = values_of(*reading.grid.rows, reading.grid.height, circuit.indices)
        self._kicked, (self._tables, signs) = reading.kicked(spare), reading.tables(circuit)
        self._lines = np.concatenate([_changes(self._tables), signs])
        self._kinds = np.array([*[CX] * (len(self._lines) - len(signs)), *reading.signs()])
        self._kicks = np.array([*self._kicked, *[UNUSED] * (len(self._lines) - len(self._kicked))])
        self._flipped = dict.fromkeys(reading.bus if reading.kind in ("fetch", "flip") else ())

    def opening(self) -> NDArray[np.int64]:
        return self._on(Gate.H, [*self._flipped])

    def column(self, column: int, flag: int) -> NDArray[np.int64]:
        return self._spelt(self._lines[:, column], self._kinds, np.full(len(self._kinds), flag), self._kicks)

    def table_by_table(self, flags: NDArray[np.int64]) -> Iterator[NDArray[np.int64]]:
        at_a_time = max(1, _OPERATIONS_AT_A_TIME // len(self._rows))
        for lines, kind, kick in zip(self._lines, self._kinds, self._kicks, strict=True):
            for start in range(0, len(flags), at_a_time):
                some = slice(start, start + at_a_time)
                yield self._spelt(lines[some], np.full(len(flags), kind), flags[some], np.full(len(flags), kick))

    def _spelt(self, lines: Tables, kinds: NDArray, flags: NDArray, kicks: NDArray) -> NDArray[np.int64]:
        height = len(self._rows)
        present = np.unpackbits(lines, axis=1, count=height + 1, bitorder="little")
        present[:, height] = kicks[: len(lines)] != UNUSED
        line, row = np.nonzero(present)
        ops, is_kick = np.full((len(line), 5), UNUSED), row == height
        ops[:, 0], ops[:, 2], ops[:, 4] = np.where(is_kick, Rule.KICK, kinds[line]), flags[line], self._spare
        ops[:, 1] = np.where(is_kick, kicks[line], self._rows.take(row, mode="clip"))
        return ops

    def closing(self) -> Iterator[NDArray[np.int64]]:
        """Takes off what depends on the row alone, which is through the weight w of its columns."""
        turn = POWERS_OF_T[(3 - (1 << self.depth)) % 8]
        last = (Gate.H, Gate.S) if self._reading.kind == "fetch" else (Gate.H,)
        for qubit, table in zip(self._kicked, self._tables, strict=True):
            bits = np.unpackbits(table, axis=1, count=len(self._rows), bitorder="little")
            weights = bits.sum(axis=0, dtype=np.uint8)
            odd, twos, fours = (self._rows[weights >> bit & 1 == 1] for bit in range(3))
            parity = self._on(CX, odd, qubit)
            yield from (parity, self._on(Gate.TDG, [qubit]), parity, *(self._on(gate, [qubit]) for gate in turn))
            yield from (self._on(Gate.CZ, twos, qubit), self._on(Gate.SDG, twos), self._on(Gate.Z, fours))
            yield from (self._on(gate, [qubit]) for gate in last if qubit in self._flipped)

    def _on(self, gate: int, qubits: Sequence[int] | NDArray, target: int = UNUSED) -> NDArray[np.int64]:
        ops = np.empty((len(qubits), 5), np.int64)
        ops[:], ops[:, 1] = (gate, UNUSED, target, UNUSED, self._spare), qubits
        return ops
