"""Changes to a fitted circuit that put units in or take them out, each kind from the most promising on."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bbqram.synthesis.fitting.ansatz import Ansatz
from bbqram.synthesis.fitting.descent import Fit, Problem

_PAULIS = np.array([[[1, 0], [0, 1]], [[0, 1], [1, 0]], [[1, 0], [0, -1]], [[0, -1j], [1j, 0]]])
"""I, X, Z and Y, so that a real state's Bloch vectors end before the last."""
_TO_PAULIS = np.einsum("mab,ncd->bdacmn", _PAULIS, _PAULIS).reshape(16, 16)


def insertions(
    problem: Problem, fit: Fit, pairs: NDArray, dice: np.random.Generator, most: int
) -> tuple[Iterator[Ansatz], Iterator[Ansatz]]:
    """Of one unit, and of two on the same pair. At most so many places are looked at."""
    places, paulis = _survey(problem, fit, pairs, dice, most)
    steepest = _best_of_each_pair(places, -_steepness(paulis))
    return _singles(fit.ansatz, places, paulis.real), (_doubled(fit.ansatz, places[at], paulis[at]) for at in steepest)


def with_doubles(problem: Problem, fit: Fit, pairs: NDArray, count: int, dice: np.random.Generator) -> Ansatz:
    """So many at once, each the best in its own stretch of the circuit."""
    ansatz, (places, paulis) = fit.ansatz, _survey(problem, fit, pairs, dice, 40 * count + 400)
    for stretch in np.array_split(np.arange(len(places)), min(count, len(places)))[::-1]:
        at = stretch[_steepness(paulis[stretch]).argmax()]
        ansatz = _doubled(ansatz, places[at], paulis[at])
    return ansatz


def _survey(
    problem: Problem, fit: Fit, pairs: NDArray, dice: np.random.Generator, most: int
) -> tuple[NDArray, NDArray]:
    """Places in the circuit's order, and at each what is kept of the weight with each product of Paulis there."""
    first = fit.ansatz.qubits
    # A pair's environment changes only at a step on one of its qubits.
    touches = (fit.ansatz.pairs[first - 1 :, None, :, None] == pairs[None, :, None, :]).any(axis=(2, 3))
    touches[0] = True
    steps, which = np.nonzero(touches)
    places = np.column_stack([steps + first, pairs[which]])[np.sort(dice.permutation(len(steps))[:most])]
    problem.work.add(len(places) * 3e4, 200)
    return places, (problem.environments(fit, places).reshape(-1, 16) @ _TO_PAULIS).reshape(-1, 4, 4)


def _singles(ansatz: Ansatz, places: NDArray, paulis: NDArray) -> Iterator[Ansatz]:
    """A unit is 1 − 2|uv⟩⟨uv| for some states u and v, which are chosen in turns for the least harm."""
    size = 3 + ansatz.is_complex
    paulis = paulis[:, :size, :size]
    # One qubit is set against its own Bloch vector, where the CZ does least. Which one is tried both ways.
    tables = np.concatenate([paulis, paulis.transpose(0, 2, 1)]).transpose(1, 2, 0).copy()
    u = _opposite(tables[1:, 0])
    for _ in range(3):
        v = _opposite(tables[0, 1:] + (tables[1:, 1:] * u[:, None]).sum(axis=0))
        field = tables[1:, 0] + (tables[1:, 1:] * v).sum(axis=1)
        u = _opposite(field)
    harm = tables[0, 0] + (tables[0, 1:] * v).sum(axis=0) + (field * u).sum(axis=0)
    for at in _best_of_each_pair(np.concatenate([places, places]), harm):
        step, *pair = places[at % len(places)]
        frames = _frames(np.array([u[:, at], v[:, at]][:: 1 if at < len(places) else -1]))
        yield ansatz.spliced(step, step, np.array(pair), frames.conj().transpose(0, 2, 1), frames[None])


def _doubled(ansatz: Ansatz, place: NDArray, paulis: NDArray) -> Ansatz:
    """Two units that cancel, in the frames that let the gates between them follow the two steepest slopes."""
    slopes = paulis.imag[1:, 1:]
    if ansatz.is_complex:
        lefts, _, rights = np.linalg.svd(slopes)
        frames = _frames(np.array([lefts[:, 1], rights[0]]))
    else:
        frames = _frames(np.array([slopes[:2, 2], slopes[2, :2]]))
    units = np.array([[np.eye(2), np.eye(2)], frames])
    return ansatz.spliced(place[0], place[0], place[1:], frames.conj().transpose(0, 2, 1), units)


def _steepness(paulis: NDArray) -> NDArray[np.float64]:
    return (paulis.imag[:, 1:, 1:] ** 2).sum(axis=(1, 2))


def removals(problem: Problem, fit: Fit, dice: np.random.Generator) -> Iterator[Ansatz]:
    """Of one unit, or of two in a row on one pair, with the one-qubit gates that best take their place."""
    ansatz = fit.ansatz
    steps = np.arange(ansatz.qubits, len(ansatz.pairs))
    found = problem.environments(fit, np.column_stack([steps, ansatz.pairs[steps]]))
    matrices = ansatz.matrices[steps]
    is_double = np.append((ansatz.pairs[steps[1:]] == ansatz.pairs[steps[:-1]]).all(axis=1), False)
    doubles = np.flatnonzero(is_double)
    rows, lengths = np.append(np.arange(len(steps)), doubles), np.repeat([1, 2], [len(steps), len(doubles)])
    removed = np.concatenate([matrices, matrices[doubles + 1] @ matrices[doubles]])
    # The nearest product of two matrices, each then made unitary.
    holes = (found[rows] @ removed.conj().transpose(0, 2, 1)).reshape(-1, 2, 2, 2, 2)
    lefts, _, rights = np.linalg.svd(holes.transpose(0, 1, 3, 2, 4).reshape(-1, 4, 4))
    lefts, _, rights = np.linalg.svd(np.stack([lefts[:, :, 0], rights[:, 0]], axis=1).reshape(-1, 2, 2, 2))
    gates = (lefts @ rights).conj().transpose(0, 1, 3, 2)
    kept = np.abs(np.einsum("nab,ncd,nbdac->n", gates[:, 0], gates[:, 1], holes))
    problem.work.add(len(rows) * 2e5, 100)
    harm = (1 - kept**2 / (1 - fit.loss) - fit.loss) / lengths
    for at in np.argsort(harm * dice.lognormal(0, 1, len(harm))):
        step = steps[rows[at]]
        yield ansatz.spliced(step, step + lengths[at], ansatz.pairs[step], gates[at], ansatz.gates[:0])


def _best_of_each_pair(places: NDArray, harm: NDArray) -> NDArray[np.intp]:
    order = np.argsort(harm, kind="stable")
    return order[np.sort(np.unique(places[order, 1] << 8 | places[order, 2], return_index=True)[1])]


def _opposite(vectors: NDArray) -> NDArray:
    vectors = vectors + 1e-30
    return vectors / -np.sqrt((vectors**2).sum(axis=0))


def _frames(axes: NDArray) -> NDArray:
    """For each Bloch vector, as x, z and perhaps y, a rotation that takes |1⟩ there."""
    across = -axes[:, 0] if axes.shape[1] == 2 else -axes[:, 0] - 1j * axes[:, 2]
    halves = np.arctan2(np.abs(across), -axes[:, 1]) / 2
    signs = np.exp(1j * np.angle(across)) if axes.shape[1] == 3 else np.copysign(1, across)
    cos, sin = np.cos(halves), np.sin(halves) * signs
    return np.array([[cos, -sin.conj()], [sin, cos]]).transpose(2, 0, 1)
