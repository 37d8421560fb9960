"""The limits on a matrix and a job. They hold wherever it runs, and the same variables change them."""

import os
import re
from typing import Annotated

from pydantic import BaseModel, BeforeValidator, Field, ValidationError

from bbqram.errors import InvalidInput, TooLarge

_SIZE = re.compile(r"\s*(\d{1,18}(?:\.\d{1,18})?)\s*(?:b|([kmgt])(i?b|i)?)\s*", re.IGNORECASE)


def _bytes(value: object) -> object:
    """Units mean what they do to Redis, which the compose file hands the same text: 1k is 1,000, and 1kb is 1,024."""
    if not (isinstance(value, str) and (match := _SIZE.fullmatch(value))):
        return value
    number, prefix, binary = match.groups()
    return round(float(number) * (1024 if binary else 1000) ** " kmgt".index((prefix or " ").lower()))


Size = Annotated[int, BeforeValidator(_bytes)]


class JobLimits(BaseModel):
    max_body_bytes: Size = Field(default=512 << 20, gt=0, description="Of a request, and of what a file unpacks to.")
    max_entries: int = Field(
        default=1 << 24, gt=0, description="Of a dense matrix after padding, and of a dense read-back."
    )
    max_nonzeros: int = Field(default=1 << 18, gt=0, description="Of a sparse matrix, and of one update.")
    max_nesting: int = Field(default=16, ge=3, description="Of JSON arrays and objects.")
    max_read_seconds: float = Field(
        default=300, gt=0, le=86_400, description="Of reading one file in a process of its own."
    )
    max_shots: int = Field(default=100_000_000, gt=0, description="Of one job.")
    max_job_memory_bytes: Size = Field(default=8 << 30, gt=0, description="Of one job's process.")

    def check_shots(self, shots: int | None) -> None:
        if shots is not None and shots > self.max_shots:
            raise TooLarge(
                "too_many_shots",
                f"A job may take {self.max_shots:,} shots, not {shots:,}. "
                "Take fewer, or read the statevector, which gives the exact probabilities.",
            )

    def check_dense_fits(self, entries: int, way_out: str = "Ask for format=coo, or format=bits.") -> None:
        if entries > self.max_entries:
            count = f"2^{entries.bit_length() - 1}" if entries >> 64 else f"{entries:,}"
            raise InvalidInput(
                "too_large_for_dense",
                f"A dense read-back would have {count} entries, and the limit is {self.max_entries:,}. {way_out}",
            )


def limits_in_force() -> JobLimits:
    """Outside the service, whose settings extend these."""
    texts = {name: os.environ.get(f"BBQRAM_{name.upper()}") for name in JobLimits.model_fields}
    try:
        return JobLimits.model_validate({name: text for name, text in texts.items() if text})
    except ValidationError as error:
        first = error.errors()[0]
        raise InvalidInput(
            "bad_usage", f"BBQRAM_{str(first['loc'][0]).upper()} is not valid: {first['msg']}."
        ) from None
