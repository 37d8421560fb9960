"""A matrix that a command stores only to ask about it."""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

from bbqram.client import Client, Matrix
from bbqram.errors import BbqramError
from bbqram.readers.packing import Source


@contextmanager
def briefly_stored(client: Client, source: Source, options: dict[str, Any]) -> Iterator[Matrix]:
    matrix = client.upload(source, **options)
    try:
        yield matrix
    finally:
        with suppress(BbqramError):
            client.delete_matrix(matrix)
