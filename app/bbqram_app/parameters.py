"""Query parameters and headers that several routes share."""

from typing import Annotated

from fastapi import Depends, Header, Query, Request

from bbqram.errors import InvalidInput
from bbqram.options.refusals import shown
from bbqram_app.conditions import Preconditions, entity_tags

MAX_WAIT_SECONDS = 60

Limit = Annotated[int, Query(ge=1, le=1000, description="How many items a page holds at most.")]
Cursor = Annotated[str | None, Query(pattern=r"^[0-9]{1,15}$", description="The `next` of the page before.")]
Wait = Annotated[
    float, Query(ge=0, le=MAX_WAIT_SECONDS, description="Answer once the job has ended, or after this many seconds.")
]
RetryKey = Annotated[
    str | None,
    Header(alias="Idempotency-Key", min_length=1, max_length=255, description="A retry gets the same job."),
]


async def _versions(
    request: Request,
    if_match: Annotated[str | None, Header(alias="If-Match", description="Only act on this version.")] = None,
    if_none_match: Annotated[str | None, Header(alias="If-None-Match", description="Not on this one.")] = None,
) -> Preconditions | None:
    if if_match is None and if_none_match is None:
        return None
    for line in request.headers.getlist("if-match"):
        if not all(entity_tags(line)):
            raise InvalidInput("bad_option", f'If-Match must name a version, such as "3", but it is {shown(line)}.')
    return Preconditions(request.headers)


Versions = Annotated[Preconditions | None, Depends(_versions)]


def etag(version: int) -> dict[str, str]:
    return {"ETag": f'"{version}"'}
