"""A tile is one patch of the rotated surface code. At distance d, a logical step takes d cycles."""

import math

from bbqram.errors import InvalidInput

# The fit of Fowler et al., arXiv:1208.0928, at the threshold of Wang et al., arXiv:1009.3686; both as Microsoft's
# estimator has them (`qdk.qre.models.SurfaceCode`), which charges a tile once for each step.
_PREFACTOR, THRESHOLD = 0.03, 0.01

# The least that corrects an error.
LEAST_DISTANCE = 3
# Our own limit. It leaves room for a bucket brigade of 2^60 cells at a third of the threshold.
MOST_DISTANCE = 255


def tile_qubits(distance: int) -> int:
    """d² data qubits, and d² − 1 that measure (Horsman et al., arXiv:1111.4022)."""
    return 2 * distance**2 - 1


def tile_failure(distance: int, error_rate: float) -> float:
    """In one step."""
    return _PREFACTOR * (error_rate / THRESHOLD) ** ((distance + 1) // 2)


def least_distance(most_failure: float, error_rate: float) -> int | None:
    """At which a tile fails in a step no more often than that. None if there is none."""
    if most_failure <= 0:
        return None
    half = math.ceil(math.log(most_failure / _PREFACTOR) / (math.log(error_rate / THRESHOLD)))
    distance = max(LEAST_DISTANCE, 2 * half - 1)
    return distance if distance <= MOST_DISTANCE else None


def check_under_threshold(error_rate: float) -> None:
    if error_rate >= THRESHOLD:
        raise InvalidInput(
            "above_threshold",
            f"error_rate must be under the surface code's threshold of {THRESHOLD}, but it is {error_rate:g}. "
            "From there on, a larger code fails no less often.",
        )
