"""`python -m bbqram_worker`, which `bbqram worker` and `bbqram serve` both start.

Its settings come through the environment, where a password in the URL stays out of process lists.
"""

import logging
import os
import signal
import sys
import time

from bbqram.errors import BbqramError
from bbqram.system import logs
from bbqram.system.allocator import tune_memory

log = logging.getLogger("bbqram.worker")


def main() -> None:
    tune_memory()
    # Until the worker has its own handlers there is nothing to tidy, and warming up may not return for a while.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: os._exit(0))
    logs.configure(os.environ.get("BBQRAM_LOG_LEVEL", "info"))
    url, timeout = os.environ["BBQRAM_REDIS_URL"], float(os.environ.get("BBQRAM_REDIS_TIMEOUT_SECONDS", 5))

    from bbqram.store.connection import RedisAway
    from bbqram.store.store import Store
    from bbqram_worker.worker import Worker

    store = Store(url, timeout)
    while True:
        try:
            store.check()
            break
        except RedisAway as error:
            log.warning("Waiting for Redis: %s", error.__cause__)
            time.sleep(1)
        except BbqramError as error:
            sys.exit(error.detail)
    worker = Worker(store, url, timeout)
    worker.work()
    if not worker.was_asked_to_stop:
        sys.exit("The worker stopped by itself. The log above has the cause.")


if __name__ == "__main__":
    main()
