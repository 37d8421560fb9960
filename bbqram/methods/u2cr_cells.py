"""Many neighbouring cells of the method `u2cr` in one pass, where NumPy takes thirty. The bytes are the same."""

import numpy as np
from numpy.typing import NDArray

from bbqram.kernels.arrays import Bytes, Floats, Ints, Ints32
from bbqram.kernels.compiling import at, inlined, kernel
from bbqram.memory.cells import cell_type, phase_words
from bbqram.memory.norms import ZERO_EXPONENT
from bbqram.memory.spec import ImageSpec
from bbqram.memory.tree import SegmentTree


def cells_of(spec: ImageSpec, tree: SegmentTree, part: slice) -> NDArray:
    """For a full tree, `cell` scaling and one width."""
    phases, record = phase_words(tree.values[part], spec.precision).view(np.int64), cell_type(spec)
    written = np.empty(len(phases) * record.itemsize + 8, np.uint8)
    write_cells(tree.norms.mantissa, tree.norms.exponent, part.start, phases, spec.precision, spec.phase_bits, written)
    return written[:-8].view(record)


@kernel
def write_cells(
    mantissas: Floats, exponents: Ints32, first: int, phases: Ints, width: int, phase_bits: int, written: Bytes
) -> None:
    past_top, end, rest = 1 - 0.5 / (1 << width), 0, 0
    for i in range(len(phases)):
        left = at(2 * (first + i) or 1)
        right = left ^ at(1)
        unit = max(exponents[left] + (mantissas[left] >= past_top), exponents[right] + (mantissas[right] >= past_top))
        end, rest = _append(written, end, 0, _rounded(mantissas[left], exponents[left] - unit + width), width)
        end, rest = _append(written, end, rest, _rounded(mantissas[right], exponents[right] - unit + width), width)
        end, _ = _append(written, end, rest, phases[i], phase_bits)
        end, _ = _append(written, end + 7 & -8, 0, 0 if unit - width < ZERO_EXPONENT else unit - width, 16)


@inlined
def _rounded(mantissa: float, exponent: int) -> int:
    return int(np.rint(mantissa / 4 * (np.int64(1) << max(exponent + 2, 0))))


@inlined
def _append(written: Bytes, end: int, rest: int, word: int, width: int) -> tuple[int, int]:
    """`rest` is the part of a byte before bit `end`. The loop becomes one store."""
    bits = rest | int(word) << (end & 7)
    for byte in range(8):
        written[at((end >> 3) + byte)] = bits >> 8 * byte & 0xFF
    return end + width, bits >> ((end & 7) + width & -8)
