"""What the constructions write: rotations and two-qubit gates, with a global phase beside them."""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bbqram.circuits.blocks import Gates
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import UNUSED

EIGHTH = math.pi / 4
ROUNDING = 1e-14
"""How far arithmetic may leave an angle from the multiple of π/4 that it stands for."""

_POWERS_OF_T = [[Gate[name] for name in word.split()] for word in ("", "T", "S", "S T", "Z", "Z T", "SDG", "TDG")]
# Ry by 0, π/2, π and −π/2.
_QUARTER_TURNS = [[], [Gate.Z, Gate.H], [Gate.Z, Gate.X], [Gate.H, Gate.Z]]


class Size(NamedTuple):
    cx: int
    rotations: int
    """Those that are no Clifford gates."""
    gates: int

    def with_room(self, qubits: int) -> "Size":
        """What a search may return in its place: it buys fewer two-qubit gates with more rotations."""
        if not (self.cx and self.rotations):
            return self
        # Routing adds CX gates with no rotations beside them, and a search has rotations beside every one.
        added = min(self.rotations, 400) + min(2 * max(0, self.cx - self.rotations), 2000) + 2 * qubits
        return Size(self.cx, self.rotations + added, self.gates + 2 * added)


@dataclass(frozen=True, eq=False)
class GateList:
    ops: NDArray[np.int32]
    """A row is a gate and its two qubits, the control first; the second is UNUSED for a gate on one."""
    angles: NDArray[np.float64]
    phase: float = 0.0

    @classmethod
    def of(cls, gate: ArrayLike, first: ArrayLike, second: ArrayLike = UNUSED, angles: ArrayLike = 0.0) -> Self:
        """Each argument is one value for all the gates, or an array."""
        columns = np.broadcast_arrays(*map(np.atleast_1d, (gate, first, second, angles)))
        return cls(np.stack(columns[:3], axis=-1).reshape(-1, 3).astype(np.int32), columns[3].astype(float).ravel())

    @classmethod
    def joined(cls, parts: Iterable["GateList"], phase: float = 0.0) -> Self:
        parts = [cls(np.zeros((0, 3), np.int32), np.zeros(0), phase), *parts]
        ops, angles = np.concatenate([part.ops for part in parts]), np.concatenate([part.angles for part in parts])
        return cls(ops, angles, math.remainder(math.fsum(part.phase for part in parts), math.tau))

    @property
    def cx(self) -> int:
        return int(np.count_nonzero(self.ops[:, 2] != UNUSED))

    @property
    def rotations(self) -> int:
        return int(np.count_nonzero(~is_multiple(self.angles, 2 * EIGHTH)))

    def size(self, qubit_count: int) -> Size:
        kinds = self.as_gates(qubit_count).ops[:, 0]
        return Size(self.cx, int(np.isin(kinds, (Gate.RY, Gate.P, Gate.T, Gate.TDG)).sum()), len(kinds))

    def on(self, qubits: Sequence[int]) -> Self:
        ops = self.ops.copy()
        ops[:, 1:] = np.array([*qubits, UNUSED])[ops[:, 1:]]
        return replace(self, ops=ops)

    def with_rows(self, rows: NDArray[np.intp], parts: Sequence["GateList"], which: NDArray[np.intp]) -> Self:
        """Each of these rows is replaced by the part that `which` names."""
        sizes = np.array([len(part.ops) for part in parts], np.intp)
        starts, lengths = np.arange(len(self.ops)), np.ones(len(self.ops), np.intp)
        starts[rows], lengths[rows] = len(self.ops) + (np.cumsum(sizes) - sizes)[which], sizes[which]
        taken = np.repeat(starts - (np.cumsum(lengths) - lengths), lengths) + np.arange(lengths.sum())
        pool = GateList.joined([self, *parts])
        return replace(self, ops=pool.ops[taken], angles=pool.angles[taken])

    def as_gates(self, qubit_count: int) -> Gates:
        """From |0…0⟩, with the global phase in gates, and fixed gates for the angles that have them."""
        whole = _with_phase_in_gates(_with_fixed_gates(self))
        ops = np.full((len(whole.ops), 4), UNUSED, np.int32)
        ops[:, :3] = whole.ops
        return Gates(ops, whole.angles, np.arange(qubit_count))


def is_multiple(angles: NDArray[np.float64], step: float) -> NDArray[np.bool_]:
    return np.abs(angles - np.rint(angles / step) * step) <= ROUNDING


def nearest_eighths(angles: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.rint(angles / EIGHTH) * EIGHTH


def _with_fixed_gates(gates: GateList) -> GateList:
    kinds, qubits = gates.ops[:, 0], gates.ops[:, 1]
    is_phase = (kinds == Gate.P) & is_multiple(gates.angles, EIGHTH)
    rows = np.flatnonzero(is_phase | (kinds == Gate.RY) & is_multiple(gates.angles, 2 * EIGHTH))
    # A phase does nothing to a qubit that is still 0.
    first_uses = np.full(gates.ops[:, 1:].max(initial=0) + 2, len(kinds))
    np.minimum.at(first_uses, gates.ops[:, 1:].ravel(), np.arange(len(kinds)).repeat(2))
    eighths = np.rint(gates.angles[rows] / EIGHTH).astype(np.int64) % 16
    cases = np.column_stack([kinds[rows], qubits[rows], eighths, first_uses[qubits[rows]] == rows])
    distinct, which = np.unique(cases, axis=0, return_inverse=True)
    named = gates.with_rows(rows, [_fixed_gates(*case) for case in distinct.tolist()], which.ravel())
    # A whole turn of Ry is −1.
    signs = np.count_nonzero((kinds[rows] == Gate.RY) & (eighths >= 6) & (eighths < 14))
    return replace(named, phase=named.phase + math.pi * (signs % 2))


def _fixed_gates(kind: int, qubit: int, eighths: int, is_first: bool) -> GateList:
    word = _POWERS_OF_T[eighths % 8] if kind == Gate.P else _QUARTER_TURNS[eighths // 2 % 4]
    return GateList.of(np.array(word[1:] if is_first and word[:1] == [Gate.Z] else word), qubit)


def _with_phase_in_gates(gates: GateList) -> GateList:
    phase = math.remainder(gates.phase, math.tau)
    eighths, turns = round(phase / EIGHTH) % 8, np.flatnonzero(gates.ops[:, 0] == Gate.RY)
    if abs(math.remainder(phase, EIGHTH)) > 10 * ROUNDING:
        return GateList.joined([GateList.of([Gate.X, Gate.P, Gate.X], 0, angles=[0, phase, 0]), gates])
    if eighths == 4 and len(turns):
        angles = gates.angles.copy()
        angles[turns[0]] -= math.copysign(math.tau, angles[turns[0]])
        return GateList(gates.ops, angles)
    # (HS)³ is exp(iπ/4), with no T gate.
    word = [Gate.H, Gate.S] * 3 * (eighths % 2) + [Gate.X, *_POWERS_OF_T[eighths & 6], Gate.X] * (eighths > 1)
    return GateList.joined([GateList.of(np.array(word), 0), gates])
