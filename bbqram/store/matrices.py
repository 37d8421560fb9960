"""Matrices: stored whole or not at all, and changed one version at a time."""

import json
import secrets
import threading
import time
from collections.abc import Callable, Container, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bbqram.assembly.specs import column_types
from bbqram.errors import Conflict, StaleVersion, Unavailable
from bbqram.memory.image import Change, Image
from bbqram.memory.matrix import Matrix
from bbqram.store.blobs import Ahead, small_patch, staged, staged_ahead
from bbqram.store.database import Database, Moved
from bbqram.store.records import MatrixRecord, find_retry, list_records, retry_digest

T = TypeVar("T")

_LOCK_SECONDS = 4
_LOCK_WAIT_SECONDS = 60


@dataclass(frozen=True)
class Allowance:
    """How much an owner may store, and how long one write may take."""

    stored_bytes: int
    write_seconds: float


class Matrices:
    def __init__(self, database: Database) -> None:
        self._database = database

    def check_room(self, owner: str, size: int, allowance: Allowance) -> None:
        """Refuses early what a commit would refuse: for the owner's quota, or because Redis is full."""
        self._database.write("check_quota", owner=owner, growth=size, quota=allowance.stored_bytes)

    def find_retry(self, owner: str, retry_key: str) -> MatrixRecord | None:
        flat = find_retry(self._database, "matrix", owner, retry_key)
        return MatrixRecord.parse(self._database, flat) if flat else None

    def sending_ahead(self, columns: Mapping[str, NDArray], allowance: Allowance) -> AbstractContextManager[Ahead]:
        """For `create`: columns that are known early travel while the others are worked out."""
        return staged_ahead(self._database, columns, allowance.write_seconds)

    def create(
        self,
        owner: str,
        image: Image,
        name: str | None,
        notes: list[str],
        allowance: Allowance,
        retry_key: str | None = None,
        fingerprint: str | None = None,
        ahead: Ahead = dict,
    ) -> MatrixRecord:
        """A new matrix, or the one that `retry_key` already names."""
        header = image.header()
        arrays = {name: np.asarray(image.columns[name][:], dtype) for name, dtype in column_types(header).items()}
        check = partial(self.check_room, owner, sum(array.nbytes for array in arrays.values()), allowance)
        sent = ahead()
        arrays = {name: array for name, array in arrays.items() if name not in sent}
        with staged(self._database, arrays, allowance.write_seconds, check) as (blobs, carried):
            flat = self._database.write(
                "create_matrix",
                carried=carried,
                id=secrets.token_hex(12),
                owner=owner,
                retry_key=retry_digest(retry_key),
                about=json.dumps({"name": name, "notes": notes, "fingerprint": fingerprint}),
                header=json.dumps(header),
                columns=sent | blobs,
                quota=allowance.stored_bytes,
            )
        return MatrixRecord.parse(self._database, flat)

    def get(self, owner: str, matrix_id: str) -> MatrixRecord:
        return MatrixRecord.parse(self._database, self._database.read("get", kind="matrix", id=matrix_id, owner=owner))

    def page(self, owner: str, limit: int, cursor: str | None) -> tuple[list[MatrixRecord], str | None]:
        found, following = list_records(self._database, "matrix", owner, limit, cursor)
        return [MatrixRecord.parse(self._database, flat) for flat in found], following

    def delete(self, owner: str, matrix_id: str, versions: Container[int] | None = None) -> None:
        while True:
            record = self.get(owner, matrix_id)
            _check_version(record, versions)
            with suppress(Moved):
                version = None if versions is None else record.version
                self._database.tend("delete_matrix", id=matrix_id, owner=owner, version=version)
                return

    def change(
        self,
        owner: str,
        matrix_id: str,
        compute: Callable[[Image], Change],
        allowance: Allowance,
        versions: Container[int] | None = None,
    ) -> tuple[int, int]:
        """Applies `compute` to the current version, if that is among `versions`. Gives the new one and the count."""

        def attempt(record: MatrixRecord, token: str | None) -> tuple[int, int]:
            _check_version(record, versions)
            change = compute(record.image)
            return self._commit(record, change, token, allowance), change.count

        return self.on_one_version(owner, matrix_id, attempt)

    def source(self, owner: str, matrix_id: str) -> tuple[MatrixRecord, Matrix]:
        """The values, and the record of their version."""
        return self.on_one_version(owner, matrix_id, lambda record, _: (record, record.image.matrix()))

    def on_one_version(self, owner: str, matrix_id: str, attempt: Callable[[MatrixRecord, str | None], T]) -> T:
        """Runs `attempt` until no update comes between its start and its end. It also gets the lock's token.

        The first try takes no lock, as most meet nobody. Later ones do, or slow work would never get its turn.
        """
        with suppress(Moved):
            return attempt(self.get(owner, matrix_id), None)
        while True:
            with self._locked(matrix_id) as token, suppress(Moved):
                return attempt(self.get(owner, matrix_id), token)

    def _commit(self, record: MatrixRecord, change: Change, token: str | None, allowance: Allowance) -> int:
        types = column_types(change.header)
        replacements = {name: np.asarray(array, types[name]) for name, array in change.replacements.items()}
        patches, data = [], []
        for name, (indices, records) in change.patches.items():
            if patch := small_patch(record.blobs[name], indices, records):
                patches.append(patch)
                data.append(np.asarray(records, types[name]).tobytes())
            else:
                replacements[name] = record.image.columns[name][:]
                replacements[name][indices] = records
        with staged(self._database, replacements, allowance.write_seconds) as (blobs, carried):
            return self._database.write(
                "change_matrix",
                *data,
                carried=carried,
                id=record.id,
                owner=record.owner,
                version=record.version,
                token=token,
                header=json.dumps(change.header),
                patches=patches,
                replacements=blobs,
                quota=allowance.stored_bytes,
            )

    @contextmanager
    def _locked(self, matrix_id: str) -> Iterator[str]:
        """The lock is short and kept alive, so that a killed holder blocks nobody for long."""
        token, released = secrets.token_hex(8), threading.Event()

        def take() -> bool:
            return self._database.tend("lock", id=matrix_id, token=token, milliseconds=_LOCK_SECONDS * 1000) == 1

        def keep() -> None:
            while not released.wait(_LOCK_SECONDS / 4):
                with suppress(Unavailable):
                    take()

        started = time.monotonic()
        while not take():
            waited = time.monotonic() - started
            if waited > _LOCK_WAIT_SECONDS:
                raise Conflict("matrix_busy", f"Other requests held the matrix for {_LOCK_WAIT_SECONDS} s. Try again.")
            time.sleep(min(0.05, 0.002 + waited / 20))
        keeper = threading.Thread(target=keep, daemon=True)
        keeper.start()
        try:
            yield token
        finally:
            released.set()
            keeper.join()
            with suppress(Unavailable):
                self._database.tend("unlock", id=matrix_id, token=token)


def _check_version(record: MatrixRecord, versions: Container[int] | None) -> None:
    if versions is not None and record.version not in versions:
        raise StaleVersion(
            "stale_version",
            f"The matrix is at version {record.version}, which If-Match or If-None-Match rules out. "
            "Read it again, then retry.",
        )
