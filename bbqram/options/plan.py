"""What a plan is asked for, and running its winner."""

from collections.abc import Mapping
from typing import Any, Literal

from pydantic import Field

from bbqram.errors import InvalidInput
from bbqram.options.base import Options
from bbqram.options.export import LEAST_EPSILON
from bbqram.options.physical import PhysicalOptions
from bbqram.options.refusals import meaningless

Figure = Literal["t_count", "depth", "qubits"]

LEAST_TOLERANCE = 2 * LEAST_EPSILON

# What a plan settles, with the value that all its items have.
_SETTLED: dict[str, object] = {"scaling": "cell", "cells": "classical", "operation": "state", "input": 0}
_SETTLED |= dict.fromkeys(("precision", "method", "layout", "qram"))


class PlanOptions(PhysicalOptions):
    tolerance: float = Field(
        ge=LEAST_TOLERANCE, description="The L2 error allowed, for rounding and synthesis together."
    )
    max_qubits: int | None = Field(default=None, ge=1, description="A limit for every view.")


class BestOptions(Options):
    best: Figure | None = Field(default=None, description="Run the circuit that the plan for `tolerance` finds best.")


def plan_for_best(options: Mapping[str, Any]) -> PlanOptions:
    """From all the options given beside `best`."""
    for name in options.keys() & _SETTLED.keys():
        if options[name] not in (None, _SETTLED[name]):
            raise meaningless(f"With best, the plan chooses {name}. Leave out one of the two.")
    if options.get("tolerance") is None:
        raise InvalidInput("missing_field", "best needs a tolerance, such as 1e-3, for the plan to meet.")
    return PlanOptions.from_keywords({name: options.get(name) for name in PlanOptions.model_fields})


def unplanned(options: Mapping[str, Any]) -> dict[str, Any]:
    """Those that go on beside an item's own."""
    planned = (_SETTLED.keys() | PlanOptions.model_fields) - PhysicalOptions.model_fields.keys()
    return {name: value for name, value in options.items() if name not in planned}
