"""`bbqram serve` and `bbqram worker` when they cannot start, and the compose file's services as plain processes."""

import re
import shutil
import socket
import subprocess
import sys
import tomllib
from contextlib import closing
from pathlib import Path

import pytest
import yaml

import bbqram
from bbqram.errors import Conflict
from bbqram.store import embedded
from bbqram.store.database import FORMAT
from tests.support.calls import PAPER, ok, prepare, state, target, upload
from tests.support.processes import BBQRAM, Redis, Server, Worker, environment, eventually

ROOT = Path(__file__).parents[2]


def refusal(folder, *arguments, **settings):
    command = [*BBQRAM, *map(str, arguments)]
    result = subprocess.run(command, cwd=folder, env=environment(**settings), capture_output=True, text=True)
    assert result.returncode != 0
    assert "Traceback" not in result.stderr
    return result.stderr


def test_bad_settings_are_named_without_their_secrets(tmp_path):
    message = refusal(tmp_path, "serve", "--workers", -1, "--redis-url", "http://me:secret@", api_keys=" , ")
    assert all(name in message for name in ("BBQRAM_WORKERS", "BBQRAM_REDIS_URL", "BBQRAM_API_KEYS"))
    assert "secret" not in message
    assert "--redis-url" in refusal(tmp_path, "worker")


def test_the_package_and_the_command_give_the_projects_version():
    version = tomllib.loads((Path(__file__).parents[2] / "pyproject.toml").read_text())["project"]["version"]
    assert bbqram.__version__ == version
    assert subprocess.check_output([*BBQRAM, "--version"], text=True) == f"bbqram {version}\n"


def test_a_port_in_use_is_named_before_anything_starts(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as taken:
        assert "--port" in refusal(tmp_path, "serve", "--port", taken.getsockname()[1])
    assert not list(tmp_path.iterdir())


def test_a_store_of_a_newer_format_is_refused(redis, tmp_path):
    redis.client.set("bbqram:format", FORMAT + 1)
    assert "Upgrade" in refusal(tmp_path, "serve", "--port", 0, "--redis-url", redis.url)


def test_a_redis_that_cannot_be_used_is_named(redis, tmp_path):
    assert "Cannot use this Redis" in refusal(tmp_path, "serve", "--port", 0, "--redis-url", f"{redis.url}99")


def test_a_snapshot_of_a_running_server_restores_into_a_new_folder(server, api, tmp_path):
    """The steps of docs/operations.md."""
    job = prepare(api, upload(api, PAPER))
    server.redis().save()
    (tmp_path / "data" / "redis").mkdir(parents=True)
    shutil.copy(server.data_dir / "redis" / "dump.rdb", tmp_path / "data" / "redis" / "appendonly.aof")
    with Server(tmp_path, workers=0) as restored:
        assert ok(restored.api.get(job["links"]["self"])) == job
        assert state(restored.api, job).tolist() == state(api, job).tolist()


def test_a_data_folder_serves_one_server(tmp_path, monkeypatch):
    monkeypatch.setattr(embedded, "_LOCK_WAIT_SECONDS", 0.1)
    with closing(embedded.EmbeddedRedis(tmp_path, 1 << 30)), pytest.raises(Conflict, match="--data-dir"):
        embedded.EmbeddedRedis(tmp_path, 1 << 30)


def test_the_defaults_listen_on_localhost_only_even_from_an_awkward_folder(tmp_path):
    with Server(tmp_path / ("données #1 100% " * 8), workers=0, job_retention_days=1e-9) as server:
        connections = [each for child in (server.process, *server.descendants()) for each in child.net_connections()]
        assert [each.laddr.ip for each in connections if each.status == "LISTEN"] == ["127.0.0.1"]

        job = ok(server.api.post("/prepare", json={"matrix_id": upload(server.api, PAPER)["id"]}), 202)
        ok(server.api.post(f"/jobs/{job['id']}/cancel"))
        eventually(lambda: server.api.get(job["links"]["self"]).status_code == 404, what="the job to expire")


def test_the_compose_file_is_valid_and_publishes_only_the_api_on_localhost():
    compose = ROOT / "docker-compose.yml"
    subprocess.run(
        [sys.executable, "-m", "check_jsonschema", "--builtin-schema", "vendor.compose-spec", compose], check=True
    )
    services = yaml.safe_load(compose.read_text())["services"]
    assert {name: each["ports"] for name, each in services.items() if "ports" in each} == {
        "api": ["127.0.0.1:${BBQRAM_PORT:-8000}:8000"]
    }
    assert services["api"]["environment"]["BBQRAM_PORT"] == "8000", "A port in .env would move the health check's."
    assert services["worker"]["env_file"] == services["api"]["env_file"]
    assert services["worker"]["environment"]["BBQRAM_API_KEYS"] == ""
    assert services["redis"]["volumes"] == ["redis-data:/data"]
    assert "\nUSER 10001\n" in (ROOT / "Dockerfile").read_text()


def with_defaults(text):
    return re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", text)


def test_the_compose_services_work_as_plain_processes(tmp_path):
    services = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
    options = [with_defaults(part) for part in services["redis"]["command"][1:]]
    with Redis(tmp_path / "redis", *options, durable=False) as redis:
        server, worker = Server(tmp_path / "api", workers=0), Worker(tmp_path / "worker", redis.url)
        stand_ins = {"redis://redis:6379/0": redis.url, "0.0.0.0": "127.0.0.1", "8000": server.url.rpartition(":")[2]}
        for process, service in ((server, services["api"]), (worker, services["worker"])):
            process.command = [*BBQRAM, *(stand_ins.get(part, part) for part in service["command"])]
            given = {name: stand_ins.get(value, with_defaults(value)) for name, value in service["environment"].items()}
            process.env = environment() | given
        with server, worker:
            assert ok(server.api.get("/health")) == {"status": "ok", "workers": 1, "warnings": []}
            job = prepare(server.api, upload(server.api, PAPER))
            assert state(server.api, job) == pytest.approx(target(PAPER), abs=1e-5)
