"""How large a circuit can be, for estimates and plans, which have no time to search."""

from bbqram.memory.wide import is_wide
from bbqram.synthesis.amplitudes import Amplitudes
from bbqram.synthesis.choosing import check_size, constructed, fewest_gates, is_sparse, is_worth_a_search
from bbqram.synthesis.coupling import Coupling
from bbqram.synthesis.gate_list import GateList, Size
from bbqram.synthesis.grover_rudolph import MOST_CONTROLS, most_grover_rudolph_cx
from bbqram.synthesis.merging import FEW_ENTRIES, most_merging_cx

# An exact circuit on so many qubits takes milliseconds.
_SOLVED_AT_ONCE = 4


def bound_for_shape(entries: int | None, is_complex: bool, coupling: Coupling, searches: bool) -> Size:
    """For any state with so many non-zero entries."""
    qubits = coupling.size
    if entries is not None and is_wide(qubits):
        check_size(qubits, entries)
    rotations = (2**qubits - 1) * (1 + is_complex)
    if entries is not None and is_sparse(qubits, entries):
        cx, merged_rotations = most_merging_cx(entries, coupling)
        cx = min(cx, most_grover_rudolph_cx(coupling)) if qubits <= MOST_CONTROLS + 1 else cx
        # The choice goes by two-qubit gates, and neither construction has more rotations than those allow for.
        rotations = max(min(rotations, (cx + qubits) * (1 + is_complex)), min(merged_rotations, cx + 4 * entries))
        rotations += entries * is_complex
    else:
        cx = most_grover_rudolph_cx(coupling)
    # A rotation may be two fixed gates, a far CZ has two H gates, and a global phase is up to nine gates.
    gates = cx + (2 + (is_complex and not coupling.is_complete)) * rotations + qubits + 9
    size = Size(cx, rotations + is_complex, gates)
    return size.with_room(qubits) if searches else size


def bound_for_state(state: Amplitudes, loss: float, coupling: Coupling, fits: bool, searches: bool) -> GateList | Size:
    """What `fewest_gates` gives, if that is quick."""
    entries = len(state.values)
    if is_sparse(state.qubits, entries) and entries > FEW_ENTRIES:
        return bound_for_shape(entries, state.is_complex, coupling, searches)
    gates = constructed(state, loss, coupling, fits)
    if not (searches and is_worth_a_search(gates, state)):
        return gates
    if state.qubits <= _SOLVED_AT_ONCE and not fits:
        return fewest_gates(state, loss, coupling, False, lambda done: None)
    return gates.size(state.qubits).with_room(state.qubits)
