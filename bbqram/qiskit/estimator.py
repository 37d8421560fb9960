"""Expectation values from the sparse simulator's state."""

import math
from collections.abc import Iterable
from functools import cache
from itertools import product
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from qiskit import QuantumCircuit
from qiskit.primitives import BaseEstimatorV2, DataBin, PrimitiveJob, PrimitiveResult, PubResult
from qiskit.primitives.containers.estimator_pub import EstimatorPub, EstimatorPubLike
from qiskit.quantum_info import SparseObservable

from bbqram.errors import InvalidInput
from bbqram.qiskit.backend import MOST_SHOTS, Settings, SparseBackend
from bbqram.qiskit.from_qiskit import translate
from bbqram.qiskit.observables import Factor, expectation
from bbqram.qiskit.steps import Noisy, Program

_MOST_OUTCOMES = 1024


class SparseEstimator(BaseEstimatorV2):
    """Exact values, over every outcome of the circuit's measurements and resets. Options are `SparseBackend`'s.

    Readout errors are exact too. Under errors on gates a value is the mean of the exact values of many trajectories,
    and `stds` its standard error.
    """

    def __init__(self, backend: SparseBackend | None = None, *, default_precision: float = 0.0, **options: Any) -> None:
        self.backend, self.default_precision, self._options = backend or SparseBackend(), default_precision, options
        Settings(self.backend, **options)

    def run(self, pubs: Iterable[EstimatorPubLike], *, precision: float | None = None) -> PrimitiveJob:
        """What cannot be exact takes 1 / precision² trajectories. The work is done before this returns."""
        settings = Settings(self.backend, **self._options)
        coerced = [EstimatorPub.coerce(pub, self.default_precision if precision is None else precision) for pub in pubs]
        job = PrimitiveJob(PrimitiveResult, [_result(pub, settings) for pub in coerced], {"version": 2})
        job._submit()  # Qiskit's own estimators start their jobs so; there is no public way.
        return job


class _Estimate(NamedTuple):
    values: NDArray[np.float64]
    errors: NDArray[np.float64]
    trajectories: int | None


def _result(pub: EstimatorPub, settings: Settings) -> PubResult:
    observables = pub.observables.sparse_observables_array()
    binding, observable = np.broadcast_arrays(
        np.arange(pub.parameter_values.size).reshape(pub.parameter_values.shape),
        np.arange(observables.size).reshape(observables.shape),
    )
    evs, stds, shots = np.zeros(pub.shape), np.zeros(pub.shape), None
    # One run of each bound circuit serves all its observables.
    for number, place in enumerate(product(*map(range, pub.parameter_values.shape))):
        circuit = pub.parameter_values.bind(pub.circuit, place) if pub.circuit.parameters else pub.circuit
        chosen = binding == number
        estimate = _estimate(circuit, observables.ravel()[observable[chosen]], settings, pub.precision)
        evs[chosen], stds[chosen], shots = estimate.values, estimate.errors, estimate.trajectories or shots
    metadata = {"target_precision": pub.precision, "trajectories": shots, "circuit_metadata": pub.circuit.metadata}
    return PubResult(DataBin(evs=evs, stds=stds, shape=pub.shape), metadata)


def _estimate(
    circuit: QuantumCircuit, observables: Iterable[SparseObservable], settings: Settings, precision: float
) -> _Estimate:
    program, sums = translate(circuit, settings.errors), [observable.to_sparse_list() for observable in observables]
    if not any(isinstance(step, Noisy) for step in program.steps):
        try:
            return _average(program, sums, settings, None)
        except InvalidInput as error:
            if error.code != "too_many_outcomes" or not precision:
                raise
    if 0 < precision < MOST_SHOTS**-0.5:
        raise InvalidInput(
            "bad_option",
            f"This circuit's noise or measurements must be sampled, in 1 / precision² trajectories and at most "
            f"{MOST_SHOTS:,}. So precision must be at least {MOST_SHOTS**-0.5:g}, not {precision:g}.",
        )
    return _average(program, sums, settings, math.ceil(precision**-2) if precision else settings.shots)


def _average(program: Program, sums: list[list[tuple]], settings: Settings, shots: int | None) -> _Estimate:
    errors, collapsed = settings.errors, {step.qubit for step in program.final}

    @cache
    def factor(letter: str, qubit: int) -> Factor:
        return Factor.of(letter, qubit, errors.measurement(qubit) if errors else None, qubit in collapsed)

    products = {(letters, tuple(qubits)) for terms in sums for letters, qubits, _ in terms}
    values, weights = list[list[float]](), list[float]()
    for cohort in settings.execution(program, shots).ends(most_states=None if shots else _MOST_OUTCOMES):
        known = {each: expectation(cohort.simulator, list(map(factor, *each))) for each in products}
        values.append([sum(c.real * known[letters, tuple(qubits)] for letters, qubits, c in terms) for terms in sums])
        weights.append(cohort.weight)
    mean = np.average(values, axis=0, weights=weights)
    spread = np.average((values - mean) ** 2, axis=0, weights=weights)
    return _Estimate(mean, np.sqrt(spread / max(1, shots - 1)) if shots else np.zeros_like(mean), shots)
