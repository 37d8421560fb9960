"""Uniformly controlled gates: a rotation of one qubit, by another angle for each value of its controls.

The first control is the lowest bit of that value, and has the most gates.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import UNUSED
from bbqram.kernels.compiling import kernel
from bbqram.synthesis.gate_list import ROUNDING, GateList

# Past this, choosing free angles one subtree at a time takes longer than it is worth.
_MOST_CHOSEN = 1 << 10


def gray_code_cx(prices: Sequence[int]) -> int:
    """Of a gate under controls with these prices."""
    return sum(price << place for place, price in enumerate(reversed(prices)))


def parities_of(angles: NDArray[np.float64]) -> NDArray[np.float64]:
    """The rotation that each parity of the controls adds or takes away, for these angles, of which NaN is free.

    A CX reflects the target about π/2. Measured from there, a walk need not return to where it began.
    """
    return _sparse_walsh(angles - math.pi / 2)


def angles_of(parities: NDArray[np.float64]) -> NDArray[np.float64]:
    return _walsh(parities) + math.pi / 2


def ry_from_zero(parities: NDArray[np.float64], controls: Sequence[int], target: int) -> GateList:
    """|c⟩|0⟩ → |c⟩ Ry(angles[c])|0⟩, after Möttönen et al., quant-ph/0407010."""
    codes = gray_code(len(controls))
    codes = codes[(np.abs(parities[codes]) > ROUNDING) | (codes == 0)]
    return ry_walk(codes, parities[codes] + math.pi / 2 * (codes == codes[0]), controls, target)


def gray_code(bits: int) -> NDArray[np.int64]:
    """Backwards: from the top bit alone, down to 0."""
    numbers = np.arange(1 << bits)[::-1]
    return numbers ^ numbers >> 1


def ry_walk(codes: NDArray[np.int64], angles: NDArray[np.float64], controls: Sequence[int], target: int) -> GateList:
    """A rotation for each of these parities of the controls, with the CX gates that lead from one to the next."""
    changes = codes ^ np.append(codes[1:], 0)
    is_used = np.column_stack(
        [np.ones(len(codes), np.bool_), *(changes & 1 << bit > 0 for bit in range(len(controls)))]
    )
    steps, places = np.nonzero(is_used)
    is_cx, firsts = places > 0, np.array([target, *controls])[places]
    kinds, seconds = np.where(is_cx, Gate.CX, Gate.RY), np.where(is_cx, target, UNUSED)
    return GateList.of(kinds, firsts, seconds, np.where(is_cx, 0, angles[steps]))


def _walsh(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The Walsh–Hadamard transform, unscaled."""
    for _ in range(len(values).bit_length() - 1):
        values = np.concatenate([values[0::2] + values[1::2], values[0::2] - values[1::2]])
    return values


def _sparse_walsh(angles: NDArray[np.float64]) -> NDArray[np.float64]:
    """Parities that add up to the angles, and are no more than those of them that are not free."""
    is_free = np.isnan(angles)
    if is_free.all() or not is_free.any() or len(angles) > _MOST_CHOSEN:
        return _walsh(np.nan_to_num(angles)) / len(angles)
    low, high = angles.reshape(2, -1)
    with_top = _sparse_walsh((low - high) / 2)
    added = _walsh(with_top)
    return np.concatenate([_sparse_walsh(np.where(np.isnan(low), high + added, low - added)), with_top])


def states_from_zero(states: NDArray[np.complex128], controls: Sequence[int], target: int) -> tuple[GateList, NDArray]:
    """phases[c]·|c⟩|0⟩ → |c⟩|states[c]⟩, and those phases. After Bergholm et al., quant-ph/0410066."""
    zero, one = states.T
    undoing, diagonal = np.column_stack([zero.conj(), one.conj(), -one, zero]), np.ones((len(states), 2), complex)
    _demultiplex(undoing, np.empty_like(diagonal), diagonal)
    phase, after, turn, before = euler_angles(undoing[::-1].conj().reshape(-1, 2, 2).transpose(0, 2, 1))
    # A phase gate passes through a CZ, and does nothing to |0⟩.
    angles = np.column_stack([turn, after + np.append(before[1:], 0), np.zeros(len(turn))])
    changed = np.arange(1, len(turn) + 1)
    firsts = np.full(angles.shape, target)
    firsts[:, 2] = np.array([*controls, target])[np.bitwise_count(changed ^ changed - 1) - 1]
    gates = GateList.of([Gate.RY, Gate.P, Gate.CZ], firsts, [UNUSED, UNUSED, target], angles)
    return GateList(gates.ops[:-1], gates.angles[:-1]), diagonal[:, 0].conj() * np.prod(np.exp(1j * phase))


def euler_angles(matrices: NDArray) -> tuple[NDArray[np.float64], ...]:
    """Each as exp(iφ)·P(α)·Ry(θ)·P(β): φ, α, θ and β."""
    (a, b), (c, d) = matrices.transpose(1, 2, 0)
    phase = np.angle(a)
    after = np.angle(c) - phase
    return phase, after, 2 * np.arctan2(np.abs(c), np.abs(a)), np.angle(a * d - b * c) - 2 * phase - after


@kernel
def _demultiplex(gates: NDArray, carried: NDArray, diagonal: NDArray) -> None:
    """From a flattened 2 × 2 gate for each value of the controls, to gates in order with a CZ between each two.

    Those do the same but for `diagonal`, which holds two phases for each value. Each pass halves every block of
    gates: where a and b differ in the top control alone, a = u·v and Δ·b = u·Z·v, and Δ is `carried` to the next block.
    """
    size = len(gates)
    while size > 1:
        half = size // 2
        for start in range(0, len(gates), size):
            for i in range(size if start else 0):
                for entry in range(4):
                    gates[start + i, entry] *= carried[i, entry & 1]
            for i in range(half):
                a, b = gates[start + i], gates[start + half + i]
                a0, a1, a2, a3 = a[0], a[1], a[2], a[3]
                x0, x1 = b[0] * a0.conjugate() + b[1] * a1.conjugate(), b[0] * a2.conjugate() + b[1] * a3.conjugate()
                det = (b[0] * b[3] - b[1] * b[2]) * (a0 * a3 - a1 * a2).conjugate()
                first = x0 * (1 / abs(x0)) if abs(x0) > 1e-100 else 1 + 0j
                carried[i, 0] = carried[i, 1] = 1
                carried[half + i, 0], carried[half + i, 1] = first, -det * first.conjugate() * (1 / abs(det))
                scale = 1 / math.sqrt((1 + abs(x0)) ** 2 + abs(x1) ** 2)
                c, y = (1 + abs(x0)) * scale, x1 * first.conjugate() * scale
                a[0], a[1] = c * a0 + y * a2, c * a1 + y * a3
                a[2], a[3] = c * a2 - y.conjugate() * a0, c * a3 - y.conjugate() * a1
                b[0], b[1], b[2], b[3] = c, -y, y.conjugate(), c
        for i in range(len(gates)):
            diagonal[i, 0] *= carried[i & size - 1, 0]
            diagonal[i, 1] *= carried[i & size - 1, 1]
        size = half
