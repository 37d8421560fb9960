"""Gathering gates, errors and measurements into steps."""

import cmath
import math
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from functools import cache, reduce
from itertools import starmap

import numpy as np
from numpy.typing import NDArray
from qiskit.circuit.library import get_standard_gate_name_mapping

from bbqram.circuits.blocks import Gates
from bbqram.circuits.expansion import GateChunk
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import UNUSED
from bbqram.qiskit.noise_model import Error
from bbqram.qiskit.steps import Jump, Measure, Noisy, Phase, Program, Step, leaf_of

STANDARD = get_standard_gate_name_mapping()

Qubits = Sequence[int] | NDArray[np.int64]

_SPLITTING = (Gate.H, Gate.RY)

# A leaf costs the simulator a whole vector for each of its qubits.
_MOST_IN_A_LEAF = 1024


class Writer:
    def __init__(self, qubit_count: int) -> None:
        self.qubit_count = self.first_free = self._own = qubit_count
        self.phase = 0.0
        self.noiseless: Counter[str] = Counter()
        """The gates within others that the noise model has no error for."""
        self._steps: list[Step] = []
        self._last_use = np.full(qubit_count, -1)
        self._ops: list[tuple[int, ...]] = []
        self._angles: list[float] = []
        self._sites: list[tuple[int, Error, Sequence[int]]] = []
        # The latest gates, while they are all on one qubit.
        self._chain: list[tuple[Gate, float]] = []
        self._chained = UNUSED

    @contextmanager
    def lent(self, count: int) -> Iterator[range]:
        """Qubits beyond the circuit's own, which the caller leaves in 0."""
        start, self.first_free = self.first_free, self.first_free + count
        self.qubit_count = max(self.qubit_count, self.first_free)
        yield range(start, self.first_free)
        self.first_free = start

    def gate(self, gate: Gate, qubits: Sequence[int], angle: float = 0.0) -> None:
        if len(qubits) > 1 or qubits[0] != self._chained:
            self._end_chain()
        if len(qubits) > 1:
            self._put(gate, qubits, angle)
        else:
            self._chain.append((gate, angle))
            self._chained = qubits[0]

    def errors(self, errors: Sequence[Error], qubits: Sequence[int]) -> None:
        self._end_chain()
        self.use(qubits)
        self._sites += [(len(self._ops), error, qubits) for error in errors]

    def add(self, step: Step) -> None:
        self.mark()
        self._steps.append(step)

    def mark(self) -> int:
        """The number of the next step, for a jump to go to."""
        self._end_chain()
        self._end_leaf()
        if self.phase:
            self._steps.append(Phase(self.phase))
        self.phase = 0.0
        return len(self._steps)

    def program(self) -> Program:
        end = self.mark()
        jumps = [(place, step.target) for place, step in enumerate(self._steps) if isinstance(step, Jump)]
        in_flow = np.zeros(end + 1, np.bool_)
        for jump in jumps:
            in_flow[min(jump) : max(jump)] = True
        steps, final, needed = self._steps, [], 0
        for place, step in reversed(list(enumerate(steps))):
            if isinstance(step, Jump) and step.unless:
                needed |= step.unless.reads
            elif isinstance(step, Measure):
                if in_flow[place] or self._last_use[step.qubit] > place or needed >> step.clbit & 1:
                    needed |= 1 << step.clbit
                else:
                    final.append(step)
                    steps[place] = Phase(0.0)  # It holds the place, which jumps count on.
        return Program(self.qubit_count, steps, final[::-1])

    def use(self, qubits: Qubits) -> None:
        """Note that these are acted on, so that no measurement of them so far is a final one."""
        wires = np.asarray(qubits, np.int64)
        self._last_use[wires[(wires >= 0) & (wires < self._own)]] = len(self._steps)

    def _end_chain(self) -> None:
        """A synthesised rotation is a hundred H and T gates, and their product splits the branches only once."""
        chain, qubit, self._chain, self._chained = self._chain, self._chained, [], UNUSED
        if sum(gate in _SPLITTING for gate, _ in chain) > 2:
            phase, chain = euler(reduce(np.matmul, starmap(_matrix, reversed(chain))))
            self.phase += phase
        for gate, angle in chain:
            self._put(gate, [qubit], angle)

    def _put(self, gate: Gate, qubits: Sequence[int], angle: float) -> None:
        if len(self._ops) == _MOST_IN_A_LEAF:
            self._end_leaf()
        self._ops.append((gate, *qubits, UNUSED, UNUSED)[:4])
        self._angles.append(angle)

    def _end_leaf(self) -> None:
        if not self._ops and not self._sites:
            return
        chunk = GateChunk(np.array(self._ops, np.int64).reshape(-1, 4), np.array(self._angles))
        self.use(chunk.ops[:, 1:])
        step: Gates | Noisy
        if self._sites:
            ends, errors, qubits = zip(*self._sites, strict=True)
            step = Noisy(chunk, ends, np.arange(len(errors)), errors, qubits)
        else:
            step = leaf_of(chunk)
        self._steps.append(step)
        self._ops, self._angles, self._sites = [], [], []


def euler(matrix: NDArray) -> tuple[float, list[tuple[Gate, float]]]:
    """A gate on one qubit as a global phase, and P, Ry and P in order."""
    (a, b), (c, d) = matrix.tolist()
    phase, tilt = cmath.phase(a), 2 * math.atan2(abs(c), abs(a))
    if not tilt:
        return phase, [(Gate.P, cmath.phase(d / a))]
    last = cmath.phase(c) - phase
    # The phase of the larger entry is the better known.
    first = cmath.phase(d) - cmath.phase(c) if abs(d) > abs(b) else cmath.phase(-b) - phase
    return phase, [(Gate.P, first), (Gate.RY, tilt), (Gate.P, last)]


def _matrix(gate: Gate, angle: float) -> NDArray[np.complex128]:
    return STANDARD[gate.label].base_class(angle).to_matrix() if gate.has_angle else _fixed_matrix(gate)


@cache
def _fixed_matrix(gate: Gate) -> NDArray[np.complex128]:
    return STANDARD[gate.label].to_matrix()
