"""QPY, Qiskit's own format. Qiskit writes it in memory, so its size is limited."""

import io
from collections.abc import Iterator

from bbqram.circuits.blocks import Circuit
from bbqram.errors import InvalidInput
from bbqram.exports.listing import Call, Printable
from bbqram.exports.views import listing_of
from bbqram.options.export import View
from bbqram.system.qiskit_import import load_qiskit

MAX_QPY_GATES = 1_000_000
MAX_QPY_QUBITS = 100_000

_CHUNK_BYTES = 1 << 20


def write_qpy(circuit: Circuit, view: View, epsilon: float) -> Iterator[bytes]:
    listing = listing_of(circuit, view, epsilon)
    _check_size(listing)
    return _chunks(listing)


def _check_size(listing: Printable) -> None:
    way_out = "Ask for OpenQASM (format qasm3 or qasm2), which streams at any size."
    qubits = sum(register.size for register in listing.registers)
    if qubits > MAX_QPY_QUBITS:
        raise InvalidInput(
            "too_large_for_qpy", f"QPY takes at most {MAX_QPY_QUBITS:,} qubits, and this has {qubits:,}. {way_out}"
        )
    gates = 0
    for step in listing:
        gates += 1 if isinstance(step, Call) else len(step.ops)
        if gates > MAX_QPY_GATES:
            raise InvalidInput(
                "too_large_for_qpy", f"QPY takes at most {MAX_QPY_GATES:,} gates, and this has more. {way_out}"
            )


def _chunks(listing: Printable) -> Iterator[bytes]:
    # Imported here, so that a process that only prints OpenQASM never pays for Qiskit.
    load_qiskit()
    from qiskit import qpy

    from bbqram.exports.qiskit_circuit import to_qiskit

    file = io.BytesIO()
    # The oldest version that this Qiskit writes opens in the most others.
    qpy.dump(to_qiskit(listing), file, version=qpy.QPY_COMPATIBILITY_VERSION)
    file.seek(0)
    while chunk := file.read(_CHUNK_BYTES):
        yield chunk
