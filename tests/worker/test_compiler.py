import shutil
import sys

import numpy as np
from numba.core.caching import UserProvidedCacheLocator

from bbqram.jobs.job import warm_up
from bbqram.kernels.cache import folder_of
from bbqram.kernels.compiling import Kernel
from tests.support.calls import PAPER, completed, gaussian, ok, prepare, start, state, target, upload
from tests.support.processes import Server, eventually


def copy_kernels(cache):
    """In place of compiling."""
    warm_up()
    for module in [module for name, module in sys.modules.items() if name.startswith("bbqram.")]:
        for each in vars(module).values():
            if isinstance(each, Kernel) and "dispatcher" in vars(each):
                place = cache / UserProvidedCacheLocator.get_suitable_cache_subpath(each.function.__code__.co_filename)
                place.mkdir(parents=True, exist_ok=True)
                for file in folder_of(each.function).glob(f"*.{each.function.__name__}.*.nbc"):
                    shutil.copy(file, place)


def test_a_first_start_runs_tiny_jobs_while_it_compiles(tmp_path):
    server, values = Server(tmp_path), gaussian((8, 8))
    server.env["NUMBA_CACHE_DIR"] = str(tmp_path / "kernels")
    with server:
        api = server.api
        compiler = next(child for child in server.descendants() if "warm_up" in " ".join(child.cmdline()))
        compiler.suspend()
        np.testing.assert_allclose(state(api, prepare(api, upload(api, PAPER))), target(PAPER), atol=1e-6)

        job = start(api, upload(api, values))
        eventually(lambda: "waits for the kernels" in server.log)
        assert ok(api.get(f"/jobs/{job['id']}"))["status"] == "queued"
        eventually(
            lambda: "Compiling" in ok(api.get(f"/jobs/{job['id']}"))["stage"], what="the job to say why it waits"
        )
        assert "compiling" in " ".join(ok(api.get("/health"))["warnings"])
        copy_kernels(tmp_path / "kernels")
        compiler.resume()
        job = completed(api, job)
        np.testing.assert_allclose(state(api, job), target(values), atol=1e-5)
        assert f"job={job['id']} Started attempt 1 " in server.log
