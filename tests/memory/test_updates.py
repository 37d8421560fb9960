from dataclasses import replace
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bbqram.encoding.images import build_image, update_image
from bbqram.errors import InvalidInput
from bbqram.memory.decay import decohere, reinitialize
from bbqram.memory.matrix import Matrix
from tests.support.images import changed
from tests.support.library import PAPER, image_of

NUMBERS = st.sampled_from([0.0, 1.0, -2.5, 1e200, 1e-200]) | st.floats(allow_nan=False, allow_infinity=False)


def contents(image):
    return image.header(), {name: column[:].tobytes() for name, column in image.columns.items()}


def wrong_bits(image, values, options):
    stored, clean = (each.columns["cells"]["bits"] for each in (image, image_of(values, **options)))
    return int(np.unpackbits(stored ^ clean).sum())


@pytest.mark.parametrize(
    ("layout", "options"),
    [
        *product(["dense", "sparse", "hashed"], [{"scaling": "cell"}, {"scaling": "global"}, {"method": "angles"}]),
        *product(["dense", "hashed"], [{"method": "amplification"}]),
    ],
)
@settings(max_examples=30, deadline=None, derandomize=True)
@given(data=st.data())
def test_any_updates_equal_a_fresh_upload(layout, options, data):
    options = options | {"layout": layout, "precision": data.draw(st.sampled_from([4, 24, 48]))}
    shape = data.draw(st.tuples(st.integers(1, 9), st.integers(1, 9)))
    values = np.random.default_rng(0).normal(size=shape) * data.draw(st.sampled_from([1, 1 + 1j]))
    image = image_of(values, **options)
    places = st.tuples(st.integers(0, shape[0] - 1), st.integers(0, shape[1] - 1))
    for entries in data.draw(st.lists(st.dictionaries(places, NUMBERS, min_size=1, max_size=5), max_size=6)):
        (rows, cols), wanted = zip(*entries, strict=True), values.copy()
        wanted[rows, cols] = list(entries.values())
        if not wanted.any():
            continue
        change = update_image(image, rows, cols, list(entries.values()))
        moves_slots = layout == "hashed" and not (values[rows, cols].all() and wanted[rows, cols].all())
        if len(entries) == 1 and options.get("scaling") != "global" and not (moves_slots or image.spec.peak):
            assert change.count <= image.spec.address_qubits + 2
        image, values = changed(image, change), wanted
        assert contents(image) == contents(image_of(values, **options))


class Watched:
    """A column that counts the records read from it."""

    def __init__(self, array):
        self.array, self.read = array, 0

    def __len__(self):
        return len(self.array)

    def __getitem__(self, where):
        assert isinstance(where, slice) or (np.diff(where) > 0).all(), "a store reads ascending rows only"
        self.read += len(self.array[where])
        return self.array[where].copy()


@pytest.mark.parametrize(("layout", "most_cells"), [("sparse", 40 + 2), ("hashed", 12 + 2)])
@pytest.mark.parametrize("count", [1, 3, 400])
def test_an_existing_entry_is_patched_without_reading_the_columns(layout, most_cells, count):
    random = np.random.default_rng(count)
    (rows, cols), values = random.integers(10**6, size=(2, 4000)), random.normal(size=4000)

    def built():
        return build_image(Matrix.from_entries((10**6, 10**6), rows, cols, values), layout=layout, method="angles")

    image = built()
    watched = {name: Watched(column) for name, column in image.columns.items()}
    values[:count] *= -7
    change = update_image(replace(image, columns=watched), rows[:count], cols[:count], values[:count])
    assert not change.replacements
    assert count <= change.count == len(change.patches["cells"][0]) <= most_cells * count
    assert count > 3 or sum(column.read for column in watched.values()) < 3000
    assert contents(changed(image, change)) == contents(built())


@pytest.mark.parametrize("layout", ["dense", "hashed"])
def test_amplification_writes_one_cell_unless_the_maximum_moves(layout):
    values = np.array([1.0, 5, -5, 2, 3, 0, 1, 1])
    image = image_of(values, method="amplification", layout=layout)
    for col, value, count in [(0, -4.5, 1), (1, 1, 1), (3, 5, 1), (2, 0.5, 1), (3, -5, 1), (3, 2, 8), (7, 9, 8)]:
        values[col], change = value, update_image(image, [0], [col], [value])
        assert (change.count, bool(change.replacements)) == (count, count > 1)
        image = changed(image, change)
        assert contents(image) == contents(image_of(values, method="amplification", layout=layout))


def test_at_global_scaling_all_cells_are_written_only_when_the_scale_moves():
    image = image_of(np.ones(1000), scaling="global")
    assert update_image(image, [0], [700], [1.5]).count <= 12
    assert update_image(image, [0], [700], [100]).count == 1024


@pytest.mark.parametrize("layout", ["dense", "sparse", "hashed"])
def test_an_imaginary_part_makes_the_matrix_complex(layout):
    image, wanted = image_of(PAPER, layout=layout), PAPER + 0j
    assert not changed(image, update_image(image, [1], [2], [2 + 0j])).spec.is_complex
    wanted[1, 2] = 2j
    assert contents(changed(image, update_image(image, [1], [2], [2j]))) == contents(image_of(wanted, layout=layout))


@pytest.mark.parametrize("layout", ["dense", "sparse", "hashed"])
@pytest.mark.parametrize(
    ("entry", "words"), [((0, 1, 0), "all zeros"), ((0, 3, 1), "outside the shape"), ((0, 0, np.inf), "infinity")]
)
def test_refuses(layout, entry, words):
    with pytest.raises(InvalidInput, match=words):
        update_image(image_of([0, 5, 0], layout=layout), *zip(entry))


@pytest.mark.parametrize(
    "options",
    [
        {},
        {"layout": "sparse"},
        {"layout": "hashed"},
        {"scaling": "global"},
        {"method": "angles"},
        {"method": "amplification"},
    ],
)
def test_intact_follows_the_cells_through_decay_updates_and_reinitialization(options):
    random, values, seen = np.random.default_rng(3), PAPER.copy(), set()
    image = image_of(values, **options)
    for seed in range(80):
        before = wrong_bits(image, values, options)
        if seed % 20 == 19:
            change = reinitialize(image)
            assert change.count == before
        elif seed % 4 == 0:
            change = decohere(image, 0.004, seed)
        else:
            row, col, value = random.integers(2), random.integers(4), random.normal()
            values[row, col], change = value, update_image(image, [row], [col], [value])
        image = changed(image, change)
        assert image.damaged_bits == wrong_bits(image, values, options)
        seen.add((seed % 4 != 0 and seed % 20 != 19 and before > 0, image.intact))
    assert {(True, True), (True, False)} <= seen, "updates should both have healed damage and left some"


def test_decay_flips_its_share_of_the_bits_and_twice_over_undoes_itself():
    image = image_of(np.arange(4096))
    change = decohere(image, 0.1, seed=1)
    assert change.count == pytest.approx(0.1 * 49 * 4096, rel=0.03)
    damaged = changed(image, change)
    assert contents(changed(damaged, decohere(damaged, 0.1, seed=1))) == contents(image)
    assert decohere(image, 1).count == 49 * 4096


def test_decay_flips_only_the_bits_that_a_level_has():
    image = image_of(PAPER, tolerance=1e-3)
    widths = image.spec.precisions
    assert len(set(widths)) > 1
    assert decohere(image, 1).count == 8 + 2 * (max(widths) + widths[0] + 2 * widths[1] + 4 * widths[2])
