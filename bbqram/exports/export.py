"""Printing the circuit that runs, in the format and the view that a toolchain wants."""

from collections.abc import Callable, Iterator
from functools import partial
from typing import TYPE_CHECKING, NamedTuple, get_args

from bbqram.circuits.blocks import Circuit
from bbqram.exports.qasm import BRAKET, PENNYLANE, QASM2, QASM3, Dialect, write_qasm
from bbqram.exports.qpy import write_qpy
from bbqram.exports.variants import variant_of
from bbqram.exports.views import check_view, listing_of
from bbqram.memory.spec import check_choice
from bbqram.options.export import Format, View
from bbqram.system.qiskit_import import load_qiskit

if TYPE_CHECKING:
    from qiskit import QuantumCircuit

__all__ = ["FORMATS", "VIEWS", "Format", "View", "check_view", "export_circuit", "qiskit_circuit"]


class FileFormat(NamedTuple):
    media_type: str
    extension: str
    """Without the dot."""
    write: Callable[[Circuit, View, float], Iterator[bytes]]


def _qasm(dialect: Dialect) -> FileFormat:
    return FileFormat("text/plain; charset=utf-8", "qasm", partial(write_qasm, dialect=dialect))


FORMATS: dict[Format, FileFormat] = {
    "qasm3": _qasm(QASM3),
    "qasm2": _qasm(QASM2),
    "qpy": FileFormat("application/octet-stream", "qpy", write_qpy),
    "qasm3_pennylane": _qasm(PENNYLANE),
    "qasm3_braket": _qasm(BRAKET),
}
VIEWS: tuple[View, ...] = get_args(View)


def export_circuit(
    circuit: Circuit,
    format: Format = "qasm3",
    view: View = "gates",
    epsilon: float | None = None,
    *,
    inverse: bool = False,
    controls: int = 0,
) -> Iterator[bytes]:
    """The file, in chunks of bounded size. A refusal comes from this call, never from the iteration."""
    check_choice("format", format, Format)
    epsilon = check_view(view, epsilon)
    return FORMATS[format].write(variant_of(circuit, view, inverse, controls), view, epsilon)


def qiskit_circuit(
    circuit: Circuit, view: View = "gates", epsilon: float | None = None, *, inverse: bool = False, controls: int = 0
) -> "QuantumCircuit":
    epsilon = check_view(view, epsilon)
    listing = listing_of(variant_of(circuit, view, inverse, controls), view, epsilon)
    # Imported here, so that a process that only prints OpenQASM never pays for Qiskit.
    load_qiskit()
    from bbqram.exports.qiskit_circuit import to_qiskit

    return to_qiskit(listing)
