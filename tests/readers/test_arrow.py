"""Parquet and Feather. Each reading starts a process, so most cases run in one, by `each_apart`."""

import datetime
import gzip
import sys

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from pyarrow import parquet

from bbqram.readers import ReadLimits
from tests.readers.files import REAL, assert_reads, assert_refused, each_apart, written

FRAME = pd.DataFrame(REAL, columns=["len", "wid", "mass"]).assign(
    kind=["oak", "elm", None, "oak"],
    grade=pd.Categorical(list("abab")),
    seen=pd.date_range("2020-01-01", periods=4, tz="Europe/Rome"),
)


def both(frame):
    return written(frame.to_parquet), written(frame.to_feather)


def test_through_the_door():
    notes = assert_reads(gzip.compress(written(FRAME.to_parquet)), REAL)
    assert '"kind", "grade", "seen"' in notes


def test_tables():
    polars = pl.DataFrame({"day": [datetime.date(2020, 1, 1)] * 4, "kind": list("abcd"), "a": REAL[:, 0]})
    nested = pa.table({"s": [{"x": 1, "y": [2]}] * 4, "v": [[1.0, 2.0]] * 4, "a": REAL[:, 0], "b": REAL[:, 1]})
    words = pd.DataFrame({"a": np.array([2**64 - 1, 3], np.uint64), "b": [True, False]})
    cases = [
        *((data, {}, REAL) for data in both(FRAME)),
        *((data, {"columns": "mass,len"}, REAL[:, [2, 0]]) for data in both(FRAME)),
        *((data, {}, REAL) for data in both(FRAME.set_axis(list("pqrs")))),
        *((data, {}, np.array([[2**64 - 1, 1], [3, 0]], np.uint64)) for data in both(words)),
        *((data, {}, [[0, 0.6, -0.8, 0]]) for data in both(pd.DataFrame({"a": {"01": 0.6, "10": -0.8}}))),
        *(
            (data, {"table": "entries"}, [[0, 0, 5, 0, 0, 6, 7]])
            for data in both(pd.DataFrame({"a": {2: 5, 5: 6, 6: 7}}))
        ),
        *(
            (data, {"table": "entries"}, [[0, 0, 5, 0, 6]])
            for data in both(pd.DataFrame({"a": [5, 6]}, range(2, 6, 2)))
        ),
        *((written(write), {}, REAL[:, :1]) for write in (polars.write_parquet, polars.write_ipc)),
        (written(FRAME.to_parquet, row_group_size=1, compression="zstd"), {}, REAL),
        (written(lambda file: parquet.write_table(nested, file)), {"columns": "b,a"}, REAL[:, [1, 0]]),
    ]
    for reading, (_, _, expected) in zip(each_apart([case[:2] for case in cases]), cases, strict=True):
        assert reading.matrix.to_dense(exact=True).tolist() == np.asarray(expected).tolist()


def test_refusals_and_limits():
    limits = ReadLimits(max_bytes=2**20, max_entries=2**12)
    tall = pd.DataFrame({"a": np.zeros(2**20)})
    wordy = pd.DataFrame({"a": [1.0, 2.0], "b": ["x" * 2**21, "y"]})
    cases = [
        *((data, "too_many_entries", "1048576 × 1") for data in both(tall)),
        *((data, "too_many_bytes", "decompressed") for data in both(wordy)),
        *((data, "not_finite", 'row 1, column "a"') for data in both(pd.DataFrame({"a": [1, None]}))),
        *((data, "not_a_number", "one number") for data in both(pd.DataFrame({"a": [[1, 2], [3, 4]]}))),
        *((data, "empty_matrix", "empty") for data in both(FRAME[:0])),
        *((data[:-20], "damaged_file", "damaged") for data in both(FRAME)),
    ]
    for error, (_, code, words) in zip(each_apart([(case[0], {}) for case in cases], limits), cases, strict=True):
        assert (error.code, words in error.detail) == (code, True), error.detail


def test_memory_is_capped_where_a_file_states_no_size():
    text = pa.LargeStringArray.from_buffers(
        1, pa.py_buffer(np.array([0, 3 << 28])), pa.py_buffer(np.zeros(3 << 28, "u1"))
    )
    sink, table = pa.BufferOutputStream(), pa.table({"a": [1.0], "b": text})
    with pa.ipc.new_file(sink, table.schema, options=pa.ipc.IpcWriteOptions(compression="zstd")) as file:
        file.write_table(table)
    assert_refused(sink.getvalue().to_pybytes(), "too_many_bytes", "memory", limits=ReadLimits(2**20, 2**12))


@pytest.mark.parametrize(("package", "data"), [("pyarrow", b"PAR1\x15"), ("h5py", b"\x89HDF\r\n\x1a\n")])
def test_without_the_extra(package, data, monkeypatch):
    monkeypatch.setitem(sys.modules, package, None)
    assert_refused(data, "unsupported_format", package, "bbqram[formats]")
