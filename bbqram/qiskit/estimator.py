"""Expectation values from the sparse simulator's state."""

import math
from collections.abc import Iterable
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.primitives import BaseEstimatorV2, DataBin, PrimitiveJob, PrimitiveResult, PubResult
from qiskit.primitives.containers.estimator_pub import EstimatorPub, EstimatorPubLike
from qiskit.quantum_info import SparseObservable

from bbqram.errors import InvalidInput
from bbqram.qiskit.backend import Settings, SparseBackend
from bbqram.qiskit.readout import expectation

_MOST_OUTCOMES = 1024


class SparseEstimator(BaseEstimatorV2):
    """Exact values, over every outcome of the circuit's measurements and resets. Options are `SparseBackend`'s.

    Under a noise model a value is the mean of the exact values of many trajectories, and `stds` its standard error.
    """

    def __init__(self, backend: SparseBackend | None = None, *, default_precision: float = 0.0, **options: Any) -> None:
        self.backend, self.default_precision, self._options = backend or SparseBackend(), default_precision, options
        Settings(self.backend, **options)

    def run(self, pubs: Iterable[EstimatorPubLike], *, precision: float | None = None) -> PrimitiveJob:
        """A `precision` above 0 draws 1 / precision² trajectories. The work is done before this returns."""
        settings = Settings(self.backend, **self._options)
        coerced = [EstimatorPub.coerce(pub, self.default_precision if precision is None else precision) for pub in pubs]
        job = PrimitiveJob(PrimitiveResult, [_result(pub, settings) for pub in coerced], {"version": 2})
        job._submit()  # Qiskit's own estimators start their jobs so; there is no public way.
        return job


def _result(pub: EstimatorPub, settings: Settings) -> PubResult:
    is_noisy = settings.errors is not None and bool(settings.errors.by_name)
    shots = math.ceil(pub.precision**-2) if pub.precision else settings.shots if is_noisy else None
    observables = pub.observables.sparse_observables_array()
    binding, observable = np.broadcast_arrays(
        np.arange(pub.parameter_values.size).reshape(pub.parameter_values.shape),
        np.arange(observables.size).reshape(observables.shape),
    )
    evs, stds = np.zeros(pub.shape), np.zeros(pub.shape)
    # One run of each bound circuit serves all its observables.
    for number, place in enumerate(product(*map(range, pub.parameter_values.shape))):
        circuit = pub.parameter_values.bind(pub.circuit, place) if pub.circuit.parameters else pub.circuit
        chosen = binding == number
        evs[chosen], stds[chosen] = _estimate(circuit, observables.ravel()[observable[chosen]], settings, shots)
    metadata = {"target_precision": pub.precision, "trajectories": shots, "circuit_metadata": pub.circuit.metadata}
    return PubResult(DataBin(evs=evs, stds=stds, shape=pub.shape), metadata)


def _estimate(
    circuit: QuantumCircuit, observables: Iterable[SparseObservable], settings: Settings, shots: int | None
) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
    sums = [observable.as_paulis().to_sparse_list() for observable in observables]
    paulis = {(letters, tuple(qubits)) for terms in sums for letters, qubits, _ in terms}
    values, weights = list[list[float]](), list[float]()
    for cohort in settings.execution(circuit, shots).ends():
        if shots is None and len(weights) == _MOST_OUTCOMES:
            raise InvalidInput(
                "too_many_outcomes",
                f"The measurements and resets lead to over {_MOST_OUTCOMES:,} states. Give a precision to sample them.",
            )
        known = {pauli: expectation(cohort.simulator, *pauli) for pauli in paulis}
        values.append([sum(c.real * known[letters, tuple(qubits)] for letters, qubits, c in terms) for terms in sums])
        weights.append(cohort.weight)
    mean = np.average(values, axis=0, weights=weights)
    spread = np.average((values - mean) ** 2, axis=0, weights=weights)
    return mean, np.sqrt(spread / max(1, shots - 1)) if shots else np.zeros_like(mean)
