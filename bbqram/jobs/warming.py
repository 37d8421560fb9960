"""Compiling what a job needs, once, on every core. A first tiny job does not wait for that."""

from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from itertools import count
from typing import Any

from bbqram.circuits import depths
from bbqram.kernels.ahead import compile_ahead, missing
from bbqram.kernels.cache import folder_of
from bbqram.kernels.compiling import interpreted
from bbqram.memory.image import Image
from bbqram.noise import schedule, trajectory
from bbqram.options.job import JobOptions
from bbqram.simulation import simulator
from bbqram.simulation.flips import flip_rows
from bbqram.simulation.layering import packs_all

# Each takes a second or two, so a process that wants more is better off compiling.
_MOST_CELLS, _MOST_JOBS = 16, 5

_COUNTING = depths.pass_gates, depths.pass_layers
_NOISE = trajectory.run_many, schedule.walk_layers

_interpreted_jobs = count()


def is_warm() -> bool:
    """Whether a job with no noise finds its kernels compiled, for this processor."""
    return not missing(_kernels_for(JobOptions()))


def has_cache() -> bool:
    return folder_of(depths.pass_gates.function) is not None  # type: ignore[attr-defined]


def may_interpret(image: Image, options: JobOptions) -> bool:
    """A yes spends one of the few that this process has."""
    is_tiny = image.spec.layout == "dense" and image.cell_count <= _MOST_CELLS and not (options.noise or options.faults)
    return is_tiny and next(_interpreted_jobs) < _MOST_JOBS


def quickest_start(image: Image, options: JobOptions) -> AbstractContextManager[None]:
    """Compiles the job's kernels if need be, and no others; or runs them as plain Python, if it is tiny."""
    kernels = missing(_kernels_for(options))
    if kernels and may_interpret(image, options):
        return interpreted()
    if flip_rows in kernels and _has_bands_alone(image, options):
        compile_ahead([*_COUNTING, *simulator.KERNELS])
        return _packing_all()
    compile_ahead(kernels)
    return nullcontext()


@contextmanager
def _packing_all() -> Iterator[None]:
    token = packs_all.set(True)
    try:
        yield
    finally:
        packs_all.reset(token)


def _has_bands_alone(image: Image, options: JobOptions) -> bool:
    is_brigade = options.qram in ("bucket_brigade", "tapped_brigade") and options.cells == "classical"
    return is_brigade and image.spec.layout == "dense" and not (options.noise or options.faults)


def _kernels_for(options: JobOptions) -> list[Any]:
    is_simulated = options.simulate and options.backend != "aer"
    is_noisy = is_simulated and bool(options.noise or options.faults)
    return [*_COUNTING, *(*simulator.KERNELS, flip_rows) * is_simulated, *_NOISE * is_noisy]
