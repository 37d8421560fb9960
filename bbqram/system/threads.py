"""The threads that a job's kernels run on."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from functools import partial
from queue import SimpleQueue
from typing import Any, TypeVar

from bbqram.system.limits import usable_cores

Result = TypeVar("Result")

_chosen: int | None = None


class Threads(Executor):
    """A `ThreadPoolExecutor` that also works in a thread that outlives the main one, where that one refuses."""

    def __init__(self, most: int) -> None:
        self._most, self._threads = most, list[threading.Thread]()
        self._waiting: SimpleQueue[tuple[Future, Callable[[], Any]] | None] = SimpleQueue()

    def submit(self, work: Callable[..., Result], /, *arguments: Any, **keywords: Any) -> Future[Result]:
        future = Future[Result]()
        self._waiting.put((future, partial(work, *arguments, **keywords)))
        if len(self._threads) < self._most:
            thread = threading.Thread(target=self._serve)
            try:
                thread.start()
                self._threads.append(thread)
            except RuntimeError:  # The system, or Python as it ends, allows no more threads.
                if not self._threads:
                    self._waiting.put(None)
                    self._serve()
        return future

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        for _ in self._threads:
            self._waiting.put(None)
        for thread in self._threads:
            thread.join()

    def _serve(self) -> None:
        for future, work in iter(self._waiting.get, None):
            if future.set_running_or_notify_cancel():
                try:
                    future.set_result(work())
                except BaseException as error:
                    future.set_exception(error)


def set_threads(count: int | None) -> None:
    """For this process. None restores the default, a thread for each usable core. No result depends on it."""
    global _chosen
    _chosen = None if count is None else max(1, count)


def thread_count() -> int:
    return _chosen or usable_cores()


def in_parts(work: Callable[[int, int], Result], count: int, most: int) -> list[Result]:
    """Call `work(start, stop)` on consecutive parts of range(count), on at most `most` threads, this one among them."""
    parts = min(thread_count(), count, most)
    if parts <= 1:
        return [work(0, count)]
    edges = [count * part // parts for part in range(parts + 1)]
    # No pool is kept, since the process may fork.
    with Threads(parts - 1) as others:
        later = others.map(work, edges[1:-1], edges[2:])
        return [work(0, edges[1]), *later]


@contextmanager
def beside(is_worth_a_thread: bool) -> Iterator[Callable[..., Callable[[], Any]]]:
    """Yields `start(work, *arguments)`, which gives the function that returns the result.

    The works run in order on a second thread, or else each when its result is asked for.
    """
    if not is_worth_a_thread or thread_count() == 1:
        yield partial
        return
    with Threads(1) as other:
        yield lambda work, *arguments: other.submit(work, *arguments).result
