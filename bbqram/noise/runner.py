"""Giving the kernels the room that they turn out to need."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import TooLarge
from bbqram.noise.program import Indices, Program, scan_buffer
from bbqram.noise.splitting import DONE, NEEDS_BRANCHES, new_branches
from bbqram.noise.tracing import FINDINGS, Target
from bbqram.noise.trajectory import Machine, Survey, run_many
from bbqram.noise.vectors import new_vectors

_NO_SURVEY = Survey(np.zeros(0, np.float32), np.zeros(0, np.bool_))
_BYTES_PER_BRANCH, _BYTES_PER_WORD = 108, 24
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
    if values.max(initial=0) < 4 * len(values):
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


class Runner:
    """For one thread."""

    def __init__(self, task: Task, max_bytes: int) -> None:
        self._task, self._max_bytes = task, max_bytes
        self._branches = 1 << max(6, (len(task.target.indices) - 1).bit_length())
        self._most_branches = max(_MOST_BRANCHES, _MOST_GROWTH * self._branches)
        self._pool = 0
        self._grow()

    def run(
        self,
        faults: NDArray,
        edges: Indices,
        sampled: int = 0,
        report: Callable[[float], object] = lambda done: None,
        survey: Survey = _NO_SURVEY,
    ) -> tuple[NDArray[np.float64], Distribution]:
        """Each run's findings, and the sum of the distributions of `addr` in the first `sampled`."""
        task, count, done = self._task, len(edges) - 1, 0
        findings, seen = np.zeros((count, FINDINGS)), Distribution(np.zeros(0, np.int64), np.zeros(0))
        step = max(1, _WORK_AT_A_TIME // (task.gate_count + 100 * self._branches))
        while done < count:
            machine, some = self._machine, edges[done : done + step + 1]
            status, ran, used = run_many(
                task.program, machine, task.target, task.flipped, faults, some, sampled - done, survey, findings[done:]
            )
            if used:
                seen = combined([seen, Distribution(machine.addresses[:used], machine.probabilities[:used])])
            done += ran
            report(done / count)
            if status != DONE:
                del machine, self._machine
                self._grow(status == NEEDS_BRANCHES)
        return findings, seen

    def _grow(self, needs_branches: bool = False) -> None:
        """The run that lacked room then starts again, so no result depends on the room."""
        self._branches <<= needs_branches
        if self._branches > self._most_branches:
            raise _too_large(f"{self._most_branches:,} branches")
        most = (self._max_bytes - _BYTES_PER_BRANCH * self._branches) // _BYTES_PER_WORD
        if most <= (0 if needs_branches else self._pool):
            raise _too_large(f"{self._max_bytes >> 20:,} MiB, its share of the job's memory")
        self._pool = min(most, max(4096 + 8 * self._branches, self._pool if needs_branches else self._pool * 3 // 2))
        samples, task = max(_SAMPLES_AT_A_TIME, self._branches), self._task
        vectors, branches = new_vectors(task.qubit_count, self._branches, self._pool), new_branches(self._branches)
        buffer = scan_buffer(task.program)
        self._machine = Machine(vectors, branches, buffer, np.empty(samples, np.int64), np.empty(samples))


def _too_large(limit: str) -> TooLarge:
    return TooLarge(
        "state_too_large",
        f"The faults of one trajectory made its state grow past {limit}, and to leave it out would bias the mean. "
        'Use a smaller matrix. Faults spread least with qram "bucket_brigade", the layouts "dense" and "hashed", and '
        'the methods "angles" and "u2cr".',
    )
