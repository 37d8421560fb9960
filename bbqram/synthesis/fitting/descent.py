"""Fitting the angles of a given circuit, by the Levenberg–Marquardt method."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.linalg.lapack import dposv

from bbqram.synthesis.amplitudes import weight
from bbqram.synthesis.fitting.ansatz import Ansatz
from bbqram.synthesis.fitting.dense_kernels import carry_tangents, overlaps, run_steps

_TANGENTS_IN_A_BLOCK = 32
_LEAST_DAMPING = 1e-6


class Work:
    """A count of arithmetic, in units of about a second. The clock is never read, so a job is repeatable."""

    def __init__(self, report: Callable[[float], object], most: float) -> None:
        self.done, self.most, self._report = 0.0, most, report

    def add(self, operations: float, calls: int) -> None:
        self.done += operations / 1.6e10 + calls * 2e-6
        self._report(self.done)


class Fit(NamedTuple):
    loss: float
    ansatz: Ansatz
    states: NDArray
    """Before each step, and after the last."""


@dataclass(frozen=True)
class Problem:
    """To take some qubits of a vector to 0. The loss is the weight that is left elsewhere."""

    vector: NDArray
    """The circuit acts on its low qubits. Any others stand for the rest of a larger state."""
    cleared: int
    """A mask of qubits."""
    work: Work

    def tried(self, ansatz: Ansatz) -> Fit:
        states = self._run(self.vector, ansatz.pairs, ansatz.matrices)
        return Fit(weight(self._missed(states[-1])), ansatz, states)

    def descended(
        self, fit: Fit, steps: int, enough: float, least_gain: float = 0, damping: float = 1e-2, until: float = math.inf
    ) -> Fit:
        """It ends early at a loss of `enough`, when a step gains too small a share of it, or when the work is done."""
        for _ in range(steps):
            if fit.loss <= enough or self.work.done >= min(until, self.work.most):
                break
            curvature, slope = self._normal_equations(fit)
            # The loss is a squared sine, which far from the goal curves less than its Jacobian says.
            slope /= _overlap(fit)
            for _ in range(8):
                _, change, failed = dposv(curvature + damping * np.eye(len(slope)), -slope, overwrite_a=True)
                self.work.add(len(slope) ** 2 * (len(slope) / 5 + 60), 40)
                if not failed and (after := self.tried(fit.ansatz.turned(change))).loss < fit.loss:
                    break
                damping *= 4
            else:
                break
            gain, fit = 2 * (fit.loss - after.loss) / (_overlap(fit) + _overlap(after)), after
            ratio = gain / (change @ (damping * change - slope))
            damping = max(_LEAST_DAMPING, damping * max(0.2, 1 - (2 * ratio - 1) ** 3))
            if gain < least_gain * min(fit.loss, 1 - fit.loss):
                break
        return fit

    def environments(self, fit: Fit, places: NDArray[np.int64]) -> NDArray:
        """A place is a step and a pair. With G on the pair before that step, tr(G·E) is what is kept of the weight."""
        ansatz, kept = fit.ansatz, fit.states[-1] - self._missed(fit.states[-1])
        backwards = ansatz.matrices[::-1].transpose(0, 2, 1).copy()
        bras = self._run(kept.conj(), ansatz.pairs[::-1].copy(), backwards)[::-1].copy()
        found = np.zeros((len(places), 4, 4), kept.dtype)
        overlaps(fit.states, bras, places, found)
        self.work.add(len(places) * len(kept) * (40 + 80 * ansatz.is_complex), 10)
        return found

    def _run(self, vector: NDArray, pairs: NDArray[np.int64], matrices: NDArray) -> NDArray:
        states = np.empty((len(pairs) + 1, len(vector)), vector.dtype)
        states[0] = vector
        run_steps(states, pairs, matrices)
        self.work.add(states.nbytes * 3, 20)
        return states

    def _missed(self, state: NDArray) -> NDArray:
        return np.where(np.arange(len(state)) & self.cleared, state, 0)

    def _normal_equations(self, fit: Fit) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        """Single precision will do, since the residual is small before it is rounded."""
        pairs, matrices, seeds = fit.ansatz.real_steps(len(self.vector).bit_length() - 1)
        states = np.hstack([fit.states.real, fit.states.imag]) if fit.ansatz.is_complex else fit.states
        size = states.shape[1]
        blocks = np.zeros((-(-len(seeds) // _TANGENTS_IN_A_BLOCK), size * _TANGENTS_IN_A_BLOCK), np.float32)
        carry_tangents(blocks, states, pairs, matrices.astype(np.float32), seeds)
        jacobian = blocks.reshape(len(blocks), size, -1).transpose(1, 0, 2).reshape(size, -1)[:, : len(seeds)]
        jacobian[np.arange(size) & self.cleared == 0] = 0
        self.work.add(jacobian.size * (0.5 * len(seeds) + 2 * len(pairs) + 50), 60)
        return (jacobian.T @ jacobian).astype(float), (states[-1].astype(np.float32) @ jacobian).astype(float)


def _overlap(fit: Fit) -> float:
    return max(1 - fit.loss, 1e-8) ** 0.5
