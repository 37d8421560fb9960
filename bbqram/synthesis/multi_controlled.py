"""A rotation under one value of many controls, with no ancilla."""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from bbqram.circuits.gates import Gate
from bbqram.synthesis.gate_list import GateList
from bbqram.synthesis.uniformly_controlled import gray_code, gray_code_cx, ry_walk

# From so many controls on, two Gray codes on each half of them are far shorter than one on all.
_SPLIT = 6


def flips_first(controls: int) -> bool:
    """Whether `controlled_ry` begins as if with a CX from its last control. That saves the gate which would undo it."""
    return 0 < controls < _SPLIT


def controlled_ry_cx(prices: Sequence[int]) -> int:
    if len(prices) < _SPLIT:
        return gray_code_cx(prices)
    return 2 * sum(gray_code_cx(half) + half[-1] for half in (prices[0::2], prices[1::2]))


def controlled_ry(angle: float, controls: Sequence[int], values: Sequence[bool], target: int) -> GateList:
    if len(controls) < _SPLIT:
        return _walk(angle, controls, values, target)
    # Quarter turns that cancel, unless a Z under each half of the controls reverses every other one.
    parts = []
    for half, sign in ((0, 1), (1, 1), (0, -1), (1, -1)):
        about_z = _walk(sign * math.pi, controls[half::2], values[half::2], target)
        kinds = np.where(about_z.ops[:, 0] == Gate.RY, Gate.P, Gate.CX)
        parts += [
            GateList.of(Gate.RY, target, angles=angle / 4 * (1 - 2 * half)),
            GateList.of(Gate.CX, controls[half::2][-1], target),
            replace(about_z, ops=np.column_stack([kinds, about_z.ops[:, 1:]]).astype(np.int32)),
        ]
    return GateList.joined(parts)


def _walk(angle: float, controls: Sequence[int], values: Sequence[bool], target: int) -> GateList:
    codes = gray_code(len(controls))
    signs = 1 - 2.0 * (np.bitwise_count(codes & sum(value << place for place, value in enumerate(values))) & 1)
    return ry_walk(codes, signs * angle / len(codes), controls, target)
