"""The paper's Algorithm 2, its retrieval primitives, and the operations that are made of the same stages."""

from collections.abc import Callable
from dataclasses import dataclass

from bbqram.circuits.blocks import ERASE, FETCH, REFLECT, Block, Node, Query, inverse
from bbqram.circuits.cascades import phase_cascade
from bbqram.circuits.registers import Registers
from bbqram.circuits.wiring import exchange, flip, rotate_left, spread
from bbqram.memory.spec import ImageSpec
from bbqram.options.circuit import CircuitOptions
from bbqram.qrams.interface import Qram, Qubits

STAGES = (
    *("retrieve", "rotate", "clear", "shift", "phase"),
    *("key", "displace", "unmix", "spread", "mark", REFLECT, "select"),
)


@dataclass(frozen=True)
class Algorithm:
    """Registers are least significant first here; the QRAM takes them the other way round."""

    spec: ImageSpec
    registers: Registers
    qram: Qram
    rotation: Callable[[int], Node]
    """From retrieved words of this width to the amplitudes of v."""

    def descend(self, a: Qubits, under: Qubits = (), backwards: bool = False) -> list[Node]:
        """The loop of Algorithm 2 on the register `a`, in the subtree that `under` names.

        It leaves v at 1, whatever `a` held, and the QRAM with the whole address decoded.
        """
        v, qram = self.registers.v, self.qram
        directed: Callable[[Node], Node] = inverse if backwards else lambda node: node
        decode = qram.undecode if backwards else qram.decode
        # The marker 1 takes the place of a[0], whose bit moves to v: so none of the input is left behind.
        steps: list[list[Node]] = [[exchange(a[:1], [v]), flip(a[0])] if a else [flip(v)], decode(under[::-1])]
        steps[0] = steps[0][::-1] if backwards else steps[0]
        for filled in range(len(a)):
            level = len(under) + filled + 1
            query = self.siblings(level, address=[*a[:filled], *under])
            rotate = Block("rotate", (directed(self.rotation(self.spec.precisions[level - 1])),), level)
            shift = Block("shift", (directed(rotate_left([v, *a[: filled + 2]])),), level)
            steps += [while_retrieved(query, rotate), [shift], decode([*a[: filled + 1], *under][::-1], level - 1)]
        return [node for step in (reversed(steps) if backwards else steps) for node in step]

    def phases(self, a: Qubits) -> list[Node]:
        """Give each entry its sign or phase. v enters as 1 and is cleared."""
        s, v = self.registers.s, self.registers.v
        return while_retrieved(self.signs(a), Block("phase", (phase_cascade(len(s)).on([*s, v]),)), then=(flip(v),))

    def row_norms(self) -> list[Node]:
        """|0⟩ → Σ ‖A_i‖|i⟩ / ‖A‖, after Kerenidis and Prakash: the tree's top levels end at the rows."""
        row = self.registers.addr[: self.spec.row_qubits]
        return [*self.descend(row), flip(self.registers.v), *self.qram.undecode(row[::-1])]

    def rows(self) -> list[Node]:
        """|i⟩|0⟩ → |i⟩|A_i⟩ / ‖A_i‖, their other map: the levels below the rows."""
        addr, columns = self.registers.addr, self.spec.column_qubits
        descend = self.descend(addr[:columns], under=addr[columns:])
        return [*descend, *self.phases(addr), *self.qram.undecode(addr[::-1])]

    def block_encoding(self) -> list[Node]:
        """⟨i|U|j⟩ = A_ij / ‖A‖ with all else 0: `row_norms`, then `rows` backwards (Gilyén et al., arXiv:1806.01838).

        The phases are not inverted, which would give the conjugate.
        """
        registers = self.registers
        row, column = registers.addr[: self.spec.row_qubits], registers.column[: self.spec.column_qubits]
        entry = [*column, *row]
        return [
            exchange(registers.addr, registers.column),
            *self.descend(row),
            *self.qram.decode(entry[::-1], len(row)),
            *self.phases(entry),
            flip(registers.v),
            *self.descend(column, under=row, backwards=True),
        ]

    def lookup(self) -> list[Node]:
        """|z⟩|y⟩ → |z⟩|y ⊕ a_z⟩. It is no FETCH, since the bus may hold anything."""
        query = self.query(0, self.registers.addr, {"word": self.registers.bus})
        return [Block("retrieve", (*self.qram.decode(query.address), query, *self.qram.undecode(query.address)))]

    def retrieval(self, options: CircuitOptions) -> list[Node]:
        """One primitive of the paper's corollary, on its addresses in equal superposition."""
        a, level = self.registers.addr, options.level
        # The top bit is spread first, so that a simulator finds its branches in address order.
        if level is not None:
            start, query = [flip(a[level - 1]), spread(a[: level - 1][::-1])], self.siblings(level, a[: level - 1])
        elif options.primitive == "signs":
            start, query = [spread(a[::-1])], self.signs(a)
        else:
            # Where there are routers above non-zero entries only, the root is read directly.
            start, query = [], self.query(0, [] if self.spec.is_sparse else a, {"left": self.registers.l})
        decoded = (*self.qram.decode(query.address), Block(FETCH, (query,)), *self.qram.undecode(query.address))
        return [*start, Block("retrieve", decoded, level)]

    def siblings(self, level: int, address: Qubits) -> Query:
        width = self.spec.precisions[level - 1]
        words = zip(self.spec.word_names, (self.registers.l[:width], self.registers.r[:width]), strict=False)
        return self.query(1 << level - 1, address, dict(words))

    def signs(self, address: Qubits) -> Query:
        return self.query(0, address, {self.spec.phase_name: self.registers.s})

    def query(self, first: int, address: Qubits, words: dict[str, Qubits]) -> Query:
        """XOR the named words of cell `first + address` onto the given qubits."""
        bus = [qubit for word in words.values() for qubit in word]
        bits = [self.spec.fields[name].offset + bit for name, word in words.items() for bit in range(len(word))]
        return self.qram.query(first, address[::-1], bus, bits)


def while_retrieved(query: Query, use: Block, then: tuple[Node, ...] = ()) -> list[Node]:
    """Compute, use, undo: a query is its own inverse."""
    fetch, erase = Block(FETCH, (query,)), Block(ERASE, (query,))
    return [Block("retrieve", (fetch,), use.level), use, Block("clear", (erase, *then), use.level)]
