import numpy as np
import pytest
from scipy import sparse

import bbqram
from bbqram.encoding.images import build_image
from bbqram.errors import BbqramError
from bbqram.jobs.job import JobOptions, check_job
from bbqram.memory.matrix import Matrix
from tests.support.library import PAPER, image_of, run

FAULT = {"layer": 0, "qubit": 0, "pauli": "x"}


@pytest.mark.parametrize(
    ("options", "reason"),
    [
        ({"noise": {"gate": 1.5}}, "gate"),
        ({"noise": {"idle": -1e-9}}, "idle"),
        ({"noise": {"idle": float("nan")}}, "idle"),
        ({"noise": {"trajectories": 1_000_001}}, "trajectories"),
        ({"noise": {"channel": {"x": 0}}}, "at least one of the weights"),
        ({"faults": [FAULT] * 10_001}, "10000"),
        ({"noise": {}, "faults": [FAULT]}, "one or the other"),
        ({"noise": {}, "simulate": False}, "needs simulate"),
        ({"noise": {}, "backend": "aer"}, "Aer gives idle qubits no noise"),
        ({"faults": [FAULT], "backend": "aer"}, 'Use backend "sparse"'),
        ({"noise": {"idle": 0.5}}, "faults on average, and the limit is 1,000,000"),
    ],
)
def test_refusals_name_their_cause(options, reason):
    with pytest.raises(BbqramError, match=reason):
        bbqram.prepare(PAPER, **options)


def test_only_the_noisy_qubits_count_towards_the_limit_on_faults():
    noise = {"idle": 0.5, "where": "qram", "trajectories": 1}
    assert 1e5 < bbqram.prepare(PAPER, noise=noise).result.noise.mean_faults < 1e6


def test_noise_counts_towards_the_memory_budget():
    image, budget = image_of(np.ones((512, 512))), 400 << 20
    check_job(image, JobOptions(), budget)
    with pytest.raises(BbqramError, match="the budget is 400 MiB"):
        check_job(image, JobOptions(noise={"gate": 1e-9}), budget)


def test_a_noisy_retrieval_has_a_limit_on_its_addresses():
    image = build_image(Matrix.from_dense(np.eye(2048)), layout="sparse")
    with pytest.raises(BbqramError, match="up to 1,048,576 addresses"):
        run(image, primitive="signs", noise={"gate": 1e-9})


def test_a_state_that_faults_blow_up_fails_the_job():
    values = sparse.coo_array(([1.0, 2.0], ([0, 5], [3, 1 << 19])), shape=(1 << 20, 1 << 20))
    with pytest.raises(BbqramError, match="would bias the mean"):
        bbqram.prepare(values, layout="sparse", method="angles", precision=4, noise={"idle": 1e-9, "where": "qpu"})
