"""A cosine and a sine together. The C library's branch on the angle's size, and take most of a rotation's time."""

import math

from bbqram.kernels.compiling import inlined

# π/2 in three parts, of which the first two have 33 bits, so that their multiples are exact (Cody and Waite).
_HIGH, _MIDDLE, _LOW = 1.5707963267341256, 6.077100506303966e-11, 2.0222662487959506e-21

# Taylor's series past their first terms, highest power first. Up to π/4 the next would be under 1e-18.
_COS = tuple((-1) ** n / math.factorial(2 * n) for n in range(9, 0, -1))
_SIN = tuple((-1) ** n / math.factorial(2 * n + 1) for n in range(9, 0, -1))


@inlined
def cos_sin(angle: float) -> tuple[float, float]:
    """Each within two units in the last place."""
    if not abs(angle) < 1000:
        return math.cos(angle), math.sin(angle)
    quarters = math.floor(angle * (2 / math.pi) + 0.5)
    rest = angle - quarters * _HIGH - quarters * _MIDDLE - quarters * _LOW
    square, cos, sin = rest * rest, 0.0, 0.0
    for n in range(len(_COS)):
        cos, sin = (cos + _COS[n]) * square, (sin + _SIN[n]) * square
    cos, sin, odd, sign = 1 + cos, rest + rest * sin, quarters & 1, 1 - (quarters & 2)
    return sign * (cos * (1 - odd) - sin * odd), sign * (sin * (1 - odd) + cos * odd)
