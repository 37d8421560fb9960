"""The threads that a job's kernels run on."""

import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Executor, Future
from contextlib import contextmanager
from contextvars import ContextVar
from functools import partial
from itertools import pairwise
from queue import SimpleQueue
from typing import Any, TypeVar

from bbqram.system.limits import usable_cores

Result = TypeVar("Result")

_PARTS_A_THREAD = 8

_chosen: int | None = None
_team = ContextVar["Threads | None"]("team", default=None)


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


@contextmanager
def team() -> Iterator[Threads]:
    """This thread's helpers, one for each other core. They start when needed, and end here: the process may fork."""
    if (known := _team.get()) is not None:
        yield known
        return
    with Threads(thread_count() - 1) as helpers:
        token = _team.set(helpers)
        try:
            yield helpers
        finally:
            _team.reset(token)


def in_parts(work: Callable[[int, int], Result], count: int, most: int) -> list[Result]:
    """Call `work(start, stop)` on at most `most` consecutive parts of range(count).

    This thread and its helpers each take the next part when they are free, so a busy helper holds nothing up.
    """
    parts = min(_PARTS_A_THREAD * thread_count(), count, most)
    if parts <= 1 or thread_count() == 1:
        return [work(0, count)]
    edges = pairwise(count * part // parts for part in range(parts + 1))
    # Once it is spent it lets go of `work` and its arrays, where a helper's queue would keep them.
    waiting = iter([(start, partial(work, start, stop)) for start, stop in edges])

    def take() -> list[tuple[int, Result]]:
        return [(start, part()) for start, part in waiting]

    with team() as helpers:
        others = [helpers.submit(take) for _ in range(min(thread_count(), parts) - 1)]
        done = take() + [each for other in others if not other.cancel() for each in other.result()]
    return [result for _, result in sorted(done)]


@contextmanager
def beside(is_worth_a_thread: bool) -> Iterator[Callable[..., Callable[[], Any]]]:
    """Yields `start(work, *arguments)`, which gives the function that returns the result.

    A helper does the work, or if none has begun when its result is asked for, the thread that asks.
    """

    def start(work: Callable[..., Any], *arguments: Any) -> Callable[[], Any]:
        future = helpers.submit(work, *arguments)
        return lambda: work(*arguments) if future.cancel() else future.result()

    with team() as helpers:
        yield start if is_worth_a_thread and thread_count() > 1 else partial
