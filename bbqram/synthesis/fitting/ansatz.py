"""The circuit that is fitted: a gate on each qubit, and then units, each a CZ and a gate on both of its qubits."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import UNUSED
from bbqram.synthesis.fitting.dense_kernels import run_steps
from bbqram.synthesis.gate_list import GateList


@dataclass(frozen=True, eq=False)
class Ansatz:
    """In steps. The first `qubits` of them have no CZ, and the identity on their second qubit."""

    qubits: int
    pairs: NDArray[np.int64]
    gates: NDArray
    """For each step and each of its qubits, a 2 × 2 matrix. They are real for a real state."""

    @classmethod
    def of(cls, firsts: NDArray) -> Self:
        qubits = np.arange(len(firsts))
        gates = np.stack([firsts, np.broadcast_to(np.eye(2), firsts.shape)], axis=1)
        return cls(len(firsts), np.column_stack([qubits, np.roll(qubits, 1)]), gates)

    @property
    def cx(self) -> int:
        return len(self.pairs) - self.qubits

    @property
    def is_complex(self) -> bool:
        return self.gates.dtype.kind == "c"

    @cached_property
    def matrices(self) -> NDArray:
        matrices = side_by_side(self.gates)
        matrices[self.qubits :, :, 3] *= -1
        return matrices

    @property
    def angle_count(self) -> int:
        """A gate turns about Y, and if complex about X. A turn about Z would pass through the CZ to the next gate."""
        return (self.qubits + 2 * self.cx) * (1 + self.is_complex)

    def real_steps(self, imaginary: int) -> tuple[NDArray[np.int64], NDArray, NDArray[np.int64]]:
        """The pairs, matrices and seeds of `carry_tangents`, which vectorises real numbers only.

        Complex amplitudes have their imaginary parts at 1 of a further bit, so each gate is a step with that bit.
        """
        steps, qubits = np.flatnonzero(self._is_free) // 2, self.pairs.ravel()[self._is_free]
        if not self.is_complex:
            return self.pairs, self.matrices, np.column_stack([steps, steps + 1, 1 << qubits, qubits])
        pairs = np.stack([self.pairs] * 3, axis=1)
        pairs[:, 1:, 0], pairs[:, 1:, 1] = imaginary, self.pairs
        matrices = np.tile(np.eye(4), (len(pairs), 3, 1, 1))
        matrices[self.qubits :, 0, 3, 3] = -1
        matrices[:, 1:] = np.block([[self.gates.real, -self.gates.imag], [self.gates.imag, self.gates.real]])
        about_y = np.column_stack([3 * steps + 2, steps + 1, 1 << qubits, qubits])
        about_x = np.column_stack([*about_y.T[:2], 1 << qubits | 1 << imaginary, np.full(len(steps), imaginary)])
        return pairs.reshape(-1, 2), matrices.reshape(-1, 4, 4), np.hstack([about_y, about_x]).reshape(-1, 4)

    def turned(self, by: NDArray[np.float64]) -> Self:
        """By each angle."""
        sines = np.zeros(2 * len(self.pairs), self.gates.dtype)
        sines[self._is_free] = by.view(self.gates.dtype)
        turns = np.ones((len(sines), 2, 2), sines.dtype)
        turns[:, 1, 0], turns[:, 0, 1] = sines, -sines.conj()
        turns /= np.sqrt(1 + np.abs(sines) ** 2)[:, None, None]
        return replace(self, gates=turns.reshape(self.gates.shape) @ self.gates)

    def spliced(self, start: int, stop: int, pair: NDArray, before: NDArray, units: NDArray) -> Self:
        """With units on this pair in place of those steps. `before` joins the last gate on each of its qubits."""
        gates = np.concatenate([self.gates[:start], units, self.gates[stop:]])
        for qubit, gate in zip(pair.tolist(), before, strict=True):
            last = np.flatnonzero((self.pairs[:start].ravel() == qubit) & self._is_free[: 2 * start])[-1]
            gates[divmod(last, 2)] = gate @ gates[divmod(last, 2)]
        pairs = np.concatenate([self.pairs[:start], np.tile(pair, (len(units), 1)), self.pairs[stop:]])
        return type(self)(self.qubits, pairs, gates)

    def applied(self, rows: NDArray) -> NDArray:
        """To each of a power of two of states."""
        states = np.array([rows.ravel()] * 2)
        for step in range(len(self.pairs) if self.qubits > 1 else 0):
            run_steps(states, self.pairs[step : step + 1], self.matrices[step : step + 1])
            states[0] = states[1]
        return states[0].reshape(rows.shape) if self.qubits > 1 else rows @ self.gates[0, 0].T

    def inverse(self, is_zero: NDArray[np.bool_]) -> GateList:
        """For qubits of which these start at 0. Each gate is P·Ry·P, and a P passes through CZ gates to the next."""
        rows: list[tuple[int, int, int, float]] = []
        pending, is_zero, phase = np.tile(np.eye(2, dtype=complex), (self.qubits, 1, 1)), is_zero.copy(), 1 + 0j
        for step in reversed(range(len(self.pairs))):
            for qubit, gate in zip(
                self.pairs[step, : 1 + (step >= self.qubits)].tolist(), self.gates[step], strict=False
            ):
                (a, b), (c, d) = gate.conj().T @ pending[qubit]
                # A real gate keeps its signs in its angle, so that it needs no phase gate.
                first, second = (1, 1) if not self.is_complex else np.exp(1j * np.angle([a, c]))
                before = 0.0 if is_zero[qubit] else np.angle((a * d - b * c) / (first * second))
                turn = 2 * np.arctan2((c / second).real, (a / first).real)
                rows += [(Gate.P, qubit, UNUSED, before), (Gate.RY, qubit, UNUSED, turn)]
                pending[qubit], is_zero[qubit], phase = np.diag([1, second / first]), False, phase * first
            rows += [(Gate.CZ, self.pairs[step, 0], self.pairs[step, 1], 0.0)] * (step >= self.qubits)
        rows += [(Gate.P, qubit, UNUSED, np.angle(gate[1, 1])) for qubit, gate in enumerate(pending)]
        return replace(GateList.of(*np.transpose(rows)), phase=float(np.angle(phase)))

    @cached_property
    def _is_free(self) -> NDArray[np.bool_]:
        is_free = np.ones(2 * len(self.pairs), np.bool_)
        is_free[1 : 2 * self.qubits : 2] = False
        return is_free


def side_by_side(gates: NDArray) -> NDArray:
    """The Kronecker product of each two."""
    return (gates[:, 0, :, None, :, None] * gates[:, 1, None, :, None, :]).reshape(-1, 4, 4)
