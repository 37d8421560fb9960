"""Compiling declared kernels before they are called, on every core. Run as a module, it is one of the processes."""

import os
import subprocess
import sys
from collections.abc import Callable, Iterable, Sequence
from contextlib import ExitStack, suppress
from importlib import import_module
from typing import Any, cast

from bbqram.display.progress import COMPILING, Activity, meanwhile, tell, watching
from bbqram.kernels.cache import folder_of, globals_of
from bbqram.kernels.compiling import Kernel, is_interpreted, without_collection
from bbqram.system.threads import thread_count

# A process takes about as long to start as this many kernels do to compile.
_KERNELS_A_PROCESS = 3

_ready: set[Any] = set()


def missing(kernels: Iterable[Any]) -> list[Kernel]:
    """Which of these kernels, and of those that they call, have never been compiled for this machine."""
    if is_interpreted():
        return []
    roots = [cast(Kernel, each) for each in kernels if each not in _ready]
    needed = dict.fromkeys(each for root in roots for each in (root, *root.declared_callees) if each.signature)
    found = [each for each in needed if not each.is_compiled()]
    if not found:
        _ready.update(roots)
    return found


def compile_ahead(kernels: Iterable[Any]) -> None:
    if not (queue := sorted(missing(kernels), key=_size, reverse=True)):
        return
    # Each process takes its next kernel's number from one pipe.
    numbers, writing = os.pipe()
    os.write(writing, bytes(range(len(queue))))
    os.close(writing)
    sizes = [_size(each) for each in queue]
    with meanwhile(COMPILING), open(numbers, "rb", 0) as pipe, ExitStack() as stack:
        helpers = []
        for _ in range(_process_count(queue) - 1):
            with suppress(OSError):
                helpers.append(stack.enter_context(_start_helper(queue, pipe)))
                stack.callback(helpers[-1].kill)
        _work_through(queue, pipe, lambda number: tell(COMPILING, sum(sizes[:number]) / sum(sizes)))
        for helper in helpers:
            helper.wait()
        # What a helper could not save.
        for each in missing(queue):
            each.load()


def _size(kernel: Kernel) -> int:
    helpers = {each for each in globals_of(kernel.function) if isinstance(each, Kernel) and not each.signature}
    return len(kernel.function.__code__.co_code) + sum(map(_size, helpers))


def _process_count(queue: Sequence[Kernel]) -> int:
    if getattr(sys, "frozen", False) or not sys.executable or folder_of(queue[0].function) is None:
        return 1
    return min(thread_count(), len(queue) // _KERNELS_A_PROCESS)


def _start_helper(queue: Sequence[Kernel], pipe: Any) -> subprocess.Popen[bytes]:
    command = [sys.executable, "-P", "-m", __name__, *(each.name for each in queue)]
    variables = os.environ | {"PYTHONPATH": os.pathsep.join(map(os.path.abspath, sys.path))}
    return subprocess.Popen(command, stdin=pipe, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=variables)


def _work_through(queue: Sequence[Kernel], pipe: Any, starting: Callable[[int], object]) -> None:
    with without_collection():
        while number := pipe.read(1):
            starting(number[0])
            if not queue[number[0]].is_compiled():
                with watching(Activity()):  # Or it would tell of itself, with no share.
                    queue[number[0]].load()


if __name__ == "__main__":
    parent, names = os.getppid(), (each.split(":") for each in sys.argv[1:])
    with without_collection(), open(0, "rb", 0) as shared:
        named = [getattr(import_module(module), name) for module, name in names]
        _work_through(named, shared, lambda number: os.getppid() == parent or sys.exit())
        os._exit(0)  # Its parent waits, and has no use for the tidying.
