"""The states that ancilla-free circuits are measured on."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import eigsh


def digit(number: int = 0) -> np.ndarray:
    from sklearn.datasets import load_digits

    return load_digits().images[number]


def lognormal(qubits: int) -> np.ndarray:
    """The square root of its density, with σ = 0.5, from 0.01 to 4."""
    x = np.linspace(0.01, 4, 1 << qubits)
    return np.sqrt(np.exp(-2 * np.log(x) ** 2) / x)


def photograph(qubits: int, name: str = "china.jpg") -> np.ndarray:
    """The top left 256 × 256 of one of scikit-learn's, in grey, and averaged down."""
    from sklearn.datasets import load_sample_image

    side = 1 << qubits // 2
    return load_sample_image(name)[:256, :256].reshape(side, 256 // side, side, -1, 3).mean(axis=(1, 3, 4))


def heisenberg(spins: int) -> np.ndarray:
    """The ground state of an open chain. Up to a constant, its Hamiltonian is the sum of the neighbours' swaps."""
    states = np.arange(1 << spins)
    swapped = [states ^ (states >> spin ^ states >> spin + 1) % 2 * 3 << spin for spin in range(spins - 1)]
    hamiltonian = sparse.coo_array(
        (np.ones(len(states) * (spins - 1)), (np.tile(states, spins - 1), np.ravel(swapped)))
    )
    ground = eigsh(hamiltonian.tocsr(), 1, which="SA", v0=gaussian(spins))[1][:, 0]
    return np.where(np.bitwise_count(states) == spins // 2, ground, 0)


def gaussian(qubits: int, is_complex: bool = False) -> np.ndarray:
    real, imag = np.random.default_rng(qubits).normal(size=(2, 1 << qubits))
    return real + 1j * imag if is_complex else real


def scattered(entries: int, qubits: int) -> sparse.coo_array:
    dice = np.random.default_rng(qubits)
    columns = np.sort(dice.choice(1 << qubits, entries, replace=False))
    return sparse.coo_array((dice.normal(size=entries), (np.zeros(entries, int), columns)), shape=(1, 1 << qubits))
