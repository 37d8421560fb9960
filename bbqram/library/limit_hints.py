"""Telling the library's users how to raise a limit."""

from collections.abc import Iterator
from contextlib import contextmanager

from bbqram.errors import BbqramError

_VARIABLES = {
    "too_many_bytes": "BBQRAM_MAX_BODY_BYTES",
    "too_many_entries": "BBQRAM_MAX_ENTRIES",
    "too_many_nonzeros": "BBQRAM_MAX_NONZEROS",
    "too_many_shots": "BBQRAM_MAX_SHOTS",
    "over_memory_budget": "BBQRAM_MAX_JOB_MEMORY_BYTES",
}


@contextmanager
def naming_the_variable() -> Iterator[None]:
    """Unlike a service's users, ours can raise a limit themselves."""
    try:
        yield
    except BbqramError as error:
        if error.code in _VARIABLES:
            error.add_note(f"The environment variable {_VARIABLES[error.code]} sets this limit.")
        raise
