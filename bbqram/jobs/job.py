"""One job: build the circuit from the cells, count it, run it, and measure its state against the source."""

import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Circuit, Gates, Layers, Leaf, leaves
from bbqram.circuits.registers import ADDR
from bbqram.circuits.resources import resources
from bbqram.encoding.images import build_image
from bbqram.jobs.checks import MAX_TRACED, check_job
from bbqram.jobs.circuit_cache import circuit_for, stored_form
from bbqram.jobs.noisy import Batches, Progress, batch_count, flipped_qubits, placed_result
from bbqram.jobs.retrieval import Readout, address_range, measure_retrieval, queried_addresses, read_out
from bbqram.jobs.trace import Step, run_traced
from bbqram.jobs.warming import quickest_start
from bbqram.layouts.choices import layout_of
from bbqram.memory.image import Image
from bbqram.memory.matrix import Matrix
from bbqram.methods.u2cr import FEWEST_FOR_KERNEL
from bbqram.noise.placed import Placed
from bbqram.noise.tally import Tally
from bbqram.options.job import JobOptions
from bbqram.options.limits import JobLimits
from bbqram.simulation import aer
from bbqram.simulation.accuracy import compare, target_state
from bbqram.simulation.simulator import Simulator
from bbqram.simulation.state import State
from bbqram.system.threads import beside

__all__ = ["JobOptions", "Outcome", "check_job", "run_job", "warm_up"]

# The rest is measuring and storing.
_SHARE_OF_GATES = 0.95
_SHARE_OF_FIT = 0.7
_MOST_ON_ONE_THREAD, _MOST_READ_EARLY = 1 << 12, 1 << 20
_DEFAULT_BUDGET: int = JobLimits.model_fields["max_job_memory_bytes"].default


@dataclass(frozen=True)
class _Findings:
    state: State | None = None
    result: dict[str, Any] | None = None
    counts: dict[str, int] | None = None
    trace: list[Step] | None = None
    words: Readout | None = None


@dataclass(frozen=True, kw_only=True)
class Outcome(_Findings):
    circuit: Circuit
    stored_circuit: bytes
    """Empty unless it is to be stored."""
    resources: dict[str, Any]


def run_job(
    image: Image,
    options: JobOptions,
    progress: Progress = lambda fraction: None,
    *,
    tallies: Sequence[Tally] | None = None,
    memory_budget: int | None = None,
    to_store: bool = True,
) -> Outcome:
    """For options that `check_job` has passed. `tallies` are those of a noisy job's batches, if they ran elsewhere."""
    kernels = quickest_start(image, options)  # Before the clock starts.
    started, budget = time.perf_counter(), memory_budget or _DEFAULT_BUDGET
    fitting = _SHARE_OF_FIT * (options.qram == "none")

    def after_fit(done: float) -> None:
        progress(fitting + (1 - fitting) * done)

    faultless = circuit_for(image, options, lambda done: progress(fitting * done))
    placed = None if options.faults is None else Placed(faultless, options.faults)
    circuit, found = placed.circuit() if placed else faultless, _Findings()
    share = _SHARE_OF_GATES if options.noise is None else 0.0
    # Counting walks every gate too, so it takes the second core while the first simulates.
    with kernels, beside(image.cell_count > _MOST_ON_ONE_THREAD) as start:
        counted, dumped = start(resources, circuit), start(stored_form, circuit) if to_store else bytes
        if options.simulate:
            # A larger source waits until the simulator has made room for it.
            is_early = image.cell_count <= _MOST_READ_EARLY and not options.reads_words
            target = (start if is_early else partial)(_target, image, options)
            found = _simulate(image, circuit, faultless, target, options, lambda done: after_fit(share * done), started)
        if found.result is not None and placed:
            found.result["noise"] = placed_result(image, circuit, placed, options, budget)
        if found.result is not None and options.noise:
            batches = Batches(image, circuit, options, len(tallies or ()) or batch_count(image, options), budget)
            tallies = tallies or batches.run_all(lambda done: after_fit(_SHARE_OF_GATES * done))
            found.result["noise"] = batches.result(tallies)
            if options.shots:
                found = replace(
                    found, counts=_named(*batches.samples(tallies, options.shots), len(circuit.qubits_of(ADDR)))
                )
        is_block = options.operation == "block_encoding"
        scale = {"normalization": layout_of(image.spec).normalization(image)} if is_block else {}
        return Outcome(**vars(found), circuit=circuit, stored_circuit=dumped(), resources=counted() | scale)


def warm_up() -> None:
    """Load, or compile, all that a job needs. It leaves no thread behind, so the process may then fork."""
    aer.preload()
    build_image(Matrix.from_dense(np.ones(FEWEST_FOR_KERNEL)))
    # Large enough for its routers to be packed into bands.
    image = build_image(Matrix.from_dense(np.arange(-99, 413).reshape(16, 32)))
    run_job(image, JobOptions(qram="multiplexer", operation="block_encoding", input=1))
    run_job(image, JobOptions(shots=1))
    run_job(build_image(image.matrix(), method="angles"), JobOptions(qram="rotating_tree"))


def warm_up_noise() -> None:
    """For an image that is built once. Elsewhere the first noisy job compiles these, so that no other waits."""
    options = JobOptions.model_validate({"noise": {"gate": 0.01, "trajectories": 1}, "primitive": "signs"})
    run_job(build_image(Matrix.from_dense([[1, -2]])), options)


def _target(image: Image, options: JobOptions) -> State:
    return target_state(image.matrix(), image.spec, options.operation, options.input)


def _simulate(
    image: Image,
    circuit: Circuit,
    faultless: Circuit,
    target: Callable[[], State],
    options: JobOptions,
    progress: Progress,
    started: float,
) -> _Findings:
    addr, trace, counts = circuit.qubits_of(ADDR), None, None
    state: State | None
    flipped = flipped_qubits(circuit, options)
    if options.backend == "aer":
        state, leakage = aer.run_on_aer(circuit, flipped)
        seconds = time.perf_counter() - started
        if options.shots:
            counts = _sample(state.indices, state.amplitudes, len(addr), options.shots, options.seed)
    else:
        simulator = Simulator(circuit, _reporter(circuit, progress))
        if options.operation == "lookup":
            simulator.superpose(addr, queried_addresses(image.spec, options))
        simulator.flip(flipped)
        if options.is_traced and (options.primitive is None or len(address_range(image.spec, options)) <= MAX_TRACED):
            trace = run_traced(simulator, faultless)
        else:
            simulator.run()
        # A lookup leaves `addr` entangled with the bus, so it has no state of its own.
        state, leakage = (None, 0.0) if options.operation == "lookup" else simulator.state_of(addr)
        seconds = time.perf_counter() - started
        if options.shots:
            counts = _sample(simulator.read(addr), simulator.amplitudes, len(addr), options.shots, options.seed)
        if state is None or options.primitive is not None:
            result = measure_retrieval(simulator, image, options) | {"seconds": seconds}
            return _Findings(state, result, counts, trace, None if state else read_out(simulator, image.spec))
        del simulator
    accuracy = compare(state, target(), post_selected=options.operation == "block_encoding")
    return _Findings(state, accuracy | {"leakage": leakage, "seconds": seconds}, counts, trace)


def _reporter(circuit: Circuit, progress: Progress) -> Callable[[Leaf], Any]:
    def size(leaf: Leaf) -> int:
        if isinstance(leaf, Gates):
            return len(leaf.ops)
        return leaf.gate_count if isinstance(leaf, Layers) else leaf.count * (len(leaf.bus) + 4)

    done = np.cumsum([size(leaf) for leaf in leaves(circuit.root)])
    fractions = iter((done / max(done[-1], 1)).tolist())
    return lambda leaf: progress(next(fractions))


def _sample(values: NDArray[np.int64], amplitudes: NDArray, width: int, shots: int, seed: int | None) -> dict[str, int]:
    """Measure the register, whatever the other qubits hold."""
    probabilities = np.abs(amplitudes) ** 2
    hits = np.random.default_rng(seed).multinomial(shots, probabilities / probabilities.sum())
    seen, which = np.unique(values[hits > 0], return_inverse=True)
    totals = np.bincount(which, hits[hits > 0])
    return _named(seen, totals, width)


def _named(values: NDArray[np.int64], hits: NDArray, width: int) -> dict[str, int]:
    return {
        f"{value:0{width}b}": int(count) for value, count in zip(values.tolist(), hits.tolist(), strict=True) if count
    }
