"""Taking jobs back from dead workers, but not from live ones that could not reach Redis."""

import time

from bbqram.store.jobs import Jobs

SWEEP_SECONDS = 1


class Sweeper:
    """Judges leases as of its previous sweep. After Redis has hung or restarted, workers so get time to renew them."""

    def __init__(self, jobs: Jobs, retention_seconds: float | None = None) -> None:
        self._jobs, self._retention_seconds = jobs, retention_seconds
        self._as_of, self._next = 0, 0.0

    @property
    def is_due(self) -> bool:
        return time.monotonic() >= self._next

    def sweep(self) -> list[str]:
        """The ids of the jobs that were queued again. It does nothing until it is due."""
        if not self.is_due:
            return []
        as_of, self._as_of = self._as_of, 0  # A failed call means that the workers' calls may have failed too.
        queued = self._jobs.sweep(self._retention_seconds, as_of)
        self._as_of = self._jobs.clock()
        self._next = time.monotonic() + SWEEP_SECONDS
        return queued
