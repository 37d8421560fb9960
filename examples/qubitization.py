"""The ground energy of a spin chain, by phase estimation on a qubitization walk (Low and Chuang, arXiv:1610.06546).

The block encoding of H = Σ c_j·P_j, and then a reflection, has the eigenphases ±arccos(E / Σ|c_j|).
"""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import ZGate, phase_estimation
from qiskit.quantum_info import SparsePauliOp

from bbqram import SparseBackend, state_preparation_gate

SPINS, FIELD, BITS, SHOTS = 4, 1.5, 6, 100_000

# The Ising chain in a transverse field.
bonds = [("ZZ", [spin, spin + 1], -1) for spin in range(SPINS - 1)]
hamiltonian = SparsePauliOp.from_sparse_list([*bonds, *(("X", [spin], -FIELD) for spin in range(SPINS))], SPINS)

options = {"layout": "paulis", "operation": "block_encoding", "method": "angles", "qram": "select_swap"}
encoding = state_preparation_gate(hamiltonian, **options).compact()
flags = encoding.reflection_qubits[encoding.addr_size :]

# The reflection is 2|0⟩⟨0| − 1 on the flags. Its sign counts, since the walk will be controlled.
walk = QuantumCircuit(encoding.num_qubits, global_phase=np.pi)
walk.append(encoding, walk.qubits)
walk.x(flags)
walk.append(ZGate().control(len(flags) - 1, annotated=True), flags)
walk.x(flags)

# The spins start along the field, which is mostly the ground state.
estimation = phase_estimation(BITS, walk.to_gate().power(1, annotated=True))
circuit = QuantumCircuit(estimation.num_qubits, BITS)
circuit.h(range(BITS, BITS + SPINS))
circuit.compose(estimation, inplace=True)
circuit.measure(range(BITS), range(BITS)[::-1])
counts = SparseBackend().run(circuit, shots=SHOTS, seed_simulator=1).result().get_counts().int_outcomes()

# Both signs of a phase give one energy. The two likeliest outcomes lie on either side of the phase, each with an
# amplitude in inverse proportion to its distance.
folded = np.bincount([min(outcome, 2**BITS - outcome) for outcome in counts], list(counts.values()))
nearest = np.argsort(folded)[-2:]
phase = 2 * np.pi * np.average(nearest, weights=np.sqrt(folded[nearest])) / 2**BITS
energy = np.cos(phase) * abs(hamiltonian.coeffs).sum()

exact = np.linalg.eigvalsh(hamiltonian.to_matrix())[0]
print(f"Steps of the walk: {2**BITS - 1}")
print(f"Energy: {energy:.4f}, and by NumPy {exact:.4f}")
print(f"Relative distance from NumPy: {abs(energy / exact - 1):.0e}")
