"""How good the bare routers of a separate QRAM must be: a law fitted to this project's noisy trajectories."""

import math

from bbqram.memory.spec import ImageSpec
from bbqram.options.circuit import CircuitOptions


def qram_error_rate(loss: float, spec: ImageSpec, options: CircuitOptions, depth: int, queries: int) -> float:
    """The `gate` and `idle` rate of depolarizing noise on a bucket brigade's qubits at which a job loses this much."""
    factor, power = (1.15, 1.45) if options.qram == "tapped_brigade" else (0.75, 2.0)
    return -math.log1p(-loss) / (depth * factor * spec.height**power)
