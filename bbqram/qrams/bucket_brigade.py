"""The bucket brigade of Giovannetti, Lloyd and Maccone: a router for each node, and a query in depth O(log K)."""

from collections.abc import Sequence

from bbqram.circuits.blocks import Node
from bbqram.circuits.registers import Registers
from bbqram.circuits.trees.routing import bucket_brigade_query
from bbqram.memory.spec import ImageSpec
from bbqram.options.circuit import CircuitOptions
from bbqram.qrams.interface import Memory, Qram, Qubits


class BucketBrigade(Qram):
    enters_at_root = False

    def __init__(self, memory: Memory, registers: Registers, options: CircuitOptions, shape: None) -> None:
        self.tree, self.routers = memory.tree, memory.routers(registers.size)
        registers.add_routers(self.routers.qubit_count, self.routers.tiers(), self.tree.router_qubits)
        self.storage = memory.storage(registers, options.cells == "quantum")

    @classmethod
    def bytes_per_cell(cls, spec: ImageSpec, simulated: bool) -> int:
        return (5 if spec.has_gaps else 3) * (16 if simulated else 4)

    def _read(self, first: int, address: Qubits, bus: Qubits, bits: Sequence[int]) -> Node:
        if not address:
            return self._read_lone_cell(self.tree, first, bus, bits)
        routers = self.routers.subtree(first, len(address), self.enters_at_root)
        return bucket_brigade_query(routers, self.storage, address, bus, bits)
