"""Long work in the library shows a bar to a person, and nothing to a pipe."""

import os
import pty
import subprocess
import sys
from contextlib import suppress

from jupyter_client.manager import run_kernel

from tests.support.calls import PAPER, ok, start, upload
from tests.support.processes import eventually

# The caller's own `progress` holds the job up, so that it is long on any machine.
LONG_JOB = "import bbqram, time; run = bbqram.prepare([3, 4], progress=lambda done: time.sleep(1.6 * (done == 1)))"


def test_a_terminal_sees_a_bar_that_is_gone_at_the_end():
    screen, terminal = pty.openpty()
    with subprocess.Popen([sys.executable, "-c", LONG_JOB], stderr=terminal), open(screen, "rb", 0) as reader:
        os.close(terminal)
        shown = b""
        with suppress(OSError):
            while more := reader.read(4096):
                shown += more
    assert b"Running 100%" in shown
    assert shown.endswith(b" \r")


def test_a_pipe_sees_nothing():
    done = subprocess.run([sys.executable, "-c", LONG_JOB], capture_output=True, check=True)
    assert (done.stdout, done.stderr) == (b"", b"")


def test_a_notebook_sees_a_bar():
    messages = []
    with run_kernel() as kernel:
        assert kernel.execute_interactive(LONG_JOB, output_hook=messages.append)["content"]["status"] == "ok"
    assert "Running 100%" in "".join(message["content"].get("text", "") for message in messages)


def test_a_job_says_what_it_does_until_it_ends(api):
    path = start(api, upload(api, PAPER, precision=48), backend="aer")["links"]["self"]
    eventually(lambda: ok(api.get(path))["stage"] in ("Building the circuit", "Running"))
    queued = start(api, upload(api, PAPER))
    assert queued["stage"] == "Waiting for a worker"
    assert ok(api.post(f"{path}/cancel"))["stage"] is None
