"""HDF5, and .mat of version 7.3."""

import io
import os
import random
import signal
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import h5py
import numpy as np
import psutil
import pytest
import scipy.io
import scipy.sparse

from bbqram.errors import BbqramError
from bbqram.readers import ReadLimits
from tests.readers.files import COMPLEX, REAL, assert_reads, assert_refused, each_apart, read
from tests.readers.test_arrow import FRAME, both
from tests.readers.test_mutations import LIMITS, mutate
from tests.support.processes import eventually

SPARSE = scipy.sparse.csc_array(REAL)


def hdf5(fill=None, header=b"", **arrays):
    data = io.BytesIO()
    with h5py.File(data, "w", userblock_size=512 * bool(header)) as file:
        file.update(arrays)
        if fill:
            fill(file)
    return header + data.getvalue()[len(header) :]


def dataset(*args, **settings):
    return hdf5(lambda file: file.create_dataset("A", *args, **settings))


def matlab(file):
    def add(name, values, kind="double"):
        file.create_dataset(name, data=values).attrs["MATLAB_class"] = np.bytes_(kind)

    add("C", np.ascontiguousarray(COMPLEX.T).view([("real", float), ("imag", float)]))
    add("Problem/A", REAL.T)
    add("title", np.array([[104], [105]], np.uint16), "char")
    add("#refs#/a", REAL)
    group = file.create_group("S")
    group.update(data=SPARSE.data, ir=SPARSE.indices.astype(np.uint64), jc=SPARSE.indptr.astype(np.uint64))
    group.attrs["MATLAB_sparse"] = np.uint64(len(REAL))


def anndata(file):
    group, rows = file.create_group("X"), SPARSE.tocsr()
    group.update(data=rows.data, indices=rows.indices, indptr=rows.indptr)
    group.attrs.update({"encoding-type": "csr_matrix", "shape": REAL.shape})


MAT = hdf5(matlab, b"MATLAB 7.3 MAT-file".ljust(124) + b"\x00\x02IM")


def test_a_file_that_matlab_wrote():
    folder = Path(scipy.io.matlab.__file__).parent / "tests" / "data"
    expected = scipy.io.loadmat(folder / "testdouble_7.4_GLNX86.mat")["testdouble"]
    assert_reads((folder / "testhdf5_7.4_GLNX86.mat").read_bytes(), expected)


def test_datasets():
    cases = [
        (hdf5(A=REAL, n=3, title="text"), {}, REAL),
        (hdf5(**{"run/psi": COMPLEX, "B": REAL}), {"variable": "/run/psi", "columns": "2"}, COMPLEX[:, [1]]),
        (hdf5(A=np.array([2**64 - 1, 1], ">u8")), {}, np.array([[2**64 - 1, 1]], np.uint64)),
        (hdf5(T=np.array([(b"oak", 1.5, 2), (b"elm", 3, 4)], "S3,f4,i2")), {}, [[1.5, 2], [3, 4]]),
        *((dataset(data=REAL, compression=method, shuffle=True), {}, REAL) for method in ("gzip", "lzf")),
        (hdf5(anndata), {}, REAL),
        (MAT, {"variable": "C"}, COMPLEX),
        (MAT, {"variable": "Problem.A"}, REAL),
        (MAT, {"variable": "S"}, REAL),
    ]
    for reading, (_, _, expected) in zip(each_apart([case[:2] for case in cases]), cases, strict=True):
        assert reading.matrix.to_dense(exact=True).tolist() == np.asarray(expected).tolist()


def test_refusals_and_limits(tmp_path):
    # Opening this for reading would wait for a writer, for ever.
    os.mkfifo(pipe := str(tmp_path / "pipe"))
    layout = h5py.VirtualLayout((4,), float, maxshape=(None,))
    layout[: h5py.h5s.UNLIMITED] = h5py.VirtualSource(pipe, "A", (4,), maxshape=(None,))[: h5py.h5s.UNLIMITED]
    links = hdf5(A=h5py.ExternalLink(pipe, "A"), B=h5py.SoftLink("/A"))
    cases = [
        (dataset((4,), float, external=[(pipe, 0, 32)]), {}, "unsupported_format", "other files"),
        (hdf5(lambda file: file.create_virtual_dataset("A", layout)), {}, "unsupported_format", "other files"),
        (links, {"variable": "B"}, "unsupported_format", "other files"),
        (dataset((4,), float, compression=32001, allow_unknown_filter=True), {}, "unsupported_format", "plugin"),
        (dataset((2**20, 2**20), float, chunks=(8, 8)), {}, "too_many_entries", "1048576"),
        (dataset((4,), float, maxshape=(None,), chunks=(2**28,)), {}, "too_many_bytes", "decompressed"),
        (hdf5(A=np.ones((2, 2, 2))), {}, "bad_dimensions", "[2, 2, 2]"),
        (MAT, {}, "ambiguous_variable", '3 arrays: "C", "Problem.A", "S"'),
        (MAT, {"variable": "title"}, "not_a_number", "text"),
        (MAT[:-100], {}, "damaged_file", "HDF5"),
    ]
    for error, (*_, code, words) in zip(each_apart([case[:2] for case in cases]), cases, strict=True):
        assert (error.code, words in error.detail) == (code, True), error.detail


def test_the_limit_on_time():
    assert_refused(MAT, "too_slow_to_read", limits=ReadLimits(max_seconds=0.01))


def test_a_file_that_makes_the_library_spin_is_given_up_early():
    data = bytearray(hdf5(anndata))
    data[data.index(b"GCOL") + 24] = 1  # The size of a text in the global heap.
    with pytest.raises(BbqramError, match="damaged"):
        read(bytes(data), ReadLimits(max_seconds=70))


def test_a_crash_of_the_reader_is_a_refusal():
    def readers():
        return [child for child in psutil.Process().children() if "reader_process" in str(child.cmdline())]

    with ThreadPoolExecutor(1) as beside:
        refused = beside.submit(assert_refused, MAT, "damaged_file", "SIGSEGV")
        eventually(readers)[0].send_signal(signal.SIGSEGV)
        refused.result()


def test_only_our_errors_escape():
    rng, samples = random.Random(1), [MAT, hdf5(anndata), dataset(data=REAL, compression="gzip"), *both(FRAME)]
    answers = each_apart(
        [(mutate(data, rng), {"variable": "S"} if data is MAT else {}) for data in samples * 40], LIMITS
    )
    assert any(isinstance(answer, BbqramError) for answer in answers)
    for answer in answers:
        words = [answer.detail] if isinstance(answer, BbqramError) else answer.notes
        assert all(text.isprintable() and len(text) < 1000 for text in words)
