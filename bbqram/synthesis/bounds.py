"""How large a circuit can be, for estimates and plans, which have no time to search."""

from bbqram.synthesis.amplitudes import Amplitudes
from bbqram.synthesis.choosing import constructed, fewest_gates, is_sparse, is_worth_a_search
from bbqram.synthesis.coupling import Coupling
from bbqram.synthesis.gate_list import GateList, Size
from bbqram.synthesis.grover_rudolph import most_grover_rudolph_cx
from bbqram.synthesis.merging import FEW_ENTRIES, most_merging_cx

# An exact circuit on so many qubits takes milliseconds.
_SOLVED_AT_ONCE = 4


def bound_for_shape(entries: int | None, is_complex: bool, coupling: Coupling) -> Size:
    """For any state with so many non-zero entries."""
    qubits = coupling.size
    cx, rotations = most_grover_rudolph_cx(coupling), (2**qubits - 1) * (1 + is_complex)
    if entries is not None and is_sparse(qubits, entries):
        merged_cx, merged_rotations = most_merging_cx(entries, coupling)
        # The choice goes by two-qubit gates, and neither construction has more rotations than those allow for.
        cx = min(cx, merged_cx)
        rotations = max(min(rotations, (cx + qubits) * (1 + is_complex)), min(merged_rotations, cx + entries))
        rotations += entries * is_complex
    # A rotation may be two fixed gates, a far CZ has two H gates, and a global phase is up to nine gates.
    gates = cx + (2 + (is_complex and not coupling.is_complete)) * rotations + qubits + 9
    return Size(cx, rotations + is_complex, gates).with_room(qubits)


def bound_for_state(state: Amplitudes, loss: float, coupling: Coupling, fits: bool) -> GateList | Size:
    """What `fewest_gates` gives, if that is quick."""
    entries = len(state.values)
    if is_sparse(state.qubits, entries) and entries > FEW_ENTRIES:
        return bound_for_shape(entries, state.is_complex, coupling)
    gates = constructed(state, loss, coupling, fits)
    if not is_worth_a_search(gates, state):
        return gates
    if state.qubits <= _SOLVED_AT_ONCE and not fits:
        return fewest_gates(state, loss, coupling, False, lambda done: None)
    return gates.size(state.qubits).with_room(state.qubits)
