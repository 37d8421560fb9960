"""Kernels that work branch by branch: rotating amplitudes, and comparing branches."""

import math

import numpy as np
from numpy.typing import NDArray

from bbqram.kernels.compiling import at, inlined, kernel
from bbqram.simulation.trigonometry import cos_sin

# An amplitude this small beside its parent's is rounding: cos(π/2) is 6e-17, and the smallest 48-bit angle is 6e-15.
NEGLIGIBLE = 2.0**-49
# Above this, no part of an amplitude that is not negligible can underflow.
_TINY = 2.0**-900


@inlined
def _bit(row: NDArray[np.int64], branch: int) -> int:
    return row[at(branch >> 6)] >> (branch & 63) & 1


@kernel
def rotate(
    amplitudes: NDArray[np.complex128],
    turns: NDArray[np.float64],
    target: NDArray[np.int64],
    partners: NDArray[np.int64],
    results: NDArray[np.complex128],
    moves: NDArray[np.int64],
    flips: NDArray[np.int64],
) -> tuple[int, bool]:
    """Apply each branch's Ry. Returns how many branches are not negligible, and whether those are other ones.

    `partners`, unless empty, gives for each branch the one that differs in the target alone, or the branch itself.
    A branch with a partner keeps its place, and one without becomes two neighbours. `moves` is as in `moves.py`,
    and `flips` marks the results whose target differs from their source's.
    """
    count, moved, turn, cos, sin = 0, False, 0.0, 1.0, 0.0
    for branch in range(len(amplitudes)):
        if turns[branch] != turn:
            turn = turns[branch]
            cos, sin = cos_sin(turn / 2)
        own, bit, first = amplitudes[branch], _bit(target, branch), count
        partner = partners[branch] if len(partners) else branch
        if partner == branch and min(abs(cos), abs(sin)) > 2 * NEGLIGIBLE and abs(own.real) + abs(own.imag) > _TINY:
            # The common case: it simply splits.
            to_zero, to_one = (-sin, cos) if bit else (cos, sin)
            results[at(count)] = complex(own.real * to_zero + 0.0, own.imag * to_zero + 0.0)
            results[at(count + 1)] = complex(own.real * to_one + 0.0, own.imag * to_one + 0.0)
            flips[at(count + 1 - bit >> 6)] |= 1 << (count + 1 - bit & 63)
            moves[branch], count, moved = first << 2 | 2, count + 2, True
            continue
        other = amplitudes[at(partner)] if partner != branch else 0j
        least = NEGLIGIBLE * (abs(own.real) + abs(own.imag) + abs(other.real) + abs(other.imag))
        for value in range(2):
            if value != bit and partner != branch:
                continue
            zero, one = (other, own) if bit else (own, other)
            from_zero, from_one = (sin, cos) if value else (cos, -sin)
            real, imag = zero.real * from_zero + one.real * from_one, zero.imag * from_zero + one.imag * from_one
            if abs(real) + abs(imag) > least:
                results[at(count)] = complex(real + 0.0, imag + 0.0)
                flips[at(count >> 6)] |= (value ^ bit) << (count & 63)
                count += 1
        moves[branch] = first << 2 | count - first
        moved |= count != first + 1
    return count, moved


@kernel
def match(
    keys: NDArray[np.int64], checks: NDArray[np.int64], table: NDArray[np.int64], firsts: NDArray[np.int64]
) -> None:
    """Find for each branch the first with its key and its check. `table` is zeros, an ample power of two of them."""
    mask = len(table) - 1
    for branch in range(len(keys)):
        key = keys[branch]
        # Small keys go straight to their place, which keeps neighbours in the cache.
        rest = key & ~mask
        rest = (rest ^ rest >> 32) * 0x2545F4914F6CDD1D
        place, stride = key + (rest >> 32) & mask, 1
        while table[at(place)]:
            earlier = at(table[at(place)] - 1)
            if keys[earlier] == key and checks[earlier] == checks[branch]:
                break
            place, stride = place + stride & mask, stride + 1
        if not table[at(place)]:
            table[at(place)] = branch + 1
        firsts[branch] = table[at(place)] - 1


@kernel
def apply_phases(amplitudes: NDArray[np.complex128], half_turns: NDArray[np.float64]) -> None:
    """Multiply by exp(iπ · half_turns), exactly where that is ±1 or ±i."""
    for branch in range(len(amplitudes)):
        quarters = round(2 * half_turns[branch])
        rest = math.pi * (half_turns[branch] - quarters / 2)
        amplitude = amplitudes[branch]
        if rest:
            cos, sin = cos_sin(rest)
            amplitude *= complex(cos, sin)
        sign = 1 - (quarters & 2)
        real, imag = (-amplitude.imag, amplitude.real) if quarters & 1 else (amplitude.real, amplitude.imag)
        amplitudes[branch] = complex(sign * real + 0.0, sign * imag + 0.0)


@kernel
def is_ascending(rows: NDArray[np.int64], branches: int) -> bool:
    """Whether the number that the rows spell, most significant first, never falls from one branch to the next."""
    for word in range(rows.shape[1]):
        pairs = branches - 1 - 64 * word
        undecided = -1 if pairs >= 64 else (1 << pairs) - 1
        for row in range(len(rows)):
            bits, following = rows[row, word], rows[row, word + 1] if word + 1 < rows.shape[1] else 0
            after = (bits >> 1 & 0x7FFFFFFFFFFFFFFF) | following << 63
            if undecided & bits & ~after:
                return False
            undecided &= ~(bits ^ after)
    return True
