from contextlib import closing

from bbqram.store.store import Store
from bbqram_worker import cores
from tests.support.calls import PAPER
from tests.support.processes import Server
from tests.support.stores import accept, create


def test_busy_workers_on_the_same_cores_share_them(tmp_path):
    with Server(tmp_path, workers=2) as server, closing(Store(server.redis_url, 30)) as store:
        # They stay registered for some seconds, and this test claims in their place.
        for worker in server.worker_processes():
            worker.suspend()
        matrix, names = create(store, PAPER), [*[cores.name_cores()] * 3, "another machine"]
        sharers = [store.jobs.claim(accept(store, matrix).id, name).sharers for name in names]
        server.kill()
    assert sharers == [1, 2, 2, 1]


def test_a_share_is_of_the_processors_and_within_the_quota(monkeypatch):
    monkeypatch.setattr(cores, "processors", lambda: list(range(16)))
    monkeypatch.setattr(cores, "usable_cores", lambda: 6)
    assert [cores.thread_share(sharers) for sharers in (1, 2, 4, 17)] == [6, 6, 4, 1]
