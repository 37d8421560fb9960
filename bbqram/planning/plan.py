"""The few circuits worth running: bound every candidate from its outline, and count those that win."""

import math

from bbqram.errors import InvalidInput
from bbqram.memory.matrix import Matrix, check_not_all_zero
from bbqram.options.limits import JobLimits
from bbqram.options.matrix import MAX_PRECISION
from bbqram.options.plan import Figure, PlanOptions
from bbqram.options.refusals import meaningless
from bbqram.planning.candidates import Candidate
from bbqram.planning.costs import Figures
from bbqram.planning.search import Search, may_gain, shapes_around, widened
from bbqram.qrams.choices import QRAMS
from bbqram.records.plan import Plan, PlanItem
from bbqram.surface_code.patches import check_under_threshold
from bbqram.system.threads import beside

Winners = dict[str, Candidate]

# An item is not worth a row if a listed one is within this factor of it in T gates, qubits and depth.
_ALIKE = 1.5
# Past this a circuit takes seconds to count, and its outline's T gates and qubits are close.
_MOST_COUNTED_CELLS = 1 << 18
_MOST_ON_ONE_THREAD = 1 << 12
# A synthesised rotation takes at least this share of its bound, mostly.
_SHARE_OF_BOUND = 0.7
# About the most that more bits, and so a larger epsilon, save.
_GAIN_FROM_BITS = 1.25


def make_plan(matrix: Matrix, options: PlanOptions, limits: JobLimits) -> Plan:
    """From the fewest T gates to the most, and then the paper's circuit unless it is among them."""
    search = _checked_search(matrix, options, limits)
    with beside(len(matrix.values) > _MOST_ON_ONE_THREAD) as start:
        papers = start(search.papers)
        candidates, winners = _competition(search, options, None)
        listed = sorted(_worth_listing(candidates, winners), key=lambda each: each.figures)
        if not any(each.encoding.options["method"] == "u2cr" for each in listed):
            listed += [each.like(listed[0]) for each in papers()]
    return Plan(items=[_item(each, winners) for each in listed])


def best_item(matrix: Matrix, options: PlanOptions, limits: JobLimits, figure: Figure) -> PlanItem:
    """As the plan would list it."""
    _, winners = _competition(_checked_search(matrix, options, limits), options, figure)
    return _item(winners[figure], winners)


def _checked_search(matrix: Matrix, options: PlanOptions, limits: JobLimits) -> Search:
    options.check("A plan")
    check_under_threshold(options.error_rate)
    if options.operation != "lookup":
        check_not_all_zero(matrix.values)
    if matrix.label_kind == "paulis" and options.operation != "block_encoding":
        raise meaningless('A Pauli sum is an operator, so its plan needs the operation "block_encoding".')
    return Search(matrix, options, limits)


def _competition(search: Search, options: PlanOptions, figure: Figure | None) -> tuple[list[Candidate], Winners]:
    """With a `figure`, it leaves out the work that cannot change that figure's winner."""

    def fitting(found: list[Candidate]) -> list[Candidate]:
        return [each for each in found if each.figures.qubits <= (options.max_qubits or math.inf)]

    # The paper's circuit wins only where no other meets the tolerance.
    found = search.candidates() or ([] if search.refusals or options.coupling != "all" else search.papers())
    if not (candidates := fitting(found)):
        raise _nothing_fits(found, search, options)
    if QRAMS[(cheapest := _least(candidates, "qubit_seconds")).job["qram"]].has_shapes:
        candidates += fitting([*shapes_around(cheapest, found)])
    for name in ("t_count", "qubit_seconds"):
        for each in _front_runners(candidates, name):
            candidates += fitting([*widened(each, name, options.max_qubits)])
    while tightened := _tightened(candidates, figure):
        candidates = [tightened[1] if each is tightened[0] else each for each in candidates]
    winners = {name: _least(candidates, name) for name in Figures._fields}
    if winners["qubit_seconds"].bill is None:
        raise _unreachable(options)
    plain = winners["cx"]
    if may_gain(plain) and winners[figure or "cx"] is plain:
        winners["cx"] = search.searched(plain)
    return candidates, winners


def _least(candidates: list[Candidate], figure: str) -> Candidate:
    return min(candidates, key=lambda each: (getattr(each.figures, figure), each.figures))


def _front_runners(candidates: list[Candidate], figure: str) -> list[Candidate]:
    """The best of each method and layout, if more bits might make it the best of all."""
    bests: dict[object, Candidate] = {}
    for each in sorted(candidates, key=lambda each: (getattr(each.figures, figure), each.figures)):
        bests.setdefault(each.encoding.model, each)
    most = _GAIN_FROM_BITS * getattr(_least(candidates, figure).figures, figure)
    return [each for each in bests.values() if getattr(each.figures, figure) <= most]


def _tightened(candidates: list[Candidate], figure: Figure | None) -> tuple[Candidate, Candidate] | None:
    """The next candidate whose bound is worth replacing by a count, before and after."""
    if tightened := _synthesised_for(candidates, "t_count"):
        return tightened
    fewest, shallowest = _least(candidates, "t_count"), _least(candidates, "depth")
    if figure == "t_count" and fewest is not shallowest and fewest is not _least(candidates, "qubit_seconds"):
        return None
    # An outline's depth is loose for queries, whose gates depend on the cells' bits.
    if not shallowest.is_built and (QRAMS[shallowest.job["qram"]].has_bus or _is_small(shallowest)):
        return shallowest, shallowest.built()
    return _synthesised_for(candidates, "qubit_seconds")


def _synthesised_for(candidates: list[Candidate], figure: str) -> tuple[Candidate, Candidate] | None:
    """The winner, and then a circuit with no QRAM: all its T gates are rotations', so its bound may hide a win."""
    winner = _least(candidates, figure)
    near = getattr(winner.figures, figure) / _SHARE_OF_BOUND
    rivals = (each for each in candidates if each.job["qram"] == "none" and getattr(each.figures, figure) < near)
    for each in [winner, *rivals]:
        if each.figures.t_count and not each.is_synthesised and (each.has_fixed_t_gates or _is_small(each)):
            return each, each.synthesised()
    return None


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
