"""Jobs whose process or worker dies, is cancelled, or runs past a limit."""

import signal
import time
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from bbqram.store.jobs import LEASE_SECONDS
from bbqram.store.store import Store
from tests.support.calls import PAPER, completed, ended, ok, prepare, problem, start, state, target, upload
from tests.support.jobs import LONG, frozen, job_process, status
from tests.support.processes import Server, Worker, eventually, is_alive
from tests.support.stores import OWNER, TERMS, accept


@pytest.fixture(scope="module")
def lab(tmp_path_factory):
    with Server(tmp_path_factory.mktemp("lab"), workers=2) as server:
        yield server


@pytest.fixture(scope="module")
def store(lab):
    with closing(Store(lab.redis_url, 30)) as opened:
        yield opened


@pytest.fixture(scope="module")
def long(lab):
    return upload(lab.api, LONG)


def endless(api):
    """Aer needs minutes for this, and holds the GIL throughout."""
    return start(api, upload(api, PAPER, precision=16), backend="aer")


def still_works(api):
    return np.allclose(state(api, prepare(api, upload(api, PAPER))), target(PAPER), atol=1e-5)


def test_progress_rises_while_a_job_runs(lab, long):
    job, seen = start(lab.api, long), []
    while job["status"] in ("queued", "running"):
        job = ok(lab.api.get(job["links"]["self"], params={"wait": 0.05}))
        seen.append(job["progress"])
    assert seen == sorted(seen)
    assert seen[-1] == 1
    assert any(0 < progress < 1 for progress in seen)


@pytest.mark.parametrize("how", ["cancel", "delete"])
def test_a_running_job_is_stopped(lab, how):
    job = endless(lab.api)
    process = frozen(job_process(lab, job))
    if how == "cancel":
        assert ok(lab.api.post(f"/jobs/{job['id']}/cancel"))["status"] == "cancelled"
    else:
        ok(lab.api.delete(job["links"]["self"]), 204)
    eventually(lambda: not is_alive(process))
    assert still_works(lab.api)


def test_a_job_whose_process_keeps_dying_fails_with_the_cause(lab):
    job = endless(lab.api)
    for attempt in (1, 2, 3):
        job_process(lab, job, attempt).kill()
    error = ended(lab.api, job)["error"]
    assert error["code"] == "worker_lost"
    assert "3 times" in error["detail"]
    assert "SIGKILL" in problem(lab.api.get(f"/jobs/{job['id']}/statevector"), 409, "job_failed")
    assert still_works(lab.api)


def test_a_process_that_dies_between_jobs_costs_no_attempt(lab, store):
    idle = [child for worker in lab.worker_processes() for child in worker.children()]
    for process in idle:
        process.kill()
    eventually(lambda: not any(map(is_alive, idle)))
    assert store.jobs.get(OWNER, prepare(lab.api, upload(lab.api, PAPER))["id"]).attempts == 1


def test_a_job_past_its_time_limit_is_killed(lab, tmp_path):
    with Server(tmp_path, workers=0, redis_url=lab.redis_url, max_job_seconds=3) as strict:
        job = endless(strict.api)
        process = job_process(lab, job)
        job = ended(strict.api, job)
    assert (job["status"], job["error"]["code"]) == ("failed", "time_limit")
    assert not is_alive(process)


@pytest.mark.parametrize(
    ("terms", "code"), [({"memory_bytes": 1 << 20}, "memory_limit"), ({"stored_bytes": 20_000}, "storage_quota")]
)
def test_a_job_that_outgrows_what_it_was_accepted_for_fails(lab, store, long, terms, code):
    """Through the store, since the API refuses the jobs that it can tell will not fit."""
    if "stored_bytes" in terms:
        terms = {"stored_bytes": store.statistics().stored_bytes + terms["stored_bytes"]}
    job = accept(store, store.matrices.get(OWNER, long["id"]), replace(TERMS, **terms))
    assert ended(lab.api, {"id": job.id, "status": "queued"})["error"]["code"] == code


@pytest.mark.parametrize(("death", "attempts"), [(signal.SIGKILL, 2), (signal.SIGTERM, 1)])
def test_another_worker_finishes_the_job_of_one_that_ends(lab, store, long, death, attempts):
    job = start(lab.api, long)
    process = frozen(job_process(lab, job))
    worker = process.parent()
    worker.send_signal(death)
    eventually(lambda: not is_alive(worker) and not is_alive(process))

    assert np.linalg.norm(state(lab.api, completed(lab.api, job)) - target(LONG)) < 1e-4
    assert store.jobs.get(OWNER, job["id"]).attempts == attempts
    eventually(lambda: len(lab.worker_processes()) == 2, what="the server to replace its worker")


def test_a_lone_worker_outwaits_redis_and_hands_its_job_back_on_sigterm(redis, tmp_path):
    redis.kill()
    worker = Worker(tmp_path / "worker", redis.url)
    worker.is_ready = lambda: "Waiting for Redis" in worker.log
    with worker, Server(tmp_path / "api", workers=0, redis_url=redis.url) as server:
        problem(server.api.get("/health"), 503, "redis_unavailable")
        redis.start()
        job = endless(server.api)
        job_process(worker, job)
        eventually(lambda: ok(server.api.get("/health"))["workers"] == 1)
        assert worker.stop() == 0
        assert status(server.api, job) == "queued"
        assert ok(server.api.get("/health"))["workers"] == 0


def test_a_running_job_outlasts_a_redis_that_froze_for_longer_than_its_lease(lab, store):
    job = endless(lab.api)
    worker = frozen(job_process(lab, job)).parent()
    redis = frozen(lab.redis_process())
    frozen(worker)
    time.sleep(LEASE_SECONDS + 0.5)
    redis.resume()
    time.sleep(0.3)  # So that the other processes' sweeps reach Redis before the renewal does.
    worker.resume()
    time.sleep(2.5)
    assert (status(lab.api, job), store.jobs.get(OWNER, job["id"]).attempts) == ("running", 1)
    ok(lab.api.delete(job["links"]["self"]), 204)
