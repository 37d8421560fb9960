"""Running every gate with given faults between them, for many runs in one call."""

from typing import Annotated, NamedTuple

import numba
import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import CCX, CSWAP, CX, Gate
from bbqram.circuits.layers import COUNT, FIRST, KIND, MASK, SECOND, UNUSED
from bbqram.kernels.arrays import Flags, Floats, Floats32, FloatTable, Ints, IntTable
from bbqram.kernels.compiling import at, inlined, kernel
from bbqram.noise.program import ADDRESS, CELLS, FAST_FROM, GATES, NEVER, START, STOP, TYPE, Program, make_rows
from bbqram.noise.tracing import WEIGHT, Target, judge
from bbqram.simulation.amplitudes import (
    CURRENT,
    DONE,
    EACH,
    NEEDS_BRANCHES,
    NEEDS_POOL,
    PARENTS,
    PENDING,
    Branches,
    copy_branches,
    squared,
)
from bbqram.simulation.bit_vectors import BRANCHES, WORD_COUNT, BitVectors, copy_vectors, invert, room_needed
from bbqram.simulation.flips import flip_rows, may_touch, operand
from bbqram.simulation.moves import finish_move, is_scattered, sort_by
from bbqram.simulation.rotations import aim_each, apply_gate, mass, reset, shift
from bbqram.simulation.splitting import settle

PAULI_X, PAULI_Y, PAULI_Z, RESET = range(4)

FAULT = np.dtype(
    [("position", "i8"), ("qubit", "i8"), ("weight", "f8"), ("draw", "f8"), ("kind", "i1"), ("chosen", "?")], align=True
)
"""`draw` is uniform, and decides a reset's outcome. `sampling.py` explains `weight` and `chosen`."""

Faults = Annotated[NDArray, numba.from_dtype(FAULT)[::1]]

# Two more reasons to return to Python.
WANTS_FAST_PATH, NEEDS_SAMPLES = NEEDS_BRANCHES + 1, NEEDS_BRANCHES + 2

# The places in `Machine.cursor`: the next gate; whether this segment's fast path has declined it; how many faults have
# struck; how many runs are done, and whether the next has started; and how many samples wait to be fetched.
SEGMENT, ROW, GATE, POSITION, DECLINED, STRUCK, RUN, STARTED, SAMPLES, CURSOR = range(10)
_NORM, _WEIGHT = range(2)

_CRY = int(Gate.CRY)


class Survey(NamedTuple):
    """For each qubit, the most probability that the control of any of its gates had. Both are empty if not wanted."""

    exposure: Floats32
    rows: Flags
    """The program's rows that count, beside those of scans."""


class Machine(NamedTuple):
    vectors: BitVectors
    branches: Branches
    buffer: IntTable
    """For a scan's rows."""
    cursor: Ints
    sums: Floats
    """The squared norm of the amplitudes, and the sum of the faults' weights."""


class Runs(NamedTuple):
    faults: Faults
    edges: Ints
    """Run r has the faults between edges r and r + 1."""
    order: Ints
    """By the position of their first faults."""
    findings: FloatTable
    sampled: int
    """The runs before this one leave each branch's `addr`, and its probability over their WEIGHT, as samples."""


@kernel
def run_many(
    program: Program,
    shared: Machine,
    own: Machine,
    target: Target,
    runs: Runs,
    stop: int,
    survey: Survey,
    values: Ints,
    weights: Floats,
) -> tuple[int, int]:
    """`shared` has no faults. Returns a status, and 1 if that is about `own`. Called again, it goes on from there."""
    cursor, sizes = own.cursor, own.vectors.sizes
    while cursor[RUN] < stop:
        run = runs.order[cursor[RUN]]
        faults = runs.faults[runs.edges[run] : runs.edges[run + 1]]
        if not cursor[STARTED]:
            # The last run has none to share with, and one state takes less memory than two.
            until = 0 if cursor[RUN] + 1 == len(runs.order) else faults[0]["position"] if len(faults) else NEVER
            status = _advance(program, shared, faults[:0], until, survey)
            if status != DONE:
                return status, 0
            if len(own.vectors.words) < room_needed(shared.vectors):
                return NEEDS_POOL, 1
            if len(own.branches.targets) < shared.vectors.sizes[BRANCHES]:
                return NEEDS_BRANCHES, 1
            copy_vectors(shared.vectors, own.vectors)
            copy_branches(shared.branches, own.branches, sizes[BRANCHES])
            for place in range(RUN):
                cursor[place] = shared.cursor[place]
            cursor[STARTED], own.sums[_NORM], own.sums[_WEIGHT] = 1, 1.0, 0.0
        status, used = _advance(program, own, faults, NEVER, survey), cursor[SAMPLES]
        if status != DONE or used + 64 * sizes[WORD_COUNT] > len(values):
            return NEEDS_SAMPLES if status == DONE else status, 1
        norm, weight, amplitudes = (
            own.sums[_NORM],
            own.sums[_WEIGHT],
            own.branches.amplitudes[own.branches.status[CURRENT]],
        )
        judge(own.vectors, own.branches, target, norm, runs.findings[run], values[used:])
        runs.findings[run, WEIGHT], scale = weight, 1 / (norm * weight) if len(faults) else 1.0
        for branch in range(sizes[BRANCHES] if run < runs.sampled else 0):
            weights[at(used)], used = squared(amplitudes[at(branch)]) * scale, used + 1
        cursor[RUN], cursor[STARTED], cursor[SAMPLES] = cursor[RUN] + 1, 0, used
    return DONE, 1


@kernel
def _advance(program: Program, machine: Machine, faults: Faults, until: int, survey: Survey) -> int:
    """Up to the segment that reaches a position, or to the end."""
    vectors, branches, cursor = machine.vectors, machine.branches, machine.cursor
    status = settle(vectors, branches) if branches.status[PARENTS] else DONE
    while status == DONE:
        if not finish_move(vectors, branches):
            return NEEDS_POOL
        if cursor[SEGMENT] == len(program.segments):
            return settle(vectors, branches)
        segment = program.segments[cursor[SEGMENT]]
        count = make_rows(program, segment, machine.buffer)
        if not cursor[ROW] and not cursor[GATE]:
            end = cursor[POSITION] + (count if segment[TYPE] == CELLS else segment[GATES])
            if end >= until:
                return DONE
            is_faultless = cursor[STRUCK] == len(faults) or faults[cursor[STRUCK]]["position"] > end
            is_worth_it = vectors.sizes[WORD_COUNT] >= segment[FAST_FROM] and not cursor[DECLINED]
            if is_faultless and is_worth_it and not len(survey.exposure):
                return WANTS_FAST_PATH
        if segment[TYPE] == ADDRESS:
            address = program.indices[segment[START] : segment[STOP]]
            if is_scattered(vectors, address, branches.rows[0]):
                sort_by(vectors, branches, address)
        else:
            status = _run_rows(program, machine, segment, count, faults, survey)
        if status == DONE:
            cursor[SEGMENT], cursor[ROW], cursor[DECLINED] = cursor[SEGMENT] + 1, 0, 0
    return status


@kernel
def _run_rows(program: Program, machine: Machine, segment: Ints, count: int, faults: Faults, survey: Survey) -> int:
    """Whatever makes no progress waits for the pending rotation."""
    vectors, branches, cursor, indices = machine.vectors, machine.branches, machine.cursor, program.indices
    rows, status = machine.buffer if segment[TYPE] == CELLS else program.rows[segment[START] :], DONE
    while status == DONE:
        number, i, pending, done = cursor[ROW], cursor[GATE], branches.status[PENDING], 0
        most = faults[cursor[STRUCK]]["position"] - cursor[POSITION] if cursor[STRUCK] < len(faults) else NEVER
        if pending != EACH and most == 0 and faults[cursor[STRUCK]]["qubit"] != pending:
            _strike(machine, faults)
            continue
        if pending != EACH and most:
            if number == count:
                break
            row, stop = rows[number], number + 1 if len(survey.exposure) else count
            if row[KIND] > CSWAP:
                done = _rotate(program, vectors, branches, row, i, most)
                cursor[ROW], cursor[GATE] = (number + 1, 0) if i + done == row[COUNT] else (number, i + done)
            elif pending == UNUSED or not may_touch(row, pending):
                if len(survey.exposure) and (segment[TYPE] == CELLS or survey.rows[segment[START] + number]):
                    _expose(vectors, branches, indices, row, survey.exposure)
                stopped = flip_rows(vectors, rows[:stop], indices, program.cell_bits, number, i, most, pending)
                status, cursor[ROW], cursor[GATE], done = stopped
        cursor[POSITION] += done
        if status == DONE and cursor[ROW] == number and not done:
            status = settle(vectors, branches)
    return status


@inlined
def _rotate(program: Program, vectors: BitVectors, branches: Branches, row: Ints, i: int, most: int) -> int:
    """From gate i of a row that changes amplitudes. Returns how many gates were applied."""
    indices = program.indices
    if row[KIND] != _CRY or row[COUNT] == 1:
        first, second = (
            operand(row[FIRST], row[FIRST + 1], i, indices),
            operand(row[SECOND], row[SECOND + 1], i, indices),
        )
        return int(apply_gate(vectors, branches, row[KIND], first, second, program.angles[row[MASK] + i]))
    if branches.status[PENDING] != UNUSED:
        return 0
    controls, targets = indices[~row[FIRST + 1] + i :][: min(row[COUNT] - i, most)], indices[~row[SECOND + 1] + i :]
    return aim_each(vectors, branches, controls, targets, program.angles[row[MASK] + i :])


@inlined
def _strike(machine: Machine, faults: Faults) -> None:
    vectors, branches, sums, odds = machine.vectors, machine.branches, machine.sums, 1.0
    fault = faults[machine.cursor[STRUCK]]
    if fault["kind"] == RESET:
        sums[_NORM], odds = reset(vectors, branches, fault["qubit"], sums[_NORM], fault["draw"], fault["chosen"])
    elif fault["kind"] != PAULI_X:
        shift(vectors, branches, UNUSED, fault["qubit"], 1.0)
    if fault["kind"] <= PAULI_Y:
        invert(vectors, fault["qubit"])
    sums[_WEIGHT] += fault["weight"] * odds
    machine.cursor[STRUCK] += 1


@kernel
def _expose(vectors: BitVectors, branches: Branches, indices: Ints, row: Ints, exposure: Floats32) -> None:
    if row[KIND] != CX and row[KIND] != CCX and row[KIND] != CSWAP:
        return
    for i in range(row[COUNT]):
        control = operand(row[FIRST], row[FIRST + 1], i, indices)
        share = abs(
            vectors.background[at(control)] - mass(vectors, control, branches.amplitudes[branches.status[CURRENT]])
        )
        for column in range(FIRST, SECOND + 2 if row[KIND] == CX else MASK, 2):
            qubit = operand(row[column], row[column + 1], i, indices)
            exposure[qubit] = max(exposure[qubit], share)
        if row[KIND] != CCX:
            # A control that is never 1 is harmful too, if flipping it would disturb what passes by.
            disturbed = operand(row[SECOND], row[SECOND + 1], i, indices)
            exposure[at(control)] = max(exposure[at(control)], exposure[disturbed])
