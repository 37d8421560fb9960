"""Output files that appear whole or not at all."""

import errno
import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import IO


@contextmanager
def whole_file(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    """Writes beside `path`, and takes its place at the end. A pipe or a device is written directly."""
    try:
        with open(path, "wb") if is_stream(path) else _drafted(path) as file:
            yield file
    except OSError as error:
        error.filename = os.fspath(path)  # A failed write names no file, and a draft's name means nothing to a user.
        raise


@contextmanager
def _drafted(path: str | os.PathLike[str]) -> Iterator[IO[bytes]]:
    target, draft = _start_draft(path)
    try:
        with draft.open("wb") as file:
            yield file
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Raises now the OSError that `whole_file` would raise later."""
    if not is_stream(path):
        _start_draft(path)[1].unlink()


def is_stream(path: str | os.PathLike[str]) -> bool:
    return os.path.exists(path) and not os.path.isfile(path) and not os.path.isdir(path)


def _start_draft(path: str | os.PathLike[str]) -> tuple[Path, Path]:
    target = Path(os.path.realpath(path))
    if target.is_dir():
        raise IsADirectoryError(errno.EISDIR, os.strerror(errno.EISDIR), os.fspath(path))
    draft = target.with_name(f".bbqram-{secrets.token_hex(6)}.part")
    try:
        draft.touch(exist_ok=False)
    except OSError as error:
        error.filename = os.fspath(path)
        raise
    return target, draft
