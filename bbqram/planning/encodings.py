"""The ways to store a matrix, and how each shares a tolerance between rounding and the synthesis of rotations."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self

import numpy as np

from bbqram.encoding.images import build_image
from bbqram.memory.image import Image
from bbqram.memory.matrix import Matrix, padded
from bbqram.memory.spec import ImageSpec, address_qubits_of
from bbqram.memory.wide import is_wide
from bbqram.methods.choices import method_of
from bbqram.options.circuit import Operation
from bbqram.options.export import DEFAULT_EPSILON, LEAST_EPSILON
from bbqram.options.limits import JobLimits
from bbqram.options.matrix import MAX_PRECISION, MIN_PRECISION, Layout
from bbqram.planning.error_model import ErrorModel

# The model and the simulator round their doubles differently.
_MARGIN = 1e-13

# Of the tolerance, for epsilon. Halving that costs three T gates a rotation, so even a small share will do. They are
# few, so that plans for many matrices of one shape share their counts and their synthesised rotations.
_SHARES = (1 / 16, 1 / 8, 1 / 4, 1 / 2, 3 / 4, 7 / 8, 15 / 16, 63 / 64)
_MOST_EPSILON = 0.5

# The dense layout is tried for any matrix this small, or this full.
_ALWAYS_DENSE, _MOST_DENSE_CELLS_PER_ENTRY = 1 << 16, 16


@dataclass(frozen=True, eq=False)
class Encoding:
    """One way to store the matrix, whose `error` leaves some of the tolerance for `epsilon`."""

    matrix: Matrix
    options: dict[str, Any]
    error: float
    tolerance: float
    model: ErrorModel | None = None

    @classmethod
    def narrowest(cls, model: ErrorModel, tolerance: float) -> Self | None:
        precision = _least_precision(model.error, _most_error(tolerance))
        return None if precision is None else cls._modelled(model, precision, tolerance)

    @classmethod
    def for_no_qram(cls, matrix: Matrix, layout: Layout, tolerance: float) -> Self | None:
        """Its cells cost nothing, so they take little of the tolerance. More bits would only keep negligible gates."""
        # In last places: each level is rounded, snapped to π/4 and thinned out, and so are the phases.
        places = 4 * address_qubits_of(matrix.shape) + 8
        wanted = math.ceil(math.log2(places / (min(tolerance, 1) * (1 - _SHARES[-1]) / 2)))
        precision = min(wanted, MAX_PRECISION)
        options, error = {"method": "angles", "layout": layout, "precision": precision}, math.ldexp(places, -precision)
        return cls(matrix, options, error, tolerance) if error <= _most_error(tolerance) else None

    @classmethod
    def of_words(cls, matrix: Matrix, layout: Layout, tolerance: float | None) -> Self:
        return cls(matrix, {"method": "words", "layout": layout}, 0, tolerance or DEFAULT_EPSILON)

    @classmethod
    def _modelled(cls, model: ErrorModel, precision: int, tolerance: float) -> Self:
        spec = model.spec(precision)
        options = {"method": spec.method, "layout": spec.layout, "precision": precision}
        return cls(model.matrix, options, model.error(precision), tolerance, model)

    def wider(self) -> Self | None:
        """With one more bit, if that can leave more for `epsilon`."""
        if self.model is None or self.spec.precision == MAX_PRECISION or self._share == _SHARES[-1]:
            return None
        wider = self._modelled(self.model, self.spec.precision + 1, self.tolerance)
        # By chance, one more bit may round worse.
        return wider if wider.error <= _most_error(self.tolerance) else wider.wider()

    @cached_property
    def image(self) -> Image:
        return build_image(self.matrix, **self.options)

    @property
    def spec(self) -> ImageSpec:
        return self.image.spec if self.model is None else self.model.spec(self.options["precision"])

    @cached_property
    def outlined_as(self) -> tuple[ImageSpec, int | None]:
        """The spec and the entries of an estimate that bounds it: the same for all matrices that are much alike."""
        spec, method = replace(self.spec, mixing=None), method_of(self.spec)
        spec = spec if spec.peak is None else method.costliest(spec, method.rounds(spec))
        return spec, int(np.count_nonzero(self.matrix.values)) if spec.has_gaps else None

    @cached_property
    def epsilon(self) -> float:
        return max(two_digits(min(self._share * self.tolerance, _MOST_EPSILON)), LEAST_EPSILON)

    @property
    def _share(self) -> float:
        left = self.tolerance - self.error - _MARGIN
        return max((each for each in _SHARES if each * self.tolerance <= left), default=_SHARES[0])


def two_digits(value: float) -> float:
    """Rounded down."""
    place = math.floor(math.log10(value)) - 1
    return float(f"{math.floor(value / 10**place)}e{place}")


def layouts_for(matrix: Matrix, operation: Operation, limits: JobLimits) -> Iterator[Layout]:
    """A state is never tried in the sparse layout, since the hashed one holds it in a far smaller tree."""
    if matrix.label_kind == "paulis":
        yield "paulis"
        return
    (rows, columns), nnz = padded(matrix.shape), int(np.count_nonzero(matrix.values))
    is_dense = rows * columns <= min(limits.max_entries, max(_ALWAYS_DENSE, _MOST_DENSE_CELLS_PER_ENTRY * nnz))
    if is_dense or (matrix.positions is None and (operation != "state" or not nnz)):
        yield "dense"
    # At half full, the hash's tables cost what the smaller tree saves.
    if 0 < nnz <= limits.max_nonzeros and (4 * nnz <= rows * columns or not is_dense):
        yield "hashed" if operation == "state" or is_wide(address_qubits_of(matrix.shape)) else "sparse"


def _most_error(tolerance: float) -> float:
    return tolerance - max(tolerance * _SHARES[0], LEAST_EPSILON) - _MARGIN


def _least_precision(error_at: Callable[[int], float], most: float) -> int | None:
    """A bit about halves the error, so each try points at the next, and three are usually enough."""
    fails, meets = MIN_PRECISION - 1, MAX_PRECISION + 1
    guess = math.ceil(1 - math.log2(most))
    while fails + 1 < meets:
        precision = min(max(guess, fails + 1), meets - 1)
        error = error_at(precision)
        fails, meets = (fails, precision) if error <= most else (precision, meets)
        guess = precision + math.ceil(math.log2(max(error, _MARGIN / 1000) / most))
    return meets if meets <= MAX_PRECISION else None
