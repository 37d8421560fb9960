import numpy as np
import pytest

from bbqram.assembly.building import build_circuit
from bbqram.assembly.specs import open_image
from bbqram.circuits import serialization
from bbqram.circuits.expansion import gate_chunks
from bbqram.circuits.resources import resources
from bbqram.circuits.serialization import dump_circuit, load_circuit
from bbqram.errors import BbqramError
from bbqram.options.circuit import CircuitOptions
from tests.support.library import PAPER, image_of

VALUES = np.where(abs(PAPER) > 1, PAPER, 0)


def listed(circuit):
    return [np.concatenate(part).tolist() for part in zip(*gate_chunks(circuit), strict=True)]


@pytest.mark.parametrize("layout", ["dense", "sparse"])
@pytest.mark.parametrize(
    "options", [CircuitOptions(), CircuitOptions(qram="multiplexer", cells="quantum", operation="block_encoding")]
)
def test_a_stored_circuit_has_the_same_gates(layout, options):
    image = image_of(VALUES, precision=6, layout=layout)
    circuit = build_circuit(image, options)
    loaded = load_circuit(dump_circuit(circuit), image)
    assert loaded.registers == circuit.registers
    assert listed(loaded) == listed(circuit)
    assert resources(loaded) == resources(circuit)


@pytest.mark.parametrize("options", [{"qram": "rotating_tree"}, {"qram": "select_swap", "max_qubits": 1}])
def test_so_does_one_with_turns_or_derived_masks(options):
    image = image_of(np.random.default_rng(0).normal(size=64) * (1 + 1j), precision=6, method="angles")
    circuit = build_circuit(image, CircuitOptions(**options))
    loaded = load_circuit(dump_circuit(circuit), image)
    assert (listed(loaded), loaded.tiers) == (listed(circuit), circuit.tiers)


def test_a_newer_format_is_refused(monkeypatch):
    image = image_of(PAPER, precision=4)
    with monkeypatch.context() as patch:
        patch.setattr(serialization, "FORMAT", serialization.FORMAT + 1)
        blob = dump_circuit(build_circuit(image))
    with pytest.raises(BbqramError, match="Upgrade"):
        load_circuit(blob, image)


@pytest.mark.parametrize("layout", ["dense", "sparse"])
def test_the_circuit_comes_from_the_cells_alone(layout):
    image = image_of(VALUES, precision=6, layout=layout)
    without_source = open_image(image.header(), {"cells": image.columns["cells"]})
    assert listed(build_circuit(without_source)) == listed(build_circuit(image))
