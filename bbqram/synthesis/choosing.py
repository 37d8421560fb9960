"""Trying the constructions on a state, and keeping the circuit with the fewest two-qubit gates."""

import math
from collections.abc import Callable

from bbqram.errors import InvalidInput
from bbqram.synthesis.amplitudes import Amplitudes
from bbqram.synthesis.coupling import Coupling
from bbqram.synthesis.gate_list import GateList
from bbqram.synthesis.grover_rudolph import MOST_CONTROLS, grover_rudolph, most_grover_rudolph_cx
from bbqram.synthesis.merging import merging, most_entries

Progress = Callable[[float], object]

_WIDEST_INDEX = 62


def fewest_gates(state: Amplitudes, loss: float, coupling: Coupling, progress: Progress) -> GateList:
    """Within an infidelity of `loss`, and with the state's global phase."""
    return constructed(state, loss, coupling)


def is_quick(first: GateList, state: Amplitudes, loss: float) -> bool:
    """Whether `fewest_gates` takes only milliseconds more than the construction did."""
    return not first.cx or not first.rotations or (state.qubits <= 6 and loss < 1e-9)


def constructed(state: Amplitudes, loss: float, coupling: Coupling) -> GateList:
    """The better of the two constructions that need no search."""
    check_size(state.qubits, len(state.values))
    found, is_narrow = [], state.qubits <= MOST_CONTROLS + 1
    if is_sparse(state.qubits, len(state.values)):
        found.append(merging(state, coupling, loss, most_grover_rudolph_cx(coupling) if is_narrow else math.inf))
    if state.qubits <= _WIDEST_INDEX:
        found.append(grover_rudolph(state, coupling, loss, *(gates.cx for gates in found if gates)))
    return min(filter(None, found[::-1]), key=lambda gates: (gates.cx, gates.rotations))


def is_sparse(qubits: int, entries: int) -> bool:
    """Whether merging can be tried, and may win."""
    return entries <= min(most_entries(qubits), max(4, 2**qubits // (2 * qubits)))


def may_take_at_most(cx: int, state: Amplitudes, loss: float, coupling: Coupling) -> bool:
    """With no search."""
    return len(state.values) <= cx or grover_rudolph(state, coupling, loss, cx) is not None


def check_size(qubits: int, entries: int) -> None:
    if qubits > MOST_CONTROLS + 1 and entries > most_entries(qubits):
        raise InvalidInput(
            "too_large_to_synthesize",
            f'qram "none" takes any state of up to {MOST_CONTROLS + 1} qubits, or up to {most_entries(qubits):,} '
            f'entries on {qubits}, and this one has {entries:,}. Use qram "select_swap", or a smaller matrix.',
        )
