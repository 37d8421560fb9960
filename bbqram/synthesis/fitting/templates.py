"""Circuits of a fixed pattern: starts for a search, and enough for an exact solution once they have enough angles."""

import math

import numpy as np
from numpy.typing import NDArray

from bbqram.synthesis.coupling import Coupling
from bbqram.synthesis.fitting.ansatz import Ansatz
from bbqram.synthesis.fitting.descent import Problem

_ATTEMPTS = 5


def product_start(vector: NDArray, qubits: int) -> Ansatz:
    """No units: each qubit's likelier state is turned to 0."""
    sides = np.array([vector.reshape(-1, 2, 1 << qubit).transpose(1, 0, 2).reshape(2, -1) for qubit in range(qubits)])
    _, states = np.linalg.eigh(sides @ sides.conj().transpose(0, 2, 1))
    return Ansatz.of(states[:, :, ::-1].conj().transpose(0, 2, 1))


def brickwork(start: Ansatz, pairs: NDArray, units: int, dice: np.random.Generator, thickness: int = 1) -> Ansatz:
    """Layers of pairs that share no qubit, the least used first, at random angles. Thick bricks start near 1.

    They are laid from the circuit's end, so that its last CZ is on the first qubit, which a window clears.
    """
    uses, chosen = np.zeros(len(pairs)), list[int]()
    while len(chosen) < units:
        busy: set[int] = set()
        for number in np.argsort(uses, kind="stable").tolist():
            if busy.isdisjoint(pair := pairs[number].tolist()) and uses[number] < uses.min() + 1:
                busy.update(pair)
                chosen += [number] * thickness
        uses = np.bincount(chosen, minlength=len(pairs)) / thickness
    bricks = pairs[chosen[:units][::-1]]
    gates = np.concatenate([start.gates, np.broadcast_to(np.eye(2), (len(bricks), 2, 2, 2))])
    plain = Ansatz(start.qubits, np.concatenate([start.pairs, bricks]), gates)
    return plain.turned(dice.normal(size=plain.angle_count) * (0.1 if thickness > 1 else 0.6))


def least_units(freedoms: int, is_complex: bool) -> int:
    """To clear one qubit, which takes so many real equations. A unit has two real angles, or four."""
    return math.ceil((freedoms / (1 + is_complex) - 1) / 2)


def solved(problem: Problem, coupling: Coupling, freedoms: int, loss: float) -> Ansatz | None:
    """With about as many angles as equations there is a solution, and Newton's steps find it from a random start."""
    start, dice = product_start(problem.vector, coupling.size), np.random.default_rng(0)
    least = least_units(freedoms, start.is_complex)
    for attempt in range(_ATTEMPTS):
        # Spare angles make the steps fewer, which matters most where each is dear.
        spare = int(least * (0.04 if freedoms < 512 else 0.08)) + attempt // 2 + int(attempt * least * 0.06)
        bricks = brickwork(start, coupling.pairs, least + spare, dice)
        fit = problem.descended(problem.tried(bricks), 80, loss, least_gain=0.005, damping=0.3)
        if fit.loss <= loss:
            return problem.descended(fit, 5, 1e-22, damping=1e-6).ansatz
    return None
