"""A Pauli sum's block encoding, against Qiskit's matrices."""

import numpy as np
import pytest
from qiskit.quantum_info import SparsePauliOp

import bbqram
from bbqram.errors import InvalidInput
from tests.support.superposed import EXPORTS, QUERYING, VARIANTS, distance_from, named

REAL = {"ZZI": 1.0, "IXY": -0.5, "YYY": 0.25, "III": -2.0, "YIY": 1.5}
COMPLEX = {"XY": 1 + 2j, "YY": -1j, "ZI": -0.5}


def encode(terms, **options):
    return bbqram.prepare(terms, **{"method": "angles", "operation": "block_encoding", "layout": "paulis"} | options)


def block_of(terms):
    return SparsePauliOp.from_list(terms.items()).to_matrix() / sum(map(abs, terms.values()))


def random_terms(count, qubits, seed=0):
    random = np.random.default_rng(seed)
    return dict(zip(map("".join, random.choice(list("IXYZ"), (count, qubits))), random.normal(size=count), strict=True))


@pytest.mark.parametrize("method", ["angles", "u2cr"])
@pytest.mark.parametrize("terms", [REAL, COMPLEX, {"Y": -3.0}], ids=["real", "complex", "one term"])
def test_the_block_is_the_sum_over_its_one_norm(terms, method):
    block = block_of(terms)
    for column in range(len(block)):
        run = encode(terms, method=method, input=column)
        assert run.statevector() == pytest.approx(block[:, column], abs=1e-6)
        assert run.result.l2_error < 1e-6
    assert run.resources.normalization == pytest.approx(sum(map(abs, terms.values())))


@pytest.mark.parametrize(("hardware", "view"), EXPORTS, ids=named)
def test_an_export_has_that_block(hardware, view):
    is_complex = hardware["qram"] in ("select_swap", "tapped_brigade")
    terms = {"XY": 1j if is_complex else 1, "YY": -1.5, "ZI": -1}
    run = encode(terms, precision=4, **hardware)
    for variant in VARIANTS:
        assert distance_from(run, block_of(terms), **view, **variant) < 0.1, variant


def test_the_walk_has_the_eigenphases_of_the_energies():
    gate = bbqram.state_preparation_gate(REAL, method="angles", operation="block_encoding").compact()
    unitary = gate.to_matrix()
    assert unitary @ unitary == pytest.approx(np.eye(64), abs=1e-9)
    reflection = np.where(np.arange(64) < 8, 1, -1)
    phases = np.angle(np.linalg.eigvals(reflection[:, None] * unitary))
    for wanted in np.arccos(np.linalg.eigvalsh(block_of(REAL))):
        assert max(np.abs(phases - wanted).min(), np.abs(phases + wanted).min()) < 1e-6


def test_repeated_terms_add_up():
    run = encode(SparsePauliOp(["XZ", "YI", "XZ", "YI", "II"], [1, 2j, 0.5, -2j, -0.5]))
    assert (run.matrix.dtype, run.matrix.cell_count, run.resources.normalization) == ("real", 2, pytest.approx(2))
    assert run.amplitudes() == pytest.approx({"00": -0.25, "10": 0.75}, abs=1e-6)
    with pytest.raises(InvalidInput, match="all zeros"):
        encode(SparsePauliOp(["X", "X"], [1, -1]))


@pytest.mark.parametrize("qubits", [30, 31, 64, 1024])
def test_a_wide_sum_acts_letter_by_letter(qubits):
    terms, start = random_terms(5, qubits), "011" * 342
    expected = {}
    for label, value in terms.items():
        bits = ""
        for letter, bit in zip(label, start, strict=False):
            bits += "10"[int(bit)] if letter in "XY" else bit
            value *= {"Z1": -1, "Y0": 1j, "Y1": -1j}.get(letter + bit, 1)
        expected[bits] = value / sum(map(abs, terms.values()))
    run = encode(terms, input=int(start[:qubits], 2), qram="select_swap")
    assert run.amplitudes() == pytest.approx(expected, abs=1e-6)
    assert run.result.l2_error < 1e-6


@pytest.mark.parametrize("size", [1e-320, 1e-200, 1e300])
def test_the_coefficients_may_have_any_size(size):
    run = encode({"X": size, "Z": 3j * size})
    assert run.statevector() == pytest.approx([0.75j, 0.25], abs=1e-3 if size < 1e-308 else 1e-6)
    assert run.resources.normalization == pytest.approx(4 * size, rel=1e-12, abs=0)


@pytest.mark.parametrize("method", ["angles", "u2cr"])
@pytest.mark.parametrize("tolerance", [1e-2, 1e-4])
def test_a_tolerance_bounds_the_error_of_the_block(method, tolerance):
    # Terms that all add up in one entry are the worst case.
    terms = {f"{number:04b}".translate({48: "I", 49: "Z"}): 1.3**number * np.exp(0.1j * number) for number in range(16)}
    for column in (0, 9):
        found = encode(terms, method=method, tolerance=tolerance, input=column).statevector()
        assert np.linalg.norm(found - block_of(terms)[:, column]) <= tolerance


@pytest.mark.parametrize("hardware", QUERYING, ids=named)
def test_an_estimate_bounds_the_job(hardware):
    run = encode(random_terms(20, 70), simulate=False, **hardware)
    asked = {"method": "angles", "operation": "block_encoding", "layout": "paulis", "nnz": 20, **hardware}
    most, view = (bbqram.estimate((2**70, 2**70), view=view, **asked) for view in ("gates", "fault_tolerant"))
    assert (most.qubits, most.toffoli) == (run.resources.qubits, run.resources.toffoli)
    assert run.fault_tolerant().t_count <= view.t_count


def test_a_matrix_is_normalised_by_its_frobenius_norm():
    assert bbqram.prepare([[1, 2], [2, 4]], operation="block_encoding").resources.normalization == pytest.approx(5)
    assert bbqram.prepare([[1, 2], [2, 4]]).resources.normalization is None


@pytest.mark.parametrize(
    ("source", "options", "words"),
    [
        (REAL, {"operation": "state"}, 'operation "block_encoding"'),
        (REAL, {"method": "amplification"}, 'method "angles"'),
        (REAL, {"method": "words"}, 'method "angles"'),
        (REAL, {"qram": "rotating_tree"}, "bucket_brigade"),
        (REAL, {"input": 8}, "0 to 7"),
        ([[1, 2], [3, 4]], {}, "takes a Pauli sum"),
        ({"X" * 1025: 1}, {}, "1,024"),
        (random_terms(20_000, 20), {}, "simulate false"),
    ],
)
def test_refusals(source, options, words):
    with pytest.raises(InvalidInput, match=words):
        encode(source, **options)
