"""Running the embedded Redis for as long as a command needs it."""

import time
from contextlib import ExitStack, closing

from bbqram.cli.supervisor import Supervised
from bbqram.errors import Unavailable
from bbqram.store.connection import RedisAway
from bbqram.store.embedded import EmbeddedRedis
from bbqram.store.store import Store
from bbqram.system.limits import usable_memory
from bbqram_app.settings import Settings


def start_redis(settings: Settings, stack: ExitStack) -> EmbeddedRedis:
    """Returns once it answers. It ends with `stack`."""
    max_bytes = settings.redis_max_bytes or usable_memory() // 2
    try:
        embedded = stack.enter_context(closing(EmbeddedRedis(settings.data_dir, max_bytes)))
    except OSError as error:
        raise Unavailable(
            "bad_data_dir", f"Cannot keep data in {settings.data_dir}: {error.strerror}. Choose another --data-dir."
        ) from None
    supervised = stack.enter_context(Supervised("Redis", embedded.spawn))
    stack.enter_context(embedded.disk)
    with closing(Store(embedded.url, settings.redis_timeout_seconds)) as store:
        while not supervised.deaths:
            try:
                store.check()
            except RedisAway:
                time.sleep(0.02)
            else:
                return embedded
    advice = f"The embedded Redis did not start. See {embedded.folder / 'redis.log'}."
    raise embedded.disk.explain(RedisAway("redis_unavailable", advice))
