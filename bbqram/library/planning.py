"""`bbqram.plan`."""

from typing import Any

from pydantic import Field

from bbqram.display.progress import progress_bar
from bbqram.encoding.loading import load
from bbqram.library.limit_hints import naming_the_variable
from bbqram.options.keywords import function_taking
from bbqram.options.limits import limits_in_force
from bbqram.options.plan import PlanOptions, first_stored_as
from bbqram.options.reading import ReadOptions
from bbqram.options.upload import UploadOptions
from bbqram.planning.plan import make_plan
from bbqram.readers import ReadLimits
from bbqram.readers.packing import Source
from bbqram.records.plan import Plan


class _Options(ReadOptions, PlanOptions):
    pass


class _Call(_Options):
    source: Source = Field(kw_only=False)


@function_taking(_Call)
def plan(source: Source, **options: Any) -> Plan:
    """The few circuits worth running for a matrix's state, or another `operation`, within an L2 error.

    `prepare(source, **item.matrix, **item.job)` runs an item, and `prepare(source, tolerance=…, best=…)` a winner.
    """
    given, limits = _Options.from_keywords(options), limits_in_force()
    with progress_bar("Planning"), naming_the_variable():
        stored = UploadOptions.among(ReadOptions.among(given)).model_copy(update=first_stored_as(options))
        matrix = load(source, stored, ReadLimits.of(limits)).matrix
        return make_plan(matrix, PlanOptions.among(given), limits)
