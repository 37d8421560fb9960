"""How many threads a job's kernels may use."""

import math
import os
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from functools import cache, partial
from pathlib import Path
from typing import Any, TypeVar

Result = TypeVar("Result")

_chosen: int | None = None


@cache
def usable_cores() -> int:
    """The cores that this process may run on, or its container's quota if that is less."""
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    with suppress(OSError, ValueError):
        quota, period = Path("/sys/fs/cgroup/cpu.max").read_text().split()
        cores = min(cores, math.ceil(int(quota) / int(period)))
    return cores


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
    with ThreadPoolExecutor(parts - 1) as others:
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
    with ThreadPoolExecutor(1) as other:
        yield lambda work, *arguments: other.submit(work, *arguments).result
