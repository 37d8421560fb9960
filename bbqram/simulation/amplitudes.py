"""The branches' amplitudes, and the arrays that go with them."""

import math
from typing import NamedTuple

import numpy as np

from bbqram.circuits.layers import UNUSED
from bbqram.kernels.arrays import Complexes, Floats, Ints, Ints32, IntTable
from bbqram.kernels.compiling import at, inlined, kernel
from bbqram.simulation.trigonometry import cos_sin

# An amplitude this small beside its parent's is rounding: cos(π/2) is 6e-17, and the smallest 48-bit angle is 6e-15.
NEGLIGIBLE = 2.0**-49

# What a kernel returns. After the last two, give it that room and call it again.
DONE, NEEDS_POOL, NEEDS_BRANCHES = range(3)

# The places in `Branches.status`: which array holds the amplitudes; the target of the pending Ry, which may be UNUSED
# or EACH; and while branches split, how many there were, and the next whose target is to be flipped.
CURRENT, PENDING, PARENTS, NEXT_TO_FLIP = range(4)
EACH = UNUSED - 1


class Branches(NamedTuple):
    amplitudes: tuple[Complexes, Complexes]
    """One is spare. A branch that a trajectory's reset has ruled out stays a while, as 0."""
    angles: Floats
    """Of each branch's pending Ry. Nothing else touches its target until that is carried out. 128 places are spare."""
    targets: Ints32
    """Each branch's own, or UNUSED, where EACH is pending."""
    status: Ints
    work: IntTable
    """Three rows with a number for each branch."""
    rows: IntTable
    """Four with a word for 64 branches."""
    table: Ints32
    """For hashing."""
    qubits: Ints
    """Room to list them all."""


def new_branches(most: int, qubit_count: int) -> Branches:
    """With room for `most`, which is a power of two and at least 64."""
    amplitudes = np.empty(most + 2, np.complex128), np.empty(most + 2, np.complex128)
    amplitudes[0][0], status = 1, np.array([0, UNUSED, 0, 0], np.int64)
    work = np.empty((3, most), np.int64), np.empty((4, most // 64 + 2), np.int64), np.empty(2 * most, np.int32)
    angles, targets = np.empty(most + 128), np.empty(most, np.int32)
    return Branches(amplitudes, angles, targets, status, *work, np.empty(qubit_count, np.int64))


@inlined
def squared(amplitude: complex) -> float:
    return amplitude.real * amplitude.real + amplitude.imag * amplitude.imag


@kernel
def copy_branches(source: Branches, copy: Branches, count: int) -> None:
    amplitudes, pending = source.amplitudes[source.status[CURRENT]], source.status[PENDING]
    copy.status[CURRENT], copy.status[PENDING] = 0, pending
    for branch in range(at(count)):
        copy.amplitudes[0][branch] = amplitudes[branch]
    for branch in range(at(0 if pending == UNUSED else count)):
        copy.angles[branch] = source.angles[branch]
    for branch in range(at(count if pending == EACH else 0)):
        copy.targets[branch] = source.targets[branch]


@kernel
def _times_unit(amplitude: complex, angle: float) -> complex:
    cos, sin = cos_sin(angle)
    return complex(amplitude.real * cos - amplitude.imag * sin, amplitude.real * sin + amplitude.imag * cos)


@inlined
def with_phase(amplitude: complex, half_turns: float) -> complex:
    """Times exp(iπ · half_turns), exactly where that is ±1 or ±i."""
    quarters = math.floor(2 * half_turns + 0.5)
    rest = math.pi * (half_turns - quarters / 2)
    if rest:
        amplitude = _times_unit(amplitude, rest)
    sign = 1 - (quarters & 2)
    real, imag = (-amplitude.imag, amplitude.real) if quarters & 1 else (amplitude.real, amplitude.imag)
    return complex(sign * real + 0.0, sign * imag + 0.0)


@kernel
def apply_phases(amplitudes: Complexes, half_turns: Floats) -> None:
    for branch in range(len(amplitudes)):
        amplitudes[branch] = with_phase(amplitudes[branch], half_turns[branch])
