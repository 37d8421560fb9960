"""One log format for the API and the workers. Every line carries the request and the job that it belongs to."""

import logging
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

request_id: ContextVar[str] = ContextVar("request_id", default="-")
job_id: ContextVar[str] = ContextVar("job_id", default="-")


class _Formatter(logging.Formatter):
    def format(self, record: logging.LogRecord) -> str:
        moment = time.strftime("%Y-%m-%dT%H:%M:%S", time.gmtime(record.created))
        known = (("request", request_id.get()), ("job", job_id.get()))
        ids = "".join(f"{name}={value} " for name, value in known if value != "-")
        return f"{moment}.{int(record.msecs):03d}Z {record.levelname} {record.name} {ids}{super().format(record)}"


@contextmanager
def belonging_to(request: str, job: str = "-") -> Iterator[None]:
    tokens = request_id.set(request), job_id.set(job)
    try:
        yield
    finally:
        for token in tokens:
            token.var.reset(token)


def configure(level: str) -> None:
    handler = logging.StreamHandler(sys.stderr)
    handler.setFormatter(_Formatter())
    logging.basicConfig(level=logging.WARNING, handlers=[handler], force=True)
    logging.getLogger("bbqram").setLevel(level.upper())
