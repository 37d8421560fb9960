"""One of our circuits among the qubits of somebody else's."""

import hashlib
from collections.abc import Iterator
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Block, Circuit, Node, Register
from bbqram.circuits.controlled import controlled
from bbqram.circuits.controlled_layers import layers_of_one
from bbqram.circuits.expansion import GateChunk, gate_chunks
from bbqram.circuits.gates import SWAP, Gate
from bbqram.circuits.inversion import inverted
from bbqram.circuits.layers import UNUSED
from bbqram.circuits.serialization import dump_circuit
from bbqram.simulation.simulator import Simulator


class Variants:
    """A circuit, with its inverse and its controlled forms. Each is made once, for all the gates that hold it."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self._made = {(0, False): circuit}

    def __reduce__(self) -> tuple[type, tuple[Circuit]]:
        return Variants, (self.circuit,)

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, Variants) and self.digest == other.digest)

    @cached_property
    def digest(self) -> bytes:
        """Of every gate, and of the cells' bits that mask them."""
        digest = hashlib.sha256(dump_circuit(self.circuit))
        digest.update(self.circuit.cell_bits.tobytes())
        return digest.digest()

    def get(self, controls: int, backwards: bool) -> Circuit:
        if (controls, backwards) not in self._made:
            made = inverted(self.get(controls, False)) if backwards else controlled(self.circuit, controls)
            self._made[controls, backwards] = made
        return self._made[controls, backwards]


class Placement(NamedTuple):
    """The circuit runs `times` times, and its qubit i is `wires[i]`."""

    circuit: Circuit
    wires: NDArray[np.int64]
    times: int

    def parts(self) -> Iterator[Node]:
        """Its queries and other leaves, in the order that they run."""
        for _ in range(self.times):
            yield from _parts(self.circuit.root)

    def chunks(self, part: Node) -> Iterator[GateChunk]:
        for ops, angles in gate_chunks(self.circuit, part):
            ops[:, 1:] = np.where(ops[:, 1:] == UNUSED, UNUSED, self.wires[ops[:, 1:]])
            yield GateChunk(ops, angles)

    def run(self, simulator: Simulator) -> None:
        """Layers are fast in their circuit's own numbering, so the state moves there and back."""
        host = simulator.circuit
        is_spare = np.ones(host.qubit_count, np.bool_)
        is_spare[self.wires] = False
        outside = np.concatenate([self.wires, np.flatnonzero(is_spare)])
        inside = np.empty_like(outside)
        inside[outside] = np.arange(len(outside))
        _move(simulator, inside)
        simulator.circuit = self.circuit
        for _ in range(self.times):
            simulator.run()
        simulator.circuit = host
        _move(simulator, outside)

    def matrix(self, width: int) -> NDArray[np.complex128]:
        """On the first wires, with all others 0. Each input runs beside a copy of itself, all at once."""
        copies = range(len(self.wires), len(self.wires) + width)
        simulator = blank_simulator(copies.stop)
        for qubit, copy in enumerate(copies):
            simulator.apply(Gate.H, copy)
            simulator.apply(Gate.CX, copy, qubit)
        self.run(simulator)
        state, _ = simulator.state_of([*copies, *range(width)])
        return state.to_dense().reshape(1 << width, -1) * 2 ** (width / 2)


def blank_simulator(qubit_count: int, max_branches: int | None = None) -> Simulator:
    register = Register("q", 0, max(1, qubit_count), "working")
    return Simulator(Circuit((register,), Block("qiskit", ())), max_branches=max_branches)


def _move(simulator: Simulator, places: NDArray[np.int64]) -> None:
    """Qubit q goes to `places[q]`. Nearly all are 0 in every branch, and those need no moving."""
    if (places == np.arange(len(places))).all():
        return
    sources = simulator.occupied().tolist()
    where, holds = {qubit: qubit for qubit in sources}, {qubit: qubit for qubit in sources}
    swaps = []
    for qubit, place in zip(sources, places[sources].tolist(), strict=True):
        if (now := where[qubit]) == place:
            continue
        swaps.append((SWAP, now, place, UNUSED))
        del holds[now]
        if (displaced := holds.pop(place, None)) is not None:
            where[displaced], holds[now] = now, displaced
    if swaps:
        simulator.run(layers_of_one(np.array(swaps)))


def _parts(node: Node) -> Iterator[Node]:
    if isinstance(node, Block):
        for part in node.parts:
            yield from _parts(part)
    else:
        yield node
