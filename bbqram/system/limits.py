"""The memory and the cores that this process may use: its machine's, or less in a container, a Slurm job or a unit."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

import psutil


@cache
def usable_memory(root: Path = Path("/")) -> int:
    limits = [psutil.virtual_memory().total]
    for group in _control_groups("memory", root):
        limits += _numbers(group, "memory.max") + _numbers(group, "memory.limit_in_bytes")
    return min(limits)


@cache
def usable_cores(root: Path = Path("/")) -> int:
    limits = [len(processors())]
    for group in _control_groups("cpu", root):
        if share := _numbers(group, "cpu.max") or _numbers(group, "cpu.cfs_quota_us", "cpu.cfs_period_us"):
            limits.append(math.ceil(share[0] / share[1]))
    return min(limits)


def processors() -> list[int]:
    """Those that this process may run on."""
    return sorted(os.sched_getaffinity(0) if hasattr(os, "sched_getaffinity") else range(os.cpu_count() or 1))


def _control_groups(controller: str, root: Path) -> Iterator[Path]:
    """The folders of this process's group and of each one above it, in either version of cgroups."""
    try:
        lines = (root / "proc/self/cgroup").read_text().splitlines()
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if not controllers or controller in controllers.split(","):
            path = PurePosixPath(group.lstrip("/"))
            for mount in {controllers, controller} if controllers else {""}:
                yield from (root / "sys/fs/cgroup" / mount / folder for folder in (path, *path.parents))


def _numbers(group: Path, *names: str) -> list[int]:
    """None if a file is missing or sets no limit, which it writes as "max" or -1."""
    with suppress(OSError, ValueError):
        numbers = [int(word) for name in names for word in (group / name).read_text().split()]
        if min(numbers) > 0:
            return numbers
    return []
