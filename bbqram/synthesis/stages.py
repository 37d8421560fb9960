"""The stages of a search on a whole state, and the share of the loss and of the work that each gets."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from bbqram.synthesis.fitting.descent import Problem, Work
from bbqram.synthesis.fitting.search import search
from bbqram.synthesis.schmidt import one_qubit_less
from bbqram.synthesis.unwinding import Unwinding

# A state is fitted all at once on so many qubits: with ease, and at most.
_SMALL, _LARGEST = 10, 14
# In the units of `Work`. A large state has its budget twice: at once, and window by window.
_SMALL_BUDGET, _LARGE_BUDGET, _MOST_WORK = 5.0, 14.0, 40.0


def searched(start: Unwinding, most_cx: int, fits: bool, progress: Callable[[float], object]) -> Iterator[Unwinding]:
    """Ways to take the state to 0, each shorter than the last."""
    size = len(start.qubits)
    usual = _SMALL_BUDGET / 1.6 ** (_SMALL - size) if size <= _SMALL else 2 * _LARGE_BUDGET
    work = Work(lambda done: progress(math.tanh(1.5 * done / usual)), _MOST_WORK)
    if not fits:
        yield from _windowed(start, most_cx, work, budget=0)
        return
    core, budget = _core(start), min(usual, _LARGE_BUDGET)
    if len(core.qubits) <= _LARGEST and (found := _at_once(core, most_cx, work, budget)):
        yield found
        most_cx = found.cx - 1
        # Windows take half a CZ for each amplitude at worst, and do better only where they are few qubits of many.
        if len(core.qubits) <= _SMALL and found.cx < len(core.vector) / 2.2:
            return
    yield from _windowed(core, most_cx, work, budget * (len(core.qubits) > _SMALL))


def _core(state: Unwinding) -> Unwinding:
    """Without the qubits that are nearly in a product with the rest. A larger state gives more of its loss for them."""
    whole = state.loss
    while len(state.qubits) > 2:
        size, fewer = len(state.qubits), state.purest()
        if fewer.loss < whole * (0.25 if size > _SMALL + 2 else 0.6 if size > _SMALL else 0.8):
            break
        if size <= _SMALL and fewer.gathered().cx > state.gathered().cx:
            break
        state = fewer
    return state.gathered()


def _at_once(state: Unwinding, most_cx: int, work: Work, budget: float) -> Unwinding | None:
    # A large state's small core gets a little more than a small state does.
    budget = (
        min(budget, 1.5 * _SMALL_BUDGET / 1.6 ** max(0, _SMALL - 2 - len(state.qubits)))
        if len(state.qubits) <= _SMALL
        else budget
    )
    if np.iscomplexobj(state.vector) and len(state.qubits) == _SMALL:
        # Should this fail, the windows of such a state take as long again.
        budget *= 0.7
    problem, bits = Problem(state.vector, len(state.vector) - 1, work), list(range(len(state.qubits)))
    ansatz = search(problem, state.coupling, state.loss, most_cx - state.cx, budget)
    return state.cleared(bits, ansatz, len(bits)) if ansatz else None


def _windowed(start: Unwinding, most_cx: int, work: Work, budget: float = 0) -> Iterator[Unwinding]:
    """With a `budget`, each window is searched, and so is the small state that they leave."""
    state: Unwinding | None = start
    while state and (size := len(state.qubits)):
        if budget and size == _SMALL - 2 and (found := _at_once(state, most_cx, work, budget / 4)):
            state = found
            break
        each = budget * 0.75 / (len(start.qubits) - _SMALL + 2) if size > _SMALL - 2 else 0
        state = one_qubit_less(state, state.loss / max(1, size - 3), most_cx - state.cx, work, each)
    if state:
        yield state
