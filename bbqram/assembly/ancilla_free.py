"""`qram: none`: a circuit on the qubits of `addr` alone, and outlines that bound it."""

from functools import lru_cache

from bbqram.circuits.blocks import Block, Circuit, Node, Register
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import Operand, layer
from bbqram.circuits.registers import ADDR
from bbqram.circuits.trees.outlines import SketchedRotations, sketch
from bbqram.display.progress import tell
from bbqram.memory.image import Image
from bbqram.memory.spec import ImageSpec
from bbqram.options.circuit import CircuitOptions
from bbqram.synthesis.bounds import bound_for_shape, bound_for_state
from bbqram.synthesis.choosing import Progress, constructed, fewest_gates
from bbqram.synthesis.coupling import coupling_of
from bbqram.synthesis.gate_list import GateList, Size
from bbqram.synthesis.stored_state import state_and_loss

_MOST_IN_A_LAYER = 1 << 62
# Qubits. A larger exact circuit is quick to build again, and a larger fit may be too long to keep.
_MOST_KEPT_EXACT, _MOST_KEPT_FITTED = 12, 20


def ancilla_free_circuit(image: Image, options: CircuitOptions, progress: Progress) -> Circuit:
    if not options.search:
        return constructed_circuit(image, options)
    coupling = coupling_of(options.coupling, image.spec.address_qubits)
    (state, loss), fits = state_and_loss(image, options.fidelity), options.fidelity is not None

    def report(done: float) -> None:
        progress(done)
        tell("Fitting the circuit", done)  # Last, since `progress` names the stage too.

    is_kept = state.qubits <= (_MOST_KEPT_FITTED if fits else _MOST_KEPT_EXACT)
    place = _place_of(state.digest(), loss, coupling, fits) if is_kept else []
    if not place:
        place.append(_circuit(fewest_gates(state, loss, coupling, fits, report), coupling.size))
    return place[0]


def constructed_circuit(image: Image, options: CircuitOptions) -> Circuit:
    """The one that a search sets out to beat."""
    coupling = coupling_of(options.coupling, image.spec.address_qubits)
    gates = constructed(*state_and_loss(image, options.fidelity), coupling, options.fidelity is not None)
    return _circuit(gates, coupling.size)


def outline_for_cells(image: Image, options: CircuitOptions) -> Circuit:
    """With no search. It is the circuit itself where that takes none."""
    coupling = coupling_of(options.coupling, image.spec.address_qubits)
    (state, loss), fits = state_and_loss(image, options.fidelity), options.fidelity is not None
    return _circuit(bound_for_state(state, loss, coupling, fits, options.search), coupling.size)


def outline_for_shape(spec: ImageSpec, options: CircuitOptions, nnz: int | None) -> Circuit:
    coupling = coupling_of(options.coupling, spec.address_qubits)
    return _circuit(bound_for_shape(nnz, spec.is_complex, coupling, options.search), coupling.size)


@lru_cache(4)
def _place_of(*_question: object) -> list[Circuit]:
    """A noisy job's batches each ask for its circuit, and must not each fit it."""
    return []


def _circuit(found: GateList | Size, qubits: int) -> Circuit:
    parts: list[Node]
    if isinstance(found, GateList):
        parts = [found.as_gates(qubits)]
    else:
        # X stands for any Clifford gate on one qubit. The meter adds the rotations' layer to the depth.
        first, last, others = Operand(0), Operand(qubits - 1), found.gates - found.cx - found.rotations
        counts = [min(_MOST_IN_A_LAYER, found.cx - done) for done in range(0, found.cx, _MOST_IN_A_LAYER)]
        cliffords = [layer(Gate.X, others, first), *(layer(Gate.CX, count, first, last) for count in counts)]
        parts = [sketch(cliffords, found.gates), SketchedRotations.like(Gate.RY, [0], found.rotations)]
    root = Block("state", (Block("rotate", tuple(parts)),))
    return Circuit((Register(ADDR, 0, qubits, "address"),), root)
