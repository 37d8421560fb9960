"""A classical model of the circuit's rounding, used only to choose widths for a tolerance. Jobs never call it."""

import math

import numpy as np
from numpy.typing import NDArray

from bbqram.kernels.compiling import kernel
from bbqram.memory import cells
from bbqram.memory.spec import ImageSpec
from bbqram.memory.tree import SegmentTree, chunks
from bbqram.methods.choices import method_of
from bbqram.simulation.accuracy import squared_norm
from bbqram.simulation.amplitudes import NEGLIGIBLE, apply_phases
from bbqram.simulation.state import State
from bbqram.simulation.trigonometry import cos_sin


def predicted_state(
    spec: ImageSpec, tree: SegmentTree, give_up_past: float = math.inf, from_level: int = 0
) -> State | None:
    """The state that the circuit will give the tree's leaves; None once its error is sure to pass `give_up_past`.

    With `from_level`, each subtree at that level that is not empty has a state of its own, of norm 1.
    """
    if not method_of(spec).descends:
        leaves = np.flatnonzero(tree.values)
        shares = rotations(spec, tree, leaves, spec.precision)[:, 1].copy()
        return _with_phases(spec, tree, leaves, shares / math.sqrt(squared_norm(shares)))
    nodes = tree.level(from_level)
    nodes = nodes[tree.at(nodes).mantissa != 0]
    amplitudes = np.ones(len(nodes))
    for width in spec.precisions[from_level:]:
        shares = rotations(spec, tree, nodes, width)
        kept = np.abs(shares) > NEGLIGIBLE
        nodes, amplitudes = (2 * nodes[:, None] + np.arange(2))[kept], (amplitudes[:, None] * shares)[kept]
        if give_up_past == math.inf:
            continue
        # The distance between the subtrees' norms is a lower bound on the distance between the states.
        if math.sqrt(squared_norm(np.abs(amplitudes) - true_amplitudes(tree, nodes))) > give_up_past + 1e-14:
            return None
    return _with_phases(spec, tree, nodes - (1 << tree.height), amplitudes)


def _with_phases(spec: ImageSpec, tree: SegmentTree, leaves: NDArray[np.int64], amplitudes: NDArray) -> State:
    result = amplitudes.astype(np.complex128)
    words = cells.phase_words(tree.entries_at(leaves), spec.precision)
    apply_phases(result, np.ldexp(words.astype(np.float64), 1 - spec.precision if spec.is_complex else 0))
    return State(tree.height, leaves, result)


def true_amplitudes(tree: SegmentTree, nodes: NDArray[np.int64]) -> NDArray[np.float64]:
    return np.sqrt(tree.at(nodes).in_units_of(tree.root.exponent) / tree.root.mantissa)


def rotations(spec: ImageSpec, tree: SegmentTree, nodes: NDArray[np.int64], width: int) -> NDArray[np.float64]:
    """For each node, the cosine and sine by which the circuit shares its amplitude between its children."""
    shares = np.empty((len(nodes), 2))
    for part in chunks(0, len(nodes)):
        _half_angles(method_of(spec).angles(spec, tree, nodes[part], width), shares[part])
    return shares


@kernel
def _half_angles(angles: NDArray, shares: NDArray) -> None:
    for i in range(len(angles)):
        shares[i, 0], shares[i, 1] = cos_sin(angles[i] / 2)
