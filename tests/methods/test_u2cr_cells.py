"""The kernel's cells against NumPy's, which an update writes beside them."""

import numpy as np
import pytest

from bbqram.kernels.compiling import interpreted
from bbqram.memory import cells
from bbqram.memory.tree import SegmentTree
from bbqram.methods.u2cr import FEWEST_FOR_KERNEL
from bbqram.methods.u2cr_cells import cells_of
from tests.support.library import image_of


def awkward(precision, is_complex):
    """Zeros, sizes from 1e-300 to 1e300, ties, and squares that round up to the next power of two."""
    random, size = np.random.default_rng(precision), FEWEST_FOR_KERNEL // 4
    near_the_top = np.sqrt(1 - random.integers(4, size=size) * 2.0 ** -(precision + 2))
    spread, whole = 10 ** random.uniform(-300, 300, size), random.integers(3, size=size) * 2.0 ** (precision // 2)
    values = np.concatenate([random.normal(size=size), spread, whole + random.integers(2, size=size), near_the_top])
    values[-64:] = 0
    return values * (np.exp(7j * random.random(4 * size)) if is_complex else random.choice([-1, 1], 4 * size))


@pytest.mark.parametrize("is_complex", [False, True])
@pytest.mark.parametrize("precision", [4, 7, 24, 31, 32, 47, 48])
def test_the_bytes_are_the_same(precision, is_complex):
    values = awkward(precision, is_complex)
    image, tree = image_of(values, precision=precision), SegmentTree.full(values)
    wanted = cells.encode(image.spec, tree, np.arange(len(values)))
    assert image.columns["cells"].tobytes() == wanted.tobytes()
    with interpreted():
        for part in (slice(0, 40), slice(len(values) - 80, len(values))):
            assert cells_of(image.spec, tree, part).tobytes() == wanted[part].tobytes()
