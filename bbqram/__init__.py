"""Load a matrix into a quantum state through a bucket-brigade QRAM.

Public are the names below, those of `bbqram.client`, and `bbqram.errors`. Every other module is private.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from bbqram.client import Client
    from bbqram.library.estimation import estimate
    from bbqram.library.planning import plan
    from bbqram.library.preparation import prepare, retrieve
    from bbqram.library.run import Run
    from bbqram.qiskit.backend import SparseBackend
    from bbqram.qiskit.estimator import SparseEstimator
    from bbqram.qiskit.gate import lookup_gate, state_preparation_gate

__all__ = [
    "Client",
    "Run",
    "SparseBackend",
    "SparseEstimator",
    "estimate",
    "lookup_gate",
    "plan",
    "prepare",
    "retrieve",
    "state_preparation_gate",
]

# Imported on first use, so that a user of the client does not wait for Qiskit and numba.
_HOMES = {
    "Client": "bbqram.client",
    "Run": "bbqram.library.run",
    "estimate": "bbqram.library.estimation",
    "plan": "bbqram.library.planning",
    "prepare": "bbqram.library.preparation",
    "retrieve": "bbqram.library.preparation",
    "SparseBackend": "bbqram.qiskit.backend",
    "SparseEstimator": "bbqram.qiskit.estimator",
    "lookup_gate": "bbqram.qiskit.gate",
    "state_preparation_gate": "bbqram.qiskit.gate",
}


def __getattr__(name: str) -> object:
    if name == "__version__":
        from importlib.metadata import version

        return version("bbqram")
    if name not in _HOMES:
        raise AttributeError(f"module 'bbqram' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
