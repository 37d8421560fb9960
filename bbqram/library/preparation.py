"""`bbqram.prepare`: a whole job, through the stages that the service spreads over its requests and its worker."""

from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

from pydantic import Field

from bbqram.display.progress import progress_bar, tell
from bbqram.encoding.description import describe
from bbqram.estimates.physical import Origin, check_machine
from bbqram.jobs.checks import check_job
from bbqram.jobs.job import run_job
from bbqram.library.limit_hints import naming_the_variable
from bbqram.library.run import Run
from bbqram.options.base import Options
from bbqram.options.circuit import Primitive
from bbqram.options.job import JobOptions, PrepareOptions, RetrieveOptions
from bbqram.options.keywords import function_taking
from bbqram.options.limits import limits_in_force
from bbqram.options.physical import PhysicalOptions
from bbqram.options.plan import BestOptions
from bbqram.options.upload import UploadOptions
from bbqram.planning.best import load_chosen
from bbqram.readers import ReadLimits
from bbqram.readers.packing import Source
from bbqram.system.threads import team


class _Options(BestOptions, PhysicalOptions, PrepareOptions, UploadOptions):
    pass


class _Call(_Options):
    source: Source = Field(kw_only=False)
    progress: Callable[[float], object] | None = None


class _Retrieval(RetrieveOptions, UploadOptions):
    primitive: Primitive


class _RetrievalCall(RetrieveOptions, UploadOptions):
    source: Source = Field(kw_only=False)
    primitive: Primitive = Field(kw_only=False)


@function_taking(_Call)
def prepare(source: Source, *, progress: Callable[[float], object] | None = None, **options: Any) -> Run:
    """Store a matrix in cells, build its circuit, count it, and run it gate by gate.

    `source` is an array, nested lists, a SciPy sparse matrix, a data frame, a CPU tensor, a path or a file's bytes.
    The options, the results and the errors are the service's. `progress` gets 0 once the job is accepted, and rises
    to 1. With `best` and a `tolerance`, it runs the circuit that `plan` finds best for that figure. The machine's
    options, such as `error_rate`, are for that plan, and are the defaults of `Run.physical`.
    """
    with progress_bar("Reading"), team():
        return _prepare(source, options, progress or (lambda done: None))


@function_taking(_RetrievalCall)
def retrieve(source: Source, primitive: Primitive, **options: Any) -> Run:
    """Query one of the paper's retrieval primitives on its addresses in equal superposition. `trace` has the answer."""
    with progress_bar("Reading"):
        return _prepare(source, {"primitive": primitive, **options}, lambda done: None, _Retrieval)


def _prepare(
    source: Source, options: dict[str, Any], progress: Callable[[float], object], group: type[Options] = _Options
) -> Run:
    def report(done: float) -> None:
        tell(*(("Running", done) if done else ("Building the circuit", None)))
        progress(done)

    given, limits = group.from_keywords(options), limits_in_force()
    with naming_the_variable():
        limits.check_shots(JobOptions.among(given).shots)
        loaded, chosen, item = load_chosen(source, options, ReadLimits.of(limits))
        given = _Options.from_keywords(chosen) if item else given
        job, machine = JobOptions.among(given), PhysicalOptions.among(given)
        check_machine(machine, job)
        tell("Encoding the cells")
        image = loaded.build_image()
        check_job(image, job, limits.max_job_memory_bytes)
    now, name = datetime.now(UTC), loaded.options.name
    matrix = describe(image, id="local", version=1, name=name, notes=loaded.notes, created_at=now)
    del loaded
    report(0.0)
    outcome = run_job(image, job, report, memory_budget=limits.max_job_memory_bytes, to_store=False)
    run = Run(matrix, outcome, item, origin=Origin(image.spec, job, image.nnz), machine=machine)
    report(1.0)
    return run
