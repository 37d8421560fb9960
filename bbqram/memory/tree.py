"""The segment tree of squared norms, in heap order: node n is node 2n + node 2n+1, and entry z is node K + z."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bbqram.memory.matrix import Matrix
from bbqram.memory.norms import ZERO_EXPONENT, Norms
from bbqram.memory.spec import ImageSpec

# Work on this many nodes at a time: NumPy's temporaries then stay in the cache.
_CHUNK = 1 << 14


def chunks(start: int, stop: int, size: int = _CHUNK) -> Iterator[slice]:
    for low in range(start, stop, size):
        yield slice(low, min(low + size, stop))


def distinct(ascending: NDArray[np.int64]) -> NDArray[np.int64]:
    if len(ascending) < 2:
        return ascending
    return ascending[np.concatenate([[True], ascending[1:] != ascending[:-1]])]


def locate(ascending: NDArray[np.int64], wanted: NDArray[np.int64]) -> tuple[NDArray[np.intp], NDArray[np.bool_]]:
    """A valid index for each wanted value, and whether the value is really there."""
    index = np.minimum(np.searchsorted(ascending, wanted), len(ascending) - 1)
    return index, ascending[index] == wanted


def children(addresses: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The nodes in each cell. Cell 0 holds the root, beside node 0, which is zero."""
    is_root = addresses == 0
    return 2 * addresses + is_root, 2 * addresses + ~is_root


def ancestors(leaves: NDArray[np.int64], height: int) -> list[NDArray[np.int64]]:
    """For each depth, root first, the nodes at or above the given ascending entries."""
    levels = [leaves + (1 << height)]
    for _ in range(height):
        levels.append(distinct(levels[-1] >> 1))
    return levels[::-1]


@dataclass(frozen=True)
class SegmentTree:
    """All 2K nodes and K entries; or, when `nodes` is given, those nodes and their entries, the rest being zero."""

    height: int
    norms: Norms
    values: NDArray
    nodes: NDArray[np.int64] | None = None

    @classmethod
    def full(cls, values: NDArray) -> Self:
        """Over a power of two of entries."""
        size, height = len(values), len(values).bit_length() - 1
        with suppress(FloatingPointError), np.errstate(over="raise", under="raise"):
            return cls(height, Norms.of_floats(_plain_sums(values)), values)
        norms = Norms.zeros(2 * size)
        for part in chunks(0, size):
            norms[size + part.start : size + part.stop] = Norms.of_values(values[part])
        for depth in reversed(range(height)):
            for part in chunks(1 << depth, 2 << depth):
                children = norms[2 * part.start : 2 * part.stop]
                norms[part] = children[0::2] + children[1::2]
        return cls(height, norms, values)

    @classmethod
    def above(cls, leaves: NDArray[np.int64], values: NDArray, height: int) -> Self:
        """Over the given ascending entries alone."""
        levels = ancestors(leaves, height)
        nodes = np.concatenate(levels)
        tree = cls(height, Norms.zeros(len(nodes)), values, nodes)
        tree.norms[len(nodes) - len(values) :] = Norms.of_values(values)
        for level in reversed(levels[:-1]):
            tree.norms[np.searchsorted(nodes, level)] = tree.at(2 * level) + tree.at(2 * level + 1)
        return tree

    @property
    def root(self) -> Norms:
        return self.at(np.ones(1, np.int64))

    def at(self, nodes: NDArray[np.int64]) -> Norms:
        if self.nodes is None:
            return self.norms[nodes]
        # Callers ask for a stretch of one level, and searching within that stays in the cache.
        low, high = np.searchsorted(self.nodes[:-1], [nodes.min(initial=self.nodes[-1]), nodes.max(initial=0)])
        index, found = locate(self.nodes[low : max(low, high) + 1], nodes)
        near = self.norms[low + index]
        return Norms(near.mantissa * found, np.where(found, near.exponent, np.int32(ZERO_EXPONENT)))

    def below(self, addresses: NDArray[np.int64]) -> tuple[Norms, Norms]:
        if self.nodes is None and (stretch := _as_stretch(addresses)):
            left, right = (self.norms[2 * stretch.start + side : 2 * stretch.stop : 2].copy() for side in (0, 1))
            left[:1], right[:1] = map(self.at, children(addresses[:1]))
            return left, right
        left, right = map(self.at, children(addresses))
        return left, right

    def entries_at(self, leaves: NDArray[np.int64]) -> NDArray:
        if self.nodes is None:
            return self.values[_as_stretch(leaves) or leaves]
        index, found = locate(self.nodes[-len(self.values) :], leaves + (1 << self.height))
        return np.where(found, self.values[index], 0)

    def level(self, depth: int) -> NDArray[np.int64]:
        """The nodes held at a depth; the root's is 0."""
        if self.nodes is None:
            return np.arange(1 << depth, 2 << depth)
        start, stop = np.searchsorted(self.nodes, [1 << depth, 2 << depth])
        return self.nodes[start:stop]


def _as_stretch(places: NDArray[np.int64]) -> slice | None:
    is_whole = len(places) and places[-1] - places[0] == len(places) - 1 and (places[1:] > places[:-1]).all()
    return slice(int(places[0]), int(places[-1]) + 1) if is_whole else None


def _plain_sums(values: NDArray) -> NDArray[np.float64]:
    """Where no square is too large or too small for a float, these are the same nodes bit for bit, and quicker."""
    sums, size = np.empty(2 * len(values)), len(values)
    sums[0] = 0
    np.square(values.real, out=sums[size:], dtype=np.float64)
    if values.dtype.kind == "c":
        sums[size:] += np.square(values.imag)
    while size := size // 2:
        np.add(sums[2 * size : 4 * size : 2], sums[2 * size + 1 : 4 * size : 2], out=sums[size : 2 * size])
    return sums


def padded_values(matrix: Matrix, spec: ImageSpec) -> NDArray:
    """The padded matrix, row by row."""
    dense = matrix.to_dense()
    if dense.shape != spec.padded_shape:
        dense = np.pad(dense, [(0, full - side) for side, full in zip(dense.shape, spec.padded_shape, strict=True)])
    return dense.reshape(-1)
