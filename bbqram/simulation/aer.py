"""The `aer` backend: the whole circuit on Qiskit Aer's matrix-product-state simulator."""

import importlib
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Circuit
from bbqram.circuits.expansion import GateChunk
from bbqram.circuits.gates import Gate
from bbqram.errors import BbqramError, InvalidInput
from bbqram.exports.listing import Listing
from bbqram.simulation.state import State
from bbqram.system.qiskit_import import load_qiskit

# Set so that Aer ends within about two minutes. Each address qubit past the fourth makes a gate four times dearer.
MAX_AER_GATES = {1: 400_000, 2: 400_000, 3: 400_000, 4: 200_000, 5: 60_000, 6: 10_000}
MAX_AER_QUBITS, MAX_AER_WITHOUT_ANCILLAS = 1200, 10


def check_fits_aer(qubit_count: int, address_qubits: int, gate_count: int) -> None:
    """`address_qubits` is the image's: 2 to that power bounds the branches, and so the bonds of Aer's state."""
    if qubit_count == address_qubits <= MAX_AER_WITHOUT_ANCILLAS:
        return
    entries = 1 << address_qubits
    for what, value, limit in (
        ("entries after padding", entries, 1 << max(MAX_AER_GATES)),
        ("qubits", qubit_count, MAX_AER_QUBITS),
        (f"gates at {entries} entries", gate_count, MAX_AER_GATES.get(address_qubits, 0)),
    ):
        if value > limit:
            raise InvalidInput(
                "too_large_for_aer",
                f'Backend "aer" takes at most {limit:,} {what}, and this job has {value:,}. '
                'Use backend "sparse", which runs the same gates.',
            )


def preload() -> None:
    """Import Qiskit and Aer but run nothing, so that a process may still fork."""
    for module in ("qiskit_aer", "bbqram.exports.qiskit_circuit"):
        importlib.import_module(module)


def run_on_aer(circuit: Circuit, flipped: Sequence[int] = ()) -> tuple[State, float]:
    """The amplitudes of `addr` with every other qubit 0, and the probability of the rest. `flipped` start in 1."""
    load_qiskit()
    from qiskit import QuantumCircuit
    from qiskit_aer import AerSimulator

    from bbqram.exports.qiskit_circuit import append_gates

    program = QuantumCircuit(circuit.qubit_count)
    for qubit in flipped:
        program.x(qubit)
    for chunk in Listing(circuit, without=(Gate.CRY, Gate.CH)):
        assert isinstance(chunk, GateChunk)
        append_gates(program, chunk, program.qubits)
    # Aer's `save_amplitudes` gives wrong values past 64 qubits, so the state is contracted here.
    program.save_matrix_product_state(label="state")
    # Not transpiled: that would refuse more than 63 qubits.
    result = AerSimulator(method="matrix_product_state", max_parallel_threads=1).run(program, shots=1).result()
    if not result.success:
        raise BbqramError("aer_failed", f'Aer could not run the circuit: {result.status}. Use backend "sparse".')

    width, (sites, bonds) = len(circuit.qubits_of("addr")), result.data()["state"]
    amplitudes = _leading_amplitudes(sites, bonds, width)
    indices = np.flatnonzero(amplitudes)
    return State(width, indices, amplitudes[indices] + 0.0), max(0.0, 1.0 - float(np.vdot(amplitudes, amplitudes).real))


def _leading_amplitudes(
    sites: Sequence[Sequence[NDArray]], bonds: Sequence[NDArray], width: int
) -> NDArray[np.complex128]:
    """The first `width` qubits, with the others 0. A site has a matrix for 0 and one for 1; a bond is diagonal."""
    rows = np.ones((1, 1), np.complex128)
    for qubit, (site, bond) in enumerate(zip(sites, [*bonds, np.ones(1)], strict=True)):
        rows = np.concatenate([rows @ matrix for matrix in site[: 2 if qubit < width else 1]]) * bond
    return rows[:, 0]
