"""Which qubits may share a gate, and how a gate between two others is carried along a path."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import UNUSED
from bbqram.errors import InvalidInput
from bbqram.options.circuit import CouplingMap
from bbqram.synthesis.gate_list import GateList


@dataclass(frozen=True, eq=False)
class Coupling:
    """A connected graph, whose gates may point either way."""

    adjacent: NDArray[np.bool_]

    @property
    def size(self) -> int:
        return len(self.adjacent)

    @cached_property
    def is_complete(self) -> bool:
        return np.count_nonzero(self.adjacent) == self.size * (self.size - 1)

    @cached_property
    def pairs(self) -> NDArray[np.intp]:
        return np.argwhere(np.triu(self.adjacent))

    @cached_property
    def distances(self) -> NDArray[np.int64]:
        """Negative between qubits that no path joins."""
        if self.is_complete:
            return self.adjacent.astype(np.int64)
        from scipy.sparse.csgraph import shortest_path  # Slow to import, and most jobs have no use for it.

        return np.nan_to_num(shortest_path(self.adjacent, unweighted=True), posinf=-1).astype(np.int64)

    @cached_property
    def prices(self) -> NDArray[np.int64]:
        """The two-qubit gates that one between any two qubits becomes."""
        return np.maximum(4 * self.distances - 4, 1)

    @cached_property
    def order(self) -> list[int]:
        """From the most significant qubit down, as far as each is then beside an earlier one."""
        order, is_left, is_near = [], np.ones(self.size, np.bool_), np.arange(self.size) == self.size - 1
        for _ in range(self.size):
            order.append(qubit := int(np.flatnonzero(is_left & is_near)[-1]))
            is_left[qubit], is_near = False, is_near | self.adjacent[qubit]
        return order

    @cached_property
    def tree(self) -> NDArray[np.intp]:
        """Pairs that span the graph: each qubit with its latest neighbour before it in `order`, from the last on."""
        order = np.array(self.order)
        return np.array(
            [(order[at], order[:at][self.adjacent[order[at], order[:at]]][-1]) for at in range(self.size - 1, 0, -1)]
        )

    def among(self, qubits: Sequence[int]) -> Self:
        """Numbered from 0 in this order. They must be connected."""
        return type(self)(self.adjacent[np.ix_(qubits, qubits)])

    def step(self, start: int, end: int) -> int:
        """The next qubit on a shortest path."""
        return int(np.argmax(self.adjacent[start] & (self.distances[end] < self.distances[end, start])))

    def routed(self, gates: GateList) -> GateList:
        rows = np.flatnonzero((gates.ops[:, 2] != UNUSED) & ~self.adjacent[gates.ops[:, 1], gates.ops[:, 2]])
        if not len(rows):
            return gates
        shape = len(Gate), self.size, self.size
        distinct, which = np.unique(np.ravel_multi_index(tuple(gates.ops[rows].T), shape), return_inverse=True)
        bridges = [self._bridge(*op) for op in np.transpose(np.unravel_index(distinct, shape)).tolist()]
        return gates.with_rows(rows, bridges, which)

    def _bridge(self, gate: int, control: int, target: int) -> GateList:
        """The target takes the parity of the whole path, and then of all of it but the control."""
        path = [control]
        while path[-1] != target:
            path.append(self.step(path[-1], target))
        hops = list(pairwise(path))
        ladders = GateList.of(Gate.CX, *np.transpose([*hops, *hops[-2::-1], *hops[1:], *hops[-2:0:-1]]))
        basis = [GateList.of(Gate.H, target)] * (gate == Gate.CZ)
        return GateList.joined([*basis, ladders, *basis])


@lru_cache(4)
def coupling_of(named: CouplingMap, size: int) -> Coupling:
    if named == "all":
        return Coupling(~np.eye(size, dtype=np.bool_))
    adjacent = np.zeros((size, size), np.bool_)
    for first, second in pairwise(range(size)) if named == "line" else named:
        if max(first, second) < size:
            adjacent[first, second] = adjacent[second, first] = True
    coupling = Coupling(adjacent)
    if len(apart := np.flatnonzero(coupling.distances[0] < 0)):
        raise InvalidInput(
            "bad_option",
            f"The state is on qubits 0 to {size - 1}, and among those coupling has no path from qubit 0 to qubit "
            f"{apart[0]}. Add pairs, or number the device's qubits so that the first {size} are connected.",
        )
    return coupling
