"""Running the fault-tolerant view on qblaze, and holding it to its contract."""

import random
from collections import Counter
from itertools import pairwise, product
from typing import get_args

import numpy as np
from qblaze import Simulator
from qblaze.qiskit import run_circuit
from qiskit import QuantumCircuit
from qiskit.quantum_info import Statevector

from bbqram.assembly.building import check_circuit
from bbqram.circuits.blocks import Block, Circuit, Register
from bbqram.circuits.builder import Builder
from bbqram.circuits.counting import Meter
from bbqram.errors import InvalidInput
from bbqram.estimates.qubit_limit import build_within_limit
from bbqram.exports.export import qiskit_circuit
from bbqram.exports.fault_tolerant.counting import added_qubits, count_view, view_resources
from bbqram.options.circuit import CellKind, CircuitOptions, Operation, QramKind
from bbqram.options.matrix import Layout
from bbqram.simulation.simulator import Simulator as OurSimulator
from tests.support.library import image_of
from tests.support.qblaze import distance_up_to_phase

ALLOWED = {"x", "y", "z", "h", "s", "sdg", "t", "tdg", "cx", "cz", "swap", "measure", "reset", "if_else"}


def leaf(size, *gates):
    """Each gate is (kind, qubits) or (kind, qubits, angle)."""
    builder = Builder()
    builder.zeros(size)
    for kind, qubits, *angle in gates:
        builder.add(kind, *qubits, angle=sum(angle))
    return builder.build()


def circuit_on(size, *parts, role="working"):
    """With the role "address" it counts as a circuit with no ancilla."""
    return Circuit((Register("addr", 0, size, role),), Block("root", parts))


def checked(circuit, epsilon, view=None):
    """The view and its counts, which must be those of its instructions."""
    view = view or qiskit_circuit(circuit, "fault_tolerant", epsilon)
    found, counted = Counter(view.count_ops()), count_view(circuit, epsilon)
    assert found.keys() <= ALLOWED
    for step in view.get_instructions("if_else")[:200]:
        (body,) = step.operation.blocks
        assert len(step.clbits) == 1
        assert set(body.count_ops()) in ({"z"}, {"cz"})
    figures = {"t_count": found["t"] + found["tdg"], "qubits": view.num_qubits, "measurements": found["measure"]}
    figures |= {
        "cliffords": found.total() - figures["t_count"] - found["measure"] - found["reset"],
        "t_depth": view.depth(lambda step: step.name in ("t", "tdg")),
        "depth": view.depth(),
    }
    assert counted == {"exact": True, "exact_depth": True, "epsilon": epsilon, **figures}
    bounds = unlisted(circuit, epsilon)
    assert all(figures[name] <= bounds[name] for name in figures), (figures, bounds)
    return view, counted


def unlisted(circuit, epsilon):
    """The counts that a circuit too large to list would get."""
    meter = Meter(circuit)
    meter.cost(circuit.root)
    return view_resources(meter, circuit.registers, epsilon, exact=True)


def distance_on_all_inputs(circuit, view, inputs=None, seeds=range(3)):
    """From the `gates` view, at worst, on a random state of the inputs. That holds all their basis states at once."""
    inputs, distances = list(range(circuit.qubit_count) if inputs is None else inputs), []
    start = QuantumCircuit(circuit.qubit_count)
    for turns in np.random.default_rng(0).uniform(0.5, 2.5, (3, len(inputs), 3)):
        for qubit, angles in zip(inputs, turns, strict=True):
            start.u(*angles, qubit)
        for pair in pairwise(inputs):
            start.cx(*pair)
    before = Statevector(start)
    expected = before.evolve(qiskit_circuit(circuit)).data
    for seed in seeds:
        simulator = Simulator(qubit_count=view.num_qubits)
        run_circuit(simulator, start)
        run_circuit(simulator, view, random.Random(seed))
        found = np.zeros(len(expected), complex)
        for index, amplitude in simulator:
            if index < len(found):
                found[index] = amplitude
        distances.append(distance_up_to_phase(found, expected))
    return max(distances)


class Loaded(random.Random):
    """Dice that give every open measurement the same outcome, which chance never would."""

    def __init__(self, draw):
        super().__init__()
        self._draw = draw

    def getrandbits(self, count):
        return int(self._draw * 2**count)


def distance_from_simulated(circuit, view, start=0, dice=None):
    """Over all qubits, at worst, between the view on qblaze and the circuit on our simulator, from a basis state."""
    ours, flipped = OurSimulator(circuit), [qubit for qubit in circuit.qubits_of("addr") if start >> qubit & 1]
    ours.flip(flipped)
    ours.run()
    indices = np.zeros(len(ours.amplitudes), object)
    for low in range(0, circuit.qubit_count, 60):
        indices += ours.read(range(low, min(low + 60, circuit.qubit_count))).astype(object) << low
    expected, distances = dict(zip(indices, ours.amplitudes, strict=True)), []
    for die in dice or (random.Random(0), Loaded(0.1), Loaded(0.9)):
        distances.append(distance_between(whole_state(view, flipped, die), expected))
    return max(distances)


def whole_state(circuit, flipped=(), die=None):
    """On qblaze: the amplitude of each basis state of all the qubits."""
    simulator = Simulator(qubit_count=circuit.num_qubits, thread_count=1)
    for qubit in flipped:
        simulator.x(qubit)
    run_circuit(simulator, circuit, die or random.Random(0))
    return dict(iter(simulator))


def distance_between(first, second):
    both = np.array([(first.get(index, 0), second.get(index, 0)) for index in first | second])
    return distance_up_to_phase(*both.T)


TASKS = [{"operation": each} for each in get_args(Operation)]
TASKS += [{"primitive": "root"}, {"primitive": "signs"}, {"primitive": "siblings", "level": 2}]


def every_job(values, **encoding):
    """An image and options for each operation and retrieval, in each combination of choices that means something."""
    for layout, qram, cells, task in product(get_args(Layout), get_args(QramKind), get_args(CellKind), TASKS):
        options = CircuitOptions(qram=qram, cells=cells, **task)
        try:
            image = image_of(values, layout=layout, **encoding)
            check_circuit(image.spec, options)
        except InvalidInput as error:
            if error.code != "meaningless_options":
                raise
        else:
            yield image, options


def select_swap_shapes(image, **options):
    """Its circuit in each shape that some `max_qubits` gives."""
    limit = None
    while True:
        try:
            circuit = build_within_limit(image, CircuitOptions(qram="select_swap", max_qubits=limit, **options))
        except InvalidInput:
            return
        yield circuit
        limit = circuit.qubit_count + added_qubits(circuit) - 1


def force_shape(monkeypatch, shape):
    """Small tables would never take most of the shapes that large ones do."""
    monkeypatch.setattr("bbqram.assembly.building._shape", lambda *_: shape)
