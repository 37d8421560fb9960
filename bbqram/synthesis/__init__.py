"""Cells → a circuit with no ancilla: exact constructions, and fits."""
