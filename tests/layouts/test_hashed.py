import numpy as np
import pytest
from qiskit import qasm2, qasm3
from qiskit.quantum_info import Statevector
from scipy import sparse

import bbqram
from bbqram.encoding.images import build_image
from bbqram.errors import InvalidInput
from bbqram.exports.fault_tolerant.counting import count_view
from bbqram.memory.decay import decohere
from bbqram.memory.matrix import Matrix
from bbqram.planning.error_model import ErrorModel
from tests.support import calls
from tests.support.exports import built
from tests.support.fault_tolerant import checked, distance_from_simulated
from tests.support.library import image_of, normalised, run

QRAMS = ["bucket_brigade", "multiplexer", "select_swap"]
METHODS = ["u2cr", "angles", "amplification"]
# Five entries of sixteen: the hash needs two bits more than the index has.
CROWDED = np.array([[1.0, 0, -2, 0], [0, 0, 1, 0], [3, 0, 0, 0], [0, 0, 0, 2]])


def scattered(count, bits, unit=1):
    random = np.random.default_rng(count)
    indices = np.unique(random.integers(1 << bits, size=count))
    values = random.uniform(1, 2, len(indices)) * random.choice([1, -1, unit], len(indices))
    return indices, values, sparse.coo_array((values, np.divmod(indices, 1 << bits // 2)), (1 << bits // 2,) * 2)


@pytest.mark.parametrize(("count", "bits"), [(1, 60), (2, 2), (2, 60), (64, 60), (65, 40), (100, 8), (300, 6)])
@pytest.mark.parametrize("unit", [1, 0.6 + 0.8j])
def test_prepares_the_entries_at_their_indices(count, bits, unit):
    indices, values, matrix = scattered(count, bits, unit)
    for method, qram in ((method, qram) for method in METHODS for qram in QRAMS):
        job = bbqram.prepare(matrix, layout="hashed", method=method, qram=qram, precision=32)
        found, amplitudes = job.sparse_statevector()
        is_real = np.abs(amplitudes) > 1e-14
        assert found[is_real].tolist() == indices.tolist()
        assert np.linalg.norm(amplitudes[is_real] - values / np.linalg.norm(values)) < 2e-8
        assert job.result.leakage <= (1e-28 if method == "amplification" else 0)
        assert job.matrix.cell_count < max(2 * len(indices), 3)


def test_the_cells_depend_on_the_entries_and_not_on_their_order():
    _, values, matrix = scattered(500, 40)
    order = np.random.default_rng(0).permutation(500)
    first, second = (
        build_image(Matrix.from_entries(matrix.shape, matrix.row[at], matrix.col[at], values[at]), layout="hashed")
        for at in (order, order[::-1])
    )
    assert first.describe_cells(0, 512) == second.describe_cells(0, 512)


def test_ten_thousand_entries_in_2_to_the_40_take_few_t_gates():
    _, values, matrix = scattered(10_000, 40)
    image = build_image(
        Matrix.from_entries(matrix.shape, *matrix.coords, values), layout="hashed", method="angles", precision=22
    )
    outcome = run(image, qram="select_swap")
    counted = count_view(outcome.circuit, 1e-6)
    assert outcome.result["l2_error"] < 1e-6
    assert counted["t_count"] <= 22_000
    assert counted["qubits"] <= 2_500


@pytest.mark.parametrize("method", METHODS)
def test_the_error_model_is_the_jobs_error(method):
    _, values, matrix = scattered(200, 30, 1j)
    entries = Matrix.from_entries(matrix.shape, *matrix.coords, values)
    error = ErrorModel(entries, method, "hashed").error
    for precision in (4, 9, 20):
        outcome = run(build_image(entries, layout="hashed", method=method, precision=precision))
        assert outcome.result["l2_error"] == pytest.approx(error(precision), abs=1e-13)


def test_the_circuit_reads_the_tables_from_the_cells():
    for name in ("key", "shift"):
        image = image_of(CROWDED, layout="hashed", method="angles")
        byte, bit = divmod(image.spec.fields[name].offset, 8)
        image.columns["cells"]["bits"][:, byte] ^= 1 << bit
        assert run(image).result["fidelity"] < 0.7


def test_decay_flips_only_the_shifts_that_have_a_bucket():
    # Thirty-two slots, each with an angle, a sign and five key bits; and five shift bits for each of 16 buckets.
    values = np.arange(1024) % 50 == 0
    image = image_of(values, layout="hashed", method="angles", precision=6)
    assert decohere(image, 1).count == 32 * (6 + 1 + 5) + 16 * 5


@pytest.mark.parametrize("method", ["angles", "amplification"])
@pytest.mark.parametrize("qram", QRAMS)
def test_the_fault_tolerant_view_prepares_the_same_state(method, qram):
    circuit = built(CROWDED, qram, layout="hashed", method=method, precision=5)
    view, _ = checked(circuit, 1e-4)
    assert distance_from_simulated(circuit, view) <= 1e-4


@pytest.mark.parametrize(("format", "read"), [("qasm3", qasm3.load), ("qasm2", qasm2.load)])
@pytest.mark.parametrize("view", ["gates", "clifford_t"])
def test_an_export_loads_and_runs(format, read, view, tmp_path):
    job = bbqram.prepare(CROWDED, layout="hashed", method="amplification", qram="multiplexer", precision=6)
    job.save_circuit(tmp_path / "circuit", format=format, view=view)
    state, leakage = bbqram.SparseBackend().state_of(read(tmp_path / "circuit"), range(4))
    assert abs(np.vdot(state.to_dense(), normalised(CROWDED))) > 0.999
    assert leakage < 1e-20


def test_aer_agrees():
    values = [[0, 3, 0, 0], [0, 0, -4, 0]]
    job = bbqram.prepare(values, layout="hashed", method="angles", qram="multiplexer", precision=8, backend="aer")
    assert np.linalg.norm(job.statevector() - normalised(values)) < 0.01


def test_the_trace_goes_from_slots_to_indices():
    _, _, matrix = scattered(5, 40)
    trace = bbqram.prepare(matrix, layout="hashed", trace=True).trace
    assert [step.stage for step in trace[-4:]] == ["clear", "key", "displace", "unmix"]
    assert max(branch.a for branch in trace[-4].branches) < 8
    assert [branch.a for branch in trace[-1].branches] == (matrix.row.astype(int) << 20 | matrix.col).tolist()


@pytest.mark.parametrize("options", [{"operation": "rows"}, {"primitive": "signs"}, {"qram": "rotating_tree"}])
def test_refuses_by_name(options):
    with pytest.raises(InvalidInput, match=r'layout "hashed"|not "hashed"'):
        run(image_of(CROWDED, layout="hashed", method="angles"), **options)


def test_a_matrix_names_the_hashed_layout_where_that_is_far_cheaper():
    def notes(count, bits, **options):
        return " ".join(bbqram.prepare(scattered(count, bits)[2], simulate=False, **options).matrix.notes)

    assert 'layout "hashed" is far cheaper: it holds these entries in 128 cells' in notes(100, 40)
    assert "in 32 cells, not 4,096" in notes(20, 12, layout="dense")
    assert "hashed" not in notes(100, 40, layout="hashed") + notes(3, 10) + notes(2000, 12)


@pytest.mark.parametrize(("layout", "method"), [("hashed", "u2cr"), ("hashed", "amplification"), ("sparse", "angles")])
def test_the_service_stores_updates_decays_and_restores_it(api, layout, method):
    random = np.random.default_rng(0)
    values = random.uniform(1, 2, (60, 70)) * (random.random((60, 70)) < 0.03) * (1 - 1j)
    options = {"layout": layout, "method": method}
    matrix, (row, col) = calls.upload(api, values, **options), np.argwhere(values)[7]
    path = f"/matrices/{matrix['id']}"
    before, old_state = calls.prepare(api, matrix, qram="select_swap"), calls.target(values)

    values[row, col] = 0.5j
    assert calls.update(api, matrix, (row, col, 0.5j))["cells_written"] <= 15
    assert calls.cells(api, matrix) == calls.cells(api, calls.upload(api, values, **options))
    values[row, col], values[0, 0] = 0, 1
    calls.update(api, matrix, (row, col, 0), (0, 0, 1))
    assert (calls.values(api, matrix) == values).all()

    flipped = calls.ok(api.post(f"{path}/decohere", json={"probability": 0.01, "seed": 1}))["bits_flipped"]
    assert calls.prepare(api, matrix)["result"]["l2_error"] > 1e-3
    assert calls.ok(api.post(f"{path}/reinitialize"))["bits_flipped"] == flipped
    assert np.linalg.norm(calls.state(api, calls.prepare(api, matrix)) - calls.target(values)) < 1e-5
    assert np.linalg.norm(calls.state(api, before) - old_state) < 1e-5
    exported = qasm2.loads(api.get(f"/jobs/{before['id']}/circuit", params={"format": "qasm2"}).text)
    assert exported.num_qubits == calls.ok(api.get(f"/jobs/{before['id']}/resources"))["qubits"]["total"]


@pytest.mark.parametrize("method", ["angles", "amplification"])
def test_a_fault_costs_the_fidelity_that_qiskit_finds_in_the_export(method):
    values = [[0, 3, 0, 0], [0, 0, -4, 0]]
    options = {"layout": "hashed", "method": method, "qram": "multiplexer", "precision": 4}
    cost, found = bbqram.prepare(values, **options).resources, []
    for qubit in range(cost.qubits.total):
        job = bbqram.prepare(values, faults=[{"layer": cost.depth // 2, "qubit": qubit, "pauli": "y"}], **options)
        by_ancillas = Statevector(job.to_qiskit()).data.reshape(-1, 8)
        found.append(np.linalg.norm(by_ancillas @ normalised(values)) ** 2)
        assert job.result.noise.fidelity == pytest.approx(found[-1], abs=1e-9)
    assert min(found) < 0.5
