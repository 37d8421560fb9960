"""Noise and placed faults in lookups, Pauli sums, wide states and circuits with no ancilla."""

from collections import defaultdict

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp

import bbqram
from bbqram.errors import InvalidInput
from tests.noise.test_placed import random_faults
from tests.support.library import normalised
from tests.support.noisy import branches_on_qblaze, density_matrix, figures_of_matrix, with_faults
from tests.support.single_faults import single_faults

TABLE, RATES = [3, 1, 4, 1, 5, 0, 2, 6], {"gate": 1e-7, "idle": 3e-8}
ANGLES, LOOKUP = {"method": "angles", "precision": 6}, {"method": "words", "operation": "lookup"}
TERMS = {"ZZI": 1.0, "IXY": -0.5, "XXX": 0.2}
GHZ, W = {"0" * 70: 0.8, "1" * 70: -0.6}, {f"{1 << bit:0130b}": 0.5 for bit in (0, 63, 64, 129)}


def paulis_case(padding):
    """Identities on `padding` more qubits, which are 1 in the input."""
    column = normalised(SparsePauliOp.from_list(TERMS.items()).to_matrix()[:, 3])
    ones, source = (1 << padding) - 1 << 3, {"paulis": {"I" * padding + label: TERMS[label] for label in TERMS}}
    options = ANGLES | {"operation": "block_encoding", "input": ones | 3}
    return source, options, 3 + padding, {ones | index: value for index, value in enumerate(column)}


# A source, its options, how many of the first qubits are judged, and their state.
CASES = {
    "lookup": (TABLE, LOOKUP, 6, {word << 3 | address: 8**-0.5 for address, word in enumerate(TABLE)}),
    "one address": (TABLE, LOOKUP | {"addresses": [4], "qram": "select_swap"}, 6, {5 << 3 | 4: 1}),
    "paulis": paulis_case(0),
    "wide paulis": paulis_case(62),
    "ghz": ({"amplitudes": GHZ}, ANGLES, 70, {int(bits, 2): value for bits, value in GHZ.items()}),
    "w": ({"amplitudes": W}, ANGLES, 130, {int(bits, 2): value for bits, value in W.items()}),
}


def started(exported, name):
    """With a lookup's addresses put in first."""
    start = exported.copy_empty_like()
    if name == "lookup":
        start.h(range(3))
    if name == "one address":
        start.x(2)
    return start


@pytest.mark.parametrize("name", CASES)
def test_placed_faults_agree_with_qblaze(name):
    source, options, width, target = CASES[name]
    faultless, rng, found = bbqram.prepare(source, **options), np.random.default_rng(0), set()
    exported = faultless.to_qiskit()
    for count in (0, 1, 1, 1, 1, 3):
        faults, overlaps = random_faults(rng, faultless.resources, count), defaultdict(complex)
        struck = started(exported, name).compose(with_faults(exported, faults, options.get("input", 0)))
        for index, amplitude in branches_on_qblaze(struck).items():
            overlaps[index >> width] += np.conj(target.get(index % (1 << width), 0)) * amplitude
        noise = bbqram.prepare(source, faults=faults, **options).result.noise
        assert noise.fidelity == pytest.approx(sum(abs(each) ** 2 for each in overlaps.values()), abs=1e-9)
        both = noise.post_selected.probability * (noise.post_selected.fidelity or 0)
        assert both == pytest.approx(abs(overlaps[0]) ** 2, abs=1e-9)
        found.add(round(noise.fidelity, 6))
    assert len(found) > 1


@pytest.mark.parametrize("name", ["lookup", "one address", "paulis", "ghz"])
def test_noise_loses_the_sum_over_single_faults(name):
    source, options, width, target = CASES[name]
    noisy = bbqram.prepare(source, noise=RATES | {"trajectories": 4000}, seed=0, **options)
    start = {"lookup": range(8), "one address": [4], "paulis": [3], "ghz": [0]}[name]
    losses = single_faults(noisy.to_qiskit(), target, start, width)(**RATES)
    noise = noisy.result.noise
    judged, exact = (noise.post_selected, losses[1]) if name == "paulis" else (noise, losses[0])
    assert abs(noisy.result.fidelity - judged.fidelity - exact) < 3 * judged.stderr < 0.25 * exact


def test_a_circuit_with_no_ancilla_loses_what_its_density_matrix_does():
    values, noise = np.random.default_rng(0).normal(size=16), {"gate": 0.01, "idle": 0.002}
    noisy = bbqram.prepare(values, qram="none", fidelity=0.9, noise=noise, seed=0)
    fidelity = figures_of_matrix(density_matrix(noisy.to_qiskit(), range(4), **noise)[0], normalised(values))[0]
    assert abs(noisy.result.noise.fidelity - fidelity) < 3 * noisy.result.noise.stderr < 0.02


@pytest.mark.parametrize(
    ("source", "options", "reason"),
    [
        ({"amplitudes": GHZ}, {"noise": RATES, "shots": 5}, "Leave out shots"),
        (TABLE, {"qram": "none", "noise": RATES | {"where": "qram"}}, 'Use where "all"'),
    ],
)
def test_what_has_no_meaning_is_refused(source, options, reason):
    with pytest.raises(InvalidInput, match=reason):
        bbqram.prepare(source, **options)
