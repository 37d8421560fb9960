"""The Python client of the service. The names here are public; the modules below are not."""

from bbqram.client.client import Client
from bbqram.client.problems import JobFailed, WaitTimeout
from bbqram.records import (
    BitsFlipped,
    CellsWritten,
    FaultTolerantResources,
    Health,
    Job,
    Matrix,
    NoiseResult,
    Resources,
    Result,
    Step,
)
from bbqram.records.physical import PhysicalResources
from bbqram.records.plan import Plan, PlanItem

__all__ = [
    "BitsFlipped",
    "CellsWritten",
    "Client",
    "FaultTolerantResources",
    "Health",
    "Job",
    "JobFailed",
    "Matrix",
    "NoiseResult",
    "PhysicalResources",
    "Plan",
    "PlanItem",
    "Resources",
    "Result",
    "Step",
    "WaitTimeout",
]
