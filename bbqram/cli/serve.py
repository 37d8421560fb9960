"""`bbqram serve`: the API in this process, with its workers and the embedded Redis as children."""

import gc
import ipaddress
import logging
import signal
import socket
import sys
from contextlib import ExitStack, closing
from functools import partial
from types import FrameType

import uvicorn

from bbqram.cli.own_redis import start_redis
from bbqram.cli.supervisor import Supervised, spawn_worker
from bbqram.errors import Unavailable
from bbqram.store.connection import RedisAway
from bbqram.store.store import Store
from bbqram.system import logs
from bbqram_app.settings import Settings

log = logging.getLogger("bbqram.server")


def run_server(settings: Settings) -> None:
    logs.configure(settings.log_level)
    # Uvicorn raises the signal again once it has stopped; the children must still be stopped after that.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, _leave)
    # The event loop waits this long for the GIL each time that a computing thread holds it.
    sys.setswitchinterval(0.001)
    with ExitStack() as stack:
        listener = stack.enter_context(_bind(settings.host, settings.port))
        if settings.redis_url:
            url, explain = settings.redis_url.get_secret_value(), None
        else:
            embedded = start_redis(settings, stack)
            url, explain = embedded.url, embedded.disk.explain
            log.info("Data is kept in %s. More workers on this machine can use %s", embedded.folder, url)
        store = stack.enter_context(closing(Store(url, settings.redis_timeout_seconds, explain)))
        _check(store)
        for index in range(settings.workers):
            spawn = partial(spawn_worker, settings.worker_environment(url))
            stack.enter_context(Supervised(f"Worker {index + 1}", spawn))
        _serve(settings, store, listener)


def _leave(received: int, frame: FrameType | None) -> None:
    for each in (signal.SIGINT, signal.SIGTERM):
        signal.signal(each, signal.SIG_IGN)
    raise SystemExit(0)


def _bind(host: str, port: int) -> socket.socket:
    """Before anything else starts, so that a port in use is the first thing that the user hears of."""
    try:
        listener = socket.create_server((host, port), family=socket.AF_INET6 if ":" in host else socket.AF_INET)
    except OSError as error:
        raise Unavailable(
            "cannot_listen", f"Cannot listen on {host}:{port}: {error.strerror}. Choose another --host or --port."
        ) from None
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def _check(store: Store) -> None:
    try:
        store.check()
    except RedisAway as error:
        log.warning("Redis does not answer (%s). Requests get a 503 until it does.", error.__cause__)


def _serve(settings: Settings, store: Store, listener: socket.socket) -> None:
    from bbqram_app.api import create_app  # The slowest import, made while the workers start.

    app = create_app(settings, store)
    gc.freeze()  # Or each full collection would walk all that was imported, and stall every request.

    class Server(uvicorn.Server):
        async def shutdown(self, sockets: list[socket.socket] | None = None) -> None:
            app.state.service.watcher.release_waiters()
            await super().shutdown(sockets)

    host, port = listener.getsockname()[:2]
    if not settings.api_keys and not ipaddress.ip_address(host).is_loopback:
        log.warning("No API keys are set: whoever reaches %s can read and delete everything.", host)
    log.info("Listening on http://%s:%d", f"[{host}]" if ":" in host else host, port)
    config = uvicorn.Config(
        app, log_config=None, access_log=False, ws="none", timeout_keep_alive=75, timeout_graceful_shutdown=5
    )
    Server(config).run([listener])
