"""Random noise, beside Aer's exact density matrix."""

import numpy as np
import pytest
from scipy import stats

import bbqram
from bbqram.exports.export import qiskit_circuit
from bbqram.system.threads import set_threads
from tests.support.library import image_of, normalised, run
from tests.support.noisy import density_matrix, figures_of_matrix

PAIR, FOUR = np.array([[3.0, -2.0]]), np.array([[1.0, -2.0], [3.0, 1.5]])
TINY = {"method": "angles", "precision": 4}
MIXED = {"x": 1, "y": 0.5, "z": 2, "reset": 3}


def exact(values, options, target, where="all", start=0, **rates):
    faultless = bbqram.prepare(values, **options)
    qubits = faultless.resources.qubits
    first = qubits.total - qubits.qram
    noisy = {"all": range(qubits.total), "qpu": range(first), "qram": range(first, qubits.total)}[where]
    rho, faults = density_matrix(faultless.to_qiskit(), noisy, start=start, **rates)
    return *figures_of_matrix(rho, target), faults


@pytest.mark.parametrize(
    ("values", "options", "noise"),
    [
        (PAIR, {}, {"gate": 0.01, "idle": 0.001}),
        (PAIR, {}, {"gate": 0.02, "channel": "bit_flip", "where": "qram"}),
        (PAIR, {}, {"idle": 0.01, "channel": "phase_flip", "where": "qpu"}),
        (PAIR, {}, {"gate": 0.03, "idle": 0.01, "channel": "reset"}),
        (PAIR, {}, {"gate": 0.7, "idle": 1, "channel": MIXED, "where": "qram"}),
        (FOUR, {"qram": "multiplexer"}, {"gate": 0.002, "idle": 0.004, "channel": MIXED}),
        (PAIR, {"qram": "select_swap"}, {"gate": 1e-9, "idle": 1e-10}),
        (PAIR, {"qram": "rotating_tree"}, {"gate": 0.05, "idle": 0.02, "channel": MIXED}),
    ],
)
def test_the_figures_and_the_counts_are_those_of_the_density_matrix(values, options, noise):
    options = TINY | options
    fidelity, clean, both, distribution, faults = exact(values, options, normalised(values), **noise)
    noisy = bbqram.prepare(values, noise=noise | {"trajectories": 40_000}, shots=3000, seed=0, **options)
    found = noisy.result.noise
    assert abs(found.fidelity - fidelity) < 3.5 * found.stderr < 0.1 * (noisy.result.fidelity - fidelity)
    assert 1 - found.post_selected.probability == pytest.approx(1 - clean, rel=0.03)
    assert found.post_selected.fidelity == pytest.approx(both / clean, abs=0.02)
    assert (found.mean_faults, found.trajectories) == (pytest.approx(faults), 40_000)
    assert sum(loss.infidelity for loss in found.budget) == pytest.approx(noisy.result.fidelity - found.fidelity)
    counts = [noisy.counts.get(f"{value:0{noisy.matrix.address_qubits}b}", 0) for value in range(len(distribution))]
    assert stats.chisquare(counts, 3000 * distribution).pvalue > 1e-3
    assert np.array_equal(noisy.statevector(), bbqram.prepare(values, **options).statevector())


def test_a_block_encoding_is_judged_once_post_selected():
    options, rates = TINY | {"qram": "multiplexer", "operation": "block_encoding", "input": 1}, {"gate": 0.003}
    _, clean, both, _, _ = exact(FOUR, options, normalised(FOUR[:, 1]), start=1, **rates)
    noisy = bbqram.prepare(FOUR, noise=rates | {"trajectories": 40_000}, seed=0, **options)
    found = noisy.result.noise
    assert found.post_selected.probability == pytest.approx(clean, rel=0.01)
    assert 1 - found.post_selected.fidelity == pytest.approx(1 - both / clean, rel=0.05)
    loss = noisy.result.fidelity - found.post_selected.fidelity
    assert sum(part.infidelity for part in found.budget) == pytest.approx(loss)


def test_a_retrieval_keeps_its_bus():
    options, rates = {"primitive": "signs", "qram": "multiplexer"}, {"gate": 0.01, "idle": 0.005, "channel": MIXED}
    found = run(image_of(FOUR, **TINY), noise=rates | {"trajectories": 20_000}, seed=0, **options)
    count = found.circuit.qubit_count
    rho, _ = density_matrix(qiskit_circuit(found.circuit), range(count), **rates)
    # `addr`, then v, which is traced out, then the sign.
    reduced = np.einsum("isvaitvb->satb", rho.reshape([1 << count - 4, 2, 2, 4] * 2)).reshape(8, 8)
    target = np.array([1, 0, 1, 1, 0, 1, 0, 0]) / 2
    noise = found.result["noise"]
    assert abs(noise["fidelity"] - (target @ reduced @ target).real) < 3.5 * noise["stderr"] < 0.02


def test_the_budget_is_what_each_part_loses_alone():
    options, rates, target = TINY | {"qram": "multiplexer"}, {"gate": 1e-5, "idle": 1e-5}, normalised(FOUR)
    noisy = bbqram.prepare(FOUR, noise=rates | {"trajectories": 40_000}, seed=0, **options)
    parts = {("address", None): [0, 1], ("working", None): range(2, 8), ("qram", 1): [8], ("qram", 2): [9]}
    losses = {
        part: noisy.result.fidelity
        - figures_of_matrix(density_matrix(noisy.to_qiskit(), qubits, **rates)[0], target)[0]
        for part, qubits in parts.items()
    }
    budget = {(loss.part, loss.level): loss.infidelity for loss in noisy.result.noise.budget}
    assert budget == pytest.approx(losses, rel=0.06)


def test_the_budget_keeps_its_proportions_when_faults_come_in_company():
    shares = []
    for rate in (1e-9, 0.01):
        noise = {"gate": rate, "idle": rate, "trajectories": 40_000}
        losses = np.array(
            [loss.infidelity for loss in bbqram.prepare(FOUR, noise=noise, seed=0, **TINY).result.noise.budget]
        )
        shares.append(losses / losses.sum())
    assert shares[1] == pytest.approx(shares[0], abs=0.015)


@pytest.mark.parametrize("noise", [{"gate": 1e-7, "idle": 1e-7}, {"gate": 0.01, "idle": 0.02, "channel": MIXED}])
def test_the_exact_fidelity_is_within_two_standard_errors_19_times_in_20(noise):
    fidelity, image = exact(PAIR, TINY, normalised(PAIR), **noise)[0], image_of(PAIR, **TINY)
    found = [run(image, noise=noise | {"trajectories": 200}, seed=seed).result["noise"] for seed in range(200)]
    errors = np.array([(each["fidelity"] - fidelity) / each["stderr"] for each in found])
    assert 0.9 < np.mean(np.abs(errors) < 2) < 0.99
    assert abs(np.mean([each["fidelity"] - fidelity for each in found])) < 0.2 * found[0]["stderr"]


def test_the_standard_error_is_honest_where_one_path_of_many_has_all_the_loss():
    image, noise = image_of(np.eye(1, 256, 77), **TINY), {"idle": 1e-7, "trajectories": 200}
    found = [run(image, noise=noise, seed=seed).result["noise"] for seed in range(40)]
    spread = np.std([each["fidelity"] for each in found], ddof=1)
    assert np.median([each["stderr"] for each in found]) == pytest.approx(spread, rel=0.3)
    assert spread < 0.3 * np.mean([sum(loss["infidelity"] for loss in each["budget"]) for each in found])


def test_a_seed_gives_the_same_figures_on_any_number_of_threads():
    values, found = np.random.default_rng(0).normal(size=(32, 32)), []
    try:
        for threads in (1, 3):
            set_threads(threads)
            noisy = bbqram.prepare(values, method="angles", noise={"idle": 1e-6, "trajectories": 500}, seed=5, shots=99)
            found.append((noisy.result.noise, noisy.counts))
    finally:
        set_threads(None)
    assert found[0] == found[1]


@pytest.mark.parametrize("noise", [{}, {"gate": 5e-324}])
def test_no_noise_leaves_the_noiseless_figures(noise):
    noisy = bbqram.prepare(FOUR, noise=noise, shots=10, **TINY)
    assert noisy.result.noise.fidelity == pytest.approx(noisy.result.fidelity, abs=1e-14)
    assert noisy.result.noise.stderr < 1e-300
    assert sum(noisy.counts.values()) == 10


def test_post_selection_too_rare_to_see_has_no_fidelity():
    noise = bbqram.prepare(np.ones(64), noise={"idle": 0.002, "trajectories": 20}, seed=0, **TINY).result.noise
    assert 0 < noise.post_selected.probability < 1e-20
    assert noise.post_selected.fidelity is None
