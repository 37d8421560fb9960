"""How well a lookup or a retrieval primitive did: its state beside the one that undamaged cells would give."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.registers import ADDR, BUS, L, R, S
from bbqram.memory import cells
from bbqram.memory.image import Image, placement_of
from bbqram.memory.spec import ImageSpec
from bbqram.memory.tree import locate
from bbqram.methods.words import as_entries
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
    tree = placement_of(spec).tree(cells.encoding_of(spec).held(image.matrix(), spec), spec)
    clean = cells.unpack(spec, cells.encode(spec, tree, addresses)["bits"])
    registers = (BUS,) if options.operation == "lookup" else (L, R)
    bus = {S: spec.phase_name} if options.primitive == "signs" else dict(zip(registers, spec.word_names, strict=False))
    return addresses, {register: clean[word] for register, word in bus.items()}


def read_out(simulator: Simulator, spec: ImageSpec) -> Readout:
    addresses, words = (simulator.read(simulator.circuit.qubits_of(name)) for name in (ADDR, BUS))
    order = np.argsort(addresses, kind="stable")
    return Readout(addresses[order], as_entries(words[order], spec))


def measure_retrieval(simulator: Simulator, image: Image, options: JobOptions) -> dict[str, float]:
    """Here the bus is meant to be set, so `leakage` counts the qubits outside both it and `addr`."""
    (addresses, words), qubits_of = wanted_words(image, options), simulator.circuit.qubits_of
    (places, were_queried), amplitudes = locate(addresses, simulator.read(qubits_of(ADDR))), simulator.amplitudes
    leaked = simulator.any_set_outside([qubit for name in (ADDR, *words) for qubit in qubits_of(name)])
    correct = ~leaked & were_queried
    for register, wanted in words.items():
        correct &= simulator.read(qubits_of(register)).astype(np.uint64) == wanted[places]
    share = 1 / math.sqrt(len(addresses))
    wrong = squared_norm(amplitudes[~correct]) + share**2 * (len(addresses) - np.count_nonzero(correct))
    return {
        "fidelity": min(1.0, float(abs(share * amplitudes[correct].sum()) ** 2)),
        "l2_error": math.sqrt(squared_norm(amplitudes[correct] - share) + wrong),
        "leakage": squared_norm(amplitudes[leaked]),
    }
