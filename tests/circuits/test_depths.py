"""The vector paths of the count, against one gate at a time."""

import numpy as np
import pytest

from bbqram.circuits.blocks import Layers
from bbqram.circuits.depths import pass_layers
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import Operand, layer

SIZE = 1400


def plainly(rows, present, depths):
    counts = np.zeros(len(Gate), np.int64)
    for kind, count, *operands, mask, mask_step in rows.tolist():
        for i in range(count):
            if mask < 0 or present[mask + mask_step * i]:
                qubits = [
                    base + step * i for base, step in zip(operands[::2], operands[1::2], strict=True) if base >= 0
                ]
                depths[qubits] = depths[qubits].max() + 1
                counts[kind] += 1
    return counts


def patterns(random):
    """Arrays that are apart, or that overlap, which makes the order of the gates matter."""
    count = int(random.choice([8, 32, 48, 64, 96, 130]))
    bases = random.permutation(4) * 300 + random.integers(9) if random.random() < 0.6 else random.integers(200, size=4)
    left, right, port, below = (Operand(int(base), 1) for base in bases)
    sides, start = list(enumerate((left, right))), int(random.choice([0, 1, 8, 61]))
    yield from (layer(Gate.CSWAP, count, way, port, Operand(below.base + side, 2)) for side, way in sides)
    yield from (layer(Gate.CX, count, way, port, mask=Operand(start + side, 2)) for side, way in sides)
    yield layer(Gate.SWAP, count, left, port)
    yield from (layer(Gate.CX, count, way, Operand(below.base + side, 2)) for side, way in sides)
    yield layer(Gate.CX, count, left, Operand(SIZE - 2 * count + 1, 2))
    for step in (1, 3):
        yield layer(Gate.CX, count, Operand(left.base, step), Operand(right.base), mask=Operand(start, step))


@pytest.mark.parametrize("dtype", [np.int32, np.int64])
def test_every_pattern_gives_each_qubit_its_time(dtype):
    random = np.random.default_rng(0)
    for _ in range(120):
        rows, cell_bits = Layers.of(list(patterns(random))).rows, random.integers(256, size=64, dtype=np.uint8)
        depths, counts = random.integers(50, size=SIZE).astype(dtype), np.zeros(len(Gate), np.int64)
        wanted = depths.copy()
        wanted_counts = plainly(rows, np.unpackbits(cell_bits, bitorder="little"), wanted)
        pass_layers(rows, np.zeros(0, np.int64), cell_bits, depths, counts)
        np.testing.assert_array_equal(depths, wanted)
        np.testing.assert_array_equal(counts, wanted_counts)
