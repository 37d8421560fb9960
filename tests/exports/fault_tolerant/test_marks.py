"""What the builders say of their gates, and the view relies on, is true in every branch and for every input."""

from collections import Counter
from itertools import product

import numpy as np
import pytest

from bbqram.assembly.building import build_circuit
from bbqram.circuits.blocks import AND, ERASE, FETCH, ONE_HOT, PHASE, UNAND, Block, Grid, Query, Scan
from bbqram.circuits.expansion import gate_chunks
from bbqram.circuits.gates import Gate
from bbqram.exports.fault_tolerant.operations import values_of
from bbqram.options.circuit import CircuitOptions
from bbqram.qrams.select_swap import Shape
from bbqram.simulation.simulator import Simulator
from tests.support.fault_tolerant import circuit_on, every_job, force_shape, leaf
from tests.support.library import image_of

VALUES = np.array([[1 + 2j, 0, -1, 2], [0, 0, 0, 0], [3j, 1, 0, -2]])


class Inspection:
    """Runs a circuit on all inputs at once, with amplitudes so unlike that none cancel."""

    def __init__(self, circuit):
        self.circuit, self.simulator, self.seen = circuit, Simulator(circuit), Counter()
        inputs = [each for each in circuit.registers if each.name in ("addr", *circuit.unclean) and each.role != "qram"]
        for turn, qubit in enumerate(qubit for register in inputs for qubit in register.qubits):
            self.simulator.apply(Gate.RY, qubit, angle=1 + 0.1 * turn)
        self.run(circuit.root)

    def ones(self, qubits):
        """How many of them are 1, over the branches."""
        return set(np.atleast_1d(sum(self.simulator.read([qubit]) for qubit in qubits)).tolist())

    def run(self, node):
        name = node.name if isinstance(node, Block) else type(node)
        self.seen[name] += 1
        if name in (AND, UNAND):
            self.gate_by_gate(node)
        elif name in (FETCH, ERASE):
            (query,) = node.parts
            assert name == ERASE or self.ones(query.bus) == {0}
            self.run(query)
            assert name == FETCH or self.ones(query.bus) == {0}
        elif isinstance(node, Query):
            self.grid_holds(node.grid)
            self.run(node.body)
            self.grid_holds(node.grid)
        elif isinstance(node, Block):
            if name == PHASE and [gate[0] for gate in self.gates(node)] == [Gate.CZ]:
                assert self.ones(self.gates(node)[0][2:3]) == {1}
            for part in node.parts:
                self.run(part)
        else:
            assert name is not Scan or self.ones(node.flags) == {0}
            self.simulator.run(node)

    def grid_holds(self, grid):
        if grid:
            self.seen[Grid] += 1
            rows = values_of(*grid.rows, grid.height, self.circuit.indices)
            assert self.ones(rows) <= {0, 1}
            assert self.ones(grid.idle) == {0}
            if grid.low and grid.columns:
                self.seen["held"] += 1
                assert self.ones(values_of(*grid.columns, 1 << len(grid.low), self.circuit.indices)) == {1}
            if grid.in_rows:
                told = sum(number * self.simulator.read([row]) for number, row in enumerate(rows))
                assert (told == self.simulator.read(grid.in_rows[::-1])).all()

    def gates(self, node):
        return [row for ops, _ in gate_chunks(self.circuit, node) for row in ops.tolist()]

    def gate_by_gate(self, block):
        for part in block.parts:
            if isinstance(part, Block) and part.name == ONE_HOT and block.name == AND:
                self.seen[ONE_HOT] += 1
                kinds, flags, bits, _ = zip(*self.gates(part), strict=True)
                assert (set(kinds), len(set(bits)), self.ones(flags)) == ({Gate.CCX}, 1, {1})
        for kind, *qubits in self.gates(block):
            assert (kind, block.name) != (Gate.CCX, AND) or self.ones(qubits[2:]) == {0}
            self.simulator.apply(Gate(kind), *qubits[: Gate(kind).arity])
            assert (kind, block.name) != (Gate.CCX, UNAND) or self.ones(qubits[2:]) == {0}


@pytest.mark.parametrize("method", ["u2cr", "angles", "amplification"])
def test_the_marks_of_every_job(method, subtests):
    seen = Counter()
    for image, options in every_job(VALUES, method=method, precision=4):
        if options.cells == "classical":
            with subtests.test(layout=image.spec.layout, **options.model_dump(exclude_defaults=True)):
                seen += Inspection(build_circuit(image, options)).seen
    assert seen.keys() >= {AND, UNAND, FETCH, ERASE, ONE_HOT, Grid, Scan}


@pytest.mark.parametrize("layout", ["dense", "sparse"])
def test_the_marks_of_every_shape_of_select_swap(layout, monkeypatch):
    image = image_of(np.kron(VALUES, [[1, 0], [2, 1]]).real, method="angles", layout=layout, precision=4)
    for high, holds_columns in product([1, 3, 5], [True, False]):
        force_shape(monkeypatch, Shape(high, 6 - high, holds_columns))
        seen = Inspection(build_circuit(image, CircuitOptions(qram="select_swap"))).seen
        assert (seen[Grid] > 0, seen["held"] > 0, seen[PHASE]) == (True, holds_columns, 1)


@pytest.mark.parametrize("mark", [AND, UNAND])
def test_a_false_mark_would_be_noticed(mark):
    with pytest.raises(AssertionError):
        Inspection(circuit_on(3, Block(mark, (leaf(3, (Gate.CCX, [0, 1, 2])),))))
