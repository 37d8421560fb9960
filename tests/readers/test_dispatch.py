import bz2
import gzip
import lzma
import pickle
import struct
import subprocess
import sys
import tarfile
import tracemalloc
import zipfile

import numpy as np
import pydantic
import pytest
import scipy.io
import scipy.sparse

from bbqram.readers import ReadLimits, ReadOptions
from tests.readers.files import REAL, assert_reads, assert_refused, read, written, zipped

TEXT = written(np.savetxt, REAL)


@pytest.fixture
def peak_bytes():
    """Measures the most memory that a call holds at once."""

    def measure(call):
        tracemalloc.start()
        try:
            return call(), tracemalloc.get_traced_memory()[1]
        finally:
            tracemalloc.stop()

    return measure


@pytest.mark.parametrize("content", [TEXT, written(np.save, REAL), written(np.savez, REAL)], ids=range(3))
def test_compressed(content):
    assert "gzip" in assert_reads(gzip.compress(content), REAL)
    assert "bzip2" in assert_reads(bz2.compress(content), REAL)
    assert "xz" in assert_reads(lzma.compress(content), REAL)
    assert "m.dat" in assert_reads(zipped({"m.dat": content, "__MACOSX/._m.dat": b"\0"}), REAL)


@pytest.mark.parametrize(
    ("data", "code", "words"),
    [
        (b"\x01\x02\x03\xff", "unknown_format", "01 02 03 ff"),
        (bytes(100), "unknown_format", "binary"),
        (b"hello world", "unknown_format", "hello world"),
        (zipped({"a.csv": TEXT, "b.csv": TEXT}), "unknown_format", '"a.csv", "b.csv"'),
        (gzip.compress(gzip.compress(gzip.compress(TEXT))), "unknown_format", "several times"),
        (zipped({"a.csv": TEXT}, zipfile.ZIP_BZIP2), "unsupported_format", "Unpack"),
        (b"\x28\xb5\x2f\xfd" + TEXT, "unsupported_format", "Unpack"),
        (b" &FCI NORB=2,NELEC=2,\n &END\n 0.67 1 1 1 1\n 0.18 2 1 2 1\n", "unsupported_format", "FCIDUMP"),
        (b"OPENQASM 2.0;\nqreg q[2];\n", "unsupported_format", "circuit"),
        (repr(REAL).encode(), "unsupported_format", "as Python prints it"),
        (gzip.compress(tarfile.TarInfo("a.mtx").tobuf()), "unsupported_format", "tar"),
        (pickle.dumps(REAL), "unsupported_format", "pickle"),
        (b"<!DOCTYPE html><p>404</p>", "unsupported_format", "HTML"),
    ],
    ids=range(13),
)
def test_other_formats(data, code, words):
    assert assert_refused(data, code, words).status == 415


@pytest.mark.parametrize("data", [b"", b" \r\n", b"\xef\xbb\xbf", b"# 1 2\n", gzip.compress(b"")], ids=range(5))
def test_nothing(data):
    assert_refused(data, "empty_matrix")


@pytest.mark.parametrize(
    ("data", "code", "words"),
    [
        ("a,b,c\n", "empty_matrix", "only the header"),
        ("x1;x2", "empty_matrix", "only the header"),
        ("1,2\n3,\x004\n", "bad_encoding", "Line 2 has a NUL"),
        ("1,2\n" * 2000 + "\0" * 4096, "bad_encoding", "Line 2001 has a NUL"),
        *((str(array), "invalid_json", "as Python prints it") for array in (REAL, REAL[0], REAL[:, :1], np.eye(99))),
        (str(REAL * 1j), "invalid_json", "as Python prints it"),
        ("[1, 2]\n[3, 4]\n[5, x]\n", "invalid_json", "line 3"),
    ],
    ids=range(10),
)
def test_messages_name_the_cause(data, code, words):
    assert_refused(data, code, words)


def test_json_lines():
    assert_reads("".join(f"{row}\r\n" for row in REAL.tolist()), REAL)
    assert_reads('{"a": 1, "kind": "}", "b": 2}\n\n{"b": 4, "a": 3, "kind": "elm"}', [[1, 2], [3, 4]])


def test_idx():
    images = np.arange(24, dtype=np.uint8).reshape(2, 3, 4)
    data = b"\0\0\x08\x03" + struct.pack(">3I", *images.shape) + images.tobytes()
    assert "images of 3 × 4" in assert_reads(gzip.compress(data), images.reshape(2, 12))
    assert_reads(b"\0\0\x0e\x02" + struct.pack(">2I", *REAL.shape) + REAL.astype(">f8").tobytes(), REAL)
    assert_refused(data[:-1], "damaged_file", "24 bytes")
    assert_refused(data, "too_many_entries", limits=ReadLimits(max_entries=16))


def test_cut_off_archives():
    assert_refused(bz2.compress(TEXT)[:-5], "damaged_file", "bzip2")
    assert_refused(lzma.compress(TEXT)[:-5], "damaged_file", "xz")
    assert_refused(gzip.compress(TEXT)[:-5], "damaged_file", "gzip")
    assert_refused(written(np.savez, REAL)[:-5], "damaged_file", "zip")


@pytest.mark.parametrize(
    "pack",
    [
        lambda zeros: gzip.compress(written(np.save, zeros), 1),
        lambda zeros: bz2.compress(written(np.save, zeros), 1),
        lambda zeros: lzma.compress(written(np.save, zeros), preset=0),
        lambda zeros: zipped({"m.dat": written(np.save, zeros)}),
        lambda zeros: written(np.savez_compressed, zeros),
        lambda zeros: written(scipy.io.savemat, {"A": zeros}, do_compression=True),
    ],
    ids=["gzip", "bzip2", "xz", "zip", "npz", "mat"],
)
def test_the_byte_limit_holds_after_decompression(pack, peak_bytes):
    data, limits = pack(np.zeros((1024, 1024))), ReadLimits(max_bytes=2**22)
    refusal, peak = peak_bytes(lambda: assert_refused(data, "too_many_bytes", "decompressed", limits=limits))
    assert refusal.status == 413
    assert peak < limits.max_bytes / 2


def test_the_byte_limit_is_exact():
    assert_reads(TEXT, REAL, limits=ReadLimits(max_bytes=len(TEXT)))
    assert_refused(TEXT, "too_many_bytes", limits=ReadLimits(max_bytes=len(TEXT) - 1))


@pytest.mark.parametrize(
    "write",
    [
        scipy.io.mmwrite,
        scipy.sparse.save_npz,
        lambda file, matrix: scipy.sparse.save_npz(file, matrix.tocsr()),
        lambda file, matrix: scipy.io.savemat(file, {"A": matrix}, do_compression=True),
        lambda file, matrix: scipy.io.savemat(file, {"A": matrix}, format="4"),
    ],
    ids=["mtx", "coo", "csr", "mat", "mat4"],
)
def test_a_huge_sparse_matrix_stays_small(write, peak_bytes):
    entries = [[0, 2**20 - 1], [2**20 - 1, 7], [1.5, -2.0]]
    data = written(write, scipy.sparse.coo_array((entries[2], entries[:2]), shape=(2**20, 2**20)))
    reading, peak = peak_bytes(lambda: read(data))
    assert reading.matrix.shape == (2**20, 2**20)
    assert [part.tolist() for part in reading.matrix.entries()] == entries
    assert peak < 2**25


def test_an_option_that_does_not_apply_is_noted():
    assert "Ignored the option header_rows" in assert_reads(written(np.save, REAL), REAL, header_rows=1)


@pytest.mark.parametrize("options", [{"header": 1}, {"header_rows": -1}, {"delimiter": "x"}, {"decimal": ";"}])
def test_bad_options(options):
    with pytest.raises(pydantic.ValidationError, match=next(iter(options))):
        ReadOptions(**options)


def test_heavy_libraries_load_only_when_needed():
    code = "import sys, bbqram.readers; print(*sys.modules)"
    loaded = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True).stdout.split()
    assert {"PIL", "pyarrow", "h5py", "scipy", "qiskit", "numba"}.isdisjoint(loaded)
