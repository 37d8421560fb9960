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
# In the units of `Work`: to fit a small state at once, a large one at once and then window by window, and in all.
_SMALL_BUDGET, _LARGE_BUDGET, _WINDOWS_BUDGET, _MOST_WORK = 5.0, 20.0, 8.0, 38.0
_LEFT_BY_WINDOWS = 8


def searched(start: Unwinding, most_cx: int, fits: bool, progress: Callable[[float], object]) -> Iterator[Unwinding]:
    """Ways to take the state to 0, each shorter than the last."""
    budget = _budget(len(start.qubits))
    work = Work(lambda done: progress(math.tanh(1.5 * done / budget)), _MOST_WORK)
    if not fits:
        yield from _windowed(start, most_cx, work, budget=0)
        return
    core = _core(start)
    size = len(core.qubits)
    # A small core has to do more with less loss than a state of its size.
    budget = min(budget, 1.5 * _budget(min(size + 2, _SMALL))) if size <= _SMALL else budget
    if np.iscomplexobj(core.vector) and size == _SMALL:
        # Should the fit fail, the windows of such a state take as long again.
        budget *= 0.7
    if size <= _LARGEST and (found := _at_once(core, most_cx, work, budget)):
        yield found
        most_cx = found.cx - 1
        # Windows take half a CZ for each amplitude at worst, and do better only where they are few qubits of many.
        if size <= _SMALL and found.cx < len(core.vector) / 2.2:
            return
    yield from _windowed(core, most_cx, work, _WINDOWS_BUDGET * (size > _SMALL))


def _budget(qubits: int) -> float:
    return _SMALL_BUDGET / 1.6 ** (_SMALL - qubits) if qubits <= _SMALL else _LARGE_BUDGET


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
    problem, bits = Problem(state.vector, len(state.vector) - 1, work), list(range(len(state.qubits)))
    ansatz = search(problem, state.coupling, state.loss, most_cx - state.cx, budget)
    return state.cleared(bits, ansatz, len(bits)) if ansatz else None


def _windowed(start: Unwinding, most_cx: int, work: Work, budget: float = 0) -> Iterator[Unwinding]:
    """With a `budget`, each window is searched, and so is the small state that they leave."""
    state: Unwinding | None = start
    while state and (size := len(state.qubits)):
        if budget and size == _LEFT_BY_WINDOWS and (found := _at_once(state, most_cx, work, budget / 4)):
            state = found
            break
        each = budget * 0.75 / (len(start.qubits) - _LEFT_BY_WINDOWS) if size > _LEFT_BY_WINDOWS else 0
        state = one_qubit_less(state, state.loss / max(1, size - 3), most_cx - state.cx, work, each)
    if state:
        yield state
