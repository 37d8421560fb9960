"""A circuit as flat arrays, so that one kernel call can walk all of it, many times over.

Every gate is in a row, as in `circuits/layers.py`. A gate with an angle has no mask, and its row's MASK is where its
angles start. A gate's *position* is how many come before it in the rows, masked or not.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Circuit, Gates, Layers, Leaf, Query, Rotations, Scan, walk
from bbqram.circuits.gates import CSWAP, Gate
from bbqram.circuits.layers import COUNT, FIRST, KIND, LAYER_WIDTH, MASK, UNUSED
from bbqram.circuits.scan import CELLS_AT_A_TIME, fill_rows
from bbqram.kernels.arrays import Bytes, Floats, Ints, IntTable
from bbqram.kernels.compiling import kernel

Indices = NDArray[np.int64]

# A segment is one of these, with a start and a stop: rows, a query's address among `indices`, or a scan's cells.
ROWS, ADDRESS, CELLS = range(3)
TYPE, START, STOP, SCAN, GATES, FAST_FROM, LEAF = range(7)

# A fast path is called from Python, which pays for this many gates in layers, or word operations of single gates.
_WORTH_BANDS, _WORTH_TILES, NEVER = 1 << 16, 1 << 19, 1 << 62


class Program(NamedTuple):
    segments: IntTable
    """SCAN is where a scan is described in `indices`. Rows have this many GATES, and their leaf is worth a fast path
    from FAST_FROM words of branches on. LEAF counts the uses of leaves."""
    rows: IntTable
    angles: Floats
    indices: Ints
    cell_bits: Bytes
    scan_rows: int
    """The most that one segment of a scan has. They are too many to keep, and are made as they are needed."""


def flatten(circuit: Circuit) -> Program:
    rows, angles = _Pile(np.zeros((0, LAYER_WIDTH), np.int64)), _Pile(np.zeros(0))
    indices, segments, scan_rows = _Pile(circuit.indices), list[tuple[int, ...]](), 0
    known: dict[Leaf, list[tuple[int, ...]]] = {}
    uses = 0
    for node in walk(circuit.root):
        if isinstance(node, Query):
            segments.append((ADDRESS, *indices.add(np.array(node.address, np.int64)), 0, 0, NEVER, uses))
        if not isinstance(node, Leaf):
            continue
        if node not in known and isinstance(node, Scan):
            place, _ = indices.add(_described(node))
            starts = range(0, node.count, CELLS_AT_A_TIME)
            known[node] = [
                (CELLS, start, min(start + CELLS_AT_A_TIME, node.count), place, 0, NEVER) for start in starts
            ]
            most = (min(node.count, CELLS_AT_A_TIME) + 1) * (4 * len(node.address) + len(node.bus))
            scan_rows = max(scan_rows, most)
        elif node not in known and not isinstance(node, Scan):
            table = node.rows if isinstance(node, Layers) else _as_rows(node, angles, indices)
            gates = int(table[:, COUNT].sum())
            known[node] = [(ROWS, *rows.add(table), 0, gates, _fast_from(node, gates))]
        segments += [(*segment, uses) for segment in known[node]]
        uses += 1
    joined = rows.joined(), angles.joined(), indices.joined()
    return Program(np.array(segments, np.int64).reshape(-1, LEAF + 1), *joined, circuit.cell_bits, scan_rows)


def leaf_of(program: Program, segment: Ints) -> Gates | Layers:
    """Of rows that are worth a fast path."""
    rows = program.rows[segment[START] : segment[STOP]]
    if not segment[FAST_FROM]:
        return Layers(rows)
    qubits, places = np.unique(np.append(rows[:, FIRST:MASK:2], UNUSED), return_inverse=True)
    ops = np.column_stack([rows[:, KIND], places[:-1].reshape(-1, 3) - 1]).astype(np.int32)
    return Gates(ops, np.append(program.angles, 0.0)[rows[:, MASK]], qubits[1:])


def scan_buffer(program: Program) -> Indices:
    return np.empty((program.scan_rows, LAYER_WIDTH), np.int64)


@kernel
def make_rows(program: Program, segment: Ints, buffer: IntTable) -> int:
    """How many the segment has. A scan's are written to the buffer."""
    if segment[TYPE] != CELLS:
        return segment[STOP] - segment[START] if segment[TYPE] == ROWS else 0
    about = program.indices[segment[SCAN] :]
    bits, width, wires = about[0], about[1], about[8:]
    address, flags, bus = wires[:bits], wires[bits : 2 * bits], wires[2 * bits : 2 * bits + width]
    sources, cells = wires[2 * bits + width : 2 * (bits + width)], (about[3], about[4], about[5], about[6], about[7])
    start, stop, quantum = segment[START], segment[STOP], about[2] == 1
    return fill_rows(buffer, address, flags, bus, sources, quantum, cells, program.indices, start, stop)


class _Pile:
    def __init__(self, first: NDArray) -> None:
        self._arrays, self._length = [first], len(first)

    def add(self, array: NDArray) -> tuple[int, int]:
        self._arrays.append(array)
        self._length += len(array)
        return self._length - len(array), self._length

    def joined(self) -> NDArray:
        return np.concatenate(self._arrays)


def _fast_from(leaf: Gates | Layers, gates: int) -> int:
    if isinstance(leaf, Layers):
        return 0 if gates >= _WORTH_BANDS else NEVER
    return NEVER if isinstance(leaf, Rotations) else max(1, _WORTH_TILES // (gates + 64) - 32)


def _described(scan: Scan) -> Indices:
    head = [len(scan.address), len(scan.bus), scan.quantum, *scan.addresses, *scan.positions, scan.count]
    return np.array([*head, *scan.address, *scan.flags, *scan.bus, *scan.sources], np.int64)


def _as_rows(gates: Gates, angles: _Pile, indices: _Pile) -> Indices:
    ops = gates.ops
    if isinstance(gates, Rotations) and len(ops):
        row = np.array([[ops[0, 0], len(ops), *[UNUSED, 0] * 3, angles.add(gates.angles)[0], 1]], np.int64)
        for place in range(Gate(ops[0, 0]).arity):
            start, _ = indices.add(gates.qubits[ops[:, 1 + place]])
            row[0, FIRST + 2 * place : FIRST + 2 * place + 2] = 0, ~start
        return row
    rows, others = Layers.of_gates(ops, gates.qubits).rows, np.flatnonzero(ops[:, 0] > CSWAP)
    rows[others, MASK] = np.arange(*angles.add(gates.angles[others]))
    return rows
