"""The few circuits worth running: bound every candidate from its outline, and count those that win."""

import math
from collections.abc import Iterator

from bbqram.errors import InvalidInput
from bbqram.memory.matrix import Matrix, check_not_all_zero
from bbqram.options.limits import JobLimits
from bbqram.options.matrix import MAX_PRECISION
from bbqram.options.plan import Figure, PlanOptions
from bbqram.options.refusals import meaningless
from bbqram.planning.candidates import Candidate
from bbqram.planning.costs import Figures
from bbqram.planning.search import Search, shapes_around, widened
from bbqram.qrams.choices import QRAMS
from bbqram.records.plan import Plan, PlanItem
from bbqram.surface_code.tiles import check_under_threshold

Winners = dict[str, Candidate]

# An item is not worth a row if a listed one is within this factor of it in T gates, qubits and depth.
_ALIKE = 1.5
# Past this a circuit takes seconds to count, and its outline's T gates and qubits are close.
_MOST_COUNTED_CELLS = 1 << 18
# A synthesised rotation takes at least this share of its bound, mostly.
_SHARE_OF_BOUND = 0.7


def make_plan(matrix: Matrix, options: PlanOptions, limits: JobLimits) -> Plan:
    """From the fewest T gates to the most, and then the paper's circuit unless it is among them."""
    search = _checked_search(matrix, options, limits)
    candidates, winners = _competition(search, options)
    listed = sorted(_worth_listing(candidates, winners), key=lambda each: each.figures)
    if not any(each.encoding.options["method"] == "u2cr" for each in listed):
        listed += search.papers()
    return Plan(items=[_item(each, winners) for each in listed])


def best_item(matrix: Matrix, options: PlanOptions, limits: JobLimits, figure: Figure) -> PlanItem:
    """As the plan would list it."""
    _, winners = _competition(_checked_search(matrix, options, limits), options)
    return _item(winners[figure], winners)


def _checked_search(matrix: Matrix, options: PlanOptions, limits: JobLimits) -> Search:
    options.check("A plan")
    check_under_threshold(options.error_rate)
    if options.operation != "lookup":
        check_not_all_zero(matrix.values)
    if matrix.label_kind == "paulis" and options.operation != "block_encoding":
        raise meaningless('A Pauli sum is an operator, so its plan needs the operation "block_encoding".')
    return Search(matrix, options, limits)


def _competition(search: Search, options: PlanOptions) -> tuple[list[Candidate], Winners]:
    def fitting(found: list[Candidate]) -> list[Candidate]:
        return [each for each in found if each.figures.qubits <= (options.max_qubits or math.inf)]

    # The paper's circuit wins only where no other meets the tolerance.
    found = [*search.candidates()] or ([] if search.refusals or options.coupling != "all" else search.papers())
    if not (candidates := fitting(found)):
        raise _nothing_fits(found, search, options)
    if QRAMS[(cheapest := _least(candidates, "qubit_seconds")).job["qram"]].has_shapes:
        candidates += fitting([*shapes_around(cheapest, found)])
    for figure in ("t_count", "qubit_seconds"):
        candidates += fitting([*widened(_least(candidates, figure), figure)])
    candidates, winners = _with_winners_counted(candidates)
    if winners["qubit_seconds"].bill is None:
        raise _unreachable(options)
    for exact in [each for each in candidates if each.job["qram"] == "none" and each is winners["cx"]]:
        for fitted in search.fitted(exact) if exact.figures.cx and exact.figures.t_count else ():
            winners["cx"] = fitted
    return candidates, winners


def _least(candidates: list[Candidate], figure: str) -> Candidate:
    return min(candidates, key=lambda each: (getattr(each.figures, figure), each.figures))


def _with_winners_counted(candidates: list[Candidate]) -> tuple[list[Candidate], Winners]:
    while True:
        winners = {figure: _least(candidates, figure) for figure in Figures._fields}
        if not (bounded := next(_worth_counting(candidates, winners), None)):
            return candidates, winners
        candidate, synthesises = bounded
        candidates = [each.counted(synthesises) if each is candidate else each for each in candidates]


def _worth_counting(candidates: list[Candidate], winners: Winners) -> Iterator[tuple[Candidate, bool]]:
    """And whether its rotations are worth synthesising."""
    fewest, shallowest = winners["t_count"], winners["depth"]
    # Without a QRAM every T gate is a rotation's, so the bound may hide a winner.
    bare = [each for each in candidates if each.job["qram"] == "none"]
    for each in [fewest, *(each for each in bare if _SHARE_OF_BOUND * each.figures.t_count < fewest.figures.t_count)]:
        if not each.is_synthesised and each.figures.t_count and _is_small(each):
            yield each, True
    # An outline's depth is loose for queries, whose gates depend on the cells' bits.
    if not shallowest.is_built and (QRAMS[shallowest.job["qram"]].has_bus or _is_small(shallowest)):
        yield shallowest, False


def _is_small(candidate: Candidate) -> bool:
    return 1 << candidate.encoding.spec.height <= _MOST_COUNTED_CELLS


def _worth_listing(candidates: list[Candidate], winners: Winners) -> list[Candidate]:
    listed = list(dict.fromkeys(winners.values()))
    for each in sorted(candidates, key=lambda each: each.figures):
        others = (other.figures for other in candidates if other.figures[:3] != each.figures[:3])
        is_beaten = any(other.are_within(each.figures) for other in others)
        if not is_beaten and not any(other.figures.are_within(each.figures, _ALIKE) for other in listed):
            listed.append(each)
    return listed


def _item(candidate: Candidate, winners: Winners) -> PlanItem:
    return candidate.as_item([figure for figure, winner in winners.items() if winner is candidate])


def _nothing_fits(found: list[Candidate], search: Search, options: PlanOptions) -> InvalidInput:
    tolerance = options.tolerance
    if found:
        least, asked = min(each.figures.qubits for each in found), f" at the tolerance {tolerance}" * bool(tolerance)
        detail = f"A circuit{asked} needs max_qubits of at least {least}, not {options.max_qubits}."
        return InvalidInput("too_many_qubits", detail)
    if search.refusals:
        return search.refusals[0]
    detail = f"No circuit within the limits meets the tolerance {tolerance}, even at precision {MAX_PRECISION}."
    return InvalidInput("unreachable_tolerance", detail)


def _unreachable(options: PlanOptions) -> InvalidInput:
    return InvalidInput(
        "unreachable_failure",
        f"At the error_rate {options.error_rate:g}, no distance and factory run any of the circuits within the "
        f"failure {options.failure:g}. Lower error_rate, or allow more failure.",
    )
