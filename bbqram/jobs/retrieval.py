"""How well a retrieval primitive did: its state beside the one that undamaged cells would give."""

import math

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.registers import ADDR, L, R, S
from bbqram.memory import cells
from bbqram.memory.image import Image, placement_of
from bbqram.memory.spec import ImageSpec
from bbqram.options.job import JobOptions
from bbqram.simulation.accuracy import squared_norm
from bbqram.simulation.simulator import Simulator


def address_range(spec: ImageSpec, options: JobOptions) -> range:
    if options.level is not None:
        return range(1 << options.level - 1, 1 << options.level)
    return range(1 if options.primitive == "root" else 1 << spec.height)


def wanted_words(image: Image, options: JobOptions) -> tuple[NDArray[np.int64], dict[str, NDArray]]:
    """The addresses, and what each register of the bus should hold for each."""
    spec, span = image.spec, address_range(image.spec, options)
    addresses = np.arange(span.start, span.stop)
    clean = cells.unpack(spec, cells.encode(spec, placement_of(spec).tree(image.matrix(), spec), addresses)["bits"])
    bus = {S: spec.phase_name} if options.primitive == "signs" else dict(zip((L, R), spec.word_names, strict=False))
    return addresses, {register: clean[word] for register, word in bus.items()}


def measure_retrieval(simulator: Simulator, image: Image, options: JobOptions) -> dict[str, float]:
    """Here the bus is meant to be set, so `leakage` counts the qubits outside both it and `addr`."""
    (addresses, words), qubits_of = wanted_words(image, options), simulator.circuit.qubits_of
    places, amplitudes = simulator.read(qubits_of(ADDR)) - addresses[0], simulator.amplitudes
    leaked = simulator.any_set_outside([qubit for name in (ADDR, *words) for qubit in qubits_of(name)])
    correct = ~leaked & (places >= 0) & (places < len(addresses))
    for register, wanted in words.items():
        correct &= simulator.read(qubits_of(register)) == wanted.take(places, mode="clip").astype(np.int64)
    share = 1 / math.sqrt(len(addresses))
    wrong = squared_norm(amplitudes[~correct]) + share**2 * (len(addresses) - np.count_nonzero(correct))
    return {
        "fidelity": min(1.0, float(abs(share * amplitudes[correct].sum()) ** 2)),
        "l2_error": math.sqrt(squared_norm(amplitudes[correct] - share) + wrong),
        "leakage": squared_norm(amplitudes[leaked]),
    }
