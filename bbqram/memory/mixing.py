"""An invertible mixing of an index's bits, made of CX gates. Stored matrices keep only its seed: never change it."""

import hashlib

import numpy as np
from numpy.typing import NDArray

from bbqram.memory import wide


def mixing_depth(width: int) -> int:
    """A changed bit spreads to half as many again in each layer, so this is ample to reach them all."""
    return 4 * width.bit_length()


def mixing_gates(width: int, seed: int) -> list[tuple[int, int]]:
    """Control and target of each gate. Every layer pairs the bits off anew."""
    depth = mixing_depth(width)
    # NumPy does not promise the same random stream in every release.
    draws = np.frombuffer(hashlib.shake_128(f"{width} {seed}".encode()).digest(4 * depth * width), "<u4")
    orders = np.argsort(draws.reshape(depth, width), axis=1, kind="stable")[:, : width - width % 2]
    return [(control, target) for control, target in orders.reshape(-1, 2).tolist()]


def mixed(indices: NDArray, width: int, seed: int, low_bits: int | None = None) -> NDArray:
    """What the gates make of each index, or the lowest `low_bits` bits of it.

    They are linear, so a table for each byte gives its share.
    """
    low_bits = low_bits or width
    shares = [1 << bit if bit < low_bits else 0 for bit in range(width)]
    for control, target in reversed(mixing_gates(width, seed)):
        shares[control] ^= shares[target]
    zero = wide.integers([0], low_bits)
    result = zero.repeat(len(indices))
    for low, byte in zip(range(0, width, 8), wide.to_bytes(indices, width).T, strict=True):
        table = zero
        for share in shares[low : low + 8]:
            table = np.concatenate([table, table ^ share])
        result ^= table[byte]
    return result
