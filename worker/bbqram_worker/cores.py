"""Which workers run on the same processors, and so must share them."""

import hashlib
import os
from contextlib import suppress
from pathlib import Path

from bbqram.system.limits import processors, usable_cores


def name_cores() -> str:
    """The same in every container of one machine, unless a container is held to some of the processors."""
    machine = os.uname().nodename
    with suppress(OSError):
        machine = Path("/proc/sys/kernel/random/boot_id").read_text()
    return hashlib.sha256(f"{machine} {processors()}".encode()).hexdigest()[:16]


def thread_share(sharers: int) -> int:
    """A container's quota is its own, so only the processors are divided."""
    return max(1, min(usable_cores(), len(processors()) // sharers))
