"""Clearing one qubit at a time by a circuit on a small window around it, as far as the Schmidt rank allows.

If the state spans no more than half of a window's dimensions, a unitary on the window takes one of its qubits to 0.
That holds for two qubits of a GHZ state, a few of a matrix product state (Schön et al., quant-ph/0501096), and just
over half the qubits of any state. The unitary is found numerically, with about one CZ for two real equations.
"""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.synthesis.fitting.descent import Problem, Work
from bbqram.synthesis.fitting.search import search
from bbqram.synthesis.fitting.templates import least_units, solved
from bbqram.synthesis.unwinding import Unwinding

_WIDEST_WINDOW, _MOST_FREEDOMS = 6, 1024
# After a dearer level than this in a large exact circuit, what the later ones could save is not worth their work.
_DEAREST_LEVEL = 2048


class Window(NamedTuple):
    bits: list[int]
    """The one to clear is first."""
    spectrum: NDArray[np.float64]
    """The Schmidt coefficients between the window and the rest, falling."""
    basis: NDArray
    """The window's state for each."""

    def rank(self, loss: float) -> int:
        return max(1, int(np.count_nonzero(np.cumsum(self.spectrum[::-1] ** 2) > loss)))


def one_qubit_less(state: Unwinding, loss: float, most_cx: float, work: Work, budget: float) -> Unwinding | None:
    """By the cheaper of a window and a multiplexed rotation. With a `budget`, it searches for the fewest units."""
    window = narrowest_window(state, loss / 2)
    # A level that no window can replace is dearer than all the later ones together, so it gets more of the loss.
    level = state.multiplexed(max(loss, state.loss / 3) if budget and not window else loss, budget > 0, most_cx)
    cx = level.cx - state.cx if level else math.inf
    if cx > most_cx or (cx > _DEAREST_LEVEL and len(state.qubits) > 2 * _WIDEST_WINDOW and not budget):
        level = None
    if (most_cx := min(most_cx, cx - 1)) < 1 or not window:
        return level
    coupling, is_complex = state.coupling.among(window.bits), np.iscomplexobj(state.vector)
    ansatz, rank = None, window.rank(loss / 2)
    freedoms = (rank << len(window.bits) - 1) * (1 + is_complex)
    if budget:
        kept = window.rank(loss / 16)
        problem = Problem(_stacked(window.basis[:kept] * window.spectrum[:kept, None]), 1, work)
        most = int(min(most_cx, 1.2 * least_units(freedoms, is_complex) + 1))
        ansatz = search(problem, coupling, loss * 15 / 16, most, budget)
    if ansatz is None and freedoms <= _MOST_FREEDOMS and least_units(freedoms, is_complex) <= most_cx:
        # With equal weights, the lightest of the window's states is found as soon as the heaviest.
        problem = Problem(_stacked(window.basis[:rank]) / math.sqrt(rank), 1, work)
        ansatz = solved(problem, coupling, freedoms, loss / 2 / (rank * window.spectrum[0] ** 2))
    return state.cleared(window.bits, ansatz, 1) if ansatz and ansatz.cx <= most_cx else level


def narrowest_window(state: Unwinding, loss: float) -> Window | None:
    for bits in _windows(state):
        matrix = state.across(bits)
        # The triangular factor has the same spectrum and basis, and is far smaller.
        _, spectrum, basis = np.linalg.svd(np.linalg.qr(matrix, "r"), full_matrices=False)
        if (window := Window(bits, spectrum, basis)).rank(loss) <= matrix.shape[1] // 2:
            return window
    return None


def _windows(state: Unwinding) -> Iterator[list[int]]:
    """Connected, around the last qubit in the coupling's order, without which the rest stay connected."""
    coupling = state.coupling
    bits = coupling.order[-1:]
    while len(bits) < min(_WIDEST_WINDOW, coupling.size):
        near = coupling.adjacent[bits].sum(axis=0)
        bits = [*bits, next(bit for bit in coupling.order[::-1] if near[bit] and bit not in bits)]
        yield bits


def _stacked(states: NDArray) -> NDArray:
    """As one vector, whose high bits say which."""
    return np.pad(states, [(0, (1 << (len(states) - 1).bit_length()) - len(states)), (0, 0)]).ravel()
