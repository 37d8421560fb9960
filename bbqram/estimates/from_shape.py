"""The cost of a job, from a shape alone."""

from bbqram.assembly.bounds import OutlineMeter, costliest_spec
from bbqram.circuits.resources import report
from bbqram.estimates.physical import Origin, bill_outline
from bbqram.estimates.qubit_limit import outline_within_limit
from bbqram.exports.fault_tolerant.counting import bound_view
from bbqram.exports.views import check_view
from bbqram.options.circuit import CircuitOptions
from bbqram.options.job import EstimateOptions
from bbqram.options.physical import CostOptions, PhysicalOptions
from bbqram.options.refusals import meaningless
from bbqram.records import FaultTolerantResources, Resources
from bbqram.records.overloads import Costs


def estimate_job(options: EstimateOptions) -> Costs:
    if options.tolerance is not None:
        raise meaningless("The widths that meet a tolerance depend on the data. Give a precision instead.")
    epsilon, (rows, cols) = counted_epsilon(options), options.shape
    encoding = options.precision, options.scaling, options.method, options.layout
    spec = costliest_spec((rows, cols), options.dtype == "complex", *encoding, options.nnz, options.rounds)
    origin = Origin(spec, CircuitOptions.among(options), options.nnz)
    outline = outline_within_limit(*origin)
    if options.view == "physical":
        return bill_outline(outline, origin, options)
    if epsilon is not None:
        return FaultTolerantResources(**bound_view(outline, epsilon))
    return Resources.model_validate(report(OutlineMeter(outline.circuit), outline.registers, exact=False))


def counted_epsilon(options: CostOptions) -> float | None:
    """That of the fault-tolerant view, which the physical one prices; None for the counts of the circuit itself."""
    if options.view == "physical":
        return check_view("fault_tolerant", options.epsilon)
    for name, field in PhysicalOptions.model_fields.items():
        if getattr(options, name, field.default) != field.default:
            raise meaningless(f'{name} goes with the view "physical" alone. Leave it out, or ask for that.')
    epsilon = check_view(options.view, options.epsilon)
    if options.view not in ("gates", "fault_tolerant"):
        raise meaningless(
            f'The view "{options.view}" has no counts of its own. Ask for "gates", "fault_tolerant" or "physical".'
        )
    return epsilon if options.view == "fault_tolerant" else None
