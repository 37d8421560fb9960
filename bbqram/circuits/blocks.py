"""A circuit is a small tree of shared blocks. Counting, simulating and exporting each walk that one tree."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import COUNT, FIRST, KIND, LAYER_WIDTH, MASK, UNUSED, Layer, Operand

Role = Literal["address", "working", "arithmetic", "qram"]

Adders = Literal["carries", "in_place", "none"]
"""How the fault-tolerant view makes cascades, from the fewest T gates to the fewest qubits: by additions with a qubit
for each carry, by additions with next to none, or by synthesising each rotation."""

_INVERSE_KINDS = np.array([gate.inverse for gate in Gate], np.int32)


@dataclass(frozen=True, eq=False)
class Gates:
    """Single gates in order. A row of `ops` is a gate and three indices into `qubits`, -1 where unused."""

    ops: NDArray[np.int32]
    angles: NDArray[np.float64]
    qubits: NDArray[np.int64]

    def on(self, qubits: Sequence[int]) -> Self:
        return replace(self, qubits=np.array(qubits, np.int64))

    def inverse(self) -> Self:
        ops = self.ops[::-1].copy()
        ops[:, 0] = _INVERSE_KINDS[ops[:, 0]]
        return replace(self, ops=ops, angles=0.0 - self.angles[::-1])


@dataclass(frozen=True, eq=False)
class Rotations(Gates):
    """Rotations of one kind, CRY or P, of which no two share a qubit. There may be one for each cell."""

    @classmethod
    def of(cls, gate: Gate, qubits: NDArray[np.int64], angles: NDArray[np.float64]) -> Self:
        """From a row of qubits for each rotation."""
        ops = np.full((len(qubits), 4), -1, np.int32)
        ops[:, 0], ops[:, 1 : 1 + gate.arity] = gate, np.arange(qubits.size, dtype=np.int32).reshape(qubits.shape)
        return cls(ops, angles, qubits.reshape(-1))


@dataclass(frozen=True, eq=False)
class Layers:
    """Layers in order, one a row."""

    rows: NDArray[np.int64]

    @classmethod
    def of(cls, layers: Sequence[Layer]) -> Self:
        return cls(np.frombuffer(bytearray().join(layers), np.int64).reshape(-1, LAYER_WIDTH))

    @classmethod
    def of_gates(cls, ops: NDArray[np.int32], qubits: NDArray[np.int64]) -> Self:
        """A layer for each single gate, with no angles."""
        rows = np.zeros((len(ops), LAYER_WIDTH), np.int64)
        rows[:, KIND], rows[:, COUNT], rows[:, MASK] = ops[:, 0], 1, UNUSED
        rows[:, FIRST:MASK:2] = np.concatenate([qubits, [UNUSED]])[ops[:, 1:]]
        return cls(rows)

    @cached_property
    def gate_count(self) -> int:
        """Masked or not."""
        return int(self.rows[:, COUNT].sum())


@dataclass(frozen=True, eq=False)
class Scan:
    """Unary iteration over `count` cells. `scan.py` spells out its gates, which stored jobs rely on."""

    address: tuple[int, ...]
    """Most significant first."""
    flags: tuple[int, ...]
    bus: tuple[int, ...]
    sources: tuple[int, ...]
    """For each bus qubit, where its bit of the cell at position 0 is: a qubit if `quantum`, else a mask position."""
    quantum: bool
    count: int
    addresses: Operand
    """Ascending; only the low bits that `address` covers count."""
    positions: Operand


@dataclass(frozen=True, eq=False)
class Block:
    """Named parts in order. `level` is the level of the tree that a stage of the algorithm works on."""

    name: str
    parts: tuple["Node", ...]
    level: int | None = None

    @cached_property
    def _leaves(self) -> tuple["Leaf", ...]:
        return tuple(part for part in walk(self) if isinstance(part, Leaf))


class Grid(NamedTuple):
    """What select-swap made a query from, so that the fault-tolerant view can make it in its own way."""

    height: int
    rows: Operand
    """A flag for each, of which at most one is set."""
    low: tuple[int, ...]
    """The address's last qubits, which pick a column."""
    in_rows: tuple[int, ...]
    """Its others, if the rows' flags tell them all. CX gates can then clear them for a while."""
    idle: tuple[int, ...]
    """Qubits of the QRAM that are 0 before and after."""
    columns: Operand | None = None
    """Their flags, if those are held."""
    flags: tuple[int, ...] = ()
    """Else those of the unary iteration: idle qubits, then the first of `in_rows`."""
    changes: tuple[int, ...] = ()
    """The masks of each bus bit XOR the one before it, and of the last bit, column by column. Empty in an outline."""

    @property
    def borrowed(self) -> int:
        return len({*self.flags} & {*self.in_rows})


@dataclass(frozen=True, eq=False)
class Query:
    """|address⟩|bus⟩ → |address⟩|bus ⊕ cell⟩. All else that it touches belongs to the QRAM, and is restored."""

    address: tuple[int, ...]
    """Most significant first."""
    bus: tuple[int, ...]
    body: "Node"
    grid: Grid | None = None


Leaf = Gates | Layers | Scan
Node = Leaf | Block | Query

U2CR, WRITE_CELLS, FAULT = "u2cr", "write_cells", "fault"

# There is one in each round of amplification.
REFLECT = "reflect"

# The stage that gives each entry its sign or phase. v is 1 all through it.
PHASE = "phase"

# The QRAM's work outside its queries.
DECODE = "decode"

# Each holds one query, which finds its bus at 0 in FETCH, and leaves it at 0 in ERASE.
FETCH, ERASE = "fetch", "erase"

# Names that mark what a block's Toffolis do. Every target is 0 before its Toffoli in AND, and after it in UNAND.
AND, UNAND = "and", "unand"

# Toffolis that share their second control, and of whose first controls exactly one is 1.
ONE_HOT = "one_hot"

# In circuits that were stored before queries had grids: a body as in `trees/columns.py`, with exactly one column set.
PICK = "pick"

Tier = tuple[int, int]
"""A qubit, and the level in the tree of it and those after it."""


class Register(NamedTuple):
    name: str
    start: int
    size: int
    role: Role

    @property
    def qubits(self) -> range:
        return range(self.start, self.start + self.size)


@dataclass(frozen=True, eq=False)
class Circuit:
    registers: tuple[Register, ...]
    """In the order of their qubits: `addr` first, the QRAM's last."""
    root: Block
    indices: NDArray[np.int64] = field(default_factory=lambda: np.zeros(0, np.int64))
    cell_bits: NDArray[np.uint8] = field(default_factory=lambda: np.zeros(0, np.uint8))
    """What masks refer to; see `planes.py`."""
    derived_bytes: int = 0
    """How many of those bytes, at the end, a QRAM worked out from the cells."""
    tiers: tuple[Tier, ...] = ()
    unclean: tuple[str, ...] = ()
    """Whatever `addr` and these registers hold, all the others go from 0 to 0. Empty for a stored circuit."""
    adders: Adders = "carries"

    @property
    def qubit_count(self) -> int:
        return sum(register.size for register in self.registers)

    def qubits_of(self, name: str) -> range:
        """Empty when the circuit has no such register."""
        return next((register.qubits for register in self.registers if register.name == name), range(0))

    def levels(self, qubits: NDArray[np.int64]) -> NDArray[np.int64]:
        """The level in the tree of each QRAM qubit: 1 at the root, and one past the last routers for cells. Else 0."""
        starts, levels = np.array([(0, 0), *self.tiers], np.int64).T
        return levels[np.searchsorted(starts, qubits, side="right") - 1]


def walk(node: Node) -> Iterator[Node]:
    """Every use of every node, in the order that they run, each before its parts."""
    pending = [node]
    while pending:
        yield (node := pending.pop())
        if isinstance(node, Block):
            pending += node.parts[::-1]
        elif isinstance(node, Query):
            pending.append(node.body)


def leaves(node: Node) -> Iterator[Leaf]:
    if isinstance(node, Query):
        return leaves(node.body)
    return iter(node._leaves if isinstance(node, Block) else (node,))


def inverse(node: Node) -> Node:
    """The gates of one layer commute, and a query or a scan is its own inverse."""
    if isinstance(node, Gates):
        return node.inverse()
    if isinstance(node, Layers):
        return replace(node, rows=node.rows[::-1].copy())
    if not isinstance(node, Block):
        return node
    name = {AND: UNAND, UNAND: AND, FETCH: ERASE, ERASE: FETCH}.get(node.name, node.name)
    return Block(name, tuple(map(inverse, reversed(node.parts))), node.level)
