"""Trying the constructions on a state, and keeping the circuit with the fewest two-qubit gates."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from bbqram.errors import InvalidInput
from bbqram.memory.wide import is_wide
from bbqram.synthesis.amplitudes import Amplitudes
from bbqram.synthesis.coupling import Coupling
from bbqram.synthesis.fitting.descent import Problem, Work
from bbqram.synthesis.fitting.search import search
from bbqram.synthesis.gate_list import GateList
from bbqram.synthesis.grover_rudolph import MOST_CONTROLS, grover_rudolph, most_grover_rudolph_cx
from bbqram.synthesis.merging import merging, most_entries
from bbqram.synthesis.schmidt import narrowest_window, one_qubit_less
from bbqram.synthesis.unwinding import Unwinding
from bbqram.system.blas import one_blas_thread

Progress = Callable[[float], object]

# A whole state is fitted at once on so many qubits: with ease, and at most.
_SMALL, _LARGEST = 10, 14
# In the units of `Work`.
_SMALL_BUDGET, _LARGE_BUDGET = 5.0, 18.0


def fewest_gates(state: Amplitudes, loss: float, coupling: Coupling, fits: bool, progress: Progress) -> GateList:
    """Within an infidelity of `loss`, with the state's global phase. Only if it `fits` does it search for structure."""
    best = constructed(state, loss, coupling)
    if not is_worth_a_search(best, state):
        return best
    room = best.size(state.qubits).with_room(state.qubits)
    whole = _SMALL_BUDGET if state.qubits <= _SMALL else 2 * _LARGE_BUDGET
    work = Work(lambda done: progress(min(done / whole, 0.9 + 0.1 * done / (done + whole))))
    with one_blas_thread():
        start = Unwinding.of(state, loss, coupling)
        for found in _fitted(start, best.cx - 1, work) if fits else _windowed(start, best.cx - 1, work):
            gates = found.preparation()
            if gates.cx < best.cx and all(np.less_equal(gates.size(state.qubits), room)):
                best = gates
    return best


def constructed(state: Amplitudes, loss: float, coupling: Coupling) -> GateList:
    """The better of the two constructions that need no search."""
    check_size(state.qubits, len(state.values))
    found, is_narrow = [], state.qubits <= MOST_CONTROLS + 1
    if is_sparse(state.qubits, len(state.values)):
        found.append(merging(state, coupling, loss, most_grover_rudolph_cx(coupling) if is_narrow else math.inf))
    if not is_wide(state.qubits):
        found.append(grover_rudolph(state, coupling, loss, *(gates.cx for gates in found if gates)))
    return min(filter(None, found[::-1]), key=lambda gates: (gates.cx, gates.rotations))


def is_worth_a_search(first: GateList, state: Amplitudes) -> bool:
    """A search holds the whole vector, and would give a stabilizer state T gates."""
    return (
        first.cx > 0
        and first.rotations > 0
        and 2**state.qubits <= min(2 << MOST_CONTROLS, max(1 << 16, 16 * len(state.values)))
    )


def is_sparse(qubits: int, entries: int) -> bool:
    """Whether merging can be tried, and may win."""
    return entries <= min(most_entries(qubits), max(4, 2**qubits // (2 * qubits)))


def may_take_at_most(cx: int, state: Amplitudes, loss: float, coupling: Coupling) -> bool:
    """With no search."""
    if len(state.values) <= cx or grover_rudolph(state, coupling, loss, cx) is not None:
        return True
    return narrowest_window(Unwinding.of(state, loss, coupling), loss / state.qubits) is not None


def check_size(qubits: int, entries: int) -> None:
    if qubits > MOST_CONTROLS + 1 and entries > most_entries(qubits):
        raise InvalidInput(
            "too_large_to_synthesize",
            f'qram "none" takes any state of up to {MOST_CONTROLS + 1} qubits, or up to {most_entries(qubits):,} '
            f'entries on {qubits}, and this one has {entries:,}. Use qram "select_swap", or a smaller matrix.',
        )


def _fitted(start: Unwinding, most_cx: int, work: Work) -> Iterator[Unwinding]:
    """All at once, on the qubits that are entangled enough to matter. Where that is too much, window by window."""
    core, budget = _core(start), _SMALL_BUDGET if len(start.qubits) <= _SMALL else _LARGE_BUDGET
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
    budget = min(budget, 1.5 * _SMALL_BUDGET) if len(state.qubits) <= _SMALL else budget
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
