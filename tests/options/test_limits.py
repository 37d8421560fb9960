import numpy as np
import pytest

import bbqram
from bbqram.errors import InvalidInput, TooLarge
from tests.support.calls import ok
from tests.support.processes import Server


def test_sizes_take_the_units_of_redis(tmp_path):
    sizes = {"max_body_bytes": "2m", "max_stored_bytes": "1.5 GiB", "max_job_memory_bytes": "3GB"}
    with Server(tmp_path, workers=0, redis_max_bytes="4gb", **sizes) as server:
        limits, redis = ok(server.api.get("/limits")), server.redis()
        assert [limits[name] for name in sizes] == [2_000_000, 3 << 29, 3 << 30]
        assert int(redis.config_get("maxmemory")["maxmemory"]) == 4 << 30


def test_the_library_takes_units_too_and_names_one_that_it_does_not_know(monkeypatch):
    text = b"\n".join([b"1,2,3,4"] * 200)
    monkeypatch.setenv("BBQRAM_MAX_BODY_BYTES", "1kb")
    with pytest.raises(TooLarge, match="1,024 bytes"):
        bbqram.prepare(text)
    monkeypatch.setenv("BBQRAM_MAX_BODY_BYTES", "1 furlong")
    with pytest.raises(InvalidInput, match="BBQRAM_MAX_BODY_BYTES"):
        bbqram.prepare(np.ones(2))
