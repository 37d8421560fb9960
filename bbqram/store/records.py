"""Matrices and jobs as they are read from the store."""

import hashlib
import json
from collections.abc import Callable
from dataclasses import dataclass, field
from datetime import UTC, datetime, timedelta
from functools import cached_property, partial
from typing import Any, Literal, Self, cast

from bbqram.assembly.specs import column_types, open_image
from bbqram.memory.image import Image
from bbqram.store.blobs import Blob, PagedColumn
from bbqram.store.database import Database, fields

Status = Literal["queued", "running", "completed", "failed", "cancelled"]

_EPOCH = datetime.fromtimestamp(0, UTC)


@dataclass(frozen=True)
class MatrixRecord:
    id: str
    owner: str
    version: int
    name: str | None
    notes: list[str]
    fingerprint: str | None
    """Of the upload, if it had an idempotency key."""
    created_at: datetime
    image: Image
    """Reads its pages on demand."""
    blobs: dict[str, Blob]

    @classmethod
    def parse(cls, database: Database, flat: list[bytes]) -> Self:
        record = fields(flat)
        about = json.loads(record["about"])
        return cls(
            id=record["id"],
            owner=record["owner"],
            version=int(record["version"]),
            name=about["name"],
            notes=about["notes"],
            fingerprint=about.get("fingerprint"),
            created_at=_moment(record["created_at"]),
            image=_image(database, record),
            blobs=json.loads(record["columns"]),
        )


@dataclass(frozen=True)
class Terms:
    """The limits that a job was accepted under. They travel with it, so that workers need no settings."""

    seconds: float
    memory_bytes: int
    attempts: int
    stored_bytes: int
    write_seconds: float


@dataclass(frozen=True)
class JobRecord:
    id: str
    owner: str
    request_id: str
    matrix_id: str
    matrix_version: int
    options: dict[str, Any]
    terms: Terms
    status: Status
    progress: float
    stage: str | None
    attempts: int
    lease: str | None
    batches: int
    """How many the job is split into, or 0."""
    batch: int | None
    """The one that this lease and these attempts are for; None for the job as a whole."""
    spent_seconds: float
    """By the batches that have ended."""
    sharers: int
    """How many busy workers the lease's holder can expect on its cores, itself included."""
    error: dict[str, str] | None
    created_at: datetime
    started_at: datetime | None
    ended_at: datetime | None
    summary: dict[str, Any]
    outputs: dict[str, Blob]
    flat: list[bytes] = field(repr=False)
    """What this was parsed from, for handing it to another process."""
    open_image: Callable[[], Image] = field(repr=False, compare=False)

    @classmethod
    def parse(cls, database: Database, flat: list[bytes]) -> Self:
        record = fields(flat)
        return cls(
            id=record["id"],
            owner=record["owner"],
            request_id=record["request_id"],
            matrix_id=record["matrix_id"],
            matrix_version=int(record["version"]),
            options=json.loads(record["options"]),
            terms=Terms(**json.loads(record["terms"])),
            status=cast(Status, record["status"]),
            progress=float(record["progress"]),
            stage=record.get("stage") or None,
            attempts=int(record["attempts"]),
            lease=record.get("lease"),
            batches=int(record.get("batches", 0)),
            batch=int(record["batch"]) if "batch" in record else None,
            spent_seconds=int(record.get("spent", 0)) / 1000,
            sharers=int(record.get("sharers", 1)),
            error=json.loads(record.get("error", "null")),
            created_at=_moment(record["created_at"]),
            started_at=_moment(record["started_at"]) if "started_at" in record else None,
            ended_at=_moment(record["ended_at"]) if "ended_at" in record else None,
            summary=json.loads(record.get("summary", "{}")),
            outputs=json.loads(record.get("outputs", "{}")),
            flat=flat,
            open_image=partial(_image, database, record),
        )

    @cached_property
    def image(self) -> Image:
        """The matrix as it was when the job was accepted."""
        return self.open_image()

    @property
    def has_ended(self) -> bool:
        return self.status not in ("queued", "running")

    @property
    def results(self) -> list[str]:
        """What can be read of this job."""
        if self.status != "completed":
            return []
        state = ["statevector"] if "real" in self.outputs else []
        return [
            *state,
            "circuit",
            "resources",
            *(name for name in ("words", "counts", "trace") if name in self.outputs),
        ]


def list_records(database: Database, kind: str, owner: str, limit: int, cursor: str | None) -> tuple[list, str | None]:
    """Newest first, unparsed, with the cursor of the next page."""
    found, following = database.read("list", kind=kind, owner=owner, limit=limit, before=cursor or "+inf")
    return found, str(following) if following else None


def find_retry(database: Database, kind: str, owner: str, retry_key: str) -> list[bytes] | None:
    return database.read("find_retry", kind=kind, owner=owner, retry_key=retry_digest(retry_key))


def retry_digest(retry_key: str | None) -> str | None:
    return None if retry_key is None else hashlib.sha256(retry_key.encode()).hexdigest()


def _image(database: Database, record: dict[str, str]) -> Image:
    header, blobs, version = json.loads(record["header"]), json.loads(record["columns"]), int(record["version"])
    # A sparse matrix of stored format 1 has no sums.
    types = {name: dtype for name, dtype in column_types(header).items() if name in blobs}
    return open_image(header, {name: PagedColumn(database, blobs[name], types[name], version) for name in types})


def _moment(milliseconds: str) -> datetime:
    return _EPOCH + timedelta(milliseconds=int(milliseconds))
