"""The multiplexer: one flag for each address bit, and a visit to every cell in turn."""

from collections.abc import Sequence

from bbqram.circuits.blocks import Node, Scan
from bbqram.circuits.registers import Registers
from bbqram.options.circuit import CircuitOptions
from bbqram.qrams.interface import Memory, Qram, Qubits


class Multiplexer(Qram):
    def __init__(self, memory: Memory, registers: Registers, options: CircuitOptions, shape: None) -> None:
        self.tree = memory.tree
        tiers = [(registers.size + depth, depth + 1) for depth in range(self.tree.height)]
        self.flags = registers.add_routers(self.tree.height, tiers)
        self.storage = memory.storage(registers, options.cells == "quantum")

    def _read(self, first: int, address: Qubits, bus: Qubits, bits: Sequence[int]) -> Node:
        if not address:
            return self._read_lone_cell(self.tree, first, bus, bits)
        flags, sources = tuple(self.flags[: len(address)]), tuple(map(self.storage.source, bits))
        cells = self.tree.cells(first, len(address))
        return Scan(tuple(address), flags, tuple(bus), sources, self.storage.quantum, *cells)
