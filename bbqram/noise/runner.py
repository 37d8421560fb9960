"""Driving the trajectories' kernel: giving it the room that it asks for, and taking the fast paths for it."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Gates, Layers
from bbqram.errors import TooLarge
from bbqram.noise.program import GATES, NEVER, START, Indices, Program, leaf_of, scan_buffer
from bbqram.noise.tracing import FINDINGS, Target
from bbqram.noise.trajectory import (
    CURSOR,
    DECLINED,
    NEEDS_SAMPLES,
    POSITION,
    RUN,
    SAMPLES,
    SEGMENT,
    WANTS_FAST_PATH,
    Machine,
    Runs,
    Survey,
    run_many,
)
from bbqram.simulation.amplitudes import NEEDS_BRANCHES, NEEDS_POOL
from bbqram.simulation.bit_vectors import PAGE_BITS
from bbqram.simulation.budget import Budget
from bbqram.simulation.engine import Engine
from bbqram.simulation.layering import apply_packed
from bbqram.simulation.runs import apply_gates

_NO_SURVEY = Survey(np.zeros(0, np.float32), np.zeros(0, np.bool_))
_BYTES_PER_BRANCH = 108
# Faults may multiply the branches this much, or up to this many. Far short of memory, a run would take minutes.
_MOST_GROWTH, _MOST_BRANCHES = 16, 1 << 22
# Between two reports of progress.
_WORK_AT_A_TIME = 50_000_000
_SAMPLES_AT_A_TIME = 1 << 18


class Distribution(NamedTuple):
    values: Indices
    """Ascending."""
    weights: NDArray


def combined(parts: Sequence[Distribution]) -> Distribution:
    values, weights = (np.concatenate(column) for column in zip(*parts, strict=True))
    if values.min(initial=0) == 0 and values.max(initial=0) < 4 * len(values):
        totals = np.bincount(values, weights)
        return Distribution(np.flatnonzero(totals), totals[totals != 0])
    seen, which = np.unique(values, return_inverse=True)
    return Distribution(seen, np.bincount(which, weights, len(seen)))


@dataclass(frozen=True)
class Task:
    """What all the runs of a job share."""

    program: Program
    qubit_count: int
    gate_count: int
    target: Target
    flipped: Indices
    """The qubits that start in 1."""
    superposed: Indices = field(default_factory=lambda: np.zeros(0, np.int64))
    """If there are any, `addr` starts with these values in equal superposition."""


class Runner:
    """For one thread. One engine goes on with no fault, and each run starts from a copy of that before its first."""

    def __init__(self, task: Task, max_bytes: int) -> None:
        self._task, self._size = task, 1 << max(6, (len(task.target.indices) - 1).bit_length())
        self._budget = Budget(max(_MOST_BRANCHES, _MOST_GROWTH * self._size), max_bytes, _BYTES_PER_BRANCH)
        self._faulty, self._leaves = Engine(task.qubit_count, self._budget), dict[int, Gates | Layers]()

    def run(
        self,
        faults: NDArray,
        edges: Indices,
        sampled: int = 0,
        report: Callable[[float], object] = lambda done: None,
        survey: Survey = _NO_SURVEY,
    ) -> tuple[NDArray[np.float64], Distribution]:
        """Each run's findings, and the sum of the distributions of `addr` in the first `sampled`."""
        task, count, samples = self._task, len(edges) - 1, _SAMPLES_AT_A_TIME
        firsts = np.where(np.diff(edges) > 0, np.append(faults["position"], 0)[edges[:-1]], NEVER)
        runs = Runs(faults, edges, np.argsort(firsts, kind="stable"), np.zeros((count, FINDINGS)), int(sampled))
        seen, step = (
            Distribution(np.zeros(0, np.int64), np.zeros(0)),
            max(1, _WORK_AT_A_TIME // (task.gate_count + 100 * self._size)),
        )
        cursors, sums, buffer = np.zeros((2, CURSOR), np.int64), np.array([1.0, 0.0]), scan_buffer(task.program)
        own, values, weights = cursors[1], np.empty(samples, np.int64), np.empty(samples)
        with _naming_the_limit(self._budget):
            engines = self._started(), self._faulty
            while (done := int(own[RUN])) < count:
                shared, faulty = (
                    Machine(each.vectors, each.branches, buffer, cursor, sums)
                    for each, cursor in zip(engines, cursors, strict=True)
                )
                status, which = run_many(
                    task.program, shared, faulty, task.target, runs, min(count, done + step), survey, values, weights
                )
                if used := own[SAMPLES]:
                    seen, own[SAMPLES] = combined([seen, Distribution(values[:used], weights[:used])]), 0
                if status == WANTS_FAST_PATH:
                    self._take_fast_path(engines[which], cursors[which])
                elif status == NEEDS_SAMPLES and not used:
                    values, weights = np.empty(2 * self._faulty.count, np.int64), np.empty(2 * self._faulty.count)
                elif status in (NEEDS_POOL, NEEDS_BRANCHES):
                    engines[which].grow(status)
                report(own[RUN] / count)
        return runs.findings, seen

    def _started(self) -> Engine:
        task, engine = self._task, Engine(self._task.qubit_count, self._budget)
        if len(task.superposed):
            engine.superpose(task.target.addr, task.superposed)
        engine.vectors.background[task.flipped], engine.vectors.written[task.flipped >> PAGE_BITS] = 1, True
        return engine

    def _take_fast_path(self, engine: Engine, cursor: Indices) -> None:
        program = self._task.program
        segment = program.segments[cursor[SEGMENT]]
        if (leaf := self._leaves.get(segment[START])) is None:
            leaf = self._leaves[segment[START]] = leaf_of(program, segment)
        if isinstance(leaf, Gates):
            apply_gates(leaf, leaf.qubits, engine)
        elif not apply_packed(leaf, program.cell_bits, engine):
            cursor[DECLINED] = 1
            return
        cursor[SEGMENT], cursor[POSITION] = cursor[SEGMENT] + 1, cursor[POSITION] + segment[GATES]


@contextmanager
def _naming_the_limit(budget: Budget) -> Iterator[None]:
    try:
        yield
    except TooLarge as error:
        limit = f"{budget.allowed >> 20:,} MiB, its share of the job's memory"
        if error.code == "too_many_branches":
            limit = f"{budget.max_branches:,} branches"
        raise TooLarge(
            "state_too_large",
            f"The faults of one trajectory made its state grow past {limit}, and to leave it out would bias the mean. "
            'Use a smaller matrix. Faults spread least with qram "bucket_brigade", the layouts "dense" and "hashed", '
            'and the methods "angles" and "u2cr".',
        ) from None
