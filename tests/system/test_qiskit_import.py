import subprocess
import sys

import pytest

SCRIPT = """
import threading
import bbqram

run, done = bbqram.prepare([1, -2, 3, 4], method="angles", precision=4, simulate=False), []

def use():
    {use}
    done.append(True)

for _ in range(10):
    thread = threading.Thread(target=use)
    thread.start()
    thread.join()
assert len(done) == 10
"""


@pytest.mark.parametrize(
    "use",
    ["run.save_circuit('circuit', format='qpy')", "bbqram.state_preparation_gate([1, 2], precision=4).definition"],
)
def test_qiskit_outlives_the_thread_that_first_needed_it(use, tmp_path):
    ran = subprocess.run([sys.executable, "-c", SCRIPT.format(use=use)], cwd=tmp_path, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stderr
