"""`./run benchmark [part or page…]`: measure, print, and write the figures into the pages under docs/."""

import os
import platform
import sys
from importlib.metadata import version
from pathlib import Path

import psutil

from benchmarks import (
    choosing,
    costs,
    devices,
    first_state,
    gate,
    largest,
    load,
    noise,
    noise_plots,
    noise_promises,
    physical,
    sparse,
    speed,
    t_gates,
    t_gates_words,
    update,
    words,
)
from benchmarks.tables import page_of, rewrite


def machine() -> str:
    processor = platform.processor()
    if psutil.LINUX and "model name" in (about := Path("/proc/cpuinfo").read_text()):
        processor = about.split("model name")[1].splitlines()[0].strip(" \t:")
    packages = ", ".join(f"{name} {version(name)}" for name in ("numba", "qiskit", "qiskit-aer", "qblaze", "pysparq"))
    return (
        f"Measured on {os.cpu_count()} cores of an {processor}, with {psutil.virtual_memory().total / 2**30:.0f} GiB, "
        f"{platform.system()} and Python {platform.python_version()}.\nVersions: {packages}."
    )


PARTS = {
    "machine": machine,
    "sizes": speed.sizes,
    "peers": speed.beside_peers,
    "largest": largest.table,
    "first_state": first_state.table,
    "other": speed.other_jobs,
    "trajectory": speed.trajectory,
    "updates": update.table,
    "load": load.report,
    "devices": devices.report,
    "t_gates": t_gates.report,
    "t_gates_words": t_gates_words.table,
    "qram_speed": t_gates.speed,
    "table_1": choosing.table_1,
    "plans": choosing.plans,
    "digits": choosing.digits,
    "physical": physical.report,
    "sparse_costs": sparse.costs,
    "sparse_scaling": sparse.scaling,
    "sparse_updates": sparse.updates,
    "words_scaling": words.scaling,
    "gate": gate.table,
    "noise_queries": noise_plots.queries,
    "noise_rates": noise_plots.rates,
    "noise_coverage": noise_promises.coverage,
    "noise_routers": noise_promises.routers,
    "noise_speed": noise.speed,
    "noise_precision": noise.precision,
    "noise_workers": noise.workers,
    "blocks": costs.blocks,
    "growth": costs.growth,
    "errors": costs.errors,
}

if __name__ == "__main__":
    pages = {part: page_of(part).stem for part in PARTS}
    if unknown := set(sys.argv[1:]) - {*PARTS, *pages.values()}:
        sys.exit(f"There is no part {min(unknown)!r}. The parts are {', '.join(PARTS)}.")
    for part in [part for part in PARTS if not sys.argv[1:] or {part, pages[part]} & {*sys.argv[1:]}]:
        page, content = page_of(part), PARTS[part]()
        print(f"{part}:\n{content}\n", flush=True)
        rewrite(page, part, f"\n{content}\n")
