"""Over every basis state and every combination of options: no qubit outside `reflection_qubits` is left dirty."""

from itertools import product
from typing import Literal, get_args, get_origin

import numpy as np
import pytest
from qiskit import QuantumCircuit
from qiskit.quantum_info import SparsePauliOp

from bbqram import SparseBackend, state_preparation_gate
from bbqram.errors import InvalidInput
from bbqram.options.circuit import OperationOptions
from bbqram.options.matrix import EncodingOptions
from tests.support.gates import close

# With a zero entry, an empty row and a padded one; and a single row, where the trees are at their least.
ARRAYS = [np.array([[2.0, -1.0], [0.0, 0.0], [0.0, -3.0]]), np.array([[1 + 2j, 0, -1j]])]
# The first of those is so full that its hash needs one more bit than its index has. This one's does not.
ROOMY = np.diag([1.0, -2, 0, 3])
# These hold something other than amplitudes.
OTHER_SOURCES = {
    "words": [[5, 0, -3], [1, 0]],
    "paulis": [SparsePauliOp(["XY", "ZI", "YY"], [1, -2, 0.5j]), SparsePauliOp("Y")],
}
# Only a rotating tree has more reflection qubits. It has no others, so nothing is lost by sampling their states.
MOST_QUBITS_IN_FULL = 7


def values_of(annotation):
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [value for part in get_args(annotation) for value in values_of(part)]


FIELDS = EncodingOptions.model_fields | OperationOptions.model_fields
CHOICES = {name: values for name, field in FIELDS.items() if (values := values_of(field.annotation))}


def gates_with(arrays=ARRAYS, **fixed):
    free = {name: values for name, values in CHOICES.items() if name not in fixed}
    for place, *values in product(range(len(arrays)), *free.values()):
        options = fixed | dict(zip(free, values, strict=True))
        array = OTHER_SOURCES.get(options["method"], OTHER_SOURCES.get(options["layout"], arrays))[place]
        try:
            yield options, state_preparation_gate(array, precision=4, **options)
        except InvalidInput as error:
            if error.code != "meaningless_options":
                raise


class AllInputs:
    """Each beside a copy of itself, so that none interferes with another; and a control qubit, in |+⟩."""

    def __init__(self, gate):
        self.wires, self.control, used = list(range(gate.num_qubits)), gate.num_qubits, gate.reflection_qubits
        count = min(len(used), MOST_QUBITS_IN_FULL)
        assert count == len(used) or used == self.wires
        self.start = QuantumCircuit(gate.num_qubits + 1 + count)
        copies = list(range(self.control + 1, self.start.num_qubits))
        self.start.h([self.control, *copies])
        self.start.cx([*copies, *np.random.default_rng(0).choice(copies, len(used) - count).tolist()], used)
        self.read = [self.control, *used, *copies]

    def after(self, *gates):
        """The state where the control is 0, and where it is 1."""
        circuit = self.start.copy()
        for gate in gates:
            circuit.append(gate, [self.control] * (gate.num_qubits > len(self.wires)) + self.wires)
        state, leakage = SparseBackend().state_of(circuit, self.read)
        assert leakage < 1e-20
        entries = list(zip(state.indices.tolist(), state.amplitudes, strict=True))
        return [{index >> 1: value for index, value in entries if index & 1 == control} for control in (0, 1)]


def assert_same(first, second):
    close([first.get(index, 0) - second.get(index, 0) for index in first | second], 0, 1e-12)


@pytest.mark.parametrize("qram", CHOICES["qram"])
def test_all_other_qubits_end_in_zero_forwards_backwards_and_controlled(qram, subtests):
    tried = [*gates_with(qram=qram), *gates_with([ROOMY], qram=qram, layout="hashed", scaling="cell")]
    assert tried
    for options, gate in tried:
        with subtests.test(**options):
            inputs = AllInputs(gate)
            (unchanged, _), (forwards, _) = inputs.after(), inputs.after(gate)
            off, on = inputs.after(gate.control())
            assert_same(off, unchanged)
            assert_same(on, forwards)
            # Where the control is 1 the gate is then undone, and where it is 0 it runs backwards on every input.
            _, undone = inputs.after(gate.control(), gate.inverse())
            assert_same(undone, unchanged)
            if options["operation"] not in ("block_encoding", "lookup") and qram != "rotating_tree":
                # Amplification adds v and shrink. Only the first array has three address qubits.
                others = 2 * (options["method"] == "amplification")
                others += options["layout"] == "hashed" and gate.addr_size == 3
                others *= qram != "none"
                assert gate.reflection_qubits[: gate.addr_size] == list(range(gate.addr_size))
                assert len(gate.reflection_qubits) == gate.addr_size + others


@pytest.mark.parametrize("name", CHOICES)
def test_no_choice_is_refused_in_every_combination(name):
    for value in CHOICES[name]:
        assert next(gates_with(**{name: value}), None), value
