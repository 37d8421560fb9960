"""What logical counts cost in physical qubits and seconds. It knows no circuit."""
