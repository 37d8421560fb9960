"""What a plan is asked for, and running its winner."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from bbqram.errors import InvalidInput
from bbqram.options.base import Options
from bbqram.options.circuit import CouplingMap, Operation
from bbqram.options.export import LEAST_EPSILON
from bbqram.options.physical import PhysicalOptions
from bbqram.options.refusals import meaningless

Figure = Literal["t_count", "depth", "qubits", "cx", "qubit_seconds"]

LEAST_TOLERANCE = 2 * LEAST_EPSILON

# What a plan settles, with the value that all its items have.
_SETTLED: dict[str, object] = {"scaling": "cell", "cells": "classical"}
_SETTLED |= dict.fromkeys(("precision", "method", "layout", "qram", "fidelity", "search"))
# Values that leave the plan no choice anyway.
_IMPLIED = {"lookup": {"method": "words"}, "block_encoding": {"layout": "paulis"}}


class GoalOptions(Options):
    """What a plan's circuits must meet."""

    tolerance: float | None = Field(
        default=None,
        ge=LEAST_TOLERANCE,
        description="The L2 error allowed, for rounding and synthesis together. Only a `lookup` needs none.",
    )
    max_qubits: int | None = Field(default=None, ge=1, description="A limit for every view.")
    operation: Operation = Field(default="state", description="What the circuits do with the matrix.")
    coupling: CouplingMap = Field(
        default="all",
        description="`all`, `line`, or the pairs of qubits that may share a gate, as `[[0, 1], [1, 2]]`. "
        "Only `qram` `none` keeps to a coupling, so only its circuits then compete.",
    )

    @property
    def job_options(self) -> dict[str, Any]:
        """Those that every item's job has."""
        return self.model_dump(mode="json", include={"operation", "coupling"}, exclude_defaults=True)

    def check(self, asker: str) -> None:
        if self.tolerance is None and self.operation != "lookup":
            raise InvalidInput("missing_field", f"{asker} needs a tolerance, such as 1e-3, for its circuits to meet.")
        if self.coupling != "all" and self.operation != "state":
            raise meaningless(
                f'Only qram "none" keeps to a coupling, and it makes the operation "state", not "{self.operation}". '
                "Leave out one of the two."
            )


class PlanOptions(PhysicalOptions, GoalOptions):
    pass


class BestOptions(Options):
    best: Figure | None = Field(default=None, description="Run the circuit that the plan for `tolerance` finds best.")


def plan_for_best(options: Mapping[str, Any]) -> PlanOptions:
    """From all the options given beside `best`."""
    wanted = PlanOptions.from_keywords({name: options.get(name) for name in PlanOptions.model_fields})
    for name in options.keys() & _SETTLED.keys():
        if options[name] not in (None, _SETTLED[name], _IMPLIED.get(wanted.operation, {}).get(name)):
            raise meaningless(f"With best, the plan chooses {name}. Leave out one of the two.")
    wanted.check("best")
    return wanted


def unplanned(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that go on beside an item's own."""
    return {name: value for name, value in options.items() if name not in (*_SETTLED, *GoalOptions.model_fields)}


def first_stored_as(options: Mapping[str, Any]) -> dict[str, Any]:
    """How to read a source that is to be planned, so that whole numbers stay exact and a Pauli sum stays one."""
    if options.get("operation") == "lookup":
        return {"method": "words"}
    return {"layout": "paulis"} if options.get("layout") == "paulis" else {}
