"""Our circuits as Qiskit gates, and our simulator as a Qiskit backend."""

from bbqram.system.qiskit_import import load_qiskit

load_qiskit()
