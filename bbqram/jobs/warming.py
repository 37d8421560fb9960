"""Compiling the kernels takes half a minute, once. A first tiny job does not wait for it."""

from contextlib import AbstractContextManager, nullcontext
from itertools import count

from bbqram.circuits import depths
from bbqram.kernels.compiling import cache_folder, interpreted, is_compiled
from bbqram.memory.image import Image
from bbqram.options.job import JobOptions
from bbqram.simulation import amplitudes

# Each takes a second or two, so a process that wants more is better off compiling.
_MOST_CELLS, _MOST_JOBS = 16, 5

_interpreted_jobs = count()


def is_warm() -> bool:
    """Whether a job has been compiled: its simulation, and its count, which comes last."""
    return is_compiled(amplitudes.rotate) and is_compiled(depths.pass_layers)


def has_cache() -> bool:
    return cache_folder(amplitudes.rotate) is not None


def may_interpret(image: Image, options: JobOptions) -> bool:
    """A yes spends one of this process's few turns."""
    is_tiny = image.spec.layout == "dense" and image.cell_count <= _MOST_CELLS and not (options.noise or options.faults)
    return is_tiny and next(_interpreted_jobs) < _MOST_JOBS


def quickest_start(image: Image, options: JobOptions) -> AbstractContextManager[None]:
    """Runs the kernels as plain Python if the job is tiny and they have never been compiled."""
    return interpreted() if not is_warm() and may_interpret(image, options) else nullcontext()
