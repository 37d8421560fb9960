"""Finding a new order for the branches when many windows are wide and nearly empty.

That happens when a fault sends distant runs of branches down one subtree: every router below then spans all that lies
between them.
"""

import numpy as np
from numpy.typing import NDArray

from bbqram.kernels.compiling import kernel, lowest_bit
from bbqram.simulation.qubits import Indices, Qubits
from bbqram.simulation.windows import Slices, window


def narrower_order(qubits: Qubits) -> Indices | None:
    """An order that at least halves the windows, if sorting by the rarely set qubits, commonest first, gives one."""
    varying, places = qubits.varying(), np.arange(qubits.branches)
    ones = np.zeros(len(varying), np.int64)
    before = _survey(qubits.slices, varying, places, ones)
    rare = np.flatnonzero(64 * ones <= qubits.branches)
    classes, starts, *work = np.zeros((5, qubits.branches), np.int64)
    _refine(qubits.slices, varying[rare[np.argsort(-ones[rare], kind="stable")]], classes, starts, *work)
    order = np.argsort(starts[classes], kind="stable")
    places[order] = places.copy()
    return order if 2 * _survey(qubits.slices, varying, places, ones) < before else None


@kernel
def _survey(slices: Slices, qubits: Indices, places: Indices, ones: Indices) -> int:
    """Count each qubit's ones. Returns how many branches the windows would span in all, were these their places."""
    total = 0
    for i in range(len(qubits)):
        (start, stop, origin), low, high, ones[i] = window(slices, qubits[i]), len(places), 0, 0
        for w in range(start, stop):
            bits = slices.words[origin + w]
            while bits:
                place = places[64 * w + lowest_bit(bits)]
                low, high, bits = min(low, place), max(high, place), bits & bits - 1
                ones[i] += 1
        total += high - low + 1
    return total


@kernel
def _refine(
    slices: Slices, qubits: Indices, classes: NDArray, starts: NDArray, sizes: NDArray, taken: NDArray, parts: NDArray
) -> None:
    """Partition refinement: each qubit takes its ones to the front of their classes, as classes of their own."""
    sizes[0], class_count = len(classes), 1
    for qubit in qubits:
        start, stop, origin = window(slices, qubit)
        for moving in range(2):
            for w in range(start, stop):
                bits = slices.words[origin + w]
                while bits:
                    branch, bits = 64 * w + lowest_bit(bits), bits & bits - 1
                    old = classes[branch]
                    if not moving:
                        taken[old], parts[old] = taken[old] + 1, old
                        continue
                    if 0 < taken[old] < sizes[old]:
                        parts[old], starts[class_count], sizes[class_count] = class_count, starts[old], taken[old]
                        starts[old], sizes[old] = starts[old] + taken[old], sizes[old] - taken[old]
                        class_count += 1
                    taken[old], classes[branch] = 0, parts[old]
