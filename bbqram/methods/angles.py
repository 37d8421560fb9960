"""Each cell holds its rotation's angle, so there is no arithmetic."""

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Node
from bbqram.circuits.cascades import angle_cascade, angle_steps
from bbqram.circuits.registers import Registers
from bbqram.memory.cells import Source, Widths
from bbqram.memory.spec import ImageSpec
from bbqram.methods.interface import Method
from bbqram.options.circuit import CircuitOptions
from bbqram.options.refusals import meaningless


class Angles(Method):
    word_names = ("angle",)

    def check_spec(self, spec: ImageSpec) -> None:
        if spec.scaling == "global":
            raise meaningless(
                f'scaling "global" has no meaning with method "{spec.method}": an angle has no scale. '
                "Leave scaling out."
            )

    def words(self, spec: ImageSpec, source: Source, addresses: NDArray[np.int64], widths: Widths) -> dict:
        """θ = π · word / (2^t − 1), so that both 0 and π are exact."""
        left, right = source.below(addresses)
        exponent = np.maximum(left.exponent, right.exponent)
        half_angle = np.arctan2(np.sqrt(right.in_units_of(exponent)), np.sqrt(left.in_units_of(exponent)))
        return {"angle": np.rint(half_angle / (np.pi / 2) * (np.ldexp(1.0, widths) - 1)).astype(np.uint64)}

    def check(self, spec: ImageSpec, options: CircuitOptions) -> None:
        super().check(spec, options)
        if options.primitive == "root":
            raise meaningless(f'With method "{spec.method}" no cell holds the root. Read frobenius_norm instead.')

    def rotation(self, spec: ImageSpec, registers: Registers, width: int) -> Node:
        return angle_cascade(width).on([*registers.l[:width], registers.v])

    def angles_of_words(self, spec: ImageSpec, words: dict, width: int) -> NDArray[np.float64]:
        angles = np.zeros(len(words["angle"]))
        for bit, step in enumerate(angle_steps(width)):
            angles += (words["angle"] >> bit & 1) * step
        return angles
