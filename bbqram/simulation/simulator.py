"""The `sparse` backend. It knows gates, not the algorithm: it is right for any circuit, and fast for ours."""

import copy
import math
from collections.abc import Callable, Sequence
from functools import cache
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Block, Circuit, Gates, Layers, Leaf, Node, Query, Rotations, Scan
from bbqram.circuits.expansion import layers_of
from bbqram.circuits.gates import CSWAP, SWAP, Gate, X
from bbqram.circuits.layers import UNUSED, single
from bbqram.kernels.ahead import compile_ahead
from bbqram.memory.wide import from_bytes
from bbqram.simulation import amplitudes, bands, bit_vectors, flips, moves, peephole, reading, runs, splitting, tiles
from bbqram.simulation.budget import Budget
from bbqram.simulation.engine import Engine
from bbqram.simulation.layering import apply_layers, packs_all
from bbqram.simulation.state import State

# What nearly every circuit needs, with those that they call. Most need `flips.flip_rows` too.
KERNELS = (
    *(splitting.settle, tiles.run_tiles, runs.end_of_run, reading.change),
    *(amplitudes.apply_phases, amplitudes.copy_branches, bit_vectors.copy_vectors, moves.is_scattered),
    *(bands.find_distinct, bands.find_bands, bands.find_wires, bands.translate, peephole.join),
)


class Simulator:
    """`circuit` may be replaced between runs by one with no more qubits. Past a limit, it raises `TooLarge`."""

    def __init__(
        self,
        circuit: Circuit,
        after_leaf: Callable[[Leaf], None] = lambda leaf: None,
        *,
        max_branches: int | None = None,
        max_bytes: int | None = None,
    ) -> None:
        self.circuit, self._after_leaf = circuit, after_leaf
        compile_ahead(KERNELS if packs_all.get() else (*KERNELS, flips.flip_rows))
        self._engine, self._is_lent = Engine(circuit.qubit_count, Budget(max_branches, max_bytes)), False

    def copy(self) -> Self:
        """An independent simulator in the same state."""
        other = copy.copy(self)
        other._engine = self._engine.copy()
        return other

    def run(self, node: Node | None = None) -> None:
        """Apply every gate of the circuit, or of one of its nodes."""
        node = node or self.circuit.root
        self._take_back()
        if isinstance(node, Block):
            for part in node.parts:
                self.run(part)
        elif isinstance(node, Query):
            self._engine.sort_by(node.address)
            self.run(node.body)
        else:
            if isinstance(node, Rotations):
                self._apply_rotations(node)
            elif isinstance(node, Gates) and self._only_relabels(node):
                self._apply_layers(Layers.of_gates(node.ops, node.qubits))
            elif isinstance(node, Gates):
                runs.apply_gates(node, node.qubits, self._engine)
            else:
                self._apply_layers(node)
            self._after_leaf(node)

    def apply(self, gate: Gate, *qubits: int, angle: float = 0.0) -> None:
        """One gate, on the circuit's own qubits."""
        self._take_back()
        if gate <= CSWAP:
            self._apply_layers(Layers.of([single(gate, *qubits)]))
        else:
            alone = _alone(gate, angle) if gate.has_angle else _fixed(gate)
            runs.apply_gates(alone, np.array(qubits, np.int64), self._engine)

    def flip(self, qubits: Sequence[int]) -> None:
        """Start from another basis state."""
        self._apply_layers(Layers.of([single(Gate.X, qubit) for qubit in qubits]))

    def superpose(self, qubits: Sequence[int], values: NDArray[np.int64]) -> None:
        """Before any gate: start with these distinct values of a register in equal superposition."""
        self._engine.superpose(qubits, values)

    def probability(self, qubit: int) -> float:
        """That measuring the qubit gives 1."""
        weights = np.abs(self.amplitudes) ** 2
        return float(weights[self.read([qubit]) == 1].sum() / weights.sum())

    def collapse(self, qubit: int, value: int) -> None:
        """Keep the branches in which the qubit has this value, and renormalise. There must be some."""
        chosen = np.flatnonzero(self.read([qubit]) == value)
        if not len(chosen):
            raise ValueError(f"Qubit {qubit} is never {value}.")
        if len(chosen) < self._engine.count:
            self._take_back()
            self._engine.select(chosen)
            self.amplitudes[:] /= np.sqrt(np.sum(np.abs(self.amplitudes) ** 2))

    def measure(self, qubit: int, draw: float) -> int:
        """Collapse to 1 if `draw`, uniform in [0, 1), is under its probability, and else to 0."""
        value = int(draw < self.probability(qubit))
        self.collapse(qubit, value)
        return value

    def reset(self, qubit: int, draw: float) -> int:
        """Measure, and flip a 1. Returns what was measured."""
        if value := self.measure(qubit, draw):
            self.flip([qubit])
        return value

    @property
    def amplitudes(self) -> NDArray[np.complex128]:
        """Of the branches. The next gate may write over them."""
        self._engine.settle()
        return self._engine.amplitudes

    def read(self, qubits: Sequence[int]) -> NDArray:
        """Each branch's value of a register, least significant first. Past 63 qubits, as Python's integers."""
        self._engine.settle()
        if len(qubits) > 63:
            pieces = np.stack([self.read(qubits[low : low + 32]) for low in range(0, len(qubits), 32)], axis=1)
            return from_bytes(pieces.astype("<u4").view(np.uint8))
        return self._engine.read(qubits)

    def occupied(self) -> NDArray[np.int64]:
        """The qubits that may be 1 in some branch, ascending. A pending rotation stays pending."""
        return self._engine.occupied()

    def any_set_outside(self, qubits: Sequence[int]) -> NDArray[np.bool_]:
        """For each branch, whether some other qubit is 1."""
        others = self._others(qubits)
        if not len(others):
            return np.zeros(len(self.amplitudes), np.bool_)
        return self._engine.read(others, salt=min(1, len(others) // 64)) != 0

    def groups(self, qubits: Sequence[int]) -> NDArray[np.int64]:
        """For each branch a number from 0 up, shared by the branches that agree on every qubit but these."""
        firsts = self._engine.alike(self._others(qubits))
        return np.cumsum(firsts == np.arange(len(firsts)))[firsts] - 1

    def state_of(self, qubits: Sequence[int]) -> tuple[State, float]:
        """The register's amplitudes with every other qubit 0, and the probability that some other qubit is not."""
        indices, values, leaked = self.read(qubits), self.amplitudes, self.any_set_outside(qubits)
        leakage = float(np.sum(np.abs(values[leaked]) ** 2))
        indices, values = (indices[~leaked], values[~leaked]) if leaked.any() else (indices, values)
        self._is_lent = True
        if (indices[1:] < indices[:-1]).any():
            order = np.argsort(indices)
            indices, values = indices[order], values[order]
        return State(len(qubits), indices, values), leakage

    def _take_back(self) -> None:
        """A `State` holds the amplitudes themselves, which may be gigabytes, so to go on takes a copy."""
        if self._is_lent:
            self._engine, self._is_lent = self._engine.copy(), False

    def _others(self, qubits: Sequence[int]) -> NDArray[np.int64]:
        self._engine.settle()
        occupied = self.occupied()
        return occupied[~np.isin(occupied, qubits)]

    def _only_relabels(self, gates: Gates) -> bool:
        """Bit vectors take an X or a SWAP at no cost, where a tile would copy every word."""
        is_worth_asking = len(gates.ops) < 128 and self._engine.word_count > 16
        return is_worth_asking and {X, SWAP}.issuperset(gates.ops[:, 0].tolist())

    def _apply_layers(self, leaf: Layers | Scan) -> None:
        for layers in layers_of(leaf, self.circuit):
            apply_layers(layers, self.circuit.indices, self.circuit.cell_bits, self._engine)

    def _apply_rotations(self, rotations: Rotations) -> None:
        if not len(rotations.ops):
            return
        first = rotations.qubits[rotations.ops[:, 1]]
        if rotations.ops[0, 0] == Gate.P:
            self._engine.shift_each(first, rotations.angles / math.pi)
        else:
            self._engine.rotate_each(first, rotations.qubits[rotations.ops[:, 2]], rotations.angles)


def _alone(gate: Gate, angle: float = 0.0) -> Gates:
    ops = np.array([[gate, 0, 1 if gate.arity > 1 else UNUSED, UNUSED]], np.int32)
    return Gates(ops, np.array([angle]), np.arange(gate.arity))


_fixed = cache(_alone)
