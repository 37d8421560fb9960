"""`stderr` as a promise, on data where a few faults do most of the harm; and what is said when it cannot be kept."""

import io

import numpy as np
import pytest

import bbqram
from bbqram.jobs.circuit_cache import circuit_for
from bbqram.jobs.job import JobOptions, run_job
from bbqram.jobs.noisy import Batches
from bbqram.noise.tally import Tally
from tests.support.library import image_of, normalised, run
from tests.support.noisy import density_matrix, figures_of_matrix
from tests.support.single_faults import STRUCTURED, errors_in_stderrs, single_faults

FOUR, MIXED = np.array([[1.0, -2.0], [3.0, 1.5]]), {"x": 1, "y": 0.5, "z": 2, "reset": 3}
ANGLES = {"method": "angles", "precision": 12}
BLOCK = ANGLES | {"operation": "block_encoding"}


def both_rates(rate, **others):
    return {"gate": rate, "idle": rate, **others}


def test_the_sum_over_single_faults_is_the_slope_of_aers_density_matrix():
    faultless, target = bbqram.prepare(FOUR, method="angles", precision=4, qram="multiplexer"), normalised(FOUR)
    circuit, noise = faultless.to_qiskit(), {"gate": 1e-7, "idle": 3e-7, "channel": MIXED}
    fidelity, clean, both, _ = figures_of_matrix(density_matrix(circuit, range(circuit.num_qubits), **noise)[0], target)
    losses = faultless.result.fidelity - np.array([fidelity, both / clean])
    assert single_faults(circuit, target)(**noise) == pytest.approx(losses, rel=1e-3)


@pytest.mark.parametrize("name", STRUCTURED)
def test_the_sum_over_single_faults_is_within_two_standard_errors_on_every_channel(name):
    errors = np.array(list(errors_in_stderrs(STRUCTURED[name], 300, 30)))
    is_within = np.abs(errors) < 2
    assert is_within.mean(axis=1).min() > 0.8
    assert is_within.mean(axis=(0, 1)).min() > 0.9
    # Bars that were far too wide would pass the rest.
    assert errors.std(axis=(0, 1)).min() > 0.6


def test_the_few_phase_flips_that_do_all_the_harm_are_drawn():
    values = np.where(np.arange(16) == 13, 1, 1e-3)
    noise, faultless = both_rates(1e-6, channel="phase_flip"), bbqram.prepare(values, **ANGLES)
    exact, _ = single_faults(faultless.to_qiskit(), normalised(values))(**noise)
    for seed in range(5):
        found = bbqram.prepare(values, noise=noise, seed=seed, **ANGLES).result.noise
        assert abs(faultless.result.fidelity - found.fidelity - exact) < 2.5 * found.stderr < 0.15 * exact


def test_a_block_encoding_that_seldom_passes_is_still_judged():
    values = np.random.default_rng(0).normal(size=(32, 32))
    found = bbqram.prepare(values, noise=both_rates(1e-6), seed=0, **BLOCK).result.noise
    # Where a second fault is rare nearly every run passes, and a small loss is in proportion to the rate.
    rare = bbqram.prepare(values, noise=both_rates(1e-9, trajectories=2000), seed=1, **BLOCK).result.noise
    kept, scaled = found.post_selected, 1000 * sum(loss.infidelity for loss in rare.budget)
    assert abs(1 - kept.fidelity - scaled) < 2 * kept.stderr
    assert kept.stderr < 0.4 * (1 - kept.fidelity)
    assert sum(loss.infidelity for loss in found.budget) == pytest.approx(1 - kept.fidelity, rel=1e-3)


def test_sparing_trajectories_their_flips_leaves_a_block_encodings_figures_unbiased():
    encoding, job = {"method": "angles", "precision": 4}, {"qram": "multiplexer", "operation": "block_encoding"}
    noise, circuit = both_rates(0.002, channel=MIXED), bbqram.prepare(FOUR, **encoding, **job).to_qiskit()
    rho, _ = density_matrix(circuit, range(circuit.num_qubits), **noise)
    fidelity, clean, both, _ = figures_of_matrix(rho, normalised(FOUR[:, 0]))
    image, noise = image_of(FOUR, **encoding), noise | {"trajectories": 400}
    found = [run(image, noise=noise, seed=seed, **job).result["noise"] for seed in range(100)]
    kept = [each["post_selected"] for each in found]
    for results, exact in ((found, fidelity), (kept, both / clean)):
        errors = np.array([(each["fidelity"] - exact) / each["stderr"] for each in results])
        assert np.mean(np.abs(errors) < 2) > 0.9
        assert abs(errors.mean()) < 0.3 < 0.7 < errors.std()
    assert np.mean([each["probability"] for each in kept]) == pytest.approx(clean, rel=0.01)


def test_as_many_trajectories_as_advised_give_the_post_selected_fidelity():
    values, noise = np.arange(16.0), both_rates(3e-4, trajectories=100)
    few = bbqram.prepare(values, noise=noise, seed=0, **ANGLES)
    kept = few.result.noise.post_selected
    assert (kept.fidelity, kept.stderr) == (None, None)
    assert f"about {kept.trajectories_needed:,} would" in str(few)
    more = bbqram.prepare(values, noise=noise | {"trajectories": kept.trajectories_needed}, seed=0, **ANGLES)
    assert 0 < more.result.noise.post_selected.stderr < 0.15
    assert more.result.noise.post_selected.trajectories_needed is None


@pytest.mark.parametrize(
    ("options", "noise"),
    [(ANGLES, both_rates(1e-7, trajectories=5)), (BLOCK, both_rates(5e-4, trajectories=20, where="qram"))],
)
def test_a_budget_that_is_not_resolved_is_empty_and_says_what_would_resolve_it(options, noise):
    values = np.arange(1.0, 17).reshape(4, 4)
    for _ in range(3):
        found = bbqram.prepare(values, noise=noise, seed=0, **options).result.noise
        if found.budget:
            break
        assert found.trajectories_needed > found.trajectories
        noise = noise | {"trajectories": found.trajectories_needed}
    assert found.trajectories > 20
    assert found.trajectories_needed is None
    assert sum(loss.infidelity for loss in found.budget) > 0


def test_faults_that_did_no_harm_leave_an_error_bar_and_no_budget():
    noise = both_rates(1e-6, channel="phase_flip")
    found = bbqram.prepare(np.eye(16)[0], noise=noise, seed=0, **ANGLES).result.noise
    assert (found.fidelity, found.budget) == (pytest.approx(1, abs=1e-14), [])
    assert 0 < found.stderr < 1e-6


@pytest.mark.parametrize("trajectories", [1, 7])
def test_a_job_that_an_earlier_release_began_ends_as_if_it_had_not(trajectories):
    image = image_of(FOUR, **ANGLES)
    options = JobOptions(noise=both_rates(1e-3, trajectories=trajectories), seed=1, shots=20)
    # That release could give each trajectory a batch, and stored five arrays without names.
    batches = Batches(image, circuit_for(image, options), options, trajectories, 1 << 30)
    tallies = [Tally.from_bytes(batches.run(batch, lambda done: None).to_bytes()) for batch in range(trajectories)]
    with io.BytesIO() as file:
        np.savez_compressed(file, np.ones((2, 3, 3)), np.ones(3), np.ones(6), np.array([0]), np.array([20]))
        begun = [Tally.from_bytes(file.getvalue()), *tallies[1:]]
    fresh, resumed = (run_job(image, options, tallies=each) for each in (tallies, begun))
    assert (resumed.result["noise"], resumed.counts) == (fresh.result["noise"], fresh.counts)
