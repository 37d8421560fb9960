"""The QRAM as the algorithm sees it: something to query."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any, ClassVar

from bbqram.circuits.blocks import Adders, Layers, Node, Query
from bbqram.circuits.cascades import Allowance
from bbqram.circuits.layers import Operand
from bbqram.circuits.registers import Registers
from bbqram.circuits.trees.cell_tree import CellTree
from bbqram.circuits.trees.masks import MaskTable
from bbqram.circuits.trees.routers import Routers
from bbqram.circuits.trees.storage import Storage
from bbqram.memory.image import Image
from bbqram.memory.spec import ImageSpec
from bbqram.options.circuit import CircuitOptions, Operation, QramKind
from bbqram.options.refusals import meaningless

Qubits = Sequence[int]


@dataclass(frozen=True)
class Memory:
    """What a layout gives a QRAM to be built over."""

    spec: ImageSpec
    tree: CellTree
    routers: Callable[[int], Routers]
    """A router for each node of the tree, from a given qubit on."""
    image: Image | None = None
    """None in an outline."""
    masks: MaskTable = field(default_factory=MaskTable)

    def storage(self, registers: Registers, quantum: bool) -> Storage:
        """Quantum cells are the circuit's last register, so a QRAM asks for this after adding its own."""
        bits, count, outline = self.spec.cell_bits, self.tree.cell_count, self.image is None
        cells = registers.add_cells(quantum * bits * (1 if outline else count), bits * count, self.tree.height)
        return Storage(count, bits, cells.start if quantum else None, outline)


class Qram(ABC):
    """Made once for a circuit, to whose registers it adds its own. Addresses are most significant first."""

    has_bus: ClassVar[bool] = True
    """False if it makes no queries, and has its own way to `perform` an operation."""
    unclean: ClassVar[tuple[str, ...]] = ()
    """Its registers that an input other than 0 can leave set."""
    has_shapes: ClassVar[bool] = False
    """If so, it is first made in outline with the shape None, and asked for its `best_shape`."""
    adders: Adders = "carries"
    storage: Storage

    @abstractmethod
    def __init__(self, memory: Memory, registers: Registers, options: CircuitOptions, shape: Any) -> None: ...

    @classmethod  # noqa: B027
    def check(cls, spec: ImageSpec, options: CircuitOptions) -> None:
        """Refuse what it cannot do."""

    @classmethod
    def bytes_per_cell(cls, spec: ImageSpec, simulated: bool) -> int:
        """What it adds to a job's peak memory."""
        return 0

    def best_shape(self, room: int | None, allowances: Sequence[Allowance] = ()) -> Any:
        """The cheapest for the queries so far, with its qubits and an allowance's in `room`; else the narrowest."""
        return None

    def query(self, first: int, address: Qubits, bus: Qubits, bits: Sequence[int]) -> Query:
        """XOR the given bits of cell `first + address` onto the bus. The address must have been decoded.

        The address bits above these are known, so the query has no need of them.
        """
        return Query(tuple(address), tuple(bus), self._read(first, address, bus, bits))

    @abstractmethod
    def _read(self, first: int, address: Qubits, bus: Qubits, bits: Sequence[int]) -> Node: ...

    def decode(self, address: Qubits, known: int = 0) -> list[Node]:
        """Work that all queries of an address share, and those of a longer one. It is done for the `known` top bits."""
        return []

    def undecode(self, address: Qubits, known: int = 0) -> list[Node]:
        """The inverse of `decode`. The bits may have moved to other qubits since."""
        return []

    def perform(self, operation: Operation) -> list[Node]:
        raise NotImplementedError

    def _read_lone_cell(self, tree: CellTree, first: int, bus: Qubits, bits: Sequence[int]) -> Layers:
        positions = tree.cells(first, 0).positions
        wires = zip(bits, bus, strict=True)
        return Layers.of([self.storage.read(bit, 1, positions, Operand(qubit)) for bit, qubit in wires])


def check_without_queries(options: CircuitOptions, faults: dict[str, bool], otherwise: QramKind) -> None:
    """For a QRAM that makes none. It refuses the first of its own `faults` that holds, and then what needs a query."""
    faults = faults | {
        'has the cells in its gates\' angles, so it needs cells "classical"': options.cells == "quantum",
        "makes no query, so it has no retrieval": options.primitive is not None,
    }
    for reason, holds in faults.items():
        if holds:
            raise meaningless(f'qram "{options.qram}" {reason}. Otherwise use qram "{otherwise}".')
