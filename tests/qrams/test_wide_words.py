"""The widest bus: a Pauli term on 1,024 qubits. The state is checked against the Paulis on |0⟩."""

import numpy as np
import pytest

from bbqram.assembly.building import build_circuit
from bbqram.encoding.images import build_image
from bbqram.exports.export import export_circuit
from bbqram.exports.fault_tolerant.counting import count_view
from bbqram.memory.matrix import Matrix
from bbqram.options.circuit import CircuitOptions
from bbqram.qrams.select_swap import Shape
from tests.support.fault_tolerant import force_shape
from tests.support.library import run

RANDOM = np.random.default_rng(0)
LABELS, WEIGHTS = ["".join(RANDOM.choice(list("IXYZ"), 1024)) for _ in range(4)], np.array([1.0, -2.0, 3.0, 2.0])


@pytest.mark.parametrize(
    ("qram", "cells", "shape"),
    [
        ("bucket_brigade", "classical", None),
        ("tapped_brigade", "quantum", None),
        ("multiplexer", "quantum", None),
        ("select_swap", "classical", Shape(1, 1, True)),
        ("select_swap", "classical", Shape(1, 1, False)),
    ],
)
def test_every_qram_reads_it_and_the_view_counts_what_it_prints(qram, cells, shape, monkeypatch):
    force_shape(monkeypatch, shape)
    image = build_image(Matrix.from_paulis(LABELS, WEIGHTS), method="angles", precision=10)
    options = {"operation": "block_encoding", "qram": qram, "cells": cells}
    state = run(image, **options).state
    flips = [int(label.translate(str.maketrans("IXYZ", "0110")), 2) for label in LABELS]
    expected = {
        flip: weight * 1j ** label.count("Y") / 8 for flip, weight, label in zip(flips, WEIGHTS, LABELS, strict=True)
    }
    assert dict(zip(state.indices, state.amplitudes, strict=True)) == pytest.approx(expected, abs=0.01)

    circuit = build_circuit(image, CircuitOptions(**options))
    text = b"".join(export_circuit(circuit, "qasm2", "fault_tolerant", 0.01))
    assert (b"-> m2048[0];" in text) == ("brigade" not in qram)  # A brigade moves its bus, so measuring saves nothing.
    assert text.count(b"\nt ") + text.count(b"\ntdg ") == count_view(circuit, 0.01)["t_count"]
