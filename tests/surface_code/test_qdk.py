"""The `serial` schedule beside Microsoft's resource estimator."""

import pytest

import bbqram
from tests.support.calls import PAPER, gaussian

pytestmark = pytest.mark.toolchains

# Its cycle is five gates and a measurement.
GATE_NS, MEASUREMENT_NS, CYCLE_SECONDS = 50, 100, 350e-9

ANGLES = {"method": "angles", "precision": 22}
CIRCUITS = {
    "select-swap": (gaussian(1 << 16), ANGLES | {"qram": "select_swap"}),
    "narrow select-swap": (gaussian(1 << 16), ANGLES | {"qram": "select_swap", "max_qubits": 400}),
    "multiplexer": (gaussian(1 << 16), ANGLES | {"qram": "multiplexer"}),
    "bucket brigade": (gaussian(1 << 10), ANGLES),
    "rotating tree": (gaussian(1 << 10), ANGLES | {"qram": "rotating_tree"}),
    "no QRAM": (gaussian(64), ANGLES | {"qram": "none"}),
    "the paper's": (PAPER, {}),
    "a lookup": (range(4096), {"method": "words", "operation": "lookup", "qram": "select_swap"}),
}


@pytest.mark.parametrize("name", CIRCUITS)
def test_serial_is_within_a_quarter_of_it(name, monkeypatch):
    monkeypatch.setenv("QDK_PYTHON_TELEMETRY", "none")
    from qdk.estimator import LogicalCounts
    from qdk.qre import estimate
    from qdk.qre.application import QSharpApplication
    from qdk.qre.models import GateBased, Litinski19Factory, SurfaceCode

    source, options = CIRCUITS[name]
    run = bbqram.prepare(list(source), **options, simulate=False)
    view = run.fault_tolerant(1e-6)
    counts = LogicalCounts({"numQubits": view.qubits, "tCount": view.t_count, "measurementCount": view.measurements})
    for rate in (1e-3, 1e-4):
        for failure in (1e-2, 1e-4):
            machine = GateBased(error_rate=rate, gate_time=GATE_NS, measurement_time=MEASUREMENT_NS)
            codes = SurfaceCode.q(distance=list(range(3, 36, 2))) * Litinski19Factory.q()
            theirs = estimate(QSharpApplication(counts), machine, codes, max_error=failure)
            least = min(each.qubits * each.runtime * 1e-9 for each in theirs)
            ours = run.physical(epsilon=1e-6, error_rate=rate, failure=failure, cycle_seconds=CYCLE_SECONDS)
            print(f"{name}, {rate}, {failure}: {ours.qubit_seconds / least:.3f}")
            assert ours.qubit_seconds == pytest.approx(least, rel=0.25)
