"""Sharing a tolerance between the rounding of the cells and the synthesis of the rotations."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from bbqram.encoding.images import build_image
from bbqram.memory.image import Image
from bbqram.memory.spec import ImageSpec
from bbqram.options.export import LEAST_EPSILON
from bbqram.options.matrix import MAX_PRECISION, MIN_PRECISION
from bbqram.planning.error_model import ErrorModel

# The model and the simulator round their doubles differently.
_MARGIN = 1e-13

# Halving epsilon costs three T gates a rotation, so even a small share of the tolerance will do.
_LEAST_SHARE_OF_EPSILON = 1 / 16
_MOST_EPSILON = 0.5


@dataclass(frozen=True, eq=False)
class Encoding:
    """One way to store the matrix, whose error leaves some of the tolerance for `epsilon`."""

    model: ErrorModel
    precision: int
    tolerance: float

    @classmethod
    def narrowest(cls, model: ErrorModel, tolerance: float) -> "Encoding | None":
        precision = _least_precision(model.error, _most_error(tolerance))
        return None if precision is None else cls(model, precision, tolerance)

    def wider(self) -> "Encoding | None":
        """With one more bit, if that leaves more for `epsilon`."""
        if self.precision == MAX_PRECISION or self.model.error(self.precision + 1) >= self.model.error(self.precision):
            return None
        return Encoding(self.model, self.precision + 1, self.tolerance)

    @property
    def spec(self) -> ImageSpec:
        return self.model.spec(self.precision)

    @property
    def options(self) -> dict[str, Any]:
        return {"method": self.spec.method, "layout": self.spec.layout, "precision": self.precision}

    @cached_property
    def image(self) -> Image:
        return build_image(self.model.matrix, **self.options)

    @cached_property
    def epsilon(self) -> float:
        """Rounded down to two digits."""
        left = min(self.tolerance - self.model.error(self.precision) - _MARGIN, _MOST_EPSILON)
        place = math.floor(math.log10(left)) - 1
        return max(float(f"{math.floor(left / 10**place)}e{place}"), LEAST_EPSILON)


def _most_error(tolerance: float) -> float:
    return tolerance - max(tolerance * _LEAST_SHARE_OF_EPSILON, LEAST_EPSILON) - _MARGIN


def _least_precision(error_at: Callable[[int], float], most: float) -> int | None:
    """A bit about halves the error, so each try points at the next, and three are usually enough."""
    fails, meets = MIN_PRECISION - 1, MAX_PRECISION + 1
    guess = math.ceil(2 - math.log2(most))
    while fails + 1 < meets:
        precision = min(max(guess, fails + 1), meets - 1)
        error = error_at(precision)
        fails, meets = (fails, precision) if error <= most else (precision, meets)
        guess = precision + math.ceil(math.log2(max(error, _MARGIN / 1000) / most))
    return meets if meets <= MAX_PRECISION else None
