"""The option `table` on columns of numbers, and whole numbers that a float would round."""

import json

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse

from bbqram.readers import ReadLimits
from tests.readers.files import assert_reads, assert_refused, read, workbook, written

FORMS = {
    "frame": lambda frame: frame,
    "csv": lambda frame: frame.to_csv(index=False),
    "csv with index": lambda frame: frame.to_csv(),
    "xlsx": lambda frame: written(frame.to_excel, index=False),
    "json": lambda frame: frame.to_json(orient="split"),
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize(
    ("columns", "kind", "expected"),
    [
        ({"real": [1.5, 0], "imag": [2, -3.5]}, "complex", [[1.5 + 2j], [-3.5j]]),
        ({"row": [1, 0], "col": [2, 0], "value": [1.5, -2]}, "entries", [[-2, 0, 0], [0, 0, 1.5]]),
        ({"i": [1, 0], "j": [0, 1], "re": [1.5, 0], "im": [1, 2]}, "entries", [[0, 2j], [1.5 + 1j, 0]]),
        ({"address": [3, 1], "value": [1.5, -2]}, "entries", [0, -2, 0, 1.5]),
    ],
)
def test_a_reading_that_the_names_suggest_is_only_offered(form, columns, kind, expected):
    frame = pd.DataFrame(columns)
    assert f"table={kind}" in assert_reads(FORMS[form](frame), frame.to_numpy())
    assert_reads(FORMS[form](frame), expected, sparse=kind == "entries", table=kind)
    assert_reads(frame.to_numpy(), expected, sparse=kind == "entries", table=kind)


@pytest.mark.parametrize("form", FORMS)
def test_names_give_the_order(form):
    assert_reads(FORMS[form](pd.DataFrame({"imag": [2, 1.5], "real": [3, 4]})), [[3 + 2j], [4 + 1.5j]], table="complex")
    entries = pd.DataFrame({"value": [5, 7], "col": [2, 0], "row": [1, 0]})
    assert_reads(FORMS[form](entries), [[7, 0, 0], [0, 0, 5]], sparse=True, table="entries")
    assert_refused(FORMS[form](entries[["row", "col"]]), "bad_table", "values", table="entries")


def test_an_index_into_the_state_is_never_dropped_in_silence():
    series = pd.Series([0.5, -2.0], [3, 1], name="a")
    frame = series.to_frame()
    for source in (series, frame, frame.to_csv(), frame.to_csv(index_label="index"), frame.to_json(orient="split")):
        reading = read(source)
        assert reading.matrix.values.tolist() == [0.5, -2]
        assert "table=entries" in " ".join(reading.notes)
        assert_reads(source, [0, -2, 0, 0.5], sparse=True, table="entries")
    stacked = pd.Series({(0, 1): 2.0, (1, 0): 3.0})
    assert "table=entries" in assert_reads(stacked, [2, 3])
    assert_reads(stacked, [[0, 2], [3, 0]], sparse=True, table="entries")
    assert not read(pd.Series([0.5, -2.0])).notes


def test_no_index_passes_through_a_float():
    index = 2**59 + 1
    body = {"indices": [1, index], "real": [2, 0.5], "imag": [0, 0]}
    for source in (f"1,2\n{index},0.5\n", json.dumps([[1, 2], [index, 0.5]]), pd.Series({1: 2, index: 0.5})):
        assert read(source, table="entries").matrix.positions.tolist() == [1, index]
    assert read(body).matrix.positions.tolist() == [1, index]
    assert_refused(np.array([[index, 0.5]]), "bad_entries", "in full", table="entries")


@pytest.mark.parametrize(
    ("source", "kind", "code", "words"),
    [
        ("1,2,3\n4,5,6\n", "complex", "bad_table", "3 columns"),
        ("1\n2\n", "entries", "bad_table", "1 column"),
        ("5,2,3\n4,-5,6\n", "entries", "bad_entries", "line 2, column 2"),
        ("5,2.5,3\n", "entries", "bad_entries", "line 1, column 2"),
        (f"{2**40},{2**40},3\n", "entries", "shape_too_large", "2^60"),
        (scipy.sparse.eye_array(2), "complex", "bad_table", "Leave it out"),
    ],
)
def test_refusals(source, kind, code, words):
    assert_refused(source, code, words, table=kind)


def test_the_limits_count_entries_and_not_cells():
    limits = ReadLimits(max_entries=4, max_nonzeros=3)
    assert_reads("1.5,2\n" * 4, [[1.5 + 2j]] * 4, table="complex", limits=limits)
    assert_refused("1.5,2\n" * 5, "too_many_entries", table="complex", limits=limits)
    assert_refused("3,3,1\n" * 4, "too_many_nonzeros", table="entries", limits=limits)


@pytest.mark.parametrize("rows", [[[2**64 - 1, 2**53 + 1], [7, 0]], [[2**63 - 1, -(2**63)], [7, -(2**53) - 1]]])
def test_whole_numbers_are_read_exactly(rows):
    array = np.array(rows, np.int64 if min(rows[0]) < 0 else np.uint64)
    frame = pd.DataFrame(array, columns=["a", "b"])
    entries = [{"row": row, "col": col, "value": rows[row][col]} for row, col in np.ndindex(2, 2)]
    for source in (
        rows,
        array,
        frame,
        frame.astype(object),
        frame.assign(name=["x", "y"]),
        frame.to_csv(index=False),
        frame.to_json(orient="records"),
        "\n".join("\t".join(f"{cell:,}.0" for cell in row) for row in rows),
        json.dumps(rows),
        json.dumps({"shape": [2, 2], "entries": entries}),
        scipy.sparse.csr_array(array),
        written(scipy.io.savemat, {"A": array}),
        written(scipy.io.mmwrite, array),
        written(workbook([list(map(str, row)) for row in rows]).save),
    ):
        assert read(source).matrix.to_dense(exact=True).tolist() == rows
        assert read(source, columns="2,1").matrix.to_dense(exact=True).tolist() == [row[::-1] for row in rows]


def test_a_wide_number_late_in_a_long_column():
    assert read("7\n" * 70_000 + f"{2**60 + 1}\n").matrix.exact_values[-2:].tolist() == [7, 2**60 + 1]


@pytest.mark.parametrize("text", ["1.152921504606847e18\n1\n", f"{2**60}.5\n1\n", f"{2**64}\n1\n", f"{2**63}\n-1\n"])
def test_a_rounded_number_never_passes_for_exact(text):
    assert read(text).matrix.integers is None
