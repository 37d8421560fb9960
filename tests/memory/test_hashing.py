from itertools import combinations

import numpy as np
import pytest

from bbqram.memory import hashing
from bbqram.memory.hashing import Hash
from bbqram.memory.mixing import mixed, mixing_gates

STEPS = np.arange(1 << 12)
INDEX_SETS = {
    "diagonal": (STEPS << 30 | STEPS, 60),
    "column": (STEPS << 30 | 5, 60),
    "row": (STEPS[:4000], 60),
    "band": (np.add.outer(STEPS[2:] * 8193, [-2, -1, 0, 1]).ravel(), 26),
    "weight 1": (1 << np.arange(60), 60),
    "weight 3": (np.array([sum(1 << bit for bit in bits) for bits in combinations(range(46), 3)]), 46),
    "half filling": (np.flatnonzero(np.bitwise_count(np.arange(1 << 16)) == 8), 16),
    "even parity": (np.flatnonzero(np.bitwise_count(STEPS) % 2 == 0), 12),
    "squares": (STEPS**2, 24),
    "a full table in a short index": (np.random.default_rng(0).permutation(1 << 13)[:4096], 13),
    "a full table in a long index": (np.random.default_rng(0).integers(1 << 60, size=1 << 14), 60),
    "one entry": (np.array([(1 << 60) - 1]), 60),
    "every index": (STEPS, 12),
}


@pytest.mark.parametrize("name", INDEX_SETS)
def test_structured_indices_fill_the_least_table_and_come_back_from_their_slots(name):
    indices, bits = INDEX_SETS[name]
    found = Hash.for_indices(indices, bits)
    table = found.table(indices)
    assert len(table) == max(2, 2 ** int(np.ceil(np.log2(len(indices)))))
    assert found.seed < 32
    slots = np.flatnonzero(table["entry"] >= 0)
    keys = table["key"][slots].astype(np.int64)
    words = keys << found.slot_bits | slots ^ table["shift"][keys % 2**found.bucket_bits].astype(np.int64)
    for control, target in [] if found.is_identity else reversed(mixing_gates(found.width, found.seed)):
        words ^= (words >> control & 1) << target
    assert (words == indices[table["entry"][slots]]).all()
    assert len(slots) == len(indices)


@pytest.mark.parametrize("spare_bits", [1, 2, 3, 9, 30])
def test_a_full_table_takes_few_seeds(spare_bits):
    random, bits = np.random.default_rng(0), 10 + spare_bits
    filled = [Hash(bits, 10, seed).shifts(random.choice(1 << bits, 1024, replace=False)) for seed in range(40)]
    assert sum(table is not None for table in filled) >= 8


def test_every_set_of_short_indices_fills_the_least_table():
    """An estimate counts on it."""
    for size in range(1, 9):
        for indices in combinations(range(8), size):
            assert 2 ** Hash.for_indices(np.array(indices), 3).slot_bits < max(2 * size, 3)


def test_a_table_that_no_seed_fills_takes_one_more_bit(monkeypatch):
    indices, bits = INDEX_SETS["a full table in a long index"]
    monkeypatch.setattr(hashing, "_SEEDS_FOR_EACH_SIZE", 1)
    assert Hash(bits, 14, 0).shifts(indices) is None
    assert Hash.for_indices(indices, bits).slot_bits > 14


def test_the_mixing_is_the_one_that_stored_matrices_name():
    assert mixed(np.array([1, 2**39]), 40, seed=3).tolist() == [99530974588, 744706708217]
