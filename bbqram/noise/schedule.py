"""The circuit's own time: each gate in the earliest layer that it can have. One walk places any number of faults."""

from typing import NamedTuple

import numpy as np

from bbqram.circuits.gates import CSWAP, Gate
from bbqram.circuits.layers import COUNT, FIRST, KIND, MASK, SECOND, THIRD, UNUSED, bit_at, value_at
from bbqram.kernels.arrays import Bytes, Ints, IntTable
from bbqram.kernels.compiling import at, inlined, kernel
from bbqram.noise.program import CELLS, START, TYPE, Indices, Program, make_rows, scan_buffer

# A fault follows the n-th layer in which its qubit is busy, the n-th in which it is idle, or the n-th of all.
BUSY, IDLE, ANY = range(3)

_NEXT, _END, _LAST_GATE = 0, 3, 6
_SUPERPOSING = sum(1 << gate for gate in (Gate.H, Gate.CH, Gate.RY, Gate.CRY))
_MOST_ROTATIONS = 1 << 14


class Schedule(NamedTuple):
    gates: Indices
    """How many touch each qubit. This and `rotations` are whole only if no sites were given."""
    layers: Indices
    """How many there are by the end of each segment."""
    ends: Indices
    """The position at which each segment ends."""
    earliest: Indices
    latest: Indices
    """A fault may go before the gate at either position, or anywhere between."""
    rotations: Indices
    """For each of the first gates that make superpositions: its target, and that qubit's gates and layers so far."""

    @property
    def depth(self) -> int:
        return int(self.layers[-1])


class Clocks(NamedTuple):
    gates: Ints
    """Each qubit's so far."""
    queue_of: Ints
    queues: IntTable
    """For a qubit with faults: each clock's next fault; where they end; and the position after its last gate."""
    ticks: Ints
    places: IntTable
    """Each fault's earliest position, and its latest."""


def schedule(program: Program, qubit_count: int, sites: Indices | None = None) -> Schedule:
    """`sites` has three rows: qubits, clocks and those clocks' ticks, in ascending order by each in turn."""
    qubits, kinds, ticks = np.zeros((3, 0), np.int64) if sites is None else sites
    struck = qubits[np.flatnonzero(np.diff(qubits, prepend=-1))]
    times, gates, queue_of = (np.zeros(qubit_count, np.int64) for _ in range(3))
    times[struck], queue_of[struck] = 1, np.arange(len(struck))
    edges = np.searchsorted(3 * qubits + kinds, np.add.outer(3 * struck, np.arange(4)))
    queues = np.concatenate([edges[:, :3], edges[:, 1:], np.zeros((len(struck), 1), np.int64)], axis=1)
    layers, ends = np.empty((2, len(program.segments)), np.int64)
    places, rotations = np.empty((2, len(qubits)), np.int64), np.empty((_MOST_ROTATIONS, 3), np.int64)
    clocks = Clocks(gates, queue_of, queues, np.ascontiguousarray(ticks), places)
    count = walk_layers(program, scan_buffer(program), times, clocks, layers, ends, rotations)
    return Schedule(gates, layers, ends, places[0], places[1], rotations[:count])


@kernel
def walk_layers(
    program: Program, buffer: IntTable, times: Ints, clocks: Clocks, layers: Ints, ends: Ints, rotations: IntTable
) -> int:
    """`times` has for each qubit twice its layers so far, and 1 more if it has faults. Returns how many rotations."""
    position, depth, count, indices = 0, 0, 0, program.indices
    counted = clocks.gates[: 0 if len(clocks.ticks) else len(times)]
    for segment in range(len(program.segments)):
        own = program.segments[segment]
        rows = buffer if own[TYPE] == CELLS else program.rows[own[START] :]
        for number in range(make_rows(program, own, buffer)):
            row = rows[number]
            second, third = (FIRST if row[SECOND] == UNUSED else SECOND), (FIRST if row[THIRD] == UNUSED else THIRD)
            mask, superposes, i = row[MASK] if row[KIND] <= CSWAP else UNUSED, _SUPERPOSING >> row[KIND] & 1, 0
            is_plain = (
                row[COUNT] >= 8
                and not superposes
                and min(row[FIRST + 1], row[second + 1], row[third + 1], row[MASK + 1]) >= 0
            )
            while i < row[COUNT]:
                if is_plain:
                    i, depth = _pass_plain(times, counted, program.cell_bits, row, i, depth)
                if i < row[COUNT] and (
                    mask == UNUSED or bit_at(value_at(mask, row[MASK + 1], i, indices), program.cell_bits)
                ):
                    a, b = (
                        value_at(row[FIRST], row[FIRST + 1], i, indices),
                        value_at(row[second], row[second + 1], i, indices),
                    )
                    c = value_at(row[third], row[third + 1], i, indices)
                    before = max(times[a], times[b], times[c]) >> 1
                    if superposes and count < len(rotations):
                        rotations[count, 0], rotations[count, 1], rotations[count, 2] = b, clocks.gates[b], before
                        count += 1
                    _pass(times, clocks, a, before, position + i)
                    if second != FIRST:
                        _pass(times, clocks, b, before, position + i)
                    if third != FIRST:
                        _pass(times, clocks, c, before, position + i)
                    depth = max(depth, before + 1)
                i += 1
            position += row[COUNT]
        layers[segment], ends[segment] = depth, position
    for queue in clocks.queues:
        for clock in range(3):
            for fault in range(queue[_NEXT + clock], queue[_END + clock]):
                clocks.places[0, fault], clocks.places[1, fault] = queue[_LAST_GATE], position
    return count


@kernel
def _pass_plain(times: Ints, gates: Ints, cell_bits: Bytes, row: Ints, first: int, depth: int) -> tuple[int, int]:
    """A row with no indices, up to a gate on a qubit with faults. Returns that, and the depth"""
    second, third = (FIRST if row[SECOND] == UNUSED else SECOND), (FIRST if row[THIRD] == UNUSED else THIRD)
    a_base, a_step, b_base, b_step = row[FIRST], row[FIRST + 1], row[second], row[second + 1]
    c_base, c_step, mask, mask_step = (
        row[third],
        row[third + 1],
        row[MASK] if row[KIND] <= CSWAP else UNUSED,
        row[MASK + 1],
    )
    latest, stop = 2 * depth, row[COUNT]
    for i in range(first, stop):
        a, b, c = at(a_base + a_step * i), at(b_base + b_step * i), at(c_base + c_step * i)
        x, y, z = times[a], times[b], times[c]
        if (x | y | z) & 1:
            return i, latest >> 1
        # With no branch on the mask, which could not be predicted.
        present = 1 if mask == UNUSED else bit_at(at(mask + mask_step * i), cell_bits)
        after = max(x, y, z) + 2 & -present
        times[c], times[b], times[a], latest = max(z, after), max(y, after), max(x, after), max(latest, after)
        if len(gates):
            gates[a], gates[b], gates[c] = gates[a] + present, gates[b] + present, gates[c] + present
    return stop, latest >> 1


@inlined
def _pass(times: Ints, clocks: Clocks, qubit: np.uint64, before: int, position: int) -> None:
    """A gate comes to the qubit after this many layers, so the faults that follow those layers go before it."""
    gates, is_struck = clocks.gates[qubit], times[qubit] & 1
    times[qubit], clocks.gates[qubit] = 2 * before + 2 + is_struck, gates + 1
    if is_struck:
        queue = clocks.queues[at(clocks.queue_of[qubit])]
        for clock in range(3):
            now = gates if clock == BUSY else before - gates if clock == IDLE else before
            fault = queue[_NEXT + clock]
            while fault < queue[_END + clock] and clocks.ticks[at(fault)] <= now:
                clocks.places[0, at(fault)], clocks.places[1, at(fault)] = queue[_LAST_GATE], position
                fault += 1
            queue[_NEXT + clock] = fault
        queue[_LAST_GATE] = position + 1
