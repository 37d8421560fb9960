"""No QRAM, and no ancilla: the cells are compiled into the angles of gates on `addr`, by `synthesis/`."""

from collections.abc import Sequence

from bbqram.circuits.blocks import Node
from bbqram.memory.spec import ImageSpec
from bbqram.options.circuit import CircuitOptions
from bbqram.options.refusals import meaningless
from bbqram.qrams.interface import Qram, Qubits, check_without_queries


class NoQram(Qram):
    has_bus = False

    def __init__(self, *unused: object) -> None:
        """It adds no register."""

    @classmethod
    def check(cls, spec: ImageSpec, options: CircuitOptions) -> None:
        if spec.encoding.holds_integers or spec.layout == "paulis":
            held = 'method "words" is a table' if spec.encoding.holds_integers else 'layout "paulis" is an operator'
            raise meaningless(f'qram "none" prepares a state, and {held}. Use qram "select_swap".')
        faults = {
            f'makes the operation "state" alone, not "{options.operation}"': options.operation != "state",
        }
        check_without_queries(options, faults, otherwise="select_swap")

    @classmethod
    def bytes_per_cell(cls, spec: ImageSpec, simulated: bool) -> int:
        return 600 if spec.is_complex else 400

    def _read(self, first: int, address: Qubits, bus: Qubits, bits: Sequence[int]) -> Node:
        raise NotImplementedError("`check` refuses a retrieval.")
