"""How good the bare routers of a separate QRAM must be: a law fitted to this project's noisy trajectories.

A flipped router stays flipped, so every router that an entry depends on is exposed for the whole run, and the loss is
rate × depth × harm. That is k routers where all queries enter at the root, and about k²/2 where each level's cells have
a subtree of their own, as Hann et al. (arXiv:2012.05340) lead one to expect. `./run benchmark noise_routers` refits the
factors, on Gaussian data. Data on few paths loses less.
"""

import math

from bbqram.memory.spec import ImageSpec
from bbqram.options.circuit import CircuitOptions
from bbqram.options.refusals import meaningless

FACTORS = {"subtrees": 0.8, "one_tree": 3.4, "with_gaps": 5.0}


def qram_error_rate(loss: float, spec: ImageSpec, options: CircuitOptions, depth: int) -> float:
    """The `gate` and `idle` rate of depolarizing noise on a bucket brigade's qubits at which a job loses this much."""
    if spec.method == "amplification":
        raise meaningless(
            'Under method "amplification" a fault spreads with each round, and no law gives the error rate that a '
            'separate QRAM needs. Use method "angles" or "u2cr", or memory "corrected".'
        )
    height = spec.row_qubits if options.operation == "row_norms" else options.level or spec.height
    levels = max(height, 1) - 0.5
    harm = FACTORS["subtrees"] * levels**2
    if spec.has_gaps:
        harm = FACTORS["with_gaps"] * levels
    elif options.qram == "tapped_brigade" or options.primitive or options.operation == "lookup":
        # In a tree of few levels the two kinds are alike.
        harm = min(harm, FACTORS["one_tree"] * levels)
    if options.operation == "lookup" and options.cells == "quantum":
        # Every bit of a word matters, where only an angle's first few do.
        harm += spec.precision
    return -math.log1p(-loss) / (max(depth, 1) * harm)
