"""The circuit's own time: each gate in the earliest layer that it can have. One walk places any number of faults."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import CSWAP, Gate
from bbqram.circuits.layers import COUNT, FIRST, KIND, MASK, SECOND, THIRD, UNUSED, bit_at, value_at
from bbqram.kernels.compiling import at, inlined, kernel
from bbqram.noise.program import CELLS, START, TYPE, Indices, Program, make_rows, scan_buffer

# A fault follows the n-th layer in which its qubit is busy, the n-th in which it is idle, or the n-th of all.
BUSY, IDLE, ANY = range(3)

_LAYER, _GATES, _STRUCK = range(3)
_NEXT, _END, _LAST_GATE = 0, 3, 6
_SUPERPOSING = sum(1 << gate for gate in (Gate.H, Gate.CH, Gate.RY, Gate.CRY))
_MOST_ROTATIONS = 1 << 14


class Schedule(NamedTuple):
    gates: Indices
    """How many touch each qubit."""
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


def schedule(program: Program, qubit_count: int, sites: Indices | None = None) -> Schedule:
    """`sites` has three rows: qubits, clocks and those clocks' ticks, in ascending order by each in turn."""
    qubits, clocks, ticks = np.zeros((3, 0), np.int64) if sites is None else sites
    struck = qubits[np.flatnonzero(np.diff(qubits, prepend=-1))]
    state = np.zeros((qubit_count, 3), np.int64)
    state[struck, _STRUCK] = np.arange(1, len(struck) + 1)
    edges = np.searchsorted(3 * qubits + clocks, np.add.outer(3 * struck, np.arange(4)))
    queues = np.concatenate([edges[:, :3], edges[:, 1:], np.zeros((len(struck), 1), np.int64)], axis=1)
    layers, ends = np.empty((2, len(program.segments)), np.int64)
    places = np.empty((2, len(qubits)), np.int64)
    ticks, rotations = np.ascontiguousarray(ticks), np.empty((_MOST_ROTATIONS, 3), np.int64)
    count = _walk(program, scan_buffer(program), state, queues, ticks, places, layers, ends, rotations)
    return Schedule(state[:, _GATES].copy(), layers, ends, places[0], places[1], rotations[:count])


@kernel
def _walk(
    program: Program,
    buffer: Indices,
    state: Indices,
    queues: Indices,
    ticks: Indices,
    places: Indices,
    layers: Indices,
    ends: Indices,
    rotations: Indices,
) -> int:
    position, depth, count, indices = 0, 0, 0, program.indices
    for segment in range(len(program.segments)):
        own = program.segments[segment]
        rows = buffer if own[TYPE] == CELLS else program.rows[own[START] :]
        for number in range(make_rows(program, own, buffer)):
            row = rows[number]
            arity = 1 + (row[SECOND] != UNUSED) + (row[THIRD] != UNUSED)
            second, third = (SECOND if arity > 1 else FIRST), (THIRD if arity > 2 else FIRST)
            a_base, a_step, b_base, b_step = row[FIRST], row[FIRST + 1], row[second], row[second + 1]
            c_base, c_step, mask_step = row[third], row[third + 1], row[MASK + 1]
            mask = row[MASK] if row[KIND] <= CSWAP else UNUSED
            superposes = _SUPERPOSING >> row[KIND] & 1
            for i in range(row[COUNT]):
                if mask != UNUSED and not bit_at(value_at(mask, mask_step, i, indices), program.cell_bits):
                    continue
                a, b = value_at(a_base, a_step, i, indices), value_at(b_base, b_step, i, indices)
                c = value_at(c_base, c_step, i, indices)
                before = max(state[a, _LAYER], state[b, _LAYER], state[c, _LAYER])
                if superposes and count < len(rotations):
                    rotations[count, 0], rotations[count, 1], rotations[count, 2] = b, state[b, _GATES], before
                    count += 1
                _pass(state, a, before, position + i, queues, ticks, places)
                if arity > 1:
                    _pass(state, b, before, position + i, queues, ticks, places)
                if arity > 2:
                    _pass(state, c, before, position + i, queues, ticks, places)
                depth = max(depth, before + 1)
            position += row[COUNT]
        layers[segment], ends[segment] = depth, position
    for queue in queues:
        for clock in range(3):
            for fault in range(queue[_NEXT + clock], queue[_END + clock]):
                places[0, fault], places[1, fault] = queue[_LAST_GATE], position
    return count


@inlined
def _pass(
    state: NDArray, qubit: np.uint64, before: int, position: int, queues: NDArray, ticks: NDArray, places: NDArray
) -> None:
    """A gate comes to the qubit after this many layers, so the faults that follow those layers go before it."""
    gates = state[qubit, _GATES]
    state[qubit, _LAYER], state[qubit, _GATES] = before + 1, gates + 1
    if state[qubit, _STRUCK]:
        queue = at(state[qubit, _STRUCK] - 1)
        for clock in range(3):
            now = gates if clock == BUSY else before - gates if clock == IDLE else before
            fault = queues[queue, _NEXT + clock]
            while fault < queues[queue, _END + clock] and ticks[at(fault)] <= now:
                places[0, at(fault)], places[1, at(fault)] = queues[queue, _LAST_GATE], position
                fault += 1
            queues[queue, _NEXT + clock] = fault
        queues[queue, _LAST_GATE] = position + 1
