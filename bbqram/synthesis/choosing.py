"""Trying the constructions on a state, and keeping the circuit with the fewest two-qubit gates."""

import math
from collections.abc import Callable

import numpy as np

from bbqram.errors import InvalidInput
from bbqram.memory.wide import is_wide
from bbqram.synthesis.amplitudes import Amplitudes
from bbqram.synthesis.coupling import Coupling
from bbqram.synthesis.gate_list import GateList
from bbqram.synthesis.grover_rudolph import MOST_CONTROLS, grover_rudolph, most_grover_rudolph_cx
from bbqram.synthesis.merging import merging, most_entries
from bbqram.synthesis.schmidt import narrowest_window
from bbqram.synthesis.stages import searched
from bbqram.synthesis.unwinding import Unwinding
from bbqram.system.blas import one_blas_thread

Progress = Callable[[float], object]


def fewest_gates(state: Amplitudes, loss: float, coupling: Coupling, fits: bool, progress: Progress) -> GateList:
    """Within an infidelity of `loss`, with the state's global phase. Only if it `fits` does it search for structure."""
    best = constructed(state, loss, coupling, fits)
    if not is_worth_a_search(best, state):
        return best
    room = best.size(state.qubits).with_room(state.qubits)
    with one_blas_thread():
        for found in searched(Unwinding.of(state, loss, coupling), best.cx - 1, fits, progress):
            gates = found.preparation()
            if gates.cx < best.cx and all(np.less_equal(gates.size(state.qubits), room)):
                best = gates
    return best


def constructed(state: Amplitudes, loss: float, coupling: Coupling, fits: bool) -> GateList:
    """The better of the two constructions that need no search."""
    check_size(state.qubits, len(state.values))
    found, is_narrow = [], state.qubits <= MOST_CONTROLS + 1
    if is_sparse(state.qubits, len(state.values)):
        found.append(merging(state, coupling, loss, most_grover_rudolph_cx(coupling) if is_narrow else math.inf))
    if not is_wide(state.qubits):
        found.append(grover_rudolph(state, coupling, loss, fits, *(gates.cx for gates in found if gates)))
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


def may_take_at_most(cx: int, state: Amplitudes, loss: float, coupling: Coupling, fits: bool) -> bool:
    """With no search: the construction does, or the state's last qubit can be cleared in a window."""
    if grover_rudolph(state, coupling, loss, fits, cx) is not None:
        return True
    return narrowest_window(Unwinding.of(state, loss, coupling), loss / state.qubits / 2) is not None


def check_size(qubits: int, entries: int) -> None:
    if qubits > MOST_CONTROLS + 1 and entries > most_entries(qubits):
        raise InvalidInput(
            "too_large_to_synthesize",
            f'qram "none" takes any state of up to {MOST_CONTROLS + 1} qubits, or up to {most_entries(qubits):,} '
            f'entries on {qubits}, and this one has {entries:,}. Use qram "select_swap", or a smaller matrix.',
        )
