"""A job's noise: its batches of trajectories, which may run anywhere and in any order, and its target."""

import queue
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from typing import Any

import numpy as np

from bbqram.assembly.bounds import bounds
from bbqram.circuits.blocks import Circuit
from bbqram.circuits.registers import ADDR
from bbqram.jobs.retrieval import wanted_words
from bbqram.memory import wide
from bbqram.memory.image import Image
from bbqram.noise.experiment import Experiment
from bbqram.noise.placed import Placed
from bbqram.noise.runner import Distribution, Runner
from bbqram.noise.tally import Tally
from bbqram.noise.tracing import Target, labels_of
from bbqram.options.job import JobOptions
from bbqram.simulation.accuracy import squared_norm, target_state
from bbqram.system.threads import Threads, thread_count

Progress = Callable[[float], object]

MAX_BATCHES = 256
# A batch walks the schedule once, at the cost of a trajectory or two, and should outlast its own ticket.
_FEWEST_TRAJECTORIES, _FEWEST_GATES = 32, 50_000_000
_REPORT_SECONDS = 0.1


def batch_count(image: Image, options: JobOptions) -> int:
    """It depends on the job alone, so that a seed gives the same figures wherever the batches run."""
    if (noise := options.noise) is None or not (noise.gate or noise.idle):
        return 1
    most = bounds(image.spec, options, image.nnz)
    faults = max(noise.gate, noise.idle) * most["depth"] * most["qubits"]["total"]
    work = sum(most["gates"].values()) + 100 * min(faults, 1e6) + 1000
    size = max(_FEWEST_GATES / work, min(_FEWEST_TRAJECTORIES, noise.trajectories / 8), 2)
    return int(min(MAX_BATCHES, -(-noise.trajectories // size)))


def flipped_qubits(circuit: Circuit, options: JobOptions) -> list[int]:
    return [qubit for bit, qubit in enumerate(circuit.qubits_of(ADDR)) if options.input >> bit & 1]


def placed_result(image: Image, circuit: Circuit, placed: Placed, options: JobOptions, budget: int) -> dict[str, Any]:
    by_block = options.operation == "block_encoding"
    target, flipped = _target(image, circuit, options), flipped_qubits(circuit, options)
    return placed.result(target, flipped, by_block, budget // 2, superposes=options.operation == "lookup")


class Batches:
    """Of a job with `noise`. Half of its memory budget is for the trajectories that run at once."""

    def __init__(self, image: Image, circuit: Circuit, options: JobOptions, count: int, budget: int) -> None:
        assert options.noise is not None
        self._options, self._trajectories, self._count = options, options.noise.trajectories, count
        self._bytes, target = budget // 2, _target(image, circuit, options)
        self._bytes_a_thread = (64 << 20) + 1000 * len(target.indices) + 64 * circuit.qubit_count
        flipped, by_block = flipped_qubits(circuit, options), options.operation == "block_encoding"
        self._experiment = Experiment(
            circuit, target, flipped, options.noise, by_block, self._bytes, superposes=options.operation == "lookup"
        )
        self._idle_runners: queue.SimpleQueue[Runner] = queue.SimpleQueue()

    def run(self, batch: int, progress: Progress, threads: int = 1) -> Tally:
        strata = range(batch, (self._trajectories + 1) // 2, self._count)
        try:
            runner = self._idle_runners.get_nowait()
        except queue.Empty:
            runner = Runner(self._experiment.task, self._bytes // threads)
        tally = self._experiment.tally(runner, strata, self._options.shots or 0, self._generator(batch), progress)
        self._idle_runners.put(runner)
        return tally

    def run_all(self, progress: Progress) -> list[Tally]:
        """On all cores. Progress is reported on the caller's thread, and whatever it raises stops the others."""
        threads = max(1, min(thread_count(), self._count, self._bytes // self._bytes_a_thread))
        if self._count == 1:
            return [self.run(0, progress)]
        done, is_wanted = np.zeros(self._count), True

        def work(batch: int) -> Tally:
            def report(fraction: float) -> None:
                if not is_wanted:
                    raise InterruptedError
                done[batch] = fraction

            report(0.0)
            return self.run(batch, report, threads)

        with Threads(threads) as pool:
            try:
                futures = [pool.submit(work, batch) for batch in range(self._count)]
                for future in futures:
                    while wait([future], _REPORT_SECONDS).not_done:
                        progress(float(done.mean()))
                    future.result()
            finally:
                is_wanted = False
        return [future.result() for future in futures]

    def result(self, tallies: Sequence[Tally]) -> dict[str, Any]:
        return self._experiment.result(self._renewed(tallies))

    def samples(self, tallies: Sequence[Tally], shots: int) -> Distribution:
        return self._experiment.samples(self._renewed(tallies), shots, self._generator(self._count))

    def _renewed(self, tallies: Sequence[Tally]) -> list[Tally]:
        """A batch that an earlier release ran drew its faults in another way, so it runs again."""
        return [each if len(each.sums) else self.run(batch, lambda done: None) for batch, each in enumerate(tallies)]

    def _generator(self, number: int) -> np.random.Generator:
        return np.random.default_rng(np.random.SeedSequence(self._options.seed, spawn_key=(number,)))


def _target(image: Image, circuit: Circuit, options: JobOptions) -> Target:
    addr, none = np.array(circuit.qubits_of(ADDR), np.int64), np.zeros(0, np.int64)
    if not options.reads_words:
        state = target_state(image.matrix(), image.spec, options.operation, options.input)
        size = np.sqrt(squared_norm(state.amplitudes)) if options.operation == "block_encoding" else 1.0
        amplitudes = (state.amplitudes / (size or 1.0)).astype(np.complex128)
        if wide.is_wide(len(addr)):
            limbs = wide.to_bytes(state.indices, len(addr) + -len(addr) % 64).view("<u8")
            labels = np.bitwise_xor.reduce([labels_of(addr[64 * n :][:64], each) for n, each in enumerate(limbs.T)])
            return Target(addr, np.sort(labels), amplitudes[np.argsort(labels)], none, none)
        return Target(addr, np.ascontiguousarray(state.indices, np.int64), amplitudes, none, none)
    addresses, words = wanted_words(image, options)
    buses = {name: np.array(circuit.qubits_of(name), np.int64) for name in words}
    labels = np.bitwise_xor.reduce([labels_of(buses[name], words[name].astype(np.uint64)) for name in words])
    amplitudes = np.full(len(addresses), len(addresses) ** -0.5, np.complex128)
    return Target(addr, addresses, amplitudes, np.concatenate(list(buses.values())), labels)
