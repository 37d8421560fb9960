import numpy as np
import pytest

from bbqram.memory.columns import search


@pytest.mark.parametrize("length", [1, 2, 3, 257, 10_000])
@pytest.mark.parametrize("count", [1, 2, 130, 256, 257])
def test_a_search_finds_what_a_dictionary_does(length, count):
    random = np.random.default_rng(length + count)
    keys = np.sort(random.choice(2 * length, length, replace=False))
    wanted, rows = random.integers(-1, 2 * length + 1, count), {key: row for row, key in enumerate(keys.tolist())}
    found = search(keys.view([("key", "<i8")]), "key", wanted)
    assert found.tolist() == [rows.get(key, -1) for key in wanted.tolist()]
