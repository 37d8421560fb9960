"""The state that the cells hold, decayed or not, and how far from it a circuit may stray."""

import math
from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import InvalidInput
from bbqram.memory import cells, wide
from bbqram.memory.hashing import Hash
from bbqram.memory.image import Image
from bbqram.memory.mixing import mixing_gates
from bbqram.memory.tree import locate
from bbqram.methods.choices import method_of
from bbqram.synthesis.amplitudes import Amplitudes, bits_of, weight
from bbqram.synthesis.gate_list import is_multiple, nearest_eighths

Words = dict[str, NDArray[np.uint64]]

# Of a fidelity, for the rounding in a long circuit's angles and in its simulation.
_MARGIN = 1e-12
_LEAST_LOSS = 1e-25


def state_and_loss(image: Image, fidelity: float | None) -> tuple[Amplitudes, float]:
    """The cells' state, and the infidelity with it that a circuit may have. The source only sets that allowance."""
    spec = image.spec
    rounding = max(_LEAST_LOSS, spec.height * 4.0 ** -min(spec.precisions) * (12 if spec.is_complex else 2))
    if fidelity is None and (spec.tolerance is None or not image.intact):
        return _stored_state(image, snaps=True), rounding
    best = 0.0
    for snaps in (True, False):
        distance, angle = _from_source(state := _stored_state(image, snaps), image)
        if fidelity is None:
            assert spec.tolerance is not None
            if distance <= spec.tolerance or not snaps:
                return state, max(_LEAST_LOSS, min(rounding, max(0, spec.tolerance - distance) ** 2 / 2))
        # Angles between states obey the triangle inequality.
        elif (spare := math.acos(math.sqrt(min(1.0, fidelity + _MARGIN))) - angle) > 0:
            return state, max(_LEAST_LOSS, math.sin(spare) ** 2)
        best = max(best, math.cos(angle) ** 2 - 2 * _MARGIN)
    way_out = "store the matrix with a higher precision" if image.intact else "reinitialize the decayed cells"
    raise InvalidInput(
        "unreachable_fidelity",
        f"At precision {spec.precision} these cells reach a fidelity of {math.floor(best * 1e12) / 1e12}, not "
        f"{fidelity}. Ask for no more than that, {way_out}, or leave fidelity out for the cells' own state.",
    )


def _stored_state(image: Image, snaps: bool) -> Amplitudes:
    """As a QRAM's circuit prepares it. With `snaps`, a level whose angles all round multiples of π/4 gets those."""
    spec, method, records = image.spec, method_of(image.spec), image.columns["cells"][:]
    addresses = image.addresses_of(records, 0)
    # One more cell, of zeros, stands for those that a tree with gaps lacks.
    stored = {
        name: np.append(word, np.zeros(1, word.dtype)) for name, word in cells.unpack(spec, records["bits"]).items()
    }

    def words_at(wanted: NDArray[np.int64]) -> Words:
        rows = np.where(*locate(addresses, wanted)[::-1], -1) if spec.has_gaps else wanted
        return {name: word[rows] for name, word in stored.items()}

    def cos_sin(nodes: NDArray[np.int64], width: int) -> NDArray[np.float64]:
        angles = method.angles_of_words(spec, words_at(nodes), width)
        # A stored angle is out by half a step. One that is computed from two words has the arithmetic's error too.
        rounding = min(math.pi / 28, 2.0**-width * (2 if len(spec.word_names) == 1 else 6))
        if snaps and np.abs(angles - nearest_eighths(angles)).max() <= rounding:
            angles = nearest_eighths(angles)
        return np.column_stack(
            [np.where(is_multiple(angles - math.pi, math.tau), 0, np.cos(angles / 2)), np.sin(angles / 2)]
        )

    if method.descends:
        leaves, values = np.zeros(1, np.int64), np.ones(1)
        for depth, width in enumerate(spec.precisions):
            values = (values[:, None] * cos_sin(leaves + (1 << depth), width)).ravel()
            leaves, values = (2 * leaves[:, None] + [0, 1]).ravel()[values != 0], values[values != 0]
    else:
        values = cos_sin(addresses, spec.precision)[:, 1]
        leaves, values = addresses[values != 0], values[values != 0]
    turns = words_at(leaves)[spec.phase_name] / (1 << spec.fields[spec.phase_name].width)
    values = values * (np.exp(1j * math.tau * turns) if (turns % 0.5).any() else 1 - 4 * turns)
    indices = _unhashed(image, leaves, words_at) if spec.tables else leaves
    # Decay can leave a hashed index out of range.
    is_inside = indices >> spec.address_qubits == 0
    if not is_inside.any():
        raise InvalidInput("all_zeros", "The decayed cells hold no state. Reinitialize them.")
    return Amplitudes(spec.address_qubits, indices[is_inside], values[is_inside] / math.sqrt(weight(values[is_inside])))


def _unhashed(image: Image, slots: NDArray[np.int64], words_at: Callable[[NDArray], Words]) -> NDArray:
    hashing = Hash(image.spec.address_qubits, image.spec.height, image.spec.mixing or 0)
    keys = words_at(slots)["key"]
    if hashing.bucket_bits:
        slots = slots ^ words_at((keys & (1 << hashing.bucket_bits) - 1).astype(np.int64))["shift"].astype(np.int64)
    bits = np.concatenate([bits_of(slots, hashing.slot_bits), bits_of(keys, hashing.width - hashing.slot_bits)])
    for control, target in reversed(mixing_gates(hashing.width, hashing.seed)):
        bits[target] ^= bits[control]
    return wide.integers(wide.from_bytes(np.packbits(bits.T, axis=1, bitorder="little")), hashing.width)


def _from_source(state: Amplitudes, image: Image) -> tuple[float, float]:
    """The L2 distance, and the angle whatever the global phase."""
    rows, cols, values = image.matrix().entries()
    values = values / np.abs(values.view(np.float64)).max()
    values /= math.sqrt(weight(values))
    places, found = locate(rows << image.spec.column_qubits | cols, state.indices)
    held = np.zeros(len(values), np.result_type(values, state.values))
    held[places[found]], outside = state.values[found], weight(state.values[~found])
    overlap = (values.conj() * held).sum()
    across = math.sqrt(weight(held - overlap * values) + outside)
    return math.sqrt(weight(held - values) + outside), math.atan2(across, abs(overlap))
