"""The cells' bits as masks read them: bit b of the cell at position p is bit b · stride + p, lowest bit first."""

import numpy as np
from numpy.typing import NDArray

from bbqram.memory.image import Image
from bbqram.memory.tree import chunks
from bbqram.system.threads import in_parts

_CELLS_AT_A_TIME = 1 << 17


def plane_stride(cell_count: int) -> int:
    return -(-cell_count // 8) * 8


def bit_planes(image: Image) -> NDArray[np.uint8]:
    planes = np.empty((image.spec.cell_bits, plane_stride(image.cell_count) // 8), np.uint8)

    def fill(first: int, last: int) -> None:
        for part in chunks(first * _CELLS_AT_A_TIME, min(last * _CELLS_AT_A_TIME, image.cell_count), _CELLS_AT_A_TIME):
            by_byte = np.ascontiguousarray(image.columns["cells"][part]["bits"].T)
            for bit in range(min(8, len(planes))):
                ones = by_byte[: len(planes[bit::8])] & (1 << bit)
                planes[bit::8, part.start // 8 : -(-part.stop // 8)] = np.packbits(ones, axis=1, bitorder="little")

    parts = -(-image.cell_count // _CELLS_AT_A_TIME)
    in_parts(fill, parts, parts)
    return planes.reshape(-1)
