"""The error-corrected machine that a bill is for, and which counts are asked for."""

from typing import Literal

from pydantic import Field

from bbqram.options.base import Options
from bbqram.options.export import DEFAULT_EPSILON, LEAST_EPSILON, View, ViewOptions

Schedule = Literal["serial", "parallel"]
MemoryKind = Literal["corrected", "separate"]
CostView = Literal[View, "physical"]

# Far outside any machine's, and they keep every figure of a bill finite.
_LEAST_SECONDS, _MOST_SECONDS = 1e-15, 1000


class PhysicalOptions(Options):
    error_rate: float = Field(default=1e-3, gt=0, le=1, description="Of a physical operation.")
    cycle_seconds: float = Field(
        default=1e-6, ge=_LEAST_SECONDS, le=_MOST_SECONDS, description="Of one round of the surface code."
    )
    failure: float = Field(default=1e-2, gt=0, lt=1, description="The most probability that the whole run may fail.")
    schedule: Schedule = Field(
        default="serial", description="One T gate or measurement in each logical step, or one layer of the circuit."
    )
    memory: MemoryKind = Field(
        default="corrected", description="Whether the QRAM is in the surface code, or a device of bare routers."
    )
    router_seconds: float = Field(
        default=1e-7, ge=_LEAST_SECONDS, le=_MOST_SECONDS, description="Of a layer in a separate QRAM."
    )


class BillOptions(PhysicalOptions):
    epsilon: float | None = Field(
        default=None,
        ge=LEAST_EPSILON,
        lt=1,
        description=f"The L2 error that synthesising the rotations may add; {DEFAULT_EPSILON} if left out.",
    )


class CostOptions(BillOptions, ViewOptions):
    view: CostView = Field(  # type: ignore[assignment]
        default="gates", description="What is counted; `physical` is the bill in physical qubits and seconds."
    )
