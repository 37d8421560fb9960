"""Zhang's preparation (arXiv:2411.02782), in depth O(log K). It makes no query: the routers hold the state.

At each depth the parent wakes one child, and every router turns by its own cell's angle if it is awake. The address is
then drawn out of the routers, by the bucket brigade's loading of an address run backwards.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import DECODE, Block, Layers, Node, Rotations, inverse
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import Operand
from bbqram.circuits.registers import ROUTERS, Registers
from bbqram.circuits.trees.outlines import ColumnRouters, SketchedRotations
from bbqram.circuits.trees.routers import LEFT, RIGHT, DenseRouters
from bbqram.circuits.trees.routing import address_loading
from bbqram.circuits.wiring import exchange
from bbqram.memory import cells
from bbqram.memory.spec import ImageSpec
from bbqram.options.circuit import CircuitOptions, Operation
from bbqram.qrams.interface import Memory, Qram, Qubits, check_without_queries


class RotatingTree(Qram):
    has_bus = False
    unclean = (ROUTERS,)

    @classmethod
    def check(cls, spec: ImageSpec, options: CircuitOptions) -> None:
        faults = {
            f'turns its routers by stored angles, so it needs method "angles", not "{spec.method}"': (
                spec.method != "angles"
            ),
            f'has a router for every entry, so it needs layout "dense", not "{spec.layout}"': spec.layout != "dense",
        }
        check_without_queries(options, faults, otherwise="bucket_brigade")

    def __init__(self, memory: Memory, registers: Registers, options: CircuitOptions, shape: None) -> None:
        self.spec, self.image, self.registers = memory.spec, memory.image, registers
        to_entries = options.operation == "state" or (options.operation != "row_norms" and self.spec.column_qubits)
        self.folds_signs = to_entries and not self.spec.is_complex
        height = self.spec.row_qubits if options.operation == "row_norms" else self.spec.address_qubits
        routers = (ColumnRouters if memory.image is None else DenseRouters)(registers.size, height)
        registers.add_routers(routers.qubit_count, routers.tiers(), DenseRouters(0, height).qubit_count)
        self.tree, self.storage = routers.subtree(0, height), memory.storage(registers, quantum=False)

    @classmethod
    def bytes_per_cell(cls, spec: ImageSpec, simulated: bool) -> int:
        return (160 if spec.is_complex else 90) + 50 * simulated

    def perform(self, operation: Operation) -> list[Node]:
        registers, rows, columns = self.registers, self.spec.row_qubits, self.spec.column_qubits
        addr, upper, lower = registers.addr, range(rows), range(rows, rows + columns)
        if operation == "row_norms":
            return [*self._descend(upper), *self._draw(addr)]
        if operation == "block_encoding":
            row, column = addr[:rows], registers.column[:columns]
            norms = [exchange(addr, registers.column), *self._descend(upper), *self._draw(row)]
            # The phases are not inverted, which would give the conjugate.
            ascend = [inverse(level) for level in reversed(self._descend(lower))]
            return [*norms, *self._load([*column, *row]), *self._phases(), *ascend, *self._draw(row)]
        depths, given = (lower, addr[columns:]) if operation == "rows" else (range(len(addr)), addr[:0])
        return [*self._load(given), *self._descend(depths), *self._phases(), *self._draw(addr)]

    def _read(self, first: int, address: Qubits, bus: Qubits, bits: Sequence[int]) -> Node:
        raise NotImplementedError("`check` refuses a retrieval.")

    def _descend(self, depths: range) -> list[Node]:
        """Each level is the latching of an address bit, with a rotation in place of the bit's arrival."""
        levels: list[Node] = []
        for depth in depths:
            wake, _, point = self.tree.latch(depth)
            left, right = (self.tree.qubits(role, depth) for role in (LEFT, RIGHT))
            turns = self._rotations(Gate.CRY, 1 << depth, (left, right), self._angles(depth))
            levels.append(Block("rotate", (Layers.of(wake), *turns, Layers.of(point)), depth + 1))
        return levels

    def _angles(self, depth: int) -> NDArray[np.float64] | None:
        spec = self.spec
        if self.image is None:
            return None
        words = self._words("angle", 1 << depth, 2 << depth)
        angles = math.pi * (words / ((1 << spec.precisions[depth]) - 1))
        if depth == spec.address_qubits - 1 and self.folds_signs:
            # A controlled rotation has period 4π, so the last one can give its two entries any signs for free.
            left, right = self._words("sign", 0, 2 << depth).reshape(-1, 2).T
            angles = np.where(left, 2 * math.pi - angles, angles) * np.where(right, -1, 1)
        return angles

    def _phases(self) -> list[Node]:
        if self.folds_signs:
            return []
        spec, last = self.spec, self.spec.address_qubits - 1
        angles = None
        if self.image is not None:
            words = self._words(spec.phase_name, 0, 2 << last)
            angles = np.ldexp(2 * math.pi * words, -spec.fields[spec.phase_name].width)
        parts = [
            self._rotations(
                Gate.P, 1 << last, (self.tree.qubits(way, last),), None if angles is None else angles[side::2]
            )
            for side, way in enumerate((LEFT, RIGHT))
        ]
        return [Block("phase", (*parts[0], *parts[1]))]

    def _words(self, name: str, start: int, stop: int) -> NDArray[np.uint64]:
        assert self.image is not None
        return cells.unpack(self.spec, self.image.columns["cells"][start:stop]["bits"])[name]

    def _rotations(self, gate: Gate, count: int, wires: Sequence[Operand], angles: NDArray | None) -> list[Rotations]:
        if angles is None:
            return [SketchedRotations.like(gate, [wire.base for wire in wires], count)]
        routers = np.flatnonzero(angles)
        qubits = np.add.outer(routers, [wire.base for wire in wires])
        return [Rotations.of(gate, qubits, angles[routers])] if len(routers) else []

    def _load(self, register: Qubits, backwards: bool = False) -> list[Node]:
        if not register:
            return []
        return [Block("shift", (Block(DECODE, (address_loading(self.tree, register[::-1], backwards),)),))]

    def _draw(self, register: Qubits) -> list[Node]:
        return self._load(register, backwards=True)
