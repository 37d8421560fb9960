"""`bbqram.estimate`."""

from collections.abc import Sequence
from typing import Any

from bbqram.estimates.from_shape import estimate_job
from bbqram.options.job import EstimateOptions
from bbqram.options.keywords import function_taking
from bbqram.records.overloads import Costs, by_view


@by_view
@function_taking(EstimateOptions)
def estimate(shape: Sequence[int], **options: Any) -> Costs:
    """Upper bounds on the cost of any matrix of that shape, up to 2^60 entries. It needs no data.

    With `view="fault_tolerant"` they are that view's T gates, qubits and measurements, and with
    `view="physical"` the physical qubits and seconds that those take on a surface code.
    """
    return estimate_job(EstimateOptions.from_keywords({"shape": shape, **options}))
