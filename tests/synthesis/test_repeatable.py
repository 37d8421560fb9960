import pytest
from sklearn.datasets import load_digits

import bbqram


@pytest.mark.parametrize("coupling", ["all", "line"])
def test_a_fit_on_a_worker_is_the_fit_in_this_process(client, coupling, tmp_path):
    digit, options = load_digits().data[7], {"qram": "none", "fidelity": 0.98, "coupling": coupling}
    job = client.prepare(client.upload(digit), **options)
    run = bbqram.prepare(digit, **options)
    run.save_circuit(here := tmp_path / "here.qasm")
    client.save_circuit(client.wait(job), there := tmp_path / "there.qasm")
    assert here.read_text() == there.read_text()
    assert 0 < run.resources.cx < 25
