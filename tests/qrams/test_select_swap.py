import numpy as np
import pytest

import bbqram
from bbqram.assembly.building import build_circuit
from bbqram.circuits.resources import resources
from bbqram.memory.decay import decohere
from bbqram.options.circuit import CircuitOptions
from bbqram.qrams.select_swap import Shape
from bbqram.simulation.simulator import Simulator
from tests.support.fault_tolerant import force_shape
from tests.support.images import changed
from tests.support.library import image_of, run


def counted(image, **options):
    return resources(build_circuit(image, CircuitOptions(qram="select_swap", **options)))


@pytest.mark.parametrize("layout", ["dense", "sparse"])
@pytest.mark.parametrize("unit", [1, 1j])
@pytest.mark.parametrize("method", ["u2cr", "angles"])
def test_gives_the_bucket_brigades_state_from_decayed_cells_in_every_shape(layout, unit, method):
    random = np.random.default_rng(5)
    values = random.normal(size=(16, 32)) * (random.random((16, 32)) < 0.4) * unit
    image = image_of(values, precision=4, method=method, layout=layout)
    image = changed(image, decohere(image, 0.01, seed=1))
    for operation, start in (("state", 0), ("row_norms", 0), ("rows", 96), ("block_encoding", 7)):
        wanted, seen = run(image, operation=operation, input=start), set()
        most = counted(image, operation=operation)["qubits"]["total"]
        for limit in (most, most - 4, max(1, most - 25), 1):
            circuit = build_circuit(image, CircuitOptions(qram="select_swap", operation=operation, max_qubits=limit))
            if circuit.qubit_count not in seen:
                seen.add(circuit.qubit_count)
                state, leakage = final_state(circuit, start)
                assert state.to_dense() == pytest.approx(wanted.state.to_dense(), abs=1e-13), (operation, limit)
                assert leakage == pytest.approx(wanted.result["leakage"], abs=1e-12)
        assert len(seen) > 1


def final_state(circuit, start):
    simulator, addr = Simulator(circuit), circuit.qubits_of("addr")
    simulator.flip([qubit for qubit in addr if start >> qubit & 1])
    simulator.run()
    return simulator.state_of(addr)


def test_takes_about_the_root_of_the_cells_bits_in_toffolis():
    image = image_of(np.random.default_rng(0).normal(size=2**16), precision=22, method="angles")
    # 1,023 + 63 to decode, 22 · 31 for the angles and 32 for the signs, each undone once.
    assert counted(image)["toffoli"] == 2 * 1800


def test_fewer_qubits_cost_more_toffolis():
    image = image_of(np.random.default_rng(0).normal(size=2**12), precision=16, method="angles")
    limits = [400, 250, 150, 110, 80, 50]
    reports = [counted(image, max_qubits=limit) for limit in limits]
    assert all(report["qubits"]["total"] <= limit for report, limit in zip(reports, limits, strict=True))
    toffolis = [report["toffoli"] for report in reports]
    assert toffolis == sorted(toffolis)
    assert toffolis[-1] > 5 * toffolis[0]


@pytest.mark.parametrize("layout", ["dense", "sparse"])
def test_noise_on_the_narrowest_shape_loses_in_proportion_to_its_rate(layout, monkeypatch):
    """Its flags borrow the address's qubits. With few faults a run, each fault counts alone."""
    force_shape(monkeypatch, Shape(2, 3, False, "none"))
    values = np.random.default_rng(0).normal(size=32)
    options = {"method": "angles", "precision": 6, "qram": "select_swap", "layout": layout, "seed": 1}
    clean = bbqram.prepare(values, **options).result.fidelity
    noises = ({"gate": rate, "trajectories": 400} for rate in (1e-6, 1e-5))
    low, high = (clean - bbqram.prepare(values, noise=noise, **options).result.noise.fidelity for noise in noises)
    assert 1e-5 < low < 1e-2
    assert high / low == pytest.approx(10, rel=0.3)
