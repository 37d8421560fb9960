"""Columns of labels, and the option that chooses columns."""

import json
import re
from importlib.resources import files

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from PIL import Image
from sklearn import datasets

from bbqram.errors import InvalidInput
from bbqram.readers import ReadLimits, ReadOptions, read_source
from tests.readers.files import INTEGERS, REAL, assert_reads, assert_refused, read, written

TREES = ["oak", "elm", "red pine", "ash"]
WRITERS = {
    "csv": lambda frame: frame.to_csv(index=False),
    "index": lambda frame: frame.to_csv(),
    "semicolons": lambda frame: frame.to_csv(index=False, sep=";", decimal=","),
    "tabs": lambda frame: frame.to_csv(index=False, sep="\t"),
    "spaces": lambda frame: frame.to_csv(index=False, sep=" "),
    "xlsx": lambda frame: written(frame.to_excel, index=False),
    **{orient: lambda frame, o=orient: frame.to_json(orient=o) for orient in ("records", "split", "columns")},
}


def labelled(at, labels=TREES):
    frame = pd.DataFrame(REAL, columns=["len", "wid", "mass"])
    frame.insert(at, "species", labels)
    return frame


def test_the_commonest_table():
    notes = assert_reads("len,wid,species\n6.3,2.5,oak\n5.8,2.7,elm\n", [[6.3, 2.5], [5.8, 2.7]])
    assert 'labels, at 3: "species"' in notes


@pytest.mark.parametrize("at", range(4))
@pytest.mark.parametrize("writer", WRITERS)
def test_labels_stand_anywhere(writer, at):
    data = WRITERS[writer](labelled(at))
    assert "labels" in assert_reads(data, REAL)
    assert_reads(data, REAL[:, [2, 0]], columns="mass, LEN")


@pytest.mark.parametrize("at", range(4))
def test_labels_with_no_header(at):
    assert_reads(labelled(at).to_csv(index=False, header=False), REAL)
    assert_reads(labelled(at).to_json(orient="values"), REAL)


@pytest.mark.parametrize(
    "labels",
    [["oak", None, "NA", "elm"], ["a, b", 'say "c"', "d;e", "f"], pd.date_range("2024-01-30", periods=4)],
    ids=["holes", "delimiters", "dates"],
)
@pytest.mark.parametrize("writer", ["csv", "semicolons", "xlsx"])
def test_awkward_labels(writer, labels):
    assert_reads(WRITERS[writer](labelled(3, labels)), REAL)


@pytest.mark.parametrize(
    "cells",
    [["1", "x", "3"], ["5%", "6%", "7%"], ["1", "", "3"], ["NA", "NA", "NA"], ["x"] * 300 + ["4"]],
    ids=range(5),
)
def test_a_faulty_column_is_never_dropped_and_the_advice_works(cells):
    text = "a,b,c\n" + "".join(f"{row}.5,{cell},2\n" for row, cell in enumerate(cells))
    with pytest.raises(InvalidInput) as refusal:
        read(text)
    advised = re.search(r"columns=([-\d,]+)", refusal.value.detail)[1]
    assert_reads(text, [[row + 0.5, 2] for row in range(len(cells))], columns=advised)


@pytest.mark.parametrize(
    ("name", "loader", "options"),
    [
        ("iris.csv", datasets.load_iris, {"header_rows": 1, "columns": "1-4"}),
        ("wine_data.csv", datasets.load_wine, {"header_rows": 1, "columns": "1-13"}),
        ("breast_cancer.csv", datasets.load_breast_cancer, {"header_rows": 1, "columns": "1-30"}),
        ("digits.csv.gz", datasets.load_digits, {"columns": "1-64"}),
    ],
)
def test_scikit_learns_files(name, loader, options):
    data, loaded = (files("sklearn.datasets.data") / name).read_bytes(), loader()
    assert_reads(data, loaded.data, **options)
    for fewer in ({}, {"columns": options["columns"]}):
        wanted = loaded.data if fewer else np.column_stack([loaded.data, loaded.target])
        try:
            assert_reads(data, wanted, **fewer)
        except InvalidInput as refusal:
            assert "header_rows" in refusal.detail  # noqa: PT017
            assert_reads(data, wanted, header_rows=1, **fewer)


@pytest.mark.parametrize(
    ("columns", "kept"),
    [("3,1", [2, 0]), ("2-", [1, 2]), (" 1 - 2 ", [0, 1]), ('"a,b",3', [0, 2]), (["a,b", 3], [0, 2]), (2, [1])],
)
def test_spellings(columns, kept):
    assert_reads(pd.DataFrame(REAL, columns=["a,b", "c", "d"]).to_csv(index=False), REAL[:, kept], columns=columns)


def test_names_that_look_like_numbers():
    assert_reads("x,2020,2021\n1,2,3\n", [3, 2], header_rows=1, columns="2021,2020")
    assert "position" in assert_reads("x,1,y\n4,5,6\n", [4], header_rows=1, columns="1")
    assert_reads("x,1,y\n4,5,6\n", [5], header_rows=1, columns=["1"])


def test_names_in_a_comment():
    assert_reads(written(np.savetxt, REAL, header="x y z"), REAL[:, [2]], columns="z")


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ("0", "from 1 to 3"),
        ("2-9", "from 1 to 3"),
        ("3-1", "rising"),
        ("z", '"a", "b"'),
        ("1,1-2", "twice"),
        (",", "none"),
    ],
)
def test_bad_choices(columns, words):
    assert_refused("a,b,c\n1,2,3\n", "bad_columns", words, columns=columns)


def test_one_name_for_two_columns():
    assert_refused("a,a,c\n1,2,3\n", "bad_columns", "columns 1 and 2", columns="a")


GREY = np.abs(INTEGERS).astype(np.uint8)


@pytest.mark.parametrize(
    ("data", "sparse"),
    [
        (written(np.save, GREY), False),
        (written(np.savez, A=GREY), False),
        (written(scipy.io.savemat, {"A": GREY}), False),
        (written(Image.fromarray(GREY).save, "PNG"), False),
        (json.dumps({"values": GREY.tolist()}), False),
        (written(scipy.sparse.save_npz, scipy.sparse.csr_array(GREY)), True),
        (written(scipy.io.mmwrite, scipy.sparse.coo_array(GREY)), True),
    ],
    ids=range(7),
)
def test_every_format_has_columns(data, sparse):
    assert "Ignored" not in assert_reads(data, GREY[:, [2, 0]], sparse=sparse, columns="3,1")
    assert_refused(data, "bad_columns", "no names", columns="x")


def test_a_sparse_matrix_is_not_expanded():
    entries = [{"row": 0, "col": col, "value": value} for col, value in ((1, 3), (2**49, 4))]
    matrix = read(json.dumps({"shape": [1, 2**50], "entries": entries}), columns="3-").matrix
    assert (matrix.shape, [part.tolist() for part in matrix.entries()]) == ((1, 2**50 - 2), [[0], [2**49 - 2], [4]])


@pytest.mark.parametrize("form", [lambda frame: frame, lambda frame: frame.to_records(index=False), np.asarray])
def test_data_frames(form):
    source = form(labelled(1))
    np.testing.assert_array_equal(read_source(source, ReadOptions(), ReadLimits()).matrix.to_dense(), REAL)
    options = ReadOptions(columns=[4, 1] if form is np.asarray else ["mass", "len"])
    np.testing.assert_array_equal(read_source(source, options, ReadLimits()).matrix.to_dense(), REAL[:, [2, 0]])


def test_a_hole_in_a_data_frame():
    frame = pd.DataFrame({"a": [1, 2], "b": pd.array([3, None], "Int64"), "c": pd.Categorical(["x", "y"])})
    with pytest.raises(InvalidInput, match=r'row 1, column "b".*columns=1\.'):
        read_source(frame, ReadOptions(), ReadLimits())
