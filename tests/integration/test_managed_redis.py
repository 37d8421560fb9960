"""A Redis that somebody else runs: it fails over, and it restricts its users."""

import re
import time
from contextlib import closing
from pathlib import Path

import numpy as np
import pytest

from bbqram.errors import Unavailable
from bbqram.store.blobs import staged
from bbqram.store.connection import RedisAway
from bbqram.store.database import Database
from bbqram.store.store import Store
from tests.support.calls import PAPER, gaussian, ok, prepare, problem, start, state, target, update, upload, values
from tests.support.processes import Redis, Server, eventually
from tests.support.relay import Relay

ROOT = Path(__file__).parents[2]
LEAST_ACL = re.search(r"ACL SETUSER bbqram on >PASSWORD ([^`]+)", (ROOT / "docs/operations.md").read_text())[1].split()


def as_user(redis, *rules):
    redis.client.execute_command("ACL", "SETUSER", "bbqram", "reset", "on", ">secret", *rules)
    return redis.url.replace("//", "//bbqram:secret@")


def test_the_api_and_the_worker_follow_a_failover(tmp_path):
    with (
        Redis(tmp_path / "old", "--repl-diskless-sync-delay", "0") as old,
        Redis(tmp_path / "new", "--replicaof", "127.0.0.1", old.port) as new,
        Relay(old.port) as address,
        Server(tmp_path / "api", redis_url=f"redis://127.0.0.1:{address.port}/0") as server,
    ):
        before = prepare(server.api, upload(server.api, PAPER))
        eventually(lambda: new.client.hget(f"bbqram:job:{before['id']}", "status") == b"completed")
        new.client.replicaof("no", "one")
        address.target = new.port
        # It follows nobody, so whoever goes on reading from it sees nothing new.
        with Relay(None) as nobody:
            old.client.replicaof("127.0.0.1", nobody.port)
            failed_over = time.monotonic()
            eventually(lambda: server.api.post("/matrices", json=PAPER).status_code == 201, pause=0.2)
            source = gaussian((4, 4))
            job = prepare(server.api, upload(server.api, source))
            assert time.monotonic() - failed_over < 10
        assert np.allclose(state(server.api, job), target(source), atol=1e-5)
        assert new.client.hget(f"bbqram:job:{job['id']}", "attempts") == b"1"
        assert ok(server.api.get(before["links"]["self"])) == before
        eventually(lambda: new.client.pubsub_numsub("bbqram:ended") == [(b"bbqram:ended", 1)])
        assert ok(server.api.get("/health"))["warnings"] == []
        assert "Starting it again" not in server.log


def test_a_replica_that_serves_nothing_stale_is_waited_for(tmp_path):
    with Redis(tmp_path / "replica", "--replica-serve-stale-data", "no") as replica, Relay(None) as gone:
        replica.client.replicaof("127.0.0.1", gone.port)
        server = Server(tmp_path / "api", redis_url=replica.url)
        server.workers = 0  # Its worker cannot get ready yet.
        with server:
            for answer in (
                server.api.get("/health"),
                server.api.get("/jobs"),
                server.api.post("/matrices", json=PAPER),
            ):
                problem(answer, 503, "redis_unavailable")
            eventually(lambda: "Waiting for Redis" in server.log, what="the worker to wait")
            replica.client.replicaof("no", "one")
            job = prepare(server.api, upload(server.api, PAPER))
            assert np.allclose(state(server.api, job), target(PAPER), atol=1e-5)
            assert "Starting it again" not in server.log


def test_the_least_acl_of_the_docs_runs_everything(redis, tmp_path):
    """It has no channels, and nothing dangerous such as INFO and CONFIG."""
    with Server(tmp_path, redis_url=as_user(redis, *LEAST_ACL), job_retention_days=3 / 86_400) as server:
        api, source = server.api, gaussian((128, 128))
        [warning] = ok(api.get("/health"))["warnings"]
        assert "cannot check durability" in warning
        assert warning in server.log

        matrix = upload(api, source, method="angles")
        job = prepare(api, matrix)
        update(api, matrix, (0, 0, 9.0))
        assert np.linalg.norm(state(api, job) - target(source)) < 1e-5
        assert values(api, matrix)[0, 0] == 9
        endless = start(api, upload(api, PAPER, precision=16), backend="aer")
        assert ok(api.post(f"/jobs/{endless['id']}/cancel"))["status"] == "cancelled"
        ok(api.delete(endless["links"]["self"]), 204)
        ok(api.delete(f"/matrices/{matrix['id']}"), 204)
        assert "bbqram_workers 1" in api.get("/metrics").text
        eventually(lambda: api.get(job["links"]["self"]).status_code == 404, what="the job to expire")
        assert server.stop() == 0
    denied = {entry["object"] for entry in redis.client.acl_log(100)}
    assert denied <= {"info", "config|get", "subscribe", "client|setinfo"}
    assert "Traceback" not in server.log


def test_the_least_acl_has_every_command_that_the_scripts_call():
    source = "".join(path.read_text() for path in (ROOT / "bbqram/store/lua").glob("*.lua"))
    called = {f"+{name.lower()}" for name in re.findall(r"call\('([A-Z]+)'", source)}
    assert called - set(LEAST_ACL) == {"+publish"}


def test_each_permission_of_the_least_acl_is_named_when_it_is_missing(redis):
    for missing in LEAST_ACL:
        redis.client.script_flush()
        url = as_user(redis, *(rule for rule in LEAST_ACL if rule != missing))
        with closing(Store(url, 30)) as store, pytest.raises(Unavailable, match=re.escape(missing[1:])) as refusal:
            store.check()
        assert not isinstance(refusal.value, RedisAway), "That would be waited for."


def test_without_channels_endings_are_polled(redis):
    with closing(Store(as_user(redis, "~*", "+@all"), 30)) as store:
        endings = store.jobs.endings(0.01)
        while not redis.client.acl_log():
            assert next(endings) is None
        for name in ("first", "second"):
            redis.client.zadd("bbqram:ended", {name: 1000})
            assert eventually(lambda: next(endings)) == name


@pytest.mark.parametrize(
    ("setting", "cause"), [(("min-replicas-to-write", 1), "not available"), (("maxmemory", 1), "full")]
)
def test_a_transaction_that_redis_aborts_gets_its_cause(redis, setting, cause):
    """The state changes between the commands and their EXEC, which then answers EXECABORT."""
    database = Database(redis.url, 30)
    connection = database.redis.connection_pool.get_connection()
    for command in (["MULTI"], ["SET", "bbqram:page", "data"]):
        connection.send_command(*command)
        connection.read_response()
    redis.client.config_set(*setting)
    connection.send_command("EXEC")
    with pytest.raises(Unavailable, match=cause) as refusal, database.translated_errors():
        connection.read_response()
    assert type(refusal.value.__cause__).__name__ == "ExecAbortError"
    with pytest.raises(Unavailable, match=cause), staged(database, {"values": gaussian(20_000)}, 60):
        pass
