"""The cost of a job, from a shape alone."""

from bbqram.assembly.bounds import OutlineMeter, costliest_spec
from bbqram.circuits.resources import report
from bbqram.estimates.qubit_limit import outline_within_limit
from bbqram.exports.fault_tolerant.counting import bound_view
from bbqram.exports.views import check_view
from bbqram.options.circuit import CircuitOptions
from bbqram.options.export import ViewOptions
from bbqram.options.job import EstimateOptions
from bbqram.options.refusals import meaningless
from bbqram.records import FaultTolerantResources, Resources


def estimate_job(options: EstimateOptions) -> Resources | FaultTolerantResources:
    if options.tolerance is not None:
        raise meaningless("The widths that meet a tolerance depend on the data. Give a precision instead.")
    epsilon, (rows, cols) = counted_epsilon(options), options.shape
    encoding = options.precision, options.scaling, options.method, options.layout
    spec = costliest_spec((rows, cols), options.dtype == "complex", *encoding, options.nnz, options.rounds)
    outline = outline_within_limit(spec, CircuitOptions.among(options), options.nnz)
    if epsilon is not None:
        return FaultTolerantResources(**bound_view(outline, epsilon))
    return Resources.model_validate(report(OutlineMeter(outline.circuit), outline.registers, exact=False))


def counted_epsilon(options: ViewOptions) -> float | None:
    """That of the fault-tolerant view, or None for the counts of the circuit itself."""
    epsilon = check_view(options.view, options.epsilon)
    if options.view not in ("gates", "fault_tolerant"):
        raise meaningless(f'The view "{options.view}" has no counts of its own. Ask for "gates" or "fault_tolerant".')
    return epsilon if options.view == "fault_tolerant" else None
