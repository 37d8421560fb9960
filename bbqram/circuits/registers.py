"""The circuit's registers. The paper's s and t are gate names in OpenQASM, hence the suffixes."""

from collections.abc import Iterable

from bbqram.circuits.blocks import Register, Role, Tier
from bbqram.memory.spec import ImageSpec
from bbqram.options.circuit import CircuitOptions

ADDR, COLUMN, V, S, L, R = "addr", "column", "v_reg", "s_reg", "l_reg", "r_reg"
SCRATCH, ROUTERS, CELLS = "scratch", "routers", "cells"
HASH, SHRINK = "hash_reg", "shrink"
BUS, TERM, PAULI = "bus", "term", "pauli"


class Registers:
    """The processor's registers; the QRAM adds its own after them."""

    def __init__(
        self, spec: ImageSpec, options: CircuitOptions, has_bus: bool, scratch: int, own: dict[str, int]
    ) -> None:
        self.declared: list[Register] = []
        self.in_full: list[Register] = []
        """The same, but for an outline with the sizes that they stand for."""
        self.tiers: list[Tier] = []
        self.size = 0
        self.addr = self.add(ADDR, addr_size(spec, options), "address")
        is_lookup, is_pauli_sum = spec.encoding.holds_integers, spec.layout == "paulis"
        self.bus = self.add(BUS, spec.precision * is_lookup, "working")
        has_column = options.operation == "block_encoding" and not is_pauli_sum
        self.column = self.add(COLUMN, len(self.addr) * has_column, "working")
        # A lookup leaves v idle, but to control it takes a qubit to borrow.
        self._v = self.add(V, int(has_bus), "working")
        self.s = self.add(S, spec.phase_bits * has_bus, "working")
        self.l = self.add(L, spec.precision * (has_bus and not is_lookup), "working")
        self.r = self.add(R, spec.precision * has_bus * (len(spec.word_names) - 1), "working")
        self.pauli = self.add(PAULI, 2 * len(self.addr) * is_pauli_sum, "working")
        """A term's X bits, then its Z bits."""
        self.own = {name: self.add(name, size, "working") for name, size in own.items()}
        """Those of the layout and the method."""
        self.scratch = self.add(SCRATCH, scratch, "arithmetic")

    @property
    def v(self) -> int:
        return self._v[0]

    def add(self, name: str, size: int, role: Role, stands_for: int | None = None) -> range:
        register = Register(name, self.size, size, role)
        self.size += size
        if size:
            self.declared.append(register)
            self.in_full.append(register._replace(size=stands_for or size))
        return register.qubits

    def add_routers(self, size: int, tiers: Iterable[Tier], stands_for: int | None = None) -> range:
        self.tiers += tiers
        return self.add(ROUTERS, size, "qram", stands_for)

    def add_cells(self, size: int, stands_for: int, height: int) -> range:
        self.tiers += [(self.size, height + 1)] if size else []
        return self.add(CELLS, size, "qram", stands_for)


def addr_size(spec: ImageSpec, options: CircuitOptions) -> int:
    if options.operation == "row_norms":
        return spec.row_qubits
    if options.operation == "block_encoding":
        return max(spec.row_qubits, spec.column_qubits)
    return spec.address_qubits
