"""Short forms of the store's calls, for tests that drive it without the API."""

from bbqram.encoding.images import build_image, update_image
from bbqram.memory.matrix import Matrix
from bbqram.store.matrices import Allowance
from bbqram.store.records import Terms

OWNER = "public"
ROOMY = Allowance(stored_bytes=1 << 40, write_seconds=600)
TERMS = Terms(seconds=600, memory_bytes=1 << 33, attempts=3, stored_bytes=1 << 40, write_seconds=600)


def create(store, values, allowance=ROOMY, owner=OWNER, **options):
    return store.matrices.create(owner, build_image(Matrix.from_dense(values), **options), None, [], allowance)


def set_entries(store, matrix, rows, cols, values, allowance=ROOMY):
    return store.matrices.change(OWNER, matrix.id, lambda image: update_image(image, rows, cols, values), allowance)


def accept(store, matrix, terms=TERMS, options=None, batches=0):
    def attempt(record, token):
        return store.jobs.create(
            record, token, options or {}, terms, max_active=1000, request_id="test", batches=batches
        )

    return store.matrices.on_one_version(matrix.owner, matrix.id, attempt)


def page_bytes(redis):
    keys = [key for key in redis.scan_iter("bbqram:page:*", count=10_000) if not key.endswith(b":copies")]
    return sum(redis.strlen(key) for key in keys)


def snapshot(redis):
    """All that a Redis holds. A hash is dumped in an order that reading it can change."""
    return {key: redis.hgetall(key) if redis.type(key) == b"hash" else redis.dump(key) for key in redis.scan_iter()}
