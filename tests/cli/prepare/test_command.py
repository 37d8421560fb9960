"""`bbqram prepare`, with and without a server. It is a process of its own wherever signals or terminals matter."""

import json
import os
import pty
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress

import numpy as np
import pytest
import qiskit.qasm2
from typer.testing import CliRunner

import bbqram
from bbqram.cli.main import cli
from bbqram.client import Client
from tests.support.calls import PAPER, ok, target
from tests.support.processes import BBQRAM, Server, environment, eventually
from tests.support.proxy import Proxy, Refuse

TABLE = "a;b;c;d\n2,2;3,1;-3;1,2\n0,3;1;0,5;-2,5\n"
HUGE = "%%MatrixMarket matrix coordinate real general\n1048576 1048576 2\n1 2 3\n1048576 1048576 -4\n"
# Aer takes many seconds over this.
SLOW = ["table.csv", "--backend", "aer", "--precision", "16"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    (folder := tmp_path / "work").mkdir()
    (folder / "table.csv").write_text(TABLE)
    monkeypatch.chdir(folder)
    for name in ("BBQRAM_URL", "BBQRAM_API_KEY"):
        monkeypatch.delenv(name, raising=False)
    return folder


@pytest.fixture(params=["here", "on a server"])
def where(request):
    return [] if request.param == "here" else ["--url", request.getfixturevalue("server").url]


def run(*arguments, code=0, **settings):
    result = CliRunner().invoke(cli, ["prepare", *arguments], catch_exceptions=False, **settings)
    assert result.exit_code == code, result.output
    return result


@contextmanager
def started(*arguments, stderr=subprocess.PIPE):
    # A test run in the background ignores SIGINT, and would hand that down.
    with subprocess.Popen(
        [*BBQRAM, "prepare", *arguments],
        stdout=subprocess.PIPE,
        stderr=stderr,
        text=True,
        env=environment() | {"TERM": "xterm"},
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as process:
        try:
            yield process
        finally:
            process.kill()


def test_noise_and_faults_are_given_as_pairs(where):
    angles = "table.csv", "--method", "angles", *where
    noise = json.loads(run(*angles, "--noise", "idle=1e-5,trajectories=50", "--seed", "2", "--json").stdout)["result"]
    same = bbqram.prepare(PAPER, method="angles", noise={"idle": 1e-5, "trajectories": 50}, seed=2)
    assert noise["noise"] == same.result.noise.model_dump()
    depth = same.resources.depth
    # Z on the lowest bit, after the last layer, turns the sign of every odd entry.
    overlap = target(PAPER).real @ (target(PAPER).real * [1, -1, 1, -1, 1, -1, 1, -1])
    assert f"fidelity {overlap**2:.6f}" in run(*angles, "--faults", f"layer={depth},qubit=0,pauli=z").stdout


def running_job(api):
    def find():
        jobs = ok(api.get("/jobs", params={"limit": 1}))["items"]
        return next((job for job in jobs if job["status"] == "running" and job["options"]["backend"] == "aer"), None)

    return eventually(find, what="the command's job")


def test_the_summary_and_the_files(where):
    result = run("table.csv", *where, "--state", "state", "--qasm", "c.qasm", "--format", "qasm2", "--name", "\x1b[2J")
    np.testing.assert_allclose(np.load("state"), target(PAPER), atol=1e-5)
    assert f"{qiskit.qasm2.load('c.qasm').num_qubits} qubits" in result.stdout
    for words in (r"\x1b[2J: 2 × 4 real, 3 address qubits", "semicolons", "8 cells of 49 bits", "L2 error"):
        assert words in result.stdout
    assert result.stderr == ""
    assert sorted(os.listdir()) == ["c.qasm", "state", "table.csv"]


@pytest.mark.parametrize(
    "flags",
    [
        "--shots 100 --seed 3 --trace --precision 8 --scaling global --header-rows 1 --decimal comma",
        "--tolerance 1e-3 --method angles --layout sparse --qram multiplexer --cells quantum",
        "--operation block_encoding --input 2 --precision 6 --trace --view clifford_t",
        "--no-simulate --precision 4",
    ],
)
def test_the_output_is_the_same_with_and_without_a_server(server, folder, flags):
    outputs = []
    for where in ([], ["--url", server.url]):
        report = json.loads(run("table.csv", *where, *flags.split(), "--json", "--qasm", "c.qasm").stdout)
        assert bool(report.pop("job_id")) == bool(report.pop("matrix_id")) == bool(where)
        if "--no-simulate" not in flags:
            assert report["result"].pop("seconds") > 0
        outputs.append((report, (folder / "c.qasm").read_bytes()))
    assert outputs[0] == outputs[1]
    assert (bool(report["counts"]), bool(report["trace"])) == ("--shots" in flags, "--trace" in flags)


def test_a_huge_sparse_state_from_standard_input(where):
    assert ".npz" in run("-", *where, "--state", "state.npy", input=HUGE, code=3).stderr
    run("-", *where, "--state", "state.npz", input=HUGE)
    with np.load("state.npz") as state:
        assert state["indices"].tolist() == [1, 2**40 - 1]
        np.testing.assert_allclose(state["amplitudes"], [0.6, -0.8], atol=1e-5)
    assert sorted(os.listdir()) == ["state.npz", "table.csv"]


@pytest.mark.parametrize(
    ("content", "flags", "code"),
    [
        ("0,0\n0,0\n", "", "all_zeros"),
        ("[1, 2]", "--precision 99", "bad_option"),
        ("[1, 2]", "--delimiter colon", "bad_option"),
        ("[1, 2]", "--shots 1000000000", "too_many_shots"),
        ("[1, 2]", "--operation row_norms", "meaningless_options"),
        ('{"values": [1, 2], "precision": 8}', "--precision 9", "duplicate_field"),
        ('{"values": [1, 2], "precison": 8}', "", "unknown_field"),
        (HUGE, "--layout dense", "too_many_entries"),
    ],
)
def test_refused_input(api, where, content, flags, code):
    newest = ok(api.get("/matrices", params={"limit": 1}))["items"]
    result = run("-", *where, *flags.split(), "--json", "--state", "state.npy", input=content, code=3)
    error = json.loads(result.stdout)["error"]
    assert (error["code"], result.stderr) == (code, f"bbqram: {error['detail']}\n")
    assert os.listdir() == ["table.csv"]
    assert ok(api.get("/matrices", params={"limit": 1}))["items"] == newest


@pytest.mark.parametrize(
    ("arguments", "code", "words"),
    [
        ("missing.csv", 4, "missing.csv: No such file"),
        (".", 4, "Is a directory"),
        ("table.csv --qasm missing/c.qasm", 4, "missing/c.qasm: No such file"),
        ("table.csv --qasm ./table.csv", 2, "different files"),
        ("table.csv --qasm out --state out", 2, "different files"),
        ("table.csv --state out --no-simulate", 2, "needs a simulation"),
        ("table.csv --format qasm2", 2, "Add --qasm"),
        ("table.csv --trace", 2, "Add --json"),
        ("table.csv --scaling local", 2, "local"),
        ("table.csv --url localhost:8000", 2, "http://"),
    ],
)
def test_a_mistake_has_its_exit_code(where, folder, arguments, code, words):
    result = run(*where, *arguments.split(), code=code)
    assert (words in result.stderr, result.stdout) == (True, "")
    assert {path.name: path.read_text() for path in folder.iterdir()} == {"table.csv": TABLE}


def test_keys(server, tmp_path):
    with Server(tmp_path / "keyed", workers=0, redis_url=server.redis_url, api_keys="secret") as keyed:
        assert "BBQRAM_API_KEY" in run("table.csv", "--url", keyed.url, code=5).stderr
        assert "wrong" not in run("table.csv", "--url", keyed.url, "--api-key", "wrong", code=5).stderr
        assert "Job" in run("table.csv", "--url", keyed.url, "--api-key", "secret").stdout
        assert "Job" in run("table.csv", env={"BBQRAM_URL": keyed.url, "BBQRAM_API_KEY": "secret"}).stdout


def test_no_service_at_the_url(server, monkeypatch):
    monkeypatch.setattr("bbqram.client.transport._FIRST_PAUSE_SECONDS", 0)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        url = f"http://127.0.0.1:{closed.getsockname()[1]}"
        assert f"Could not reach {url}" in run("table.csv", "--url", url, code=6).stderr
    with Proxy(server.url) as proxy:
        proxy.faults.append(Refuse(200))
        assert "Check the URL" in run("table.csv", "--url", proxy.url, code=6).stderr


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_cancels_the_servers_job(server, api, number):
    with started(*SLOW, "--url", server.url, "--state", "state.npy") as process:
        job = running_job(api)
        process.send_signal(number)
        assert process.communicate(timeout=60) == ("", f"bbqram: Interrupted. Job {job['id']} is cancelled.\n")
    assert (process.returncode, os.listdir()) == (130, ["table.csv"])
    assert ok(api.get(f"/jobs/{job['id']}"))["status"] == "cancelled"


def test_ctrl_c_before_the_jobs_id_has_arrived_still_cancels_it(server, api, monkeypatch):
    jobs = []

    def interrupted(*arguments, **options):
        monkeypatch.setattr(Client, "prepare", start)
        jobs.append(start(*arguments, **options))
        raise KeyboardInterrupt

    start = Client.prepare
    monkeypatch.setattr(Client, "prepare", interrupted)
    run(*SLOW, "--url", server.url, code=130)
    (newest,) = ok(api.get("/jobs", params={"limit": 1}))["items"]
    assert (newest["id"], newest["status"]) == (jobs[0].id, "cancelled")


def test_a_job_that_ends_without_results(server, api):
    with started(*SLOW, "--url", server.url, "--json") as process:
        ok(api.post(f"/jobs/{running_job(api)['id']}/cancel"))
        assert json.loads(process.communicate(timeout=60)[0])["error"]["code"] == "job_cancelled"
    assert process.returncode == 1


def test_a_terminal_gets_a_progress_bar_and_ctrl_c_ends_a_local_job():
    screen, terminal = pty.openpty()
    with started(*SLOW, "--state", "state.npy", stderr=terminal) as process, open(screen, "rb", 0) as reader:
        os.close(terminal)
        shown = b""
        while b"Building the circuit" not in shown:
            shown += reader.read(4096)
        process.send_signal(signal.SIGINT)
        with suppress(OSError):
            while more := reader.read(4096):
                shown += more
        assert (process.wait(60), process.stdout.read()) == (-signal.SIGINT, "")
    assert b"Traceback" not in shown
    assert shown.rfind(b"\x1b[?25h") >= shown.rfind(b"\x1b[?25l"), "The cursor was left hidden."
    assert os.listdir() == ["table.csv"]


def test_help_loads_no_library():
    code = "import sys, bbqram.cli.main; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert "bbqram.cli.prepare.command" in loaded
    assert not {"numpy", "httpx", "fastapi"} & set(loaded)
