"""Ties a process's life to its parent's, so that `kill -9` leaves no orphan.

As a script, `parent_death.py PARENT SIGNAL COMMAND...` becomes COMMAND, tied. It imports only the standard library.
"""

import contextlib
import ctypes
import os
import signal
import sys
import time

_PR_SET_PDEATHSIG = 1


def die_with(parent: int, death: int) -> None:
    """Have `death` sent to this process when `parent` ends. On Linux that means the thread that started it."""
    if sys.platform == "linux":
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, ctypes.c_ulong(death))
    else:
        _fork_watcher(parent, death)
    if os.getppid() != parent:
        os._exit(1)


def ending_with_parent(command: list[str], death: signal.Signals) -> list[str]:
    """The command line that runs `command` tied to this process."""
    return [sys.executable, "-I", "-S", __file__, str(os.getpid()), str(int(death)), *command]


def _fork_watcher(parent: int, death: int) -> None:
    watched = os.getpid()
    if os.fork():
        return
    os.closerange(0, 1024)  # Pipes and locks must close when the watched process ends.
    while os.getppid() == watched:
        try:
            os.kill(parent, 0)
        except OSError:
            with contextlib.suppress(OSError):
                os.kill(watched, death)
            break
        time.sleep(0.2)
    os._exit(0)


if __name__ == "__main__":
    die_with(int(sys.argv[1]), int(sys.argv[2]))
    os.execv(sys.argv[3], sys.argv[3:])
