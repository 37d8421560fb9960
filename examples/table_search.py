"""Grover's search in a table: which of 1,024 entries hold a given number (Grover, quant-ph/9605043).

The table is the ink in each of the handwritten digits that scikit-learn installs (Alpaydin and Kaynak, UCI).
"""

import numpy as np
from qiskit import QuantumCircuit
from qiskit.circuit.library import ZGate, grover_operator
from sklearn.datasets import load_digits

from bbqram import SparseBackend, lookup_gate

WANTED, MATCHES, SHOTS = 403, 2, 10_000

table = load_digits().data[:1024].sum(axis=1)

# A compact gate has only addr and the bus. SparseBackend lends it the 3,000 qubits of the bucket brigade.
lookup = lookup_gate(table).compact()
addr, bus = list(range(lookup.addr_size)), list(range(lookup.addr_size, lookup.num_qubits))

# Look the entry up, give it a sign if it is the wanted one, and look it up again to clear the bus.
zeros = [qubit for bit, qubit in enumerate(bus) if not WANTED >> bit & 1]
oracle = QuantumCircuit(lookup.num_qubits)
oracle.append(lookup, oracle.qubits)
oracle.x(zeros)
oracle.append(ZGate().control(len(bus) - 1, annotated=True), bus)
oracle.x(zeros)
oracle.append(lookup, oracle.qubits)

# Each round turns the state by twice this angle towards the matches, whose number is taken as known.
angle = np.arcsin(np.sqrt(MATCHES / len(table)))
rounds = int(np.pi / 4 / angle)

circuit = QuantumCircuit(lookup.num_qubits, len(addr))
circuit.h(addr)
circuit.compose(grover_operator(oracle, reflection_qubits=addr).power(rounds), inplace=True)
circuit.measure(addr, circuit.clbits)
counts = SparseBackend().run(circuit, shots=SHOTS, seed_simulator=1).result().get_counts().int_outcomes()

matches = np.flatnonzero(table == WANTED)
success = sum(counts.get(address, 0) for address in matches) / SHOTS
print(f"Lookups: {2 * rounds} for {len(table)} entries")
print(f"Found: {sorted(sorted(counts, key=counts.get)[-MATCHES:])}, and by NumPy {matches.tolist()}")
print(f"Share of the shots that NumPy finds wrong: {1 - success:.0e}")
