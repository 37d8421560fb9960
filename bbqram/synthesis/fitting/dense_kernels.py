"""Kernels on dense vectors. A step is a 4 × 4 matrix on a pair of qubits, of which the first is its high bit."""

from numpy.typing import NDArray

from bbqram.kernels.compiling import at, inlined, kernel


@inlined
def _apply(block: NDArray, high: int, low: int, matrix: NDArray) -> None:
    """`high` and `low` are the distances between entries that differ in each of the pair's qubits."""
    m00, m01, m02, m03 = matrix[0, 0], matrix[0, 1], matrix[0, 2], matrix[0, 3]
    m10, m11, m12, m13 = matrix[1, 0], matrix[1, 1], matrix[1, 2], matrix[1, 3]
    m20, m21, m22, m23 = matrix[2, 0], matrix[2, 1], matrix[2, 2], matrix[2, 3]
    m30, m31, m32, m33 = matrix[3, 0], matrix[3, 1], matrix[3, 2], matrix[3, 3]
    run, start = min(high, low), 0
    while start < len(block):
        i0, i1, i2, i3 = at(start), at(start + low), at(start + high), at(start + high + low)
        for i in range(at(run)):
            x0, x1, x2, x3 = block[i0 + i], block[i1 + i], block[i2 + i], block[i3 + i]
            block[i0 + i] = m00 * x0 + m01 * x1 + m02 * x2 + m03 * x3
            block[i1 + i] = m10 * x0 + m11 * x1 + m12 * x2 + m13 * x3
            block[i2 + i] = m20 * x0 + m21 * x1 + m22 * x2 + m23 * x3
            block[i3 + i] = m30 * x0 + m31 * x1 + m32 * x2 + m33 * x3
        start = (start | high | low) + run & ~(high | low)


@kernel
def run_steps(states: NDArray, pairs: NDArray, matrices: NDArray) -> None:
    """From the first row, each next one is the state after another step."""
    for step in range(len(pairs)):
        for i in range(states.shape[1]):
            states[step + 1, i] = states[step, i]
        _apply(states[step + 1], 1 << pairs[step, 0], 1 << pairs[step, 1], matrices[step])


@kernel
def carry_tangents(blocks: NDArray, states: NDArray, pairs: NDArray, matrices: NDArray, seeds: NDArray) -> None:
    """The derivative of the last real state by each angle. A block holds a few side by side, and starts as zeros.

    An angle's row of `seeds` has the step that it follows, the row of `states` there, and its generator: the mask of
    the bits that it flips, and the bit whose 0 then takes a minus sign.
    """
    size = states.shape[1]
    width = blocks.shape[1] // size
    for number in range(len(blocks)):
        block, angle = blocks[number], number * width
        for step in range(seeds[angle, 0], len(pairs)):
            _apply(block, width << pairs[step, 0], width << pairs[step, 1], matrices[step])
            while angle < min(len(seeds), (number + 1) * width) and seeds[angle, 0] == step:
                state, flips, bit, column = states[seeds[angle, 1]], seeds[angle, 2], seeds[angle, 3], angle % width
                for i in range(size):
                    block[at(i * width + column)] = (2 * (i >> bit & 1) - 1) * state[at(i ^ flips)]
                angle += 1


@kernel
def overlaps(kets: NDArray, bras: NDArray, places: NDArray, found: NDArray) -> None:
    """For each row and pair in `places`, |ket⟩⟨bra| with all other qubits traced out. `bras` are conjugated already."""
    for place in range(len(places)):
        ket, bra, out = kets[places[place, 0]], bras[places[place, 0]], found[place]
        high, low, i = 1 << places[place, 1], 1 << places[place, 2], 0
        while i < len(ket):
            b0, b1, b2, b3 = bra[at(i)], bra[at(i + low)], bra[at(i + high)], bra[at(i + high + low)]
            for row in range(4):
                value = ket[at(i + (row & 1) * low + (row >> 1) * high)]
                out[row, 0] += value * b0
                out[row, 1] += value * b1
                out[row, 2] += value * b2
                out[row, 3] += value * b3
            i = (i | high | low) + 1 & ~(high | low)
