"""Gate counts and depth, from a walk over every gate. Depth is Qiskit's: each gate as early as its qubits allow."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Circuit, Gates, Leaf, Node, Scan, leaves
from bbqram.circuits.depths import pass_gates, pass_layers
from bbqram.circuits.expansion import layers_of
from bbqram.circuits.gates import Gate

_GATES, _NONE = tuple(Gate), np.zeros(len(Gate), np.int64)


@dataclass(frozen=True)
class Cost:
    gates: Counter[Gate]
    depth: int

    @property
    def toffoli(self) -> int:
        return toffolis(self.gates)


def toffolis(gates: Counter[Gate]) -> int:
    return gates[Gate.CCX] + gates[Gate.CSWAP]


class Meter:
    """Measures a circuit's nodes, and remembers the gates of each leaf that it has passed."""

    def __init__(self, circuit: Circuit) -> None:
        self.circuit = circuit
        self._counts: dict[Leaf, NDArray[np.int64]] = {}

    def cost(self, node: Node) -> Cost:
        # Only a multiplexer is deep enough to need 64 bits.
        parts = list(leaves(node))
        is_deep = any(isinstance(leaf, Scan) for leaf in parts)
        depths = np.zeros(self.circuit.qubit_count, np.int64 if is_deep else np.int32)
        for leaf in parts:
            self._counts[leaf] = self._pass(leaf, depths)
        return Cost(self.gates(node), int(depths.max()))

    def depths(self, parts: Sequence[Node]) -> list[int]:
        """How many layers there are once each of these has run, after those before it."""
        depths, reached = np.zeros(self.circuit.qubit_count, np.int64), []
        for part in parts:
            for leaf in leaves(part):
                self._pass(leaf, depths)
            reached.append(int(depths.max()))
        return reached

    def gates(self, node: Node) -> Counter[Gate]:
        """For a node within one that `cost` has measured."""
        counts = sum(map(self._counts.__getitem__, leaves(node)), _NONE).tolist()
        return Counter({gate: count for gate, count in zip(_GATES, counts, strict=True) if count})

    def _pass(self, leaf: Leaf, depths: NDArray) -> NDArray[np.int64]:
        """Returns how many there are of each kind of gate."""
        counts = _NONE.copy()
        if isinstance(leaf, Gates):
            pass_gates(leaf.ops, leaf.qubits, depths, counts)
        else:
            for layers in layers_of(leaf, self.circuit):
                pass_layers(layers.rows, self.circuit.indices, self.circuit.cell_bits, depths, counts)
        return counts


def cost(circuit: Circuit, node: Node | None = None) -> Cost:
    return Meter(circuit).cost(node or circuit.root)
