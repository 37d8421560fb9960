import numpy as np
import pytest
from sklearn.datasets import load_digits, load_wine

from bbqram.encoding.images import build_image
from bbqram.errors import InvalidInput
from bbqram.jobs.job import JobOptions, check_job, run_job
from bbqram.memory.decay import decohere
from bbqram.memory.matrix import Matrix
from tests.support.images import changed
from tests.support.library import PAPER, image_of, normalised, pad, run


@pytest.mark.parametrize(
    ("options", "allowed"), [({"scaling": "cell"}, 1e-5), ({"scaling": "global"}, 1e-5), ({"method": "angles"}, 1e-6)]
)
def test_the_papers_state(options, allowed):
    outcome = run(image_of(PAPER, **options))
    error = np.linalg.norm(outcome.state.to_dense() - PAPER.ravel() / 32.48**0.5)
    assert error < allowed
    assert outcome.result["l2_error"] == pytest.approx(error, abs=1e-15)
    assert outcome.result["fidelity"] == pytest.approx(1)
    assert outcome.result["leakage"] == 0


@pytest.mark.parametrize("method", ["u2cr", "angles"])
@pytest.mark.parametrize("layout", ["dense", "sparse"])
@pytest.mark.parametrize("spectrum", [False, True])
def test_digits_and_their_spectra(method, layout, spectrum):
    values = np.fft.fft(load_digits().data[:300]) if spectrum else load_digits().data[:300]
    state = run(image_of(values, method=method, layout=layout)).state.to_dense()
    assert np.linalg.norm(state - normalised(values)) < 1e-5
    assert not state[normalised(values) == 0].any()


@pytest.mark.parametrize("shape", [(1, 1), (1, 2), (2, 1), (3, 1), (1, 5), (3, 3), (17, 6)])
@pytest.mark.parametrize("scale", [1, -1e308, 1e-310, 1e200j])
def test_any_shape_and_scale(shape, scale):
    values = np.random.default_rng(0).uniform(-1, 1, shape)
    outcome = run(image_of(values * scale))
    assert np.linalg.norm(outcome.state.to_dense() - normalised(values * np.sign(scale))) < 2e-5
    assert outcome.result["l2_error"] < 2e-5


def test_error_at_16_bits_on_1024_gaussian_entries():
    for seed in range(5):
        values = np.random.default_rng(seed).normal(size=1024)
        assert np.linalg.norm(run(image_of(values, precision=16)).state.to_dense() - normalised(values)) < 5e-4


@pytest.mark.parametrize("options", [{"qram": "multiplexer"}, {"cells": "quantum"}])
def test_every_memory_gives_the_same_state(options):
    image = image_of(np.random.default_rng(0).normal(size=(60, 128)))
    assert (run(image, **options).state.to_dense() == run(image).state.to_dense()).all()


def test_angles_are_twenty_times_shallower_than_qiskits_131039_at_65536_entries():
    image = image_of(np.random.default_rng(0).normal(size=2**16), method="angles")
    counted = run(image, simulate=False).resources
    assert counted["depth"] < 131_039 / 20
    assert counted["u2cr"] is None
    assert counted["qpu"]["toffoli"] == 0


@pytest.mark.parametrize("layout", ["dense", "sparse"])
def test_damaged_cells_give_the_state_that_they_describe(layout):
    values = load_digits().data[:4, :16]
    image = image_of(values, layout=layout)
    image = changed(image, decohere(image, 0.05, seed=2))
    cells = {cell["address"]: cell for cell in image.describe_cells(0, 64)}
    nodes = np.ones(128)
    for node in range(1, 64):
        # The sparse layout has routers above non-zero entries alone; a branch that leaves them goes left.
        depth = node.bit_length() - 1
        routed = layout == "dense" or values.reshape(2**depth, -1)[node - 2**depth].any()
        words = np.array([cells[node]["left"], cells[node]["right"]] if routed else [1, 0])
        words += not words.any()
        nodes[2 * node : 2 * node + 2] = nodes[node] * np.sqrt(words / words.sum())
    signed = [z for z in range(64) if (layout == "dense" or values.flat[z]) and cells[z]["sign"]]
    nodes[64:][signed] *= -1
    outcome = run(image)
    assert np.linalg.norm(outcome.state.to_dense() - nodes[64:]) < 1e-5
    assert outcome.result["l2_error"] == pytest.approx(np.linalg.norm(nodes[64:] - normalised(values)), abs=1e-5)
    assert outcome.result["l2_error"] > 0.1


def test_the_kerenidis_prakash_pair_on_wine():
    values = load_wine().data
    image, padded = image_of(values, precision=40), pad(values)
    norms = np.linalg.norm(padded, axis=1)
    np.testing.assert_allclose(
        run(image, operation="row_norms").state.to_dense(), norms / np.linalg.norm(values), atol=1e-9
    )
    for row in (0, 77, 177):
        wanted = np.zeros_like(padded)
        wanted[row] = padded[row] / norms[row]
        got = run(image, operation="rows", input=16 * row).state.to_dense()
        np.testing.assert_allclose(got, wanted.ravel(), atol=1e-7)


@pytest.mark.parametrize("layout", ["dense", "sparse"])
@pytest.mark.parametrize("shape", [(5, 12), (12, 5), (1, 7), (7, 1), (1, 1)])
def test_one_block_encoding_gives_every_column(layout, shape):
    values = np.fft.fft(load_digits().data)[: shape[0], : shape[1]].round()
    image, side = image_of(values, layout=layout, precision=32), max(pad(values).shape)
    outcomes = [run(image, operation="block_encoding", input=column) for column in range(side)]
    wanted = np.pad(values, [(0, side - shape[0]), (0, side - shape[1])]) / np.linalg.norm(values)
    np.testing.assert_allclose(np.transpose([each.state.to_dense() for each in outcomes]), wanted, atol=1e-7)
    leakages = [each.result["leakage"] for each in outcomes]
    np.testing.assert_allclose(leakages, 1 - np.linalg.norm(wanted, axis=0) ** 2, atol=1e-7)
    np.testing.assert_allclose([each.result["fidelity"] for each in outcomes], 1)
    assert len({each.stored_circuit for each in outcomes}) == 1


def test_a_sparse_matrix_of_2_to_the_60_entries():
    random, side = np.random.default_rng(0), 2**30
    rows, cols, values = np.sort(random.integers(side, size=40)), random.integers(side, size=40), random.normal(size=40)
    image = build_image(Matrix.from_entries((side, side), rows, cols, values))
    state = run(image).state
    assert state.indices.tolist() == (rows * side + cols).tolist()
    np.testing.assert_allclose(state.amplitudes, values / np.linalg.norm(values), atol=1e-5)
    column = run(image, operation="block_encoding", input=int(cols[7])).state
    assert column.indices.tolist() == [rows[7]]
    assert column.amplitudes[0] == pytest.approx(values[7] / np.linalg.norm(values), abs=1e-5)


def test_shots_follow_the_probabilities_and_the_seed():
    image = image_of(PAPER)
    counts, again, other = (run(image, shots=200_000, seed=seed).counts for seed in (1, 1, 2))
    assert counts == again != other
    assert sum(counts.values()) == 200_000
    np.testing.assert_allclose([counts[f"{z:03b}"] / 200_000 for z in range(8)], normalised(PAPER) ** 2, atol=0.004)


def test_progress_rises():
    seen = []
    run_job(image_of(np.arange(4096)), JobOptions(), seen.append)
    assert seen == sorted(seen)
    assert seen[0] < 0.1 < 0.9 < seen[-1] <= 1


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"simulate": False, "shots": 5}, "need simulate"),
        ({"input": 1}, "start from 0"),
        ({"operation": "rows", "input": 3}, "times the padded width 32"),
        ({"operation": "rows", "input": 32}, "row 1, which is all zeros"),
        ({"operation": "rows", "input": 31 * 32}, "row 31, which is all zeros"),
        ({"operation": "block_encoding", "input": 32}, "from 0 to 31"),
        ({"trace": True}, "up to 256"),
        ({"backend": "aer"}, '"sparse"'),
        ({"primitive": "siblings"}, "level from 1 to 10"),
        ({"primitive": "root", "level": 1}, "alone"),
        ({"qram": "bucket"}, "'bucket_brigade'.* 'multiplexer'"),
    ],
)
@pytest.mark.parametrize("layout", ["dense", "sparse"])
def test_refuses(options, words, layout):
    with pytest.raises(InvalidInput, match=words):
        check_job(image_of(np.diag(np.arange(20) - 1), layout=layout), JobOptions.parse(options))


def test_a_job_over_the_memory_budget_is_told_what_would_fit():
    options, budget = JobOptions(cells="quantum"), 330 << 20
    with pytest.raises(InvalidInput, match="about 8,192 entries would fit"):
        check_job(image_of(np.ones(2**16)), options, budget)
    check_job(image_of(np.ones(8192)), options, budget)
