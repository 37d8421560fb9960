"""Taking a dense state to |0…0⟩ a few qubits at a time. Backwards, the steps are its preparation."""

from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import Gate
from bbqram.synthesis.amplitudes import Amplitudes, weight
from bbqram.synthesis.coupling import Coupling
from bbqram.synthesis.fitting.ansatz import Ansatz
from bbqram.synthesis.gate_list import GateList
from bbqram.synthesis.grover_rudolph import last_level


@dataclass(frozen=True)
class Unwinding:
    """Its methods name a qubit by its bit of `vector`."""

    vector: NDArray
    qubits: tuple[int, ...]
    """The device's qubit for each bit. The others are at 0."""
    device: Coupling
    loss: float
    """What may still be lost."""
    undone: tuple[GateList, ...] = ()

    @classmethod
    def of(cls, state: Amplitudes, loss: float, device: Coupling) -> Self:
        return cls(state.to_vector(), tuple(range(state.qubits)), device, loss)

    @property
    def coupling(self) -> Coupling:
        return self.device.among(self.qubits)

    @property
    def cx(self) -> int:
        return sum(gates.cx for gates in self.undone)

    def preparation(self) -> GateList:
        """Once no qubit is left."""
        return GateList.joined(self.undone[::-1], float(np.angle(self.vector[0])))

    def across(self, window: list[int]) -> NDArray:
        """A column for each value of the window's qubits, its first the lowest, and a row for each of the others."""
        size = len(self.qubits)
        axes = [size - 1 - bit for bit in window[::-1]]
        moved = np.moveaxis(self.vector.reshape((2,) * size), axes, range(size - len(window), size))
        return moved.reshape(-1, 1 << len(window))

    def cleared(self, window: list[int], ansatz: Ansatz, count: int) -> Self:
        """By a circuit on the window that takes its first `count` qubits to 0."""
        others = [bit for bit in range(len(self.qubits)) if bit not in window]
        matrix = self.across(window)
        if len(matrix) > matrix.shape[1]:
            matrix = matrix @ ansatz.applied(np.eye(matrix.shape[1], dtype=matrix.dtype))
        else:
            matrix = ansatz.applied(matrix)
        outcomes = matrix.reshape(-1, 1 << count)
        gates = ansatz.inverse(np.arange(len(window)) < count).on([self.qubits[bit] for bit in window])
        left = [self.qubits[bit] for bit in (*window[count:], *others)]
        return self._after(gates, outcomes[:, 0], left, weight(outcomes[:, 1:]))

    def multiplexed(self, loss: float, thins: bool, most_cx: float) -> Self | None:
        """By a level of Grover and Rudolph's, on the last qubit in the coupling's order."""
        coupling, state = self.coupling, Amplitudes.of_vector(self.vector)
        if (level := last_level(state, coupling, coupling.size - 1, loss, thins, most_cx)) is None:
            return None
        target = coupling.order[-1]
        rest = level.rest.to_vector().reshape(-1, 2, 1 << target)[:, 0].ravel()
        return self._after(
            level.gates.on(self.qubits), rest, [*self.qubits[:target], *self.qubits[target + 1 :]], level.lost
        )

    def purest(self) -> Self:
        """Without the qubit that is least entangled. The others may then be apart, until they are `gathered`."""
        halves = (self.vector.reshape(-1, 2, 1 << bit) for bit in range(len(self.qubits)))
        weights, states = np.linalg.eigh([np.einsum("iaj,ibj->ab", half, half.conj()) for half in halves])
        bit = int(weights[:, 0].argmin())
        return self.cleared([bit], Ansatz.of(states[bit, None, :, ::-1].conj().transpose(0, 2, 1)), 1)

    def gathered(self) -> Self:
        """With the qubits that are left moved together. A step onto a qubit at 0 takes two CX gates."""
        qubits, distances, moves = list(self.qubits), self.device.distances, []
        if self.device.is_complete or not qubits:
            return self
        joined = [min(qubits, key=lambda qubit: distances[qubit, qubits].sum())]
        while apart := [qubit for qubit in qubits if qubit not in joined]:
            gaps = distances[np.ix_(apart, joined)]
            row, column = divmod(int(gaps.argmin()), len(joined))
            path = [apart[row]]
            for _ in range(gaps[row, column] - 1):
                path.append(self.device.step(path[-1], joined[column]))
            moves += [gate for here, there in pairwise(path) for gate in ((here, there), (there, here))]
            qubits[qubits.index(path[0])] = path[-1]
            joined.append(path[-1])
        return self._after(GateList.of(Gate.CX, *np.reshape(moves[::-1], (-1, 2)).T), self.vector, qubits, 0)

    def _after(self, gates: GateList, vector: NDArray, qubits: list[int], lost: float) -> Self:
        after = replace(self, vector=vector, qubits=tuple(qubits), loss=self.loss - lost, undone=(*self.undone, gates))
        ascending = after.across(np.argsort(qubits).tolist()).ravel()
        return replace(after, vector=ascending, qubits=tuple(sorted(qubits)))
