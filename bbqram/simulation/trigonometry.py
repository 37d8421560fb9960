"""A cosine and a sine together. The C library's branch on the angle's size, and take most of a rotation's time."""

import math

import numpy as np

from bbqram.kernels.arrays import Floats
from bbqram.kernels.compiling import at, inlined, kernel

# π/2 in three parts, of which the first two have 33 bits, so that their multiples are exact (Cody and Waite).
_HIGH, _MIDDLE, _LOW = 1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21
_FAR = 1000

# Taylor's series past their first terms, highest power first. Up to π/4 the next would be under 1e-18.
_COS = tuple((-1) ** n / math.factorial(2 * n) for n in range(9, 0, -1))
_SIN = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(9, 0, -1))


@inlined
def cos_sin(angle: float) -> tuple[float, float]:
    """Each within two units in the last place."""
    return _near(angle) if abs(angle) < _FAR else (math.cos(angle), math.sin(angle))


@kernel
def halves(angles: Floats, first: int, count: int, results: Floats) -> None:
    """The cosines of up to 64 half angles, and from place 64 on their sines. The first loop becomes SIMD."""
    for j in range(count):
        results[at(j)], results[at(64 + j)] = _near(angles[at(first + j)] / 2)
    for j in range(count):
        half = angles[at(first + j)] / 2
        if not abs(half) < _FAR:
            results[at(j)], results[at(64 + j)] = math.cos(half), math.sin(half)


@inlined
def _near(angle: float) -> tuple[float, float]:
    quarters = np.floor(angle * (2 / math.pi) + 0.5)
    rest = angle - quarters * _HIGH - quarters * _MIDDLE - quarters * _LOW
    square, cos, sin = rest * rest, 0.0, 0.0
    for n in range(len(_COS)):
        cos, sin = (cos + _COS[n]) * square, (sin + _SIN[n]) * square
    cos, sin, pairs = 1 + cos, rest + rest * sin, np.floor(quarters / 2)
    odd, sign = quarters - 2 * pairs, 1 - 2 * (pairs - 2 * np.floor(pairs / 2))
    return sign * (cos * (1 - odd) - sin * odd), sign * (sin * (1 - odd) + cos * odd)
