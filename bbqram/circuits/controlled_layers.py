"""Controls on every gate of a leaf that has one for each cell."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Block, Circuit, Gates, Layers, Node, Rotations, Scan
from bbqram.circuits.builder import Builder
from bbqram.circuits.controlled_gates import add_controlled
from bbqram.circuits.expansion import gate_chunks
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import COUNT, FIRST, KIND, LAYER_WIDTH, MASK, UNUSED

# A gate has three qubits at most, so among four there is one to borrow.
LEAST_QUBITS = 4

# A leaf of single gates costs the simulator memory for each of its qubits.
_PHASES_IN_A_LEAF = 256


def controlled_layers(circuit: Circuit, leaf: Layers | Scan, controls: range) -> Block:
    return Block("controlled", tuple(_under(controls, ops) for ops, _ in gate_chunks(circuit, leaf)))


def controlled_rotations(rotations: Rotations, controls: range) -> Block:
    qubits = rotations.qubits[rotations.ops[:, 1:3]]
    parts: list[Node] = []
    if rotations.ops[0, 0] == Gate.CRY:
        # Between two flips, the second half of the rotation adds to the first and does not take it back.
        flips = _under(controls, np.column_stack([np.full(len(qubits), Gate.CX), qubits, np.full(len(qubits), UNUSED)]))
        parts = [
            replace(rotations, angles=rotations.angles / 2),
            flips,
            replace(rotations, angles=-rotations.angles / 2),
            flips,
        ]
    else:
        for start in range(0, len(qubits), _PHASES_IN_A_LEAF):
            chosen = slice(start, start + _PHASES_IN_A_LEAF)
            parts.append(_phases_under(controls, qubits[chosen, 0].tolist(), rotations.angles[chosen].tolist()))
    return Block("controlled", tuple(parts))


def layers_of_one(ops: NDArray[np.integer]) -> Layers:
    """Each X, CX, CCX, SWAP or CSWAP as a layer, which costs the simulator only the branches that it changes."""
    rows = np.zeros((len(ops), LAYER_WIDTH), np.int64)
    rows[:, KIND], rows[:, COUNT], rows[:, FIRST:MASK:2], rows[:, MASK] = ops[:, 0], 1, ops[:, 1:], UNUSED
    return Layers(rows)


def _under(controls: range, ops: NDArray[np.int64]) -> Layers:
    spare = (ops[:, 1:, None] == np.arange(LEAST_QUBITS)).any(axis=1).argmin(axis=1)
    # A pattern numbers the gate's qubits, the spare and the controls from 0. Its unused -1 picks the last column.
    wires = np.column_stack([ops[:, 1:], spare, np.tile([*controls, UNUSED], (len(ops), 1))])
    made, origins = [], []
    for gate in map(Gate, np.unique(ops[:, 0]).tolist()):
        gates, chosen = Builder(), np.flatnonzero(ops[:, 0] == gate)
        add_controlled(gates, range(4, 4 + len(controls)), gate, range(gate.arity), 0.0, spare=3)
        for kind, *places in gates.build().ops.tolist():
            made.append(np.column_stack([np.full(len(chosen), kind), wires[np.ix_(chosen, places)]]))
            origins.append(chosen)
    return layers_of_one(np.concatenate(made)[np.argsort(np.concatenate(origins), kind="stable")])


def _phases_under(controls: range, qubits: list[int], angles: list[float]) -> Gates:
    wires = [*qubits, *[qubit for qubit in range(2) if qubit not in qubits][: 2 - min(2, len(qubits))], *controls]
    gates, places = Builder(), range(len(wires) - len(controls), len(wires))
    for place, angle in enumerate(angles):
        add_controlled(gates, places, Gate.P, [place], angle, spare=int(place == 0))
    return gates.build().on(wires)
