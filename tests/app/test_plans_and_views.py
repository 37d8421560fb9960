"""Plans, copies of a matrix, and the fault-tolerant view, over HTTP."""

import re

import numpy as np
import pytest

import bbqram
from tests.support.calls import PAPER, gaussian, ok, prepare, problem, state, target, update, upload, values
from tests.support.qblaze import load_export

DEPTHS = {"cliffords", "t_depth", "depth", "exact_depth"}
VIEW = {"view": "fault_tolerant", "epsilon": 1e-3}


def test_an_item_of_a_plan_runs_on_a_copy_of_the_matrix(api):
    source = gaussian((16, 8))
    matrix = upload(api, source, name="data")
    update(api, matrix, (0, 0, 9.0))
    source[0, 0] = 9
    plan = ok(api.post("/plan", json={"matrix_id": matrix["id"], "tolerance": 1e-3}))
    assert plan == bbqram.plan(source, tolerance=1e-3).model_dump()
    item = plan["items"][0]
    copy = ok(api.post("/matrices", json={"source": matrix["id"], **item["matrix"]}), 201)
    ok(api.delete(f"/matrices/{matrix['id']}"), 204)
    assert {name: copy[name] for name in ("name", *item["matrix"])} == {"name": "data", **item["matrix"]}
    np.testing.assert_array_equal(values(api, copy), source)
    assert np.linalg.norm(state(api, prepare(api, copy, **item["job"])) - target(source)) + item["epsilon"] <= 1e-3


def test_plans_and_copies_are_refused_by_name(api):
    matrix = upload(api, PAPER)["id"]
    assert "tolerance" in problem(api.post("/plan", json={"matrix_id": matrix}), 422, "missing_field")
    problem(api.post("/plan", json={"matrix_id": "none", "tolerance": 0.1}), 404)
    problem(api.post("/plan", json={"matrix_id": matrix, "tolerance": 0.1, "max_qubits": 2}), 422, "too_many_qubits")
    problem(api.post("/matrices", json={"source": "none"}), 404)
    assert "precision" in problem(api.post("/matrices", json={"source": matrix, "precison": 8}), 422, "unknown_field")
    assert "columns" in problem(api.post("/matrices?columns=1", json={"source": matrix}), 422, "unknown_field")
    problem(api.post("/matrices?precision=9", json={"source": matrix, "precision": 8}), 422, "duplicate_field")
    huge = ok(api.post("/matrices", json={"shape": [2**20] * 2, "entries": [{"row": 0, "col": 1, "value": 1}]}), 201)
    problem(api.post("/matrices", json={"source": huge["id"], "layout": "dense"}), 413, "too_many_entries")


def test_a_table_with_a_column_named_source_is_still_a_table(api):
    table = ok(api.post("/matrices", json=[{"source": 1, "target": 2}, {"source": 3, "target": 4}]), 201)
    assert values(api, table).tolist() == [[1, 2], [3, 4]]


def test_the_views_counts_are_those_of_its_export(api, server):
    job = prepare(api, upload(api, PAPER, precision=5))
    text = api.get(job["links"]["circuit"], params=VIEW | {"format": "qasm2"}).text
    view = load_export(text.encode(), "qasm2")
    assert ok(api.get(job["links"]["resources"], params=VIEW)) == {
        "exact": True,
        "epsilon": 1e-3,
        "t_count": len(re.findall(r"^(t|tdg) ", text, re.MULTILINE)),
        "qubits": sum(map(int, re.findall(r"^qreg \w+\[(\d+)\]", text, re.MULTILINE))),
        "measurements": len(re.findall(r"^measure ", text, re.MULTILINE)),
        "cliffords": len(re.findall(r"^([xyzhs] |sdg |c[xz] |swap |if)", text, re.MULTILINE)),
        "t_depth": view.depth(lambda step: step.name in ("t", "tdg")),
        "depth": view.depth(),
        "exact_depth": True,
    }
    assert ok(api.get(job["links"]["resources"], params={"view": "gates"})) == ok(api.get(job["links"]["resources"]))
    assert "Warning:" not in server.log


def test_an_estimate_takes_the_view_in_its_query_or_its_body(api):
    body = {"shape": [2**30, 2**30], "method": "angles", "qram": "select_swap"}
    bound = ok(api.post("/estimate", params=VIEW, json=body))
    assert bound == ok(api.post("/estimate", json=body | VIEW))
    assert bound.keys() == {"exact", "epsilon", "t_count", "qubits", "measurements"} | DEPTHS
    assert bound["t_count"] < ok(api.post("/estimate", json=body))["t_count"]


@pytest.mark.parametrize(
    ("result", "query", "code"),
    [
        ("resources", {"view": "clifford_t"}, "meaningless_options"),
        ("resources", {"epsilon": 0.1}, "meaningless_options"),
        ("circuit", {"epsilon": 0.1}, "meaningless_options"),
        ("circuit", VIEW | {"format": "qasm3_braket"}, "meaningless_options"),
        *((result, VIEW | {"epsilon": bad}, "bad_option") for result in ("resources", "circuit") for bad in (0, "nan")),
    ],
)
def test_a_view_that_means_nothing_is_refused(api, result, query, code):
    job = prepare(api, upload(api, [1, 2], precision=4), simulate=False)
    problem(api.get(job["links"][result], params=query), 422, code)
