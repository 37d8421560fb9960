"""Starting, following, cancelling and removing jobs."""

import asyncio
import time
from contextlib import suppress
from typing import Any

from fastapi import APIRouter, Response

from bbqram import records
from bbqram.errors import InvalidInput, StaleVersion
from bbqram.jobs.checks import check_job
from bbqram.jobs.noisy import batch_count
from bbqram.options.job import JobOptions
from bbqram.store.connection import RedisAway
from bbqram.store.records import JobRecord, MatrixRecord
from bbqram.system import logs
from bbqram_app import requests, responses
from bbqram_app.bodies import json_body, options_body
from bbqram_app.conditions import tag_of
from bbqram_app.context import Caller, CallerDep
from bbqram_app.parameters import Cursor, Limit, RetryKey, Versions, Wait
from bbqram_app.problems import documented

router = APIRouter(tags=["jobs"])

_LOOK_AGAIN_SECONDS = 1
_STARTING: dict[int | str, dict[str, Any]] = {
    200: {"model": records.Job, "description": "With `wait`: the job has ended."},
    202: {"description": "The job is accepted."},
    **documented(404, 408, 413, 429),
}


@router.post("/prepare", status_code=202, responses=_STARTING, openapi_extra=json_body("Prepare"))
async def prepare(caller: CallerDep, response: Response, wait: Wait = 0, retry_key: RetryKey = None) -> records.Job:
    """Build the circuit from the matrix's cells as they now are, and run it."""
    body = await options_body(caller, requests.Prepare)
    caller.settings.check_shots(body.shots)
    return await _start(
        caller, body.matrix_id, body.model_dump(mode="json", exclude={"matrix_id"}), response, wait, retry_key
    )


@router.post("/retrieve", status_code=202, responses=_STARTING, openapi_extra=json_body("Retrieve"))
async def retrieve(caller: CallerDep, response: Response, wait: Wait = 0, retry_key: RetryKey = None) -> records.Job:
    """Query one retrieval primitive's addresses in equal superposition. The job's trace has the answer."""
    body = await options_body(caller, requests.Retrieve)
    options = body.model_dump(mode="json", exclude={"matrix_id"}) | {"trace": True}
    return await _start(caller, body.matrix_id, options, response, wait, retry_key)


@router.get("/jobs")
async def list_jobs(caller: CallerDep, limit: Limit = 100, cursor: Cursor = None) -> responses.JobList:
    """The key's jobs, newest first."""
    found, following = await caller.pools.run("read", caller.store.jobs.page, caller.owner, limit, cursor)
    return responses.JobList(items=[_shown(caller, record) for record in found], next=following)


@router.get("/jobs/{job_id}", responses=documented(404))
async def get_job(caller: CallerDep, job_id: str, response: Response, wait: Wait = 0) -> records.Job:
    job = await find_job(caller, job_id)
    shown = _shown(caller, await _awaited(caller, job, wait))
    response.headers["ETag"] = _tag(shown)
    return shown


@router.post("/jobs/{job_id}/cancel", responses=documented(404, 412))
async def cancel_job(caller: CallerDep, job_id: str, versions: Versions) -> records.Job:
    """Stop the job. One that has already ended stays as it is."""
    await _check_version(caller, job_id, versions)
    job = await caller.pools.run("read", caller.store.jobs.cancel, caller.owner, job_id)
    logs.job_id.set(job.id)
    return _shown(caller, job)


@router.delete("/jobs/{job_id}", status_code=204, responses=documented(404, 412))
async def delete_job(caller: CallerDep, job_id: str, versions: Versions) -> None:
    """Stop the job if need be, and remove it with its results."""
    await _check_version(caller, job_id, versions)
    await caller.pools.run("read", caller.store.jobs.delete, caller.owner, job_id)
    logs.job_id.set(job_id)


async def find_job(caller: Caller, job_id: str) -> JobRecord:
    job = await caller.pools.run("read", caller.store.jobs.get, caller.owner, job_id)
    logs.job_id.set(job.id)
    return job


async def _check_version(caller: Caller, job_id: str, versions: Versions) -> None:
    if versions is not None and (tag := _tag(_shown(caller, await find_job(caller, job_id)))) not in versions:
        detail = f"The job's ETag is now {tag}, which If-Match or If-None-Match rules out. Read it again, then retry."
        raise StaleVersion("stale_version", detail)


def _tag(job: records.Job) -> str:
    return tag_of(job.model_dump_json().encode())


def _shown(caller: Caller, job: JobRecord) -> records.Job:
    return responses.job_of(job, caller.settings.root_path, caller.watcher.is_compiling)


async def _start(
    caller: Caller, matrix_id: str, options: dict[str, Any], response: Response, wait: float, retry_key: str | None
) -> records.Job:
    job = await caller.pools.run("accept", _accept, caller, matrix_id, options, retry_key)
    logs.job_id.set(job.id)
    # The job is stored. A 503 now would hide its id, and make the client start another.
    with suppress(RedisAway):
        job = await _awaited(caller, job, wait)
    response.status_code = 200 if wait and job.has_ended else 202
    response.headers["Location"] = f"/jobs/{job.id}"
    return _shown(caller, job)


def _accept(caller: Caller, matrix_id: str, options: dict[str, Any], retry_key: str | None) -> JobRecord:
    settings, store, asked = caller.settings, caller.store, JobOptions(**options)

    def create(matrix: MatrixRecord, token: str | None) -> JobRecord:
        check_job(matrix.image, asked, settings.max_job_memory_bytes)
        return store.jobs.create(
            matrix,
            token,
            options,
            settings.job_terms,
            max_active=settings.max_queued_jobs,
            request_id=logs.request_id.get(),
            retry_key=retry_key,
            batches=batch_count(matrix.image, asked),
        )

    # Looked up first, so that a retry finds its job even after the matrix is gone.
    earlier = None if retry_key is None else store.jobs.find_retry(caller.owner, retry_key)
    job = earlier or store.matrices.on_one_version(caller.owner, matrix_id, create)
    if job.matrix_id != matrix_id or vars(JobOptions(**job.options)) != vars(asked):
        raise InvalidInput(
            "idempotency_key_reused",
            f"This Idempotency-Key belongs to job {job.id}, which had another request. Use a new key.",
        )
    return job


async def _awaited(caller: Caller, job: JobRecord, seconds: float) -> JobRecord:
    deadline = time.monotonic() + seconds
    if job.has_ended or not seconds:
        return job
    with caller.watcher.ending_of(job.id) as ended:
        while not (caller.watcher.is_stopping or await caller.request.is_disconnected()):
            with suppress(TimeoutError):
                async with asyncio.timeout(min(deadline - time.monotonic(), _LOOK_AGAIN_SECONDS)):
                    await ended.wait()
            ended.clear()
            job = await find_job(caller, job.id)
            if job.has_ended or time.monotonic() >= deadline:
                break
    return job
