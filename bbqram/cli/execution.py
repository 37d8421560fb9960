"""Runs a command's work, prints how it went, and chooses the exit code."""

import json
import signal
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from enum import IntEnum

from bbqram import errors
from bbqram.display.progress import progress_bar
from bbqram.records.summary import printable


class Exit(IntEnum):
    DONE = 0
    FAILED = 1
    USAGE = 2
    REFUSED = 3
    FILE = 4
    KEY = 5
    SERVER = 6
    INTERRUPTED = 130


def execute(work: Callable[[], str], as_json: bool) -> int:
    """`work` returns what to print."""
    on_sigterm = signal.signal(signal.SIGTERM, signal.default_int_handler)
    try:
        with progress_bar("Starting", after_seconds=0):
            text = work()
    except errors.BbqramError as error:
        return _fail(_exit_for(error), error.code, error.detail, as_json)
    except OSError as error:
        detail = f"{error.filename or 'A file could not be read or written'}: {error.strerror or error}."
        return _fail(Exit.FILE, "file_error", detail, as_json)
    except MemoryError:
        return _fail(Exit.FAILED, "memory_limit", "This machine ran out of memory. Use a smaller matrix.", as_json)
    except KeyboardInterrupt as interruption:
        return _fail(Exit.INTERRUPTED, "interrupted", f"Interrupted. {interruption}".strip(), as_json)
    finally:
        signal.signal(signal.SIGTERM, on_sigterm)
    _print(text)
    return Exit.DONE


@contextmanager
def ended_at_once_by_signals() -> Iterator[None]:
    """Python's handlers cannot run inside a kernel or Aer, and until a file is open there is nothing to tidy."""
    numbers = [number for number in (signal.SIGINT, signal.SIGTERM) if signal.getsignal(number) != signal.SIG_IGN]
    before = {number: signal.signal(number, signal.SIG_DFL) for number in numbers}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)


def _exit_for(error: errors.BbqramError) -> Exit:
    if error.code in ("bad_usage", "bad_url"):
        return Exit.USAGE
    if isinstance(error, errors.Unauthorized) or error.code == "bad_key":
        return Exit.KEY
    if isinstance(error, errors.Unavailable | errors.QueueFull) or error.code in (
        "unexpected_answer",
        "route_not_found",
    ):
        return Exit.SERVER
    if isinstance(error, errors.InvalidInput | errors.TooLarge | errors.UnknownFormat):
        return Exit.REFUSED
    return Exit.FAILED


def _fail(exit_code: Exit, code: str, detail: str, as_json: bool) -> Exit:
    if code == "missing_key":
        detail = "This service needs an API key. Set BBQRAM_API_KEY, or give --api-key."
    print(f"bbqram: {printable(detail)}", file=sys.stderr)
    if as_json:
        _print(json.dumps({"error": {"code": code, "detail": detail}}))
    return exit_code


def _print(text: str) -> None:
    encoding = sys.stdout.encoding
    with suppress(BrokenPipeError):
        print(text.encode(encoding, "replace").decode(encoding), flush=True)
