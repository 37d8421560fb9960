"""How well a lookup or a retrieval primitive did: its state beside the one that undamaged cells would give."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.registers import ADDR, BUS, L, R, S
from bbqram.memory import cells
from bbqram.memory.image import Image, placement_of
from bbqram.memory.matrix import Matrix
from bbqram.memory.spec import ImageSpec
from bbqram.memory.tree import chunks, locate, padded_values
from bbqram.methods.words import as_bits, as_entries
from bbqram.options.job import JobOptions
from bbqram.simulation.accuracy import squared_norm
from bbqram.simulation.simulator import Simulator


class Readout(NamedTuple):
    """What a lookup's bus held at each address, by ascending address."""

    addresses: NDArray[np.int64]
    words: NDArray


def address_range(spec: ImageSpec, options: JobOptions) -> Sequence[int]:
    """Those that are queried."""
    if options.addresses is not None:
        return options.addresses
    if options.level is not None:
        return range(1 << options.level - 1, 1 << options.level)
    return range(1 if options.primitive == "root" else 1 << spec.height)


def queried_addresses(spec: ImageSpec, options: JobOptions) -> NDArray[np.int64]:
    """Ascending."""
    span = address_range(spec, options)
    return np.arange(span.start, span.stop) if isinstance(span, range) else np.sort(np.array(span, np.int64))


def wanted_words(image: Image, options: JobOptions) -> tuple[NDArray[np.int64], dict[str, NDArray]]:
    """The addresses, and what each register of the bus should hold for each."""
    spec, addresses = image.spec, queried_addresses(image.spec, options)
    matrix = cells.encoding_of(spec).held(image.matrix(), spec)
    if options.operation == "lookup":
        return addresses, {BUS: as_bits(_entries_at(matrix, spec, addresses), spec)}
    clean = cells.unpack(spec, cells.encode(spec, placement_of(spec).tree(matrix, spec), addresses)["bits"])
    bus = {S: spec.phase_name} if options.primitive == "signs" else dict(zip((L, R), spec.word_names, strict=False))
    return addresses, {register: clean[word] for register, word in bus.items()}


def _entries_at(matrix: Matrix, spec: ImageSpec, addresses: NDArray[np.int64]) -> NDArray:
    if matrix.positions is None:
        return padded_values(matrix, spec)[addresses]
    places, are_held = locate(spec.leaves_of(matrix.positions), addresses)
    return matrix.values[places] * are_held


def read_out(simulator: Simulator, spec: ImageSpec) -> Readout:
    addresses, words = (simulator.read(simulator.circuit.qubits_of(name)) for name in (ADDR, BUS))
    if (addresses[1:] < addresses[:-1]).any():
        order = np.argsort(addresses, kind="stable")
        addresses, words = addresses[order], words[order]
    return Readout(addresses, as_entries(words, spec))


def measure_retrieval(simulator: Simulator, image: Image, options: JobOptions) -> dict[str, float]:
    """Here the bus is meant to be set, so `leakage` counts the qubits outside both it and `addr`."""
    (addresses, words), qubits_of = wanted_words(image, options), simulator.circuit.qubits_of
    held, amplitudes = {name: simulator.read(qubits_of(name)) for name in (ADDR, *words)}, simulator.amplitudes
    leaked = simulator.any_set_outside([qubit for name in held for qubit in qubits_of(name)])
    share, overlap, distance, missed = 1 / math.sqrt(len(addresses)), 0j, 0.0, len(addresses)
    for part in chunks(0, len(amplitudes)):
        places, correct = locate(addresses, held[ADDR][part])
        correct &= ~leaked[part]
        for register, wanted in words.items():
            correct &= held[register][part].astype(np.uint64) == wanted[places]
        overlap += share * amplitudes[part][correct].sum()
        distance += squared_norm(amplitudes[part] - share * correct)
        missed -= int(np.count_nonzero(correct))
    return {
        "fidelity": min(1.0, float(abs(overlap) ** 2)),
        "l2_error": math.sqrt(distance + share**2 * missed),
        "leakage": squared_norm(amplitudes[leaked]),
    }
