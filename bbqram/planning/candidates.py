"""A circuit that the plan may list, with bounds on its figures: from its outline, or from counting it."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

from bbqram.assembly.bounds import OutlineMeter
from bbqram.circuits.counting import Meter
from bbqram.estimates.qubit_limit import build_within_limit, outline_within_limit
from bbqram.exports.fault_tolerant.counting import view_resources
from bbqram.options.job import JobOptions
from bbqram.planning.encodings import Encoding
from bbqram.records.plan import PlanItem


class Figures(NamedTuple):
    t_count: int
    qubits: int
    depth: int

    def are_within(self, other: Self, factor: float = 1) -> bool:
        return all(mine <= factor * theirs for mine, theirs in zip(self, other, strict=True))


@dataclass(frozen=True, eq=False)
class Candidate:
    encoding: Encoding
    job: dict[str, Any]
    figures: Figures
    is_counted: bool = False

    @classmethod
    def outlined(cls, encoding: Encoding, **job: Any) -> Self:
        circuit, registers, _ = outline_within_limit(encoding.spec, JobOptions(**job), encoding.model.nnz)
        meter = OutlineMeter(circuit)
        depth, view = meter.cost(circuit.root).depth, view_resources(meter, registers, encoding.epsilon, exact=False)
        return cls(encoding, job, Figures(view["t_count"], view["qubits"], depth))

    def counted(self) -> Self:
        """With the very figures that its job will report."""
        circuit = build_within_limit(self.encoding.image, JobOptions(**self.job))
        meter = Meter(circuit)
        depth = meter.cost(circuit.root).depth
        view = view_resources(meter, circuit.registers, self.encoding.epsilon, exact=True)
        return replace(self, figures=Figures(view["t_count"], view["qubits"], depth), is_counted=True)

    def as_item(self, best_for: list[str]) -> PlanItem:
        matrix, epsilon = self.encoding.options, self.encoding.epsilon
        return PlanItem(matrix=matrix, job=self.job, epsilon=epsilon, **self.figures._asdict(), best_for=best_for)
