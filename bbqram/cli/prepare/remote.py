"""The task on a server."""

import secrets
from contextlib import suppress
from functools import partial
from typing import Any

from bbqram.cli.arguments import source_of
from bbqram.cli.prepare.task import Report, Task
from bbqram.cli.uploads import briefly_stored
from bbqram.client import Client, Job, Matrix, PlanItem
from bbqram.display.progress import tell
from bbqram.errors import BbqramError, InvalidInput, QueueFull, TooLarge
from bbqram.options.plan import first_stored_as, plan_for_best, unplanned

_CANCEL_SECONDS = 10


def run_remotely(task: Task, url: str, api_key: str | None) -> Report:
    with Client(url, api_key) as client, Client(url, api_key, timeout=_CANCEL_SECONDS, retries=0) as hasty:
        tell("Uploading")
        matrix, item = _store(client, task)
        job = _run(client, hasty, matrix, unplanned(task.job_options) | item.job if item else task.job_options)
        tell("Counting T gates")
        cost = client.resources(job, view="fault_tolerant", epsilon=task.epsilon or (item.epsilon if item else None))
        dense, sparse = partial(client.statevector, job), partial(client.sparse_statevector, job)
        task.save(dense, sparse, partial(client.save_circuit, job), cost.epsilon)
        machine = task.machine_options | ({"memory": item.memory} if item else {})
        bill = task.bill(lambda: client.resources(job, view="physical", epsilon=cost.epsilon, **machine))
        counts = client.counts(job) if "counts" in job.links else None
        trace = client.trace(job) if "trace" in job.links else None
        words = client.words(job) if "words" in job.links else None
        return Report(matrix, job.result, client.resources(job), cost, bill, counts, trace, item, words, job.id)


def _store(client: Client, task: Task) -> tuple[Matrix, PlanItem | None]:
    if task.best is None:
        return client.upload(source_of(task.file), **task.upload_options), None
    options = task.upload_options | task.job_options | task.machine_options
    wanted, stored = plan_for_best(options), unplanned(task.upload_options) | first_stored_as(options)
    with briefly_stored(client, source_of(task.file), stored) as first:
        # Only what was named, which an earlier release's service knows too.
        item = client.plan(first, **wanted.model_dump(exclude_unset=True)).best(task.best)
        return client.upload(first, **item.matrix), item


def _run(client: Client, hasty: Client, matrix: Matrix, options: dict[str, Any]) -> Job:
    options = {**options, "idempotency_key": secrets.token_hex()}
    job = None
    try:
        job = client.prepare(matrix, **options)
        return client.wait(job)
    except (InvalidInput, TooLarge, QueueFull):
        # The job was refused, and the user never learns this matrix's id.
        with suppress(BbqramError):
            hasty.delete_matrix(matrix)
        raise
    except KeyboardInterrupt:
        tell("Cancelling")
        try:
            # If the job's id had not arrived yet, the same key gives it.
            job = hasty.cancel(job or hasty.prepare(matrix, **options))
        except BbqramError as error:
            raise KeyboardInterrupt(f"The job could not be cancelled. {error.detail}") from None
        raise KeyboardInterrupt(f"Job {job.id} is {job.status}.") from None
