"""States by bit strings, whose indices fit no machine word."""

import numpy as np
import pytest

import bbqram
from bbqram.errors import InvalidInput
from tests.support.superposed import EXPORTS, QUERYING, named, outputs_on_qblaze


def normalised(state):
    return {bits: value / np.linalg.norm(list(state.values())) for bits, value in state.items()}


def excitations(qubits, count):
    """Determinants that differ from the first in two places, as in configuration interaction."""
    random, filled, state = np.random.default_rng(0), qubits // 4, {}
    while len(state) < count:
        index = (1 << filled) - 1 ^ 1 << int(random.integers(filled)) ^ 1 << int(random.integers(filled, qubits))
        state[f"{index:0{qubits}b}"] = complex(*random.normal(size=2))
    return state


STATES = {
    "one entry": {"1" * 1024: -2.0},
    "GHZ": {"0" * 64: 1.0, "1" * 64: -1.0},
    "W": {f"{1 << qubit:0256b}": 1.0 for qubit in range(256)},
    "top bits alone": {f"{number:07b}" + "0" * 120: number + 1.0 for number in range(128)},
    "just wide": excitations(61, 33),
    "not yet wide": excitations(60, 33),
    "determinants": excitations(130, 500),
}


@pytest.mark.parametrize("method", ["angles", "u2cr", "amplification"])
@pytest.mark.parametrize("name", STATES)
def test_every_amplitude_is_at_its_bit_string(name, method):
    run = bbqram.prepare(STATES[name], method=method, precision=32, qram="select_swap", shots=50)
    assert run.matrix.layout == "hashed"
    found = {bits: value for bits, value in run.amplitudes().items() if abs(value) > 1e-9}
    assert found == pytest.approx(normalised(STATES[name]), abs=1e-6)
    assert run.sparse_statevector()[0].tolist() == sorted(int(bits, 2) for bits in run.amplitudes())
    assert max(run.result.l2_error, run.result.leakage) < 1e-6
    assert run.counts.keys() <= STATES[name].keys()


@pytest.mark.parametrize(("hardware", "view"), EXPORTS, ids=named)
def test_an_export_prepares_it_where_its_control_is_set(hardware, view):
    state = excitations(66, 3)
    run = bbqram.prepare(state, method="angles", precision=6, simulate=False, **hardware)
    for controls in (0, 1):
        before, found = outputs_on_qblaze(run, controls, controls + 66, controls=controls, **view)
        wanted = {int(bits + "1" * controls, 2): before[-1] * value for bits, value in normalised(state).items()}
        wanted |= {0: before[0]} if controls else {}
        assert abs(sum(value.conjugate() * found.get(index, 0) for index, value in wanted.items())) > 0.997


def test_a_tolerance_is_met():
    state = excitations(100, 40)
    found = bbqram.prepare(state, tolerance=1e-3).amplitudes()
    assert np.linalg.norm([found[bits] - value for bits, value in normalised(state).items()]) <= 1e-3


@pytest.mark.parametrize("hardware", QUERYING, ids=named)
def test_an_estimate_bounds_the_job(hardware):
    run = bbqram.prepare(excitations(200, 20), method="angles", simulate=False, **hardware)
    asked = {"method": "angles", "nnz": 20, "dtype": "complex", **hardware}
    most, view = (bbqram.estimate((1, 2**200), view=view, **asked) for view in ("gates", "fault_tolerant"))
    assert (most.qubits, most.toffoli) == (run.resources.qubits, run.resources.toffoli)
    assert run.fault_tolerant().t_count <= view.t_count


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"layout": "sparse"}, '"hashed"'),
        ({"operation": "rows"}, 'operation "state"'),
        ({"method": "words", "operation": "lookup"}, "60 address bits"),
        ({"backend": "aer"}, 'backend "sparse"'),
    ],
)
def test_refusals(options, words):
    with pytest.raises(InvalidInput, match=words):
        bbqram.prepare(STATES["GHZ"], **options)


def test_its_dense_statevector_is_refused_with_the_way_out():
    with pytest.raises(InvalidInput, match=r"2\^1024 entries.*amplitudes"):
        bbqram.prepare(STATES["one entry"]).statevector()


@pytest.mark.parametrize(("shape", "nnz"), [((1, 2**100), None), ((2**100, 2**100), 5), ((1, 2**1025), 5)])
def test_an_estimate_says_which_wide_shapes_there_are(shape, nnz):
    with pytest.raises(InvalidInput, match=r"one row.*paulis|2\^1024"):
        bbqram.estimate(shape, nnz=nnz)
