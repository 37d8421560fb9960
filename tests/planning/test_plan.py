"""A plan's promises, held against the jobs that its items describe."""

from itertools import permutations

import numpy as np
import pytest
import scipy.sparse
from sklearn.datasets import load_digits, load_sample_image

import bbqram
from bbqram.errors import InvalidInput
from tests.support.calls import PAPER, gaussian, target

FIGURES = ("t_count", "qubits", "depth", "cx", "qubit_seconds")
COUNTED = FIGURES[:3]


def scattered(count, bits):
    rows, cols = np.random.default_rng(1).integers(1 << bits // 2, size=(2, count))
    return scipy.sparse.coo_array((gaussian(count), (rows, cols)), shape=(1 << bits // 2,) * 2)


def is_papers(item):
    return item.matrix["method"] == "u2cr" and item.job["qram"] == "bucket_brigade"


@pytest.mark.parametrize(
    ("source", "tolerance", "max_qubits"),
    [
        ([5.0], 1e-3, None),
        (PAPER, 1e-8, None),
        (load_digits().data[:20], 1e-3, None),
        (load_sample_image("china.jpg")[::14, ::20, 1], 0.02, None),
        (gaussian((32, 32)) + 1j * gaussian((32, 32), 1), 1e-4, 120),
        (np.ones((16, 16)), 0.5, None),
        (np.eye(32), 1e-2, None),
        (scattered(100, 30), 1e-4, None),
    ],
    ids=["one", "paper", "digits", "photograph", "complex", "flat", "diagonal", "sparse"],
)
def test_every_promise_holds(source, tolerance, max_qubits):
    items = bbqram.plan(source, tolerance=tolerance, max_qubits=max_qubits).items
    assert sorted(figure for item in items for figure in item.best_for) == sorted(FIGURES)
    assert sum(map(is_papers, items)) == 1
    rivals = [item for item in items if item.best_for or not is_papers(item)]
    # A search's bounds are those of the construction that it starts from, or looser.
    searched = [item for item in rivals if item.job["qram"] == "none" and item.job.get("search", True)]
    for item, other in permutations([item for item in rivals if item not in searched], 2):
        assert not all(getattr(other, figure) <= getattr(item, figure) for figure in FIGURES)
    # A search takes seconds past a few qubits.
    for item in [item for item in items if item not in searched or item.qubits <= 4]:
        run = bbqram.prepare(source, **item.matrix, **item.job)
        view = run.fault_tolerant(item.epsilon)
        assert run.result.l2_error + item.epsilon <= tolerance
        if not scipy.sparse.issparse(source):
            assert np.linalg.norm(run.statevector() - target(source)) + item.epsilon <= tolerance
        assert run.result.fidelity >= item.fidelity - 1e-12
        bill = run.physical(epsilon=item.epsilon)
        assert item.qubit_seconds == pytest.approx(item.physical_qubits * item.seconds)
        reals = view.t_count, view.qubits, run.resources.depth, run.resources.cx, bill.qubit_seconds
        for figure, real in zip(FIGURES, reals, strict=True):
            listed = getattr(item, figure)
            assert real <= listed
            if figure in item.best_for:
                assert 0.75 * listed <= real or figure not in COUNTED
                assert listed == min(getattr(other, figure) for other in rivals)
        assert is_papers(item) or view.qubits <= (max_qubits or view.qubits)


@pytest.mark.parametrize("figure", FIGURES)
def test_best_runs_the_winner_with_its_epsilon(figure):
    source = gaussian((4, 4) if figure == "cx" else (16, 16))
    item = bbqram.plan(source, tolerance=1e-2, max_qubits=900).best(figure)
    run = bbqram.prepare(source, tolerance=1e-2, max_qubits=900, best=figure, shots=10, name="kept")
    assert run.plan_item == item
    assert run.resources == bbqram.prepare(source, **item.matrix, **item.job).resources
    assert run.fault_tolerant().epsilon == item.epsilon
    assert (run.matrix.name, sum(run.counts.values())) == ("kept", 10)


def test_too_few_qubits_are_refused_with_the_least_that_would_do():
    with pytest.raises(InvalidInput, match=r"at least \d+, not 5") as refusal:
        bbqram.plan(gaussian(64), tolerance=1e-3, max_qubits=5)
    least = int(refusal.value.detail.partition("at least ")[2].partition(",")[0])
    assert bbqram.plan(gaussian(64), tolerance=1e-3, max_qubits=least).best("qubits").qubits == least
    with pytest.raises(InvalidInput):
        bbqram.plan(gaussian(64), tolerance=1e-3, max_qubits=least - 1)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"best": "depth"}, "needs a tolerance"),
        ({"best": "gates", "tolerance": 0.1}, "'t_count', 'depth', 'qubits', 'cx' or 'qubit_seconds'"),
        ({"best": "depth", "tolerance": 1e-15}, "tolerance: input should be greater"),
        ({"best": "depth", "tolerance": 0.1, "qram": "multiplexer"}, "the plan chooses qram"),
        ({"best": "cx", "tolerance": 0.1, "fidelity": 0.9}, "the plan chooses fidelity"),
        ({"best": "cx", "tolerance": 0.1, "operation": "rows", "coupling": "line"}, 'Only qram "none"'),
        ({"best": "cx", "tolerance": 0.1, "coupling": [[0, 1]]}, "qubit 2"),
        ({"best": "qubit_seconds", "tolerance": 0.1, "error_rate": 0.01}, "threshold"),
        ({"best": "qubit_seconds", "tolerance": 0.1, "error_rate": 0.0099}, "no distance and factory"),
    ],
)
def test_best_refuses_by_name(options, words):
    with pytest.raises(InvalidInput, match=words):
        bbqram.prepare(PAPER, **options)


def test_a_plan_shows_as_a_table():
    plan = bbqram.plan(gaussian(256), tolerance=1e-2)
    assert len(str(plan).splitlines()) == plan._repr_html_().count("<tr>") == len(plan.items) + 1
    assert str(plan).splitlines()[1].split()[0] == f"{plan.items[0].t_count:,}"
