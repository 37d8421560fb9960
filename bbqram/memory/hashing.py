"""A perfect hash from the entries' indices to slots, by Tarjan and Yao's displacement, with XOR for the addition.

A mixed index is `low`, its m lowest bits, and a `key`, whose lowest bits, about m, are its bucket. Its slot is
low ⊕ shift[bucket]. A circuit can undo each of these steps in place.
"""

from dataclasses import dataclass
from itertools import count
from typing import Self

import numpy as np
from numpy.typing import NDArray

from bbqram.kernels.compiling import kernel
from bbqram.memory import wide
from bbqram.memory.mixing import mixed

# One seed in ten works at worst, so the next size is only for indices that were made to defeat these seeds.
_SEEDS_FOR_EACH_SIZE = 256
_ODD_STRIDE = 0x9E3779B1


def slot_bits_for(nnz: int) -> int:
    return max(1, (nnz - 1).bit_length())


@dataclass(frozen=True)
class Hash:
    index_bits: int
    slot_bits: int
    seed: int

    @classmethod
    def for_indices(cls, indices: NDArray[np.int64], index_bits: int) -> Self:
        """The first that works, so the same indices always get the same one."""
        least = slot_bits_for(len(indices))
        tried = (cls(index_bits, least + seed // _SEEDS_FOR_EACH_SIZE, seed) for seed in count())
        return next(each for each in tried if each.shifts(indices) is not None)

    @property
    def is_identity(self) -> bool:
        """With a slot for every index there is nothing to hash."""
        return self.slot_bits == self.index_bits

    @property
    def bucket_bits(self) -> int:
        """With one index bit to spare, m − 1 would give buckets of three entries, which seldom fit a full table."""
        return {0: 0, 1: self.slot_bits}.get(self.index_bits - self.slot_bits, self.slot_bits - 1)

    @property
    def width(self) -> int:
        """Of a mixed index. A short one is extended by zeros, as fewer buckets would be too full to place."""
        return max(self.index_bits, self.slot_bits + self.bucket_bits)

    @property
    def slot_type(self) -> np.dtype:
        """The number of the slot's entry or −1, that entry's key, and the shift of the bucket of the slot's number."""
        return np.dtype([("entry", "<i8"), ("key", wide.stored_type(self.width, "<u8")), ("shift", "<u8")])

    def split(
        self, indices: NDArray, low_bits: int | None = None
    ) -> tuple[NDArray[np.int64], NDArray[np.int64], NDArray]:
        """The low bits, bucket and key of each. The key ends with bit `low_bits` of the mixed index."""
        words = indices if self.is_identity else mixed(indices, self.width, self.seed, low_bits)
        keys = words >> self.slot_bits
        lows, buckets = words & (1 << self.slot_bits) - 1, keys & (1 << self.bucket_bits) - 1
        return lows.astype(np.int64), buckets.astype(np.int64), keys

    def table(self, indices: NDArray) -> NDArray:
        """A `slot_type` for each slot."""
        (lows, buckets, keys), shifts = self.split(indices), self.shifts(indices)
        assert shifts is not None
        table, slots = np.zeros(len(shifts), self.slot_type), lows ^ shifts[buckets]
        table["entry"], table["shift"] = -1, shifts
        table["entry"][slots], table["key"][slots] = np.arange(len(indices)), wide.stored(keys, self.width)
        return table

    def shifts(self, indices: NDArray) -> NDArray[np.int64] | None:
        """For each bucket. None if no shifts give every index its own slot."""
        lows, buckets, _ = self.split(indices, self.slot_bits + self.bucket_bits)
        pairs = np.sort(buckets << self.slot_bits | lows)
        if (pairs[1:] == pairs[:-1]).any():
            return None
        sizes = np.bincount(buckets, minlength=1 << self.bucket_bits)
        starts, shifts = np.append(0, np.cumsum(sizes)), np.zeros(1 << self.slot_bits, np.int64)
        fullest_first = np.argsort(-sizes, kind="stable")[: np.count_nonzero(sizes)]
        is_placed = _place(pairs & len(shifts) - 1, starts, fullest_first, np.zeros(len(shifts), np.bool_), shifts)
        return shifts if is_placed else None


@kernel
def _place(lows: NDArray, starts: NDArray, buckets: NDArray, taken: NDArray, shifts: NDArray) -> bool:
    """Give each bucket the next shift at which all its slots are free. The first bucket's is 0."""
    shift, size = 0, len(taken)
    for bucket in buckets:
        start, stop = starts[bucket], starts[bucket + 1]
        entry, tries = start, 0
        while entry < stop:
            if not taken[lows[entry] ^ shift]:
                entry += 1
                continue
            entry, tries, shift = start, tries + 1, shift + _ODD_STRIDE & size - 1
            if tries == size:
                return False
        shifts[bucket] = shift
        for entry in range(start, stop):
            taken[lows[entry] ^ shift] = True
    return True
