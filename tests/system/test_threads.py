import os
import subprocess
import sys
import threading
import weakref

import numpy as np
import pytest

from bbqram.system.threads import beside, in_parts, set_threads, team
from tests.support.calls import gaussian
from tests.support.library import image_of, run


@pytest.fixture(autouse=True)
def default_threads():
    yield
    set_threads(None)


@pytest.mark.skipif(not hasattr(os, "sched_setaffinity"), reason="Only Linux holds a process to some cores.")
def test_the_default_follows_the_cores_that_the_process_may_use():
    script = (
        "import os; os.sched_setaffinity(0, [min(os.sched_getaffinity(0))]);"
        "from bbqram.system.threads import thread_count; print(thread_count())"
    )
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "1\n"


def test_parts_cover_the_range_and_run_side_by_side():
    set_threads(3)
    together = threading.Barrier(3, timeout=30)
    assert in_parts(lambda *part: (together.wait(), part)[1], 10, most=3) == [(0, 3), (3, 6), (6, 10)]
    assert in_parts(lambda *part: part, 10, most=0) == [(0, 10)]


def test_a_busy_helper_holds_nothing_up():
    set_threads(2)
    released = threading.Event()
    with beside(True) as start:
        first, second = start(released.wait, 30), start(threading.current_thread)
        assert in_parts(lambda *part: threading.current_thread(), 10, most=4) == [threading.current_thread()] * 4
        assert second() is threading.current_thread()
        released.set()
        assert first()


def test_helpers_keep_no_array_of_work_that_is_done():
    set_threads(2)
    array = np.zeros(10)
    kept = weakref.ref(array)
    with team():
        in_parts(lambda start, stop, held=array: held[start:stop].sum(), 10, most=4)
        del array
        assert kept() is None


def test_no_result_depends_on_the_number_of_threads():
    image, outcomes = image_of(gaussian((511, 500))), []
    for threads in (1, 5):
        set_threads(threads)
        outcome = run(image)
        outcomes.append((outcome.state.amplitudes.tobytes(), outcome.resources, outcome.stored_circuit))
    assert outcome.result["l2_error"] < 1e-5
    assert outcomes[0] == outcomes[1]


LATE = """
import threading
import numpy as np

def late():
    threading.main_thread().join()
    import bbqram
    from bbqram.system.threads import set_threads

    set_threads(2)
    values = np.arange(2.0**13)
    print(bbqram.prepare(values).result.l2_error < 1e-5)
    print(bbqram.prepare(values[:64], noise={"gate": 1e-9, "trajectories": 2000}).result.noise.fidelity > 0.99)
    print(bbqram.prepare(values[:16], tolerance=0.01, best="t_count").result.l2_error < 0.01)

threading.Thread(target=late).start()
"""


def test_jobs_run_in_a_thread_that_outlives_the_main_one():
    done = subprocess.run([sys.executable, "-c", LATE], capture_output=True, text=True)
    assert done.stdout == "True\n" * 3, done.stderr


def test_work_is_done_where_no_thread_can_start(monkeypatch):
    def refuse(thread):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    set_threads(3)
    assert in_parts(lambda *part: part, 10, most=3) == [(0, 3), (3, 6), (6, 10)]
