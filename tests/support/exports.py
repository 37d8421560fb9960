"""Circuits for the tests of exports and backends."""

import numpy as np
from qiskit import QuantumCircuit

from bbqram.assembly.building import build_circuit
from bbqram.circuits.blocks import U2CR, Block, Circuit, Register
from bbqram.circuits.builder import Builder
from bbqram.circuits.gates import Gate
from bbqram.encoding.images import build_image
from bbqram.exports.export import export_circuit
from bbqram.memory.matrix import Matrix
from bbqram.options.circuit import CircuitOptions
from bbqram.simulation.simulator import Simulator

PAPER = np.array([[2.2, 3.1, -3.0, 1.2], [0.3, 1.0, 0.5, -2.5]])


def exported(circuit, format="qasm3", view="gates"):
    return b"".join(export_circuit(circuit, format, view))


def random_circuit(seed, rounds=2):
    """Five qubits in two registers, and a Qiskit twin that no export has touched.

    Every gate of the set is there, both loose and inside a block that is used twice.
    """
    random, twin = np.random.default_rng(seed), QuantumCircuit(5)

    def leaf():
        builder, piece = Builder(), QuantumCircuit(5)
        builder.zeros(5)
        for gate in map(Gate, random.permutation(list(Gate) * rounds)):
            qubits = random.permutation(5)[: gate.arity].tolist()
            # Past a whole turn, where a parser that wraps angles would flip a sign.
            angles = [random.uniform(-10, 10)] * gate.has_angle
            builder.add(gate, *qubits, angle=sum(angles))
            getattr(piece, gate.label)(*angles, *qubits)
        return builder.build(), piece

    (loose, loose_twin), (shared, shared_twin) = leaf(), leaf()
    moved = [3, 0, 4, 1, 2]
    root = Block("root", (Block(U2CR, (shared,)), loose, Block(U2CR, (shared.on(moved),))))
    twin = twin.compose(shared_twin).compose(loose_twin).compose(shared_twin, moved)
    return Circuit((Register("addr", 0, 3, "address"), Register("v_reg", 3, 2, "working")), root), twin


def built(array, qram="bucket_brigade", cells="classical", operation="state", **options):
    return build_circuit(
        build_image(Matrix.from_dense(array), **options), CircuitOptions(qram=qram, cells=cells, operation=operation)
    )


def simulated(circuit, flipped=()):
    simulator = Simulator(circuit)
    simulator.flip(flipped)
    simulator.run()
    return simulator.state_of(circuit.qubits_of("addr"))[0].to_dense()
