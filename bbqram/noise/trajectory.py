"""Running every gate with given faults between them, for many runs in one call."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import CCX, CSWAP, CX, Gate
from bbqram.circuits.layers import COUNT, FIRST, KIND, MASK, SECOND, UNUSED, value_at
from bbqram.kernels.compiling import at, kernel
from bbqram.noise.flips import flip_rows, may_touch
from bbqram.noise.program import ADDRESS, CELLS, START, STOP, TYPE, Indices, Program, make_rows, operand
from bbqram.noise.rotations import reset, shift, turn_gate, turn_side_by_side
from bbqram.noise.splitting import DONE, Branches, compact, settle, sort_by
from bbqram.noise.tracing import WEIGHT, Target, judge
from bbqram.noise.vectors import BRANCHES, Vectors, clear, has_room, mass

PAULI_X, PAULI_Y, PAULI_Z, RESET = range(4)

FAULT = np.dtype(
    [("position", "i8"), ("qubit", "i8"), ("weight", "f8"), ("draw", "f8"), ("kind", "i1"), ("chosen", "?")], align=True
)
"""`draw` is uniform, and decides a reset's outcome. `sampling.py` explains `weight` and `chosen`."""

_CRY, _NEVER = int(Gate.CRY), 1 << 62


class Survey(NamedTuple):
    """For each qubit, the most probability that the control of any of its gates had. Both are empty if not wanted."""

    exposure: NDArray[np.float32]
    rows: NDArray[np.bool_]
    """The program's rows that count, beside those of scans."""


class Machine(NamedTuple):
    vectors: Vectors
    branches: Branches
    buffer: Indices
    addresses: Indices
    probabilities: NDArray[np.float64]
    """Of the branches of the runs that are sampled, each over its run's WEIGHT."""


@kernel
def run_many(
    program: Program,
    machine: Machine,
    target: Target,
    flipped: Indices,
    faults: NDArray,
    edges: Indices,
    sampled: int,
    survey: Survey,
    findings: NDArray[np.float64],
) -> tuple[int, int, int]:
    """Run r has the faults between edges r and r + 1. Returns a status, the runs done, and the branches that are left
    for sampling by the first `sampled` runs. It stops early when it has no room for more of those."""
    vectors, branches, used = machine.vectors, machine.branches, 0
    for run in range(len(edges) - 1):
        if run < sampled and used + len(branches.turns) > len(machine.addresses):
            return DONE, run, used
        clear(vectors)
        branches.amplitudes[0] = 1
        for qubit in flipped:
            vectors.background[qubit] = 1
        own = faults[edges[run] : edges[run + 1]]
        status, norm, weight = _run(program, vectors, branches, machine.buffer, own, survey)
        if status != DONE:
            return status, run, used
        judge(vectors, branches, target, norm, findings[run])
        findings[run, WEIGHT], scale = weight, 1 / (norm * weight) if len(own) else 1.0
        for branch in range(vectors.sizes[BRANCHES] if run < sampled else 0):
            amplitude, machine.addresses[at(used)] = branches.amplitudes[at(branch)], branches.work[0, at(branch)]
            machine.probabilities[at(used)] = (amplitude.real**2 + amplitude.imag**2) * scale
            used += 1
    return DONE, len(edges) - 1, used


@kernel
def _run(
    program: Program, vectors: Vectors, branches: Branches, buffer: Indices, faults: NDArray, survey: Survey
) -> tuple[int, float, float]:
    """Returns a status, the squared norm of the amplitudes, and the sum of the faults' weights."""
    position, struck, pending, status, norm, weight = 0, 0, UNUSED, DONE, 1.0, 0.0
    due = faults[0].position if len(faults) else _NEVER
    for segment in program.segments:
        if segment[TYPE] == ADDRESS:
            status = sort_by(vectors, branches, program.indices[segment[START] : segment[STOP]])
        rows = buffer if segment[TYPE] == CELLS else program.rows[segment[START] :]
        rows, number, i = rows[: make_rows(program, segment, buffer)], 0, 0
        while status == DONE and (number < len(rows) or position == due):
            if position == due:
                fault = faults[struck]
                if fault.qubit == pending:
                    status, pending = settle(vectors, branches), UNUSED
                    continue
                odds = 1.0
                if fault.kind == RESET:
                    norm, odds = reset(vectors, branches, fault.qubit, norm, fault.draw, fault.chosen)
                elif fault.kind != PAULI_X:
                    shift(vectors, branches, UNUSED, fault.qubit, math.pi)
                vectors.background[fault.qubit] ^= fault.kind <= PAULI_Y
                weight, struck = weight + fault.weight * odds, struck + 1
                due = faults[struck].position if struck < len(faults) else _NEVER
                continue
            row, most = rows[number], due - position
            is_side_by_side = row[KIND] == _CRY and row[COUNT] > 1
            if pending != UNUSED and (is_side_by_side or (row[KIND] <= CSWAP and may_touch(row, pending))):
                status, pending = settle(vectors, branches), UNUSED
            elif not has_room(vectors):
                status = compact(vectors, branches)
            elif row[KIND] <= CSWAP:
                some = rows[: number + 1] if len(survey.exposure) else rows
                if len(survey.exposure) and (segment[TYPE] == CELLS or survey.rows[segment[START] + number]):
                    _expose(vectors, branches, program.indices, row, survey.exposure)
                number, i, left = flip_rows(vectors, some, program.indices, program.cell_bits, number, i, most, pending)
                position += most - left
            else:
                stop = min(row[COUNT], i + most) if is_side_by_side else i + 1
                if is_side_by_side:
                    status = turn_side_by_side(vectors, branches, program, row, i, stop)
                else:
                    status, pending = turn_gate(vectors, branches, program, row, i, pending)
                position += stop - i
                number, i = (number + 1, 0) if stop == row[COUNT] else (number, stop)
        if status != DONE:
            return status, norm, weight
    return DONE if pending == UNUSED else settle(vectors, branches), norm, weight


@kernel
def _expose(vectors: Vectors, branches: Branches, indices: Indices, row: Indices, exposure: NDArray) -> None:
    if row[KIND] != CX and row[KIND] != CCX and row[KIND] != CSWAP:
        return
    for i in range(row[COUNT]):
        control = operand(row[FIRST], row[FIRST + 1], i, indices)
        share = abs(vectors.background[at(control)] - mass(vectors, control, branches.amplitudes))
        for column in range(FIRST, SECOND + 2 if row[KIND] == CX else MASK, 2):
            qubit = value_at(row[column], row[column + 1], i, indices)
            exposure[qubit] = max(exposure[qubit], share)
        if row[KIND] != CCX:
            # A control that is never 1 is harmful too, if flipping it would disturb what passes by.
            disturbed = value_at(row[SECOND], row[SECOND + 1], i, indices)
            exposure[at(control)] = max(exposure[at(control)], exposure[disturbed])
