"""Telling whoever waits what is going on: a bar on a terminal or in a notebook, or the record of a service's job."""

import shutil
import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from dataclasses import dataclass, field

COMPILING = "Compiling the simulator, which is done once"

_REDRAW_SECONDS = 0.1


@dataclass
class Activity:
    stage: str = "Starting"
    done: float | None = None
    """From 0 to 1, if that is known."""
    changed: Callable[[str], None] = field(default=lambda stage: None)


_activity: ContextVar[Activity | None] = ContextVar("activity", default=None)


def tell(stage: str, done: float | None = None) -> None:
    """Costs nearly nothing where nobody looks."""
    if activity := _activity.get():
        is_new, activity.stage, activity.done = stage != activity.stage, stage, done
        if is_new:
            activity.changed(stage)


def is_watched() -> bool:
    return _activity.get() is not None


def counting_bytes(stage: str, chunks: Iterable[bytes]) -> Iterator[bytes]:
    """For a file whose length is known only at its end."""
    size = 0
    for chunk in chunks:
        size += len(chunk)
        tell(f"{stage}: {size // 10**6:,} MB")
        yield chunk


@contextmanager
def meanwhile(stage: str) -> Iterator[None]:
    """A stage that interrupts another, such as compiling."""
    before = _activity.get() or Activity()
    resumed = before.stage, before.done
    tell(stage)
    try:
        yield
    finally:
        tell(*resumed)


@contextmanager
def watching(activity: Activity) -> Iterator[None]:
    token = _activity.set(activity)
    try:
        yield
    finally:
        _activity.reset(token)


@contextmanager
def progress_bar(stage: str, after_seconds: float = 1) -> Iterator[None]:
    """On standard error, if a person sees that, and the work takes long enough. Inside another, it is a stage."""
    if is_watched() or not _is_seen():
        with meanwhile(stage):
            yield
        return
    activity, ended = Activity(stage), threading.Event()
    drawing = threading.Thread(target=_draw, args=(activity, ended, after_seconds), name="progress", daemon=True)
    drawing.start()
    try:
        with watching(activity):
            yield
    finally:
        ended.set()
        drawing.join()


def _is_seen() -> bool:
    # A notebook's standard error is no terminal, but it draws a line anew after a carriage return as one does.
    if (ipython := sys.modules.get("IPython")) and hasattr(ipython.get_ipython(), "kernel"):
        return True
    return sys.stderr is not None and not getattr(sys.stderr, "closed", False) and sys.stderr.isatty()


def _draw(activity: Activity, ended: threading.Event, after_seconds: float) -> None:
    if ended.wait(after_seconds):
        return
    from tqdm import tqdm

    class Bar(tqdm):
        monitor_interval = 0  # That would be a thread which never ends.

    Bar.set_lock(threading.RLock())  # Its own would settle how the user's processes are started.
    columns, rows = shutil.get_terminal_size()  # A terminal that reports no size would get no bar from tqdm.
    with Bar(total=1, leave=False, bar_format=" ", file=sys.stderr, ncols=columns - 1, nrows=rows) as bar:
        while True:
            stage, done = activity.stage, activity.done
            bar.bar_format = "{desc} [{elapsed}]" if done is None else "{desc} {percentage:3.0f}%|{bar:20}| [{elapsed}]"
            bar.n = done or 0
            bar.set_description_str(stage)
            if ended.wait(_REDRAW_SECONDS):
                return
