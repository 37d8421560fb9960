import io
import struct

import numpy as np
import pytest
import scipy.io
import scipy.sparse

from bbqram.readers import ReadLimits
from tests.readers.files import COMPLEX, INTEGERS, REAL, assert_reads, assert_refused, written

VERSIONS = {"v4": {"format": "4"}, "v6": {}, "v7": {"do_compression": True}}
every_version = pytest.mark.parametrize("version", VERSIONS.values(), ids=VERSIONS)


@every_version
@pytest.mark.parametrize(
    "source", [REAL, COMPLEX, INTEGERS.astype(np.int16), REAL.astype(np.float32), np.uint8([[7]])], ids=range(5)
)
def test_dense(version, source):
    assert_reads(written(scipy.io.savemat, {"A": source}, **version), source)


@every_version
@pytest.mark.parametrize("source", [REAL, COMPLEX, REAL > 1], ids=range(3))
def test_sparse(version, source):
    assert_reads(written(scipy.io.savemat, {"A": scipy.sparse.csc_array(source)}, **version), source, sparse=True)


@every_version
def test_choosing_a_variable(version):
    assert_reads(written(scipy.io.savemat, {"title": "run", "n": 4.0, "weights": REAL}, **version), REAL)
    both = written(scipy.io.savemat, {"A": REAL, "B": COMPLEX, "title": "run"}, **version)
    assert_refused(both, "ambiguous_variable", '"A", "B"')
    assert_reads(both, COMPLEX, variable="B")
    assert_refused(both, "not_a_number", "text", variable="title")


@every_version
def test_limits_and_cut_off_files(version):
    dense = written(scipy.io.savemat, {"A": REAL}, **version)
    assert_refused(dense, "too_many_entries", "4 × 3", limits=ReadLimits(max_entries=8))
    assert_refused(dense[:-9], "damaged_file")
    sparse = written(scipy.io.savemat, {"A": scipy.sparse.csc_array(REAL)}, **version)
    assert_refused(sparse, "too_many_nonzeros", "lists 11", limits=ReadLimits(max_nonzeros=10))


def test_field_of_a_struct():
    problem = {"title": "x", "A": scipy.sparse.csc_array(REAL), "id": 7, "more": {"B": REAL}}
    data = written(scipy.io.savemat, {"Problem": problem}, do_compression=True)
    assert '"Problem.A"' in assert_reads(data, REAL, sparse=True)


def test_what_is_no_matrix():
    assert_refused(written(scipy.io.savemat, {"A": np.ones((2, 2, 2))}), "bad_dimensions", "[2, 2, 2]")
    assert_refused(written(scipy.io.savemat, {"A": np.array([1, "a"], object)}), "not_a_number", "cell array")


def test_big_endian_with_doubles_stored_as_short_integers():
    array = (
        struct.pack(">IIII", 6, 8, 6, 0)
        + struct.pack(">IIii", 5, 8, 2, 2)
        + struct.pack(">HH4s", 1, 1, b"A")
        + struct.pack(">II4h", 3, 8, 1, -2, 300, 4)
    )
    data = b"MATLAB 5.0 MAT-file".ljust(124) + b"\x01\x00MI" + struct.pack(">II", 14, len(array)) + array
    assert scipy.io.loadmat(io.BytesIO(data))["A"].tolist() == [[1, 300], [-2, 4]]
    assert_reads(data, [[1, 300], [-2, 4]])


def octave(*variables):
    return "# Created by Octave 9.2.0, Mon Jan 06 10:00:00 2025 UTC\n" + "".join(f"{text}\n\n\n" for text in variables)


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("matrix\n# rows: 2\n# columns: 3\n 0 1 2\n 3 4 5.5", [[0, 1, 2], [3, 4, 5.5]]),
        ("complex matrix\n# rows: 1\n# columns: 2\n (1,2) (3,-4.5)", [1 + 2j, 3 - 4.5j]),
        ("diagonal matrix\n# rows: 2\n# columns: 3\n7\n8", [[7, 0, 0], [0, 8, 0]]),
        ("int32 matrix\n# ndims: 2\n 2 2\n  1\n  2\n  3\n  4", [[1, 3], [2, 4]]),
        ("sparse matrix\n# nnz: 2\n# rows: 2\n# columns: 3\n2 1 5\n1 3 6", [[0, 0, 6], [5, 0, 0]]),
    ],
)
def test_octave_text(text, expected):
    others = ["# name: n\n# type: scalar\n3", "# name: s\n# type: string\n# elements: 1\n# length: 2\nhi"]
    assert_reads(octave(others[0], f"# name: A\n# type: {text}", others[1]), expected, sparse="sparse" in text)


def test_octave_faults():
    assert_refused(octave("# name: A\n# type: matrix\n# rows: 1\n# columns: 2\n 1 NA"), "missing_value", "line 6, col")
    assert_refused(octave("# name: r\n# type: double_range\n# base, limit, increment\n1 5 1"), "not_a_number", "range")
