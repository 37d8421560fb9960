"""The view of a PICK, which only circuits stored with no grids have. They must export as they did, gate for gate.

It is the `fetch` of `sweeps.py`, with the tables recovered from the query's layers.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Circuit, Layers
from bbqram.circuits.expansion import GateChunk, gate_chunks
from bbqram.circuits.gates import CCX, CX, Gate
from bbqram.circuits.layers import COUNT, FIRST, KIND, MASK, SECOND, THIRD, UNUSED
from bbqram.exports.fault_tolerant.operations import Operation, chunk_of, values_of, with_spare
from bbqram.exports.fault_tolerant.rules import Rule

Row = NDArray[np.int64]


def closing_gates(leaves: Iterable[Layers]) -> Counter[int]:
    """The most that a `Picker` adds for each bus qubit, with CX for any Clifford gate."""
    # A masked layer has a gate for each row.
    loads = (leaf.rows[leaf.rows[:, MASK] != UNUSED, COUNT] for leaf in leaves)
    return Counter({Gate.T: 2, CX: 5 * next(int(counts[-1]) for counts in loads if len(counts)) + 4})


class Picker:
    """Goes once through the leaves of a PICK whose bus is 0, each with the rule for its Toffolis."""

    def __init__(self, circuit: Circuit, bus: Sequence[int], leaves: Sequence[tuple[Layers, int]], spare: int) -> None:
        self._circuit, self._bus, self._leaves, self._spare = circuit, bus, leaves, spare
        self._partners: dict[int, int] = {}
        self._pairs = Counter[int]()
        for row in (row for leaf, rule in leaves if rule == Rule.PICK for row in leaf.rows[leaf.rows[:, KIND] == CCX]):
            lefts, rights = (self._values(row, column).tolist() for column in (FIRST, SECOND))
            self._partners |= zip([*lefts, *rights], [*rights, *lefts], strict=True)
            self._pairs[int(row[THIRD])] += len(lefts)
        self._picked = Counter[int]()
        self._flags = np.zeros(0, np.int64)
        # For each row: the bit on each column's qubit, and the weight so far for each bus qubit. Only w mod 8 counts.
        self._loaded: dict[int, NDArray[np.uint8]] = defaultdict(lambda: np.zeros(len(self._flags), np.uint8))
        self._weights: dict[int, NDArray[np.uint8]] = defaultdict(lambda: np.zeros(len(self._flags), np.uint8))

    def __iter__(self) -> Iterator[GateChunk]:
        for leaf, rule in self._leaves:
            for rows in np.split(leaf.rows, 1 + np.flatnonzero(leaf.rows[:, KIND] == CCX)):
                for chunk in gate_chunks(self._circuit, Layers(self._loading(rows))):
                    chunk.ops[chunk.ops[:, 0] == CCX, 0] = rule
                    yield from self._opening(chunk.ops[chunk.ops[:, 0] == Rule.PICK, 3])
                    yield with_spare(chunk, self._spare)
                if rule == Rule.PICK and len(rows) and rows[-1, KIND] == CCX:
                    yield from self._after_picks(rows[-1])

    def _loading(self, rows: NDArray[np.int64]) -> NDArray[np.int64]:
        """Winograd's product loads each column onto its partner's qubit and mends the bus. This needs neither."""
        rows = rows[~((rows[:, MASK] != UNUSED) & np.isin(rows[:, SECOND], self._bus))]
        for row in rows:
            if row[MASK] != UNUSED:
                row[SECOND] = self._partners[row[SECOND]]
                self._flags, positions = self._values(row, FIRST), self._values(row, MASK)
                bits = self._circuit.cell_bits[positions >> 3] >> (positions & 7) & 1
                self._loaded[row[SECOND]] ^= bits.astype(np.uint8)
        return rows

    def _opening(self, targets: NDArray[np.int64]) -> Iterator[GateChunk]:
        if len(targets) and (qubit := int(targets[0])) not in self._picked:
            self._picked[qubit] = 0
            yield chunk_of([Operation(Gate.H, [qubit])], self._spare)

    def _after_picks(self, row: Row) -> Iterator[GateChunk]:
        qubit = int(row[THIRD])
        for column in (*self._values(row, FIRST).tolist(), *self._values(row, SECOND).tolist()):
            self._weights[qubit] += self._loaded[column]
        self._picked[qubit] += int(row[COUNT])
        if self._picked[qubit] == self._pairs[qubit]:
            yield from self._closing(qubit, self._weights.pop(qubit))

    def _closing(self, qubit: int, weights: NDArray[np.uint8]) -> Iterator[GateChunk]:
        def on_rows(gate: int, bit: int, target: int = UNUSED) -> GateChunk:
            flags = self._flags[weights >> bit & 1 == 1]
            ops = np.tile([gate, UNUSED, target, UNUSED, self._spare], (len(flags), 1))
            ops[:, 1] = flags
            return GateChunk(ops, np.zeros(len(ops)))

        def on_bus(*operations: tuple[int, float]) -> GateChunk:
            return chunk_of([Operation(kind, [qubit], angle) for kind, angle in operations], self._spare)

        eighths = (3 - 2 * self._pairs[qubit]) % 8
        yield from (on_rows(CX, 0, qubit), on_bus((Gate.TDG, 0)), on_rows(CX, 0, qubit))
        yield on_bus((Rule.ROTATE, eighths * math.pi / 4), (Gate.H, 0))
        # With k = ⌊w / 2⌋, the bus now holds y_c ⊕ k, and the phase is i^k·(−i)^y_c.
        yield from (on_rows(CX, 1, qubit), on_bus((Gate.S, 0)), on_rows(Gate.SDG, 1), on_rows(Gate.Z, 2))

    def _values(self, row: Row, column: int) -> NDArray[np.int64]:
        return values_of(row[column], row[column + 1], row[COUNT], self._circuit.indices)
