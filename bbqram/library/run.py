"""What `bbqram.prepare` returns."""

import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from bbqram.display.progress import counting_bytes, progress_bar
from bbqram.display.tables import html_table
from bbqram.errors import InvalidInput, NotFound
from bbqram.estimates.physical import Origin, bill_job
from bbqram.exports.export import export_circuit
from bbqram.exports.fault_tolerant.counting import count_view
from bbqram.exports.variants import variant_of, with_resources
from bbqram.exports.views import check_view
from bbqram.jobs.job import Outcome
from bbqram.memory.wide import bit_strings, is_wide
from bbqram.options.base import as_json
from bbqram.options.export import ExportOptions, ListingOptions, VariantOptions
from bbqram.options.keywords import method_taking
from bbqram.options.limits import limits_in_force
from bbqram.options.physical import BillOptions, PhysicalOptions
from bbqram.records import FaultTolerantResources, Matrix, Resources, Result, Step
from bbqram.records.physical import PhysicalResources
from bbqram.records.plan import PlanItem
from bbqram.records.summary import Row, as_text, summary_rows
from bbqram.simulation.state import State
from bbqram.system.atomic_files import whole_file

if TYPE_CHECKING:
    from qiskit import QuantumCircuit


class _Save(ExportOptions):
    path: str | os.PathLike[str] = Field(kw_only=False)


class _Bill(VariantOptions, BillOptions):
    pass


class Run:
    """A completed job. It prints as a summary, and shows as a table in a notebook."""

    matrix: Matrix
    result: Result | None
    """None without `simulate`."""
    resources: Resources
    counts: dict[str, int] | None
    """How often each bit string was sampled; None without `shots`."""
    trace: list[Step] | None
    """The registers after each stage; None without `trace`."""
    plan_item: PlanItem | None
    """What `best` chose. Its `epsilon` is this run's default."""

    def __init__(
        self,
        matrix: Matrix,
        outcome: Outcome,
        plan_item: PlanItem | None = None,
        *,
        origin: Origin,
        machine: PhysicalOptions,
    ) -> None:
        self._origin, self._machine = origin, machine
        self.matrix, self.counts, self.plan_item = matrix, outcome.counts, plan_item
        self._costs: dict[tuple[float, bool, int], FaultTolerantResources] = {}
        self.result = None if outcome.result is None else Result.model_validate(outcome.result)
        self.resources = Resources.model_validate(outcome.resources)
        self.trace = None if outcome.trace is None else [Step.model_validate(step) for step in outcome.trace]
        self._circuit, self._found, self._readout = outcome.circuit, outcome.state, outcome.words

    def __repr__(self) -> str:
        return as_text(self._rows())

    def _repr_html_(self) -> str:
        return html_table(self._rows())

    @method_taking(VariantOptions)
    def resources_with(self, **options: Any) -> Resources:
        """`resources` of the circuit backwards, or under controls."""
        asked = VariantOptions.from_keywords(options)
        return Resources(**with_resources(self._circuit, dict(self.resources), "gates", **vars(asked))[1])

    @cached_property
    def words(self) -> dict[int, int] | None:
        """What the bus held at each address; None unless a lookup was simulated."""
        if (readout := self._readout) is None:
            return None
        return dict(zip(readout.addresses.tolist(), readout.words.tolist(), strict=True))

    def fault_tolerant(
        self, epsilon: float | None = None, *, inverse: bool = False, controls: int = 0
    ) -> FaultTolerantResources:
        """The T gates, qubits and measurements of the `fault_tolerant` view."""
        options = {"view": "fault_tolerant", "epsilon": epsilon, "inverse": inverse, "controls": controls}
        asked = ListingOptions.from_keywords(self._with_epsilon(options))
        if (key := (check_view(asked.view, asked.epsilon), asked.inverse, asked.controls)) not in self._costs:
            with progress_bar("Counting T gates"):
                circuit = variant_of(self._circuit, asked.view, asked.inverse, asked.controls)
                self._costs[key] = FaultTolerantResources(**count_view(circuit, key[0]))
        return self._costs[key]

    @method_taking(_Bill)
    def physical(self, **options: Any) -> PhysicalResources:
        """The physical qubits and seconds on a surface code. An option left out is the one that `prepare` had."""
        defaults = vars(self._machine) | {"epsilon": self.plan_item and self.plan_item.epsilon}
        asked = _Bill.from_keywords(defaults | as_json(options))
        circuit, counted = with_resources(
            self._circuit, dict(self.resources), "physical", asked.inverse, asked.controls
        )
        return bill_job(circuit, Resources(**counted), self._origin, asked)

    def statevector(self) -> NDArray[np.complex128]:
        """The amplitudes of the padded matrix, row by row."""
        state = self._state()
        limits_in_force().check_dense_fits(1 << state.qubits, "Use sparse_statevector() or amplitudes().")
        return state.to_dense()

    def sparse_statevector(self) -> tuple[NDArray, NDArray[np.complex128]]:
        """The ascending indices of the non-zero amplitudes, and those. Past 60 qubits the indices are Python's."""
        state = self._state()
        return state.indices.astype(object if is_wide(state.qubits) else np.int64), state.amplitudes

    def amplitudes(self) -> dict[str, complex]:
        """The non-zero amplitudes by bit string, qubit 0 last."""
        state = self._state()
        return dict(zip(bit_strings(state.indices, state.qubits), state.amplitudes.tolist(), strict=True))

    @method_taking(_Save)
    def save_circuit(self, path: str | os.PathLike[str], **options: Any) -> None:
        """Stream the circuit to a file, which appears whole or not at all."""
        with progress_bar("Saving the circuit"):
            chunks = export_circuit(self._circuit, **vars(ExportOptions.from_keywords(self._with_epsilon(options))))
            with whole_file(path) as file:
                file.writelines(counting_bytes("Saving the circuit", chunks))

    @method_taking(ListingOptions)
    def to_qiskit(self, **options: Any) -> "QuantumCircuit":
        """The circuit as Qiskit's objects, with every gate held in memory."""
        from bbqram.exports.export import qiskit_circuit

        with progress_bar("Making Qiskit's circuit"):
            return qiskit_circuit(self._circuit, **vars(ListingOptions.from_keywords(self._with_epsilon(options))))

    def _with_epsilon(self, options: dict[str, Any]) -> dict[str, Any]:
        if self.plan_item and options.get("view") == "fault_tolerant" and options.get("epsilon") is None:
            return options | {"epsilon": self.plan_item.epsilon}
        return options

    def _state(self) -> State:
        """With amplitudes of the caller's own."""
        if (state := self._found) is None:
            advice = "A lookup's answer is its words." if self._readout else "Start one with simulate: true."
            raise NotFound("no_statevector", f"The job has no statevector. {advice}")
        return State(state.qubits, state.indices, state.amplitudes.copy())

    def _rows(self) -> Iterator[Row]:
        bill = None
        # No code may reach the failure that was asked for, which `physical` tells.
        with suppress(InvalidInput):
            bill = self.physical()
        return summary_rows(
            self.matrix,
            self.resources,
            self.fault_tolerant(),
            bill,
            self.result,
            self.counts,
            self.plan_item,
            self.words,
        )
