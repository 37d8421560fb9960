"""The paper's method: each cell holds two sums, and U2CR turns them into a rotation."""

import math
from functools import cache

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import U2CR, Block, Node
from bbqram.circuits.gates import CCX
from bbqram.circuits.registers import Registers
from bbqram.circuits.u2cr import cascade_angles, root_digits, u2cr
from bbqram.kernels.compiling import inlined, kernel
from bbqram.memory.cells import Source, Widths, unit_exponent
from bbqram.memory.norms import ZERO_EXPONENT
from bbqram.memory.spec import ImageSpec
from bbqram.memory.tree import SegmentTree
from bbqram.methods.interface import Method
from bbqram.methods.u2cr_cells import cells_of

# Fewer cells do not repay loading it, let alone compiling it.
FEWEST_FOR_KERNEL = 1 << 14


class TwoSums(Method):
    word_names = ("left", "right")
    has_exponents = True

    def words(self, spec: ImageSpec, source: Source, addresses: NDArray[np.int64], widths: Widths) -> dict:
        """Both nodes rounded to the nearest multiple of 2^exponent, which the larger sets, or at `global` the root."""
        left, right = source.below(addresses)
        if spec.scaling == "global":
            exponent = unit_exponent(source.root, widths)
        else:
            exponent = np.maximum(unit_exponent(left, widths), unit_exponent(right, widths))
        a, b = (np.rint(side.in_units_of(exponent)).astype(np.uint64) for side in (left, right))
        return {"left": a, "right": b, "exponent": np.where(exponent < ZERO_EXPONENT, 0, exponent)}

    def full_tree_cells(self, spec: ImageSpec, tree: SegmentTree, part: slice) -> NDArray:
        is_plain = spec.scaling == "cell" and min(spec.precisions) == spec.precision
        if is_plain and len(tree.values) >= FEWEST_FOR_KERNEL:
            return cells_of(spec, tree, part)
        return super().full_tree_cells(spec, tree, part)

    def scratch_size(self, spec: ImageSpec) -> int:
        split_zeros = _splits_zeros(spec)
        return max(len(u2cr(width, split_zeros=split_zeros).qubits) - 2 * width - 1 for width in set(spec.precisions))

    def rotation(self, spec: ImageSpec, registers: Registers, width: int) -> Node:
        gates = u2cr(width, split_zeros=_splits_zeros(spec))
        qubits = [*registers.l[:width], *registers.r[:width], registers.v, *registers.scratch]
        return Block(U2CR, (gates.on(qubits[: len(gates.qubits)]),))

    def angles_of_words(self, spec: ImageSpec, words: dict, width: int) -> NDArray[np.float64]:
        turns = np.zeros(len(words["left"]))
        start, steps = cascade_angles(width)
        both_zero = math.pi / 2 * _splits_zeros(spec)
        _u2cr_turns(words["left"], words["right"], width, root_digits(width), start, np.array(steps), both_zero, turns)
        return turns

    def toffolis(self, width: int) -> int:
        return _toffolis(width)


def _splits_zeros(spec: ImageSpec) -> bool:
    """In a sparse tree, a branch that had left it would double at every level if 0, 0 gave |+⟩."""
    return not spec.is_sparse


@cache
def _toffolis(width: int) -> int:
    return int(np.count_nonzero(u2cr(width, split_zeros=True).ops[:, 0] == CCX))


@inlined
def _root(word: np.uint64, shift: int) -> int:
    """⌊√(word · 2^shift)⌋. The float is at most one off, and the remainder is small enough to survive wrapping."""
    root = np.uint64(math.sqrt(math.ldexp(float(word), shift)))
    remainder = np.int64((word << np.uint64(shift)) - root * root)
    return int(np.int64(root) - (remainder < 0) + (remainder > 2 * np.int64(root)))


@kernel
def _u2cr_turns(
    a: NDArray, b: NDArray, width: int, digits: int, start: float, steps: NDArray, both_zero: float, turns: NDArray
) -> None:
    """`arctangent` in integers, bit for bit."""
    for i in range(len(turns)):
        if a[i] == 0 or b[i] == 0:
            turns[i] = 0.0 if a[i] else math.pi if b[i] else both_zero
            continue
        x, height = _root(a[i], 2 * digits - width), _root(b[i], 2 * digits - width)
        angle, direction = start, 0
        for turn in range(digits - 1):
            size, low = digits + 3 - turn, max(turn - 1, 0)
            gain = (2 * height >> turn + low) + 1 >> 1 if turn + low < size else 0
            height -= (2 * x >> turn) + 1 >> 1
            crossed = height >> size - 1 & 1
            height = (height ^ -crossed) & (1 << size - 1) - 1
            x += gain << low
            direction ^= crossed
            angle += direction * steps[turn]
        turns[i] = angle
