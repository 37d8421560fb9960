"""The few circuits worth running: bound every candidate from its outline, and count those that win."""

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import get_args

from bbqram.errors import InvalidInput
from bbqram.jobs.checks import check_job
from bbqram.memory.matrix import Matrix, check_not_all_zero, padded
from bbqram.methods.choices import method_of
from bbqram.options.circuit import QramKind
from bbqram.options.job import JobOptions
from bbqram.options.limits import JobLimits
from bbqram.options.matrix import MAX_PRECISION, Layout, Method
from bbqram.options.plan import PlanOptions
from bbqram.planning.candidates import Candidate, Figures
from bbqram.planning.encodings import Encoding
from bbqram.planning.error_model import ErrorModel
from bbqram.qrams.choices import qram_of
from bbqram.records.plan import Plan

# Stored angles make the paper's queries with half the words and no arithmetic, so U2CR is listed only to compare.
_PAPER_METHOD: Method = "u2cr"
_PAPER_QRAM: QramKind = "bucket_brigade"

# An item is not worth a row if a listed one is within this factor of it in all three figures.
_ALIKE = 1.5
# Past this a circuit takes seconds to count, and its outline's T gates and qubits are close.
_MOST_COUNTED_CELLS = 1 << 18
# The dense layout is tried for any matrix this small, or this full.
_ALWAYS_DENSE, _MOST_DENSE_CELLS_PER_ENTRY = 1 << 16, 16


def make_plan(matrix: Matrix, options: PlanOptions, limits: JobLimits) -> Plan:
    """From the fewest T gates to the most, and then the paper's circuit unless it is among them."""
    check_not_all_zero(matrix.values)
    tolerance, max_qubits = options.tolerance, options.max_qubits
    with ThreadPoolExecutor(1) as beside:
        papers = beside.submit(_paper, matrix, tolerance)
        encodings = _encodings(matrix, tolerance, limits)
        runnable = _runnable([each for encoding in encodings for each in _candidates(encoding, max_qubits)], limits)
        paper = papers.result()
    fitting = [each for each in [*runnable, *paper] if max_qubits is None or each.figures.qubits <= max_qubits]
    if not fitting:
        raise _nothing_fits([*runnable, *paper], tolerance, max_qubits)
    fitting, winners = _with_winners_counted(fitting)
    listed = sorted(_worth_listing(fitting, winners), key=lambda each: each.figures)
    listed += [each for each in paper if not any(other.encoding is each.encoding for other in listed)]
    return Plan(items=[each.as_item([name for name in winners if winners[name] is each]) for each in listed])


def _encodings(matrix: Matrix, tolerance: float, limits: JobLimits) -> Iterator[Encoding]:
    for layout in _layouts(matrix, limits):
        for method in ("angles", "amplification"):
            model = ErrorModel(matrix, method, layout)
            spec = model.spec(MAX_PRECISION)
            # With more rounds than the tree has levels, descending the tree makes fewer queries, and smaller ones.
            if method_of(spec).rounds(spec) <= spec.height and (encoding := Encoding.narrowest(model, tolerance)):
                yield encoding


def _layouts(matrix: Matrix, limits: JobLimits) -> Iterator[Layout]:
    """The sparse layout is left out, since the hashed one holds the same entries in a far smaller tree."""
    (rows, columns), nnz = padded(matrix.shape), int((matrix.values != 0).sum())
    is_dense = rows * columns <= min(limits.max_entries, max(_ALWAYS_DENSE, _MOST_DENSE_CELLS_PER_ENTRY * nnz))
    if is_dense:
        yield "dense"
    if nnz <= limits.max_nonzeros and (2 * nnz <= rows * columns or not is_dense):
        yield "hashed"


def _candidates(encoding: Encoding, max_qubits: int | None) -> Iterator[Candidate]:
    # The tapped brigade differs from the plain one in no figure of a plan.
    for qram in (kind for kind in get_args(QramKind) if kind not in ("tapped_brigade", "none")):
        # A QRAM may refuse this encoding.
        with suppress(InvalidInput):
            widest = Candidate.outlined(encoding, qram=qram)
            yield widest
            if qram_of(JobOptions(qram=qram)).has_shapes:
                yield from _narrower_shapes(widest, max_qubits)


def _narrower_shapes(last: Candidate, max_qubits: int | None) -> Iterator[Candidate]:
    """The best within the user's limit, and then within half the qubits each time, until that is refused."""
    while True:
        is_over = max_qubits is not None and last.figures.qubits > max_qubits
        limit = max_qubits if is_over else last.figures.qubits // 2
        yield (last := Candidate.outlined(last.encoding, **last.job | {"max_qubits": limit}))


def _runnable(candidates: list[Candidate], limits: JobLimits) -> list[Candidate]:
    kept = []
    for each in candidates:
        with suppress(InvalidInput):
            check_job(each.encoding.image, JobOptions(qram=each.job["qram"]), limits.max_job_memory_bytes)
            kept.append(each)
    return kept


def _paper(matrix: Matrix, tolerance: float) -> list[Candidate]:
    """Empty if U2CR cannot meet the tolerance."""
    model = ErrorModel(matrix, _PAPER_METHOD, "dense" if matrix.positions is None else "sparse")
    encoding = Encoding.narrowest(model, tolerance)
    return [Candidate.outlined(encoding, qram=_PAPER_QRAM)] if encoding else []


def _with_winners_counted(candidates: list[Candidate]) -> tuple[list[Candidate], dict[str, Candidate]]:
    candidates = [*candidates, *_widened(min(candidates, key=lambda each: each.figures))]
    while True:
        winners = {
            figure: min(candidates, key=lambda each: (getattr(each.figures, figure), each.figures))
            for figure in Figures._fields
        }
        bounded = [each for name, each in winners.items() if not each.is_counted and _is_worth_counting(each, name)]
        if not bounded:
            return candidates, winners
        candidates = [each.counted() if each in bounded else each for each in candidates]


def _is_worth_counting(candidate: Candidate, figure: str) -> bool:
    """An outline's depth is loose for queries, whose gates depend on the cells' bits."""
    spec, makes_queries = candidate.encoding.spec, qram_of(JobOptions(**candidate.job)).has_bus
    return (figure == "depth" and makes_queries) or 1 << spec.height <= _MOST_COUNTED_CELLS


def _widened(candidate: Candidate) -> Iterator[Candidate]:
    """More bits cost Toffolis, but leave more of the tolerance for the rotations. It stops when they no longer pay."""
    with suppress(InvalidInput):
        while encoding := candidate.encoding.wider():
            wider = Candidate.outlined(encoding, **candidate.job)
            if wider.figures.t_count >= candidate.figures.t_count:
                return
            yield (candidate := wider)


def _worth_listing(candidates: list[Candidate], winners: dict[str, Candidate]) -> list[Candidate]:
    listed = list(dict.fromkeys(winners.values()))
    for each in sorted(candidates, key=lambda each: each.figures):
        is_beaten = any(other.figures.are_within(each.figures) for other in candidates if other.figures != each.figures)
        if not is_beaten and not any(other.figures.are_within(each.figures, _ALIKE) for other in listed):
            listed.append(each)
    return listed


def _nothing_fits(candidates: list[Candidate], tolerance: float, max_qubits: int | None) -> InvalidInput:
    if not candidates:
        detail = f"No circuit within the limits meets the tolerance {tolerance}, even at precision {MAX_PRECISION}."
        return InvalidInput("unreachable_tolerance", detail)
    least = min(each.figures.qubits for each in candidates)
    detail = f"At the tolerance {tolerance}, a circuit needs max_qubits of at least {least}, not {max_qubits}."
    return InvalidInput("too_many_qubits", detail)
