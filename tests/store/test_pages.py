import time

import numpy as np
import pytest

from bbqram.encoding.images import build_image, update_image
from bbqram.errors import Conflict, TooLarge, Unavailable
from bbqram.memory.decay import decohere
from bbqram.memory.matrix import Matrix
from bbqram.store.blobs import PAGE_BYTES, staged
from bbqram.store.database import Database, Moved
from bbqram.store.matrices import Allowance
from tests.support.calls import gaussian, page_keys
from tests.support.images import changed
from tests.support.processes import eventually
from tests.support.stores import OWNER, ROOMY, accept, create, page_bytes, set_entries

RECORD_BYTES = 1024


def same(stored, expected):
    columns = expected.columns.items()
    return stored.header() == expected.header() and all(
        stored.columns[name][:].tobytes() == column.tobytes() for name, column in columns
    )


def test_a_column_reads_like_the_array_that_it_was_written_from(store):
    source, random = gaussian(40_000), np.random.default_rng(1)
    column, per_page = create(store, source).image.columns["values"], PAGE_BYTES // 8
    places = [
        slice(None),
        slice(0, 0),
        slice(per_page - 1, per_page + 1),
        slice(per_page, 2 * per_page),
        slice(39_990, 50_000),
        slice(5, 30_000, 7),
        np.array([], np.int64),
        np.array([0, 0, 1, per_page - 1, per_page, per_page, 39_999]),
        np.sort(random.choice(40_000, 3000, replace=False)),
    ]
    assert len(column) == 40_000
    for place in places:
        np.testing.assert_array_equal(column[place], source[place])
    with pytest.raises(IndexError):
        column[np.array([40_000])]


@pytest.mark.parametrize("seed", range(3))
def test_pins_keep_their_versions_and_nothing_else_is_kept(store, redis, seed):
    """Random updates, decay, pins and releases, beside the same history held in memory."""
    random, source = np.random.default_rng(seed), gaussian((128, 128), seed)
    matrix, image, pinned = create(store, source), build_image(Matrix.from_dense(source)), {}
    for step in range(60):
        action = random.choice(["update", "many", "decay", "pin", "release"], p=[0.35, 0.05, 0.05, 0.3, 0.25])
        if action in ("update", "many"):
            rows, cols = np.divmod(random.choice(128 * 128, 2 if action == "update" else 4000, replace=False), 128)
            numbers = random.standard_normal(len(rows))
            set_entries(store, matrix, rows, cols, numbers)
            image = changed(image, update_image(image, rows, cols, numbers))
        elif action == "decay":
            store.matrices.change(OWNER, matrix.id, lambda now, seed=step: decohere(now, 0.1, seed), ROOMY)
            image = changed(image, decohere(image, 0.1, step))
        elif action == "pin":
            pinned[accept(store, matrix).id] = image
        elif pinned:
            del pinned[job_id := str(random.choice(sorted(pinned, key=list(pinned).index)))]
            store.jobs.delete(OWNER, job_id)
        assert same(store.matrices.get(OWNER, matrix.id).image, image)
        assert all(same(store.jobs.get(OWNER, job_id).image, kept) for job_id, kept in pinned.items())
        assert store.statistics().stored_bytes == page_bytes(redis.client) + RECORD_BYTES * (1 + len(pinned))

    store.matrices.delete(OWNER, matrix.id)
    while pinned:
        assert all(same(store.jobs.get(OWNER, job_id).image, kept) for job_id, kept in pinned.items())
        if len(pinned) == 1:
            assert page_bytes(redis.client) == sum(column.nbytes for column in image.columns.values())
        store.jobs.delete(OWNER, pinned.popitem()[0])
    assert set(redis.client.keys("bbqram:*")) == {b"bbqram:format", b"bbqram:sequence", b"bbqram:totals"}


def test_an_update_copies_a_page_once_for_a_pin_and_not_at_all_without(store, redis):
    matrix = create(store, gaussian((256, 256)))
    whole = page_bytes(redis.client)
    set_entries(store, matrix, [200], [3], [1.0])
    assert page_bytes(redis.client) == whole

    job = accept(store, matrix)
    set_entries(store, matrix, [200], [3], [2.0])
    shared = page_bytes(redis.client)
    assert whole < shared < 1.5 * whole
    set_entries(store, matrix, [200], [3], [3.0])
    assert page_bytes(redis.client) == shared
    assert job.image.columns["values"][np.array([200 * 256 + 3])] == [1.0]

    store.jobs.cancel(OWNER, job.id)
    assert page_bytes(redis.client) == whole


def test_a_patch_too_large_for_one_step_gives_the_same_image(store):
    source = gaussian((256, 256))
    matrix, (rows, cols) = create(store, source), np.divmod(np.arange(0, 1 << 16, 3), 256)
    set_entries(store, matrix, rows, cols, np.ones(len(rows)))
    source[rows, cols] = 1
    stored = store.matrices.get(OWNER, matrix.id)
    assert stored.blobs["values"]["id"] != matrix.blobs["values"]["id"]
    assert same(stored.image, build_image(Matrix.from_dense(source)))


def test_an_unpinned_version_is_never_read_half_changed(store):
    matrix = create(store, gaussian((8, 8)))
    set_entries(store, matrix, [0], [0], [5.0])
    for place in (slice(None), np.array([0])):
        with pytest.raises(Moved):
            matrix.image.columns["values"][place]


def test_slow_work_that_is_overtaken_runs_again_on_the_new_version(store):
    matrix, seen = create(store, [[1.0, 2.0]]), []

    def slow(image):
        seen.append(image.matrix().values.tolist())
        change = update_image(image, [0], [0], [7.0])
        if len(seen) == 1:
            set_entries(store, matrix, [0], [1], [9.0])
        return change

    assert store.matrices.change(OWNER, matrix.id, slow, ROOMY)[0] == 3
    assert seen == [[1, 2], [1, 9]]
    assert store.matrices.get(OWNER, matrix.id).image.matrix().values.tolist() == [7, 9]


def test_a_lock_whose_holder_died_lapses(store, redis):
    matrix = create(store, [[1.0, 2.0]])
    Database(redis.url, 30).tend("lock", id=matrix.id, token="dead", milliseconds=300)
    assert set_entries(store, matrix, [0], [0], [3.0])[0] == 2


def test_pages_of_a_cut_off_write_expire_and_cannot_be_committed(store, redis):
    database = Database(redis.url, 30)
    with staged(database, {"values": gaussian(20_000)}, seconds=0.05) as (blobs, _):
        eventually(lambda: not page_keys(redis.client))
        with pytest.raises(Unavailable, match="expired"):
            database.write("create_matrix", id="a", owner=OWNER, about="{}", header="{}", columns=blobs, quota=1 << 40)
    assert store.matrices.page(OWNER, 10, None) == ([], None)


def test_committed_pages_outlive_their_first_expiry_across_a_restart(store, redis):
    source = gaussian((4, 4))
    matrix = create(store, source, Allowance(1 << 40, write_seconds=2))
    redis.kill()
    time.sleep(2.1)
    redis.start()
    np.testing.assert_array_equal(store.matrices.get(OWNER, matrix.id).image.matrix().to_dense(), source)


def test_a_refused_change_leaves_no_trace(store, redis):
    matrix = create(store, gaussian((64, 64)))
    accept(store, matrix)
    before, full = page_keys(redis.client), Allowance(store.statistics().stored_bytes, 600)
    with pytest.raises(TooLarge):
        set_entries(store, matrix, [0], [0], [1.0], full)
    with pytest.raises(TooLarge):
        store.matrices.change(OWNER, matrix.id, lambda image: decohere(image, 0.5, 0), full)
    assert page_keys(redis.client) == before
    assert store.matrices.get(OWNER, matrix.id).version == 1


def test_an_evicted_page_is_reported_and_not_read_as_zeros(store, redis):
    matrix = create(store, gaussian((4, 4)))
    redis.client.delete(*page_keys(redis.client))
    for place in (slice(None), np.array([3])):
        with pytest.raises(Conflict, match="evicted"):
            matrix.image.columns["values"][place]


def test_a_column_that_is_sent_ahead_is_committed_with_the_rest_or_leaves_no_trace(store, redis):
    image = build_image(Matrix.from_dense(gaussian((700, 600))))

    def send(allowance):
        with store.matrices.sending_ahead({"values": image.columns["values"]}, allowance) as ahead:
            assert list(ahead()) == ["values"]
            return store.matrices.create(OWNER, image, None, [], allowance, ahead=ahead)

    with pytest.raises(TooLarge):
        send(Allowance(image.columns["values"].nbytes + 5000, 600))
    assert not page_keys(redis.client)
    stored = send(ROOMY).image
    for name, column in image.columns.items():
        assert stored.columns[name][:].tobytes() == column.tobytes()
    assert page_bytes(redis.client) == sum(column.nbytes for column in image.columns.values())
    assert {redis.client.ttl(key) for key in page_keys(redis.client)} == {-1}
