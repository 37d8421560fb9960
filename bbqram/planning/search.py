"""Which circuits a plan looks at: every encoding with every QRAM, and then the neighbours of the best."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from typing import Any, get_args

from bbqram.errors import InvalidInput
from bbqram.jobs.checks import check_job
from bbqram.memory.matrix import Matrix
from bbqram.methods.choices import method_of
from bbqram.options.circuit import QramKind
from bbqram.options.job import JobOptions
from bbqram.options.limits import JobLimits
from bbqram.options.matrix import MAX_PRECISION, Layout, Method
from bbqram.options.physical import PhysicalOptions
from bbqram.options.plan import PlanOptions
from bbqram.planning.candidates import Candidate
from bbqram.planning.encodings import Encoding, layouts_for, two_digits
from bbqram.planning.error_model import ErrorModel
from bbqram.qrams.choices import QRAMS

# The tapped brigade has the plain one's counts.
_QRAMS = [kind for kind in get_args(QramKind) if kind not in ("tapped_brigade", "none")]

# Of the tolerance. A fit gains more from it than its rotations do.
_SHARE_OF_FIT = 7 / 8
# Nearer to 1, a fit finds nothing that the exact circuit does not.
_LEAST_FITTED_LOSS = 1e-9
# From one shape to the next that is tried around the best.
_SHAPE_STEP = 0.93
# Savings come in jumps, so a bit that costs no more than this may still lead to one.
_SETBACK = 1.08
# Past this share of the tolerance, epsilon has too little room to grow for such a jump.
_SHARE_TO_STOP = 0.8
# On the bus, in the phase gradient, and among the adder's carries.
_QUBITS_PER_BIT = 3


class Search:
    def __init__(self, matrix: Matrix, options: PlanOptions, limits: JobLimits) -> None:
        self._matrix, self._options, self._limits = matrix, options, limits
        self._machine, self._layouts = PhysicalOptions.among(options), [*layouts_for(matrix, options.operation, limits)]
        self._shared = options.job_options
        self.refusals: list[InvalidInput] = []

    def candidates(self) -> list[Candidate]:
        """Those that a job would accept. If all are too large to simulate, they are only to be built and counted."""
        if (found := [*self._runnable()]) or not self.refusals:
            return found
        self._shared["simulate"], self.refusals = False, []
        return [*self._runnable()]

    def _runnable(self) -> Iterator[Candidate]:
        if self._options.operation == "state":
            yield from self._without_qram()
        for encoding in self._encodings() if self._options.coupling == "all" else ():
            for qram in _QRAMS:
                for widest in self._if_runnable(encoding, {"qram": qram}):
                    yield widest
                    yield from self._halved(widest) if QRAMS[qram].has_shapes else ()

    def papers(self) -> list[Candidate]:
        """U2CR on a bucket brigade, if it can meet the tolerance. Stored angles make its queries for less."""
        matrix, options, layout = self._matrix, self._options, self._layouts[-1]
        if options.operation == "lookup":
            return []
        with suppress(InvalidInput):
            if layout != "paulis" and (matrix.positions is None or matrix.positions.dtype != object):
                layout = "dense" if matrix.positions is None else "sparse"
            job = {"qram": "bucket_brigade"} | options.job_options
            job.pop("coupling", None)
            return [Candidate.outlined(encoding, job, self._machine) for encoding in self._narrowest("u2cr", layout)]
        return []

    def searched(self, plain: Candidate) -> Candidate:
        """The same state in fewer two-qubit gates, fitted if the tolerance allows. Only its job can tell how few."""
        error, found = _SHARE_OF_FIT * min(plain.encoding.tolerance, 1), []
        if error**2 >= _LEAST_FITTED_LOSS:
            job = {"qram": "none", "fidelity": round(1 - two_digits(1 - (1 - error**2 / 2) ** 2), 12)}
            found = self._if_runnable(replace(plain.encoding, error=error + plain.encoding.error), job)
        found = found or self._if_runnable(plain.encoding, {"qram": "none"})
        return next((each for each in found if each.figures.cx <= plain.figures.cx), plain)

    def _without_qram(self) -> Iterator[Candidate]:
        """The construction alone, since a search spends rotations. The state is the same in every layout."""
        assert self._options.tolerance is not None
        for layout in self._layouts[:1]:
            if encoding := Encoding.for_no_qram(self._matrix, layout, self._options.tolerance):
                for plain in self._if_runnable(encoding, {"qram": "none", "search": False}):
                    # The option is named only where it matters.
                    usual = [] if may_gain(plain) else self._if_runnable(encoding, {"qram": "none"})
                    yield next((each for each in usual if each.figures == plain.figures), plain)

    def _encodings(self) -> Iterator[Encoding]:
        for layout in self._layouts:
            if self._options.operation == "lookup":
                yield Encoding.of_words(self._matrix, layout, self._options.tolerance)
                continue
            yield from self._narrowest("angles", layout)
            if self._options.operation == "state" and layout != "paulis":
                yield from self._narrowest("amplification", layout)

    def _narrowest(self, method: Method, layout: Layout) -> Iterator[Encoding]:
        assert self._options.tolerance is not None
        model = ErrorModel(self._matrix, method, layout, self._options.operation)
        spec = model.spec(MAX_PRECISION)
        # With more rounds than the tree has levels, descending the tree makes fewer queries, and smaller ones.
        if method_of(spec).rounds(spec) <= spec.height and (
            found := Encoding.narrowest(model, self._options.tolerance)
        ):
            yield found

    def _if_runnable(self, encoding: Encoding, job: dict[str, Any]) -> list[Candidate]:
        job, start = job | self._shared, 0
        try:
            if self._options.operation == "rows":
                row = int(self._matrix.entries()[0][0])
                start = row << encoding.spec.column_qubits
            check_job(encoding.image, JobOptions(**job, input=start), self._limits.max_job_memory_bytes)
            return [Candidate.outlined(encoding, job, self._machine)]
        except InvalidInput as refusal:
            self.refusals.append(refusal)
            return []

    def _halved(self, last: Candidate) -> Iterator[Candidate]:
        """The best shape within the user's limit, and then within half the qubits each time, down to the narrowest."""
        limit, least = self._options.max_qubits, last.least_qubits
        while last.figures.qubits > least:
            wanted = limit if limit is not None and last.figures.qubits > limit else last.figures.qubits // 2
            yield (last := last.within(max(least, wanted)))


def may_gain(plain: Candidate) -> bool:
    """From a search, which leaves a product state or a stabilizer state as it was constructed."""
    return plain.job["qram"] == "none" and plain.figures.cx > 0 and plain.figures.t_count > 0


def shapes_around(best: Candidate, candidates: list[Candidate]) -> Iterator[Candidate]:
    """Those that halving stepped over, on either side of it."""
    family = [each for each in candidates if each.encoding is best.encoding and each.job["qram"] == best.job["qram"]]
    family.sort(key=lambda each: each.figures.qubits)
    place = family.index(best)
    narrowest, last = family[max(0, place - 1)], family[min(len(family) - 1, place + 1)]
    while (limit := int(last.figures.qubits * _SHAPE_STEP)) > narrowest.figures.qubits:
        yield (last := last.within(limit))


def widened(candidate: Candidate, figure: str, max_qubits: int | None) -> Iterator[Candidate]:
    """More bits cost Toffolis, but leave more of the tolerance for the rotations. It stops once they cannot pay."""
    least = getattr(candidate.figures, figure)
    with suppress(InvalidInput):
        while getattr(candidate.figures, figure) <= _SETBACK * least and (encoding := candidate.encoding.wider()):
            job = {name: value for name, value in candidate.job.items() if name != "max_qubits"}
            # The fewest T gates take all the room that there is. The least bill keeps its shape.
            keeps_shape = figure != "t_count" and "max_qubits" in candidate.job
            limits = [max_qubits, candidate.figures.qubits + _QUBITS_PER_BIT if keeps_shape else None]
            if QRAMS[job["qram"]].has_shapes and any(limits):
                job["max_qubits"] = min(filter(None, limits))
            yield (candidate := Candidate.outlined(encoding, job, candidate.machine))
            if getattr(candidate.figures, figure) > least and encoding.epsilon > _SHARE_TO_STOP * encoding.tolerance:
                return
            least = min(least, getattr(candidate.figures, figure))
