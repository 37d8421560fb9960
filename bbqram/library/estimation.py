"""`bbqram.estimate`."""

from collections.abc import Sequence
from typing import Any

from bbqram.estimates.from_shape import estimate_job
from bbqram.options.job import EstimateOptions
from bbqram.options.keywords import function_taking
from bbqram.records import FaultTolerantResources, Resources
from bbqram.records.overloads import by_view


@by_view
@function_taking(EstimateOptions)
def estimate(shape: Sequence[int], **options: Any) -> Resources | FaultTolerantResources:
    """Upper bounds on the cost of any matrix of that shape, up to 2^60 entries. It needs no data.

    With `view="fault_tolerant"` they are that view's T gates, qubits and measurements.
    """
    return estimate_job(EstimateOptions.from_keywords({"shape": shape, **options}))
