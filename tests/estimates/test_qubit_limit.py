import re

import numpy as np
import pytest

import bbqram
from bbqram.errors import InvalidInput
from bbqram.exports.export import qiskit_circuit
from bbqram.jobs.checks import check_job
from bbqram.options.job import JobOptions
from tests.support.library import image_of, run

VALUES = np.random.default_rng(0).normal(size=64)
CLUSTERED = np.pad(VALUES[:12], (0, 116))


def least_that_fits(image, **options):
    with pytest.raises(InvalidInput) as refusal:
        check_job(image, JobOptions(max_qubits=1, **options))
    assert refusal.value.code == "too_many_qubits"
    return int(re.search(r"at least (\d+)", refusal.value.detail)[1])


@pytest.mark.parametrize(
    ("values", "layout", "qram"),
    [
        *((VALUES, "dense", qram) for qram in ("bucket_brigade", "multiplexer", "select_swap", "rotating_tree")),
        *((CLUSTERED, "sparse", qram) for qram in ("bucket_brigade", "select_swap")),
    ],
)
def test_a_refusal_names_the_width_of_the_widest_export(values, layout, qram):
    image = image_of(values, method="angles", precision=6, layout=layout)
    least = least_that_fits(image, qram=qram)
    check_job(image, JobOptions(qram=qram, max_qubits=least))
    with pytest.raises(InvalidInput, match=f"at least {least},"):
        check_job(image, JobOptions(qram=qram, max_qubits=least - 1))

    outcome = run(image, qram=qram, max_qubits=least)
    assert np.linalg.norm(outcome.state.to_dense() - values / np.linalg.norm(values)) < 0.1
    views = [("gates", None), ("clifford_t", None), ("fault_tolerant", 0.5)]
    assert max(qiskit_circuit(outcome.circuit, *view).num_qubits for view in views) == least


def test_select_swap_spends_the_qubits_that_it_is_given():
    image = image_of(np.random.default_rng(1).normal(size=1024), method="angles", precision=12)
    least = least_that_fits(image, qram="select_swap")
    limits = [least, least + 30, least + 200]
    toffolis = [run(image, qram="select_swap", max_qubits=most, simulate=False).resources["toffoli"] for most in limits]
    assert toffolis[0] > toffolis[1] > toffolis[2]


@pytest.mark.parametrize(
    ("qram", "shape", "way_out"),
    [
        ("multiplexer", 1 << 16, '"select_swap"'),
        ("select_swap", 1 << 16, "lower"),
        ("select_swap", 1 << 40, "multiplexer"),
    ],
)
def test_a_refusal_names_what_is_narrower(qram, shape, way_out):
    with pytest.raises(InvalidInput, match=f"view. .*{way_out}"):
        bbqram.estimate([1, shape], method="angles", qram=qram, max_qubits=1)
