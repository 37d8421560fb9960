"""Short ways to drive the library in tests."""

import numpy as np

from bbqram.circuits.blocks import Block, Circuit, Register
from bbqram.circuits.builder import Builder
from bbqram.circuits.gates import Gate
from bbqram.encoding.images import build_image
from bbqram.jobs.job import JobOptions, check_job, run_job
from bbqram.memory.matrix import Matrix
from bbqram.simulation.simulator import Simulator
from tests.support import paper

PAPER = np.array(paper.VALUES)


def image_of(values, **options):
    return build_image(Matrix.from_dense(values), **options)


def run(image, **options):
    check_job(image, JobOptions(**options))
    return run_job(image, JobOptions(**options))


def pad(values):
    values = np.atleast_2d(values)
    rows, cols = (2 ** int(np.ceil(np.log2(side))) for side in values.shape)
    return np.pad(values, [(0, rows - values.shape[0]), (0, max(cols, 3 - rows) - values.shape[1])])


def normalised(values):
    return pad(values).ravel() / np.linalg.norm(values)


def circuit_of(gates):
    return Circuit((Register("addr", 0, len(gates.qubits), "address"),), Block("test", (gates,)))


def spread(qubits):
    """An H on each qubit."""
    gates = Builder()
    for qubit in gates.zeros(len(qubits)):
        gates.add(Gate.H, qubit)
    return gates.build().on(qubits)


def on_all_inputs(gates, inputs):
    """Run the gates on every value of the input words at once. Returns the simulator, and each branch's inputs."""
    size, flat = len(gates.qubits), [qubit for word in inputs for qubit in word]
    record = Builder()
    record.zeros(size + len(flat))
    for copy, qubit in enumerate(flat, size):
        record.cx(qubit, copy)
    simulator = Simulator(circuit_of(record.build()))
    for part in (spread(flat), record.build(), gates):
        simulator.run(part)
    copies = {qubit: copy for copy, qubit in enumerate(flat, size)}
    return simulator, [simulator.read([copies[qubit] for qubit in word]) for word in inputs]
