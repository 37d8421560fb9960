"""A circuit that the plan may list."""

from dataclasses import dataclass, replace
from typing import Any, Self

from bbqram.estimates.physical import Origin
from bbqram.options.circuit import CircuitOptions
from bbqram.options.physical import BillOptions, PhysicalOptions
from bbqram.planning import costs
from bbqram.planning.encodings import Encoding
from bbqram.qrams.choices import QRAMS
from bbqram.records.physical import PhysicalResources
from bbqram.records.plan import PlanItem


@dataclass(frozen=True, eq=False)
class Candidate:
    encoding: Encoding
    job: dict[str, Any]
    machine: BillOptions
    figures: costs.Figures
    bill: PhysicalResources | None
    is_built: bool = False
    is_synthesised: bool = False

    @classmethod
    def outlined(cls, encoding: Encoding, job: dict[str, Any], machine: PhysicalOptions) -> Self:
        options, machine = _circuit_options(job), BillOptions.parse(vars(machine) | {"epsilon": encoding.epsilon})
        if options.qram == "none":
            return cls(encoding, job, machine, *costs.outlined_from_cells(encoding.image, options, machine))
        spec, nnz = encoding.outlined_as
        return cls(encoding, job, machine, *costs.outlined(Origin(spec, options, nnz), machine))

    def within(self, max_qubits: int) -> Self:
        return self.outlined(self.encoding, self.job | {"max_qubits": max_qubits}, self.machine)

    def like(self, other: Self) -> Self:
        """Simulated only if that one is."""
        return replace(self, job=self.job | {name: other.job[name] for name in other.job.keys() & {"simulate"}})

    def synthesised(self) -> Self:
        """With the very T gates that its job will report."""
        if self.is_built or not self.has_fixed_t_gates:
            return replace(self, is_synthesised=True).built()
        origin = Origin(replace(self.encoding.spec, mixing=None), _circuit_options(self.job), None)
        figures, bill = costs.outlined(origin, self.machine, True)
        return replace(self, figures=figures, bill=bill, is_synthesised=True)

    def built(self) -> Self:
        """With its job's very depth."""
        options = _circuit_options(self.job)
        figures, bill = costs.counted(self.encoding.image, options, self.machine, self.is_synthesised)
        return replace(self, figures=figures, bill=bill, is_built=True)

    @property
    def has_fixed_t_gates(self) -> bool:
        """Whether the cells choose Clifford gates alone, so that its own spec's outline has all the rest."""
        return QRAMS[self.job["qram"]].has_bus and not self.encoding.spec.has_gaps

    @property
    def least_qubits(self) -> int:
        """That any shape of its QRAM takes."""
        spec, nnz = self.encoding.outlined_as
        return costs.least_qubits(Origin(spec, _circuit_options(self.job), nnz))

    def as_item(self, best_for: list[str]) -> PlanItem:
        encoding, fields = self.encoding, self.figures._asdict()
        del fields["qubit_seconds"]
        if self.bill:
            fields |= self.bill.model_dump(include={"physical_qubits", "seconds", "qubit_seconds", "qram_error_rate"})
            fields["memory"] = "separate" if "qram_error_rate" in fields else "corrected"
        # A block encoding's fidelity is that of a column, which may be too small for the error to bound.
        if self.job.get("operation") != "block_encoding":
            fields["fidelity"] = self.job.get("fidelity", max(0, 1 - encoding.error**2 / 2) ** 2)
        return PlanItem(matrix=encoding.options, job=self.job, epsilon=encoding.epsilon, **fields, best_for=best_for)


def _circuit_options(job: dict[str, Any]) -> CircuitOptions:
    return CircuitOptions(**{name: value for name, value in job.items() if name != "simulate"})
