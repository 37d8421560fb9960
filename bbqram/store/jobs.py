"""Jobs: accepted on one version of a matrix, leased to one worker at a time, and ended exactly once."""

import json
import secrets
import time
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from functools import partial
from typing import Any

from numpy.typing import NDArray
from redis.exceptions import NoPermissionError

from bbqram.store.blobs import staged
from bbqram.store.connection import Failovers
from bbqram.store.database import Database, LeaseLost
from bbqram.store.records import JobRecord, MatrixRecord, Terms, find_retry, list_records, retry_digest

LEASE_SECONDS = 8
ENDED = "bbqram:ended"
"""The channel, and the sorted set."""

_POLL_SECONDS = 0.05


class Jobs:
    def __init__(self, database: Database) -> None:
        self._database = database

    def find_retry(self, owner: str, retry_key: str) -> JobRecord | None:
        flat = find_retry(self._database, "job", owner, retry_key)
        return self.parse(flat) if flat else None

    def create(
        self,
        matrix: MatrixRecord,
        token: str | None,
        options: dict[str, Any],
        terms: Terms,
        *,
        max_active: int,
        request_id: str,
        retry_key: str | None = None,
        batches: int = 0,
    ) -> JobRecord:
        """A new job pinned to `matrix`, or the one that `retry_key` already names. For `on_one_version`."""
        flat = self._database.write(
            "create_job",
            id=secrets.token_hex(12),
            owner=matrix.owner,
            matrix_id=matrix.id,
            version=matrix.version,
            token=token,
            options=json.dumps(options),
            terms=json.dumps(asdict(terms)),
            request_id=request_id,
            retry_key=retry_digest(retry_key),
            batches=batches if batches > 1 else None,
            max_active=max_active,
            quota=terms.stored_bytes,
        )
        return self.parse(flat)

    def get(self, owner: str, job_id: str) -> JobRecord:
        return self.parse(self._database.read("get", kind="job", id=job_id, owner=owner))

    def page(self, owner: str, limit: int, cursor: str | None) -> tuple[list[JobRecord], str | None]:
        found, following = list_records(self._database, "job", owner, limit, cursor)
        return [self.parse(flat) for flat in found], following

    def cancel(self, owner: str, job_id: str) -> JobRecord:
        return self.parse(self._database.tend("cancel_job", id=job_id, owner=owner))

    def delete(self, owner: str, job_id: str) -> None:
        self._database.tend("delete_job", id=job_id, owner=owner)

    def claim(self, job_id: str, cores: str | None = None) -> JobRecord | None:
        """Trades a ticket for a lease: on that job or its next batch, or on an owner's who has waited longer.

        `cores` names the processors that the worker runs on.
        """
        lease = secrets.token_hex(8)
        flat = self._database.tend("claim_job", id=job_id, lease=lease, milliseconds=LEASE_SECONDS * 1000, cores=cores)
        return self.parse(flat) if flat else None

    def renew(self, job: JobRecord, progress: float, stage: str = "") -> None:
        told = {"progress": f"{progress:.4f}", "stage": stage, "milliseconds": LEASE_SECONDS * 1000}
        self._database.tend("renew_lease", **_held(job), **told)

    def complete_batch(self, job: JobRecord, tally: bytes, seconds: float) -> None:
        self._database.write("complete_batch", tally, **_held(job), milliseconds=round(seconds * 1000))

    def tallies(self, job: JobRecord) -> list[bytes]:
        """In the order of the batches, for the worker that holds the job as a whole."""
        with self._database.translated_errors():
            found: Any = self._database.redis.hmget(f"bbqram:job:{job.id}:tallies", list(map(str, range(job.batches))))
        if None in found:
            raise LeaseLost
        return found

    def complete(self, job: JobRecord, summary: dict[str, Any], outputs: dict[str, NDArray]) -> None:
        quota, growth = job.terms.stored_bytes, sum(array.nbytes for array in outputs.values())
        check = partial(self._database.read, "check_quota", owner=job.owner, growth=growth, quota=quota)
        with staged(self._database, outputs, job.terms.write_seconds, check) as (blobs, carried):
            # Pages that are in Redis already are committed even if they have filled it.
            commit = partial(self._database.write, carried=carried) if carried else self._database.tend
            commit("complete_job", **_held(job), summary=json.dumps(summary), outputs=blobs, quota=quota)

    def fail(self, job: JobRecord, code: str, detail: str) -> None:
        self._database.tend("fail_job", **_held(job), error=json.dumps({"code": code, "detail": detail}))

    def release(self, job: JobRecord, cause: str | None) -> None:
        """Gives the job or the batch back. With a cause that spends an attempt, and after the last the job fails."""
        with suppress(LeaseLost):
            self._database.tend("release_job", **_held(job), cause=cause)

    def sweep(self, retention_seconds: float | None = None, as_of: int | None = None) -> list[str]:
        """Queues again what dead workers held, and removes expired jobs. Any process may call it at any time.

        Leases are judged at `as_of`, a reading of `clock`, or else now.
        """
        retention = None if retention_seconds is None else int(retention_seconds * 1000)
        return [job_id.decode() for job_id in self._database.tend("sweep", retention=retention, as_of=as_of)]

    def clock(self) -> int:
        """Redis's, in milliseconds."""
        with self._database.translated_errors():
            now: Any = self._database.redis.time()
        return now[0] * 1000 + now[1] // 1000

    def count_workers(self, *, as_write: bool = False) -> int:
        return (self._database.write if as_write else self._database.read)("count_workers")

    def is_compiling(self) -> bool:
        """Whether a worker is, as of its last heartbeat."""
        return self._database.read("is_compiling") == 1

    def endings(self, heartbeat_seconds: float) -> Iterator[str | None]:
        """The id of each job as it ends, and None whenever none has for a while. It stops at a failover."""
        failovers = Failovers.seen
        with self._database.translated_errors():
            with suppress(NoPermissionError), self._database.redis.pubsub(ignore_subscribe_messages=True) as channel:
                channel.subscribe(ENDED)
                while failovers == Failovers.seen:
                    message = channel.get_message(timeout=heartbeat_seconds)
                    yield message["data"].decode() if message else None
            if failovers == Failovers.seen:
                yield from self._polled_endings()

    def _polled_endings(self) -> Iterator[str | None]:
        """For a user with no channels. Jobs can end in one millisecond, so the latest one is asked for again."""
        zrange: Any = partial(self._database.redis.zrange, ENDED, withscores=True)
        known = dict(zrange(-1, -1))
        while True:
            time.sleep(_POLL_SECONDS)
            found = dict(zrange(max(known.values(), default=0), "+inf", byscore=True))
            yield from (job_id.decode() for job_id in found.keys() - known.keys())
            known = found or known
            yield None

    def parse(self, flat: list[bytes]) -> JobRecord:
        return JobRecord.parse(self._database, flat)


def _held(job: JobRecord) -> dict[str, Any]:
    return {"id": job.id, "batch": job.batch, "lease": job.lease}
