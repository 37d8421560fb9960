"""Sample files, made by the libraries that users make them with, and short ways to read them."""

import io
import pickle
import subprocess
import sys
import zipfile
from dataclasses import replace

import numpy as np
import openpyxl
import pytest

from bbqram.errors import BbqramError
from bbqram.memory.matrix import check_not_all_zero
from bbqram.readers import ReadLimits, ReadOptions, read_source

REAL = np.array([[1.5, -2.25, 0.0], [4.0, 0.125, -6.5e-7], [7.75, 8000.5, 0.1], [-0.3, 11.0, 12.5]])
COMPLEX = REAL + 1j * REAL[::-1]
INTEGERS = np.array([[3, -1, 4], [1, 5, -9], [2, 6, 5], [35, 8, 97]])


def written(write, *args, **kwargs):
    """The bytes that `write(file, ...)` writes."""
    file = io.BytesIO()
    write(file, *args, **kwargs)
    return file.getvalue()


def zipped(members, method=zipfile.ZIP_DEFLATED):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", method) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return file.getvalue()


def unzipped(data):
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def workbook(rows, **cells):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(list(row))
    for reference, value in cells.items():
        book.active[reference] = value
    return book


def read(data, limits=None, **options):
    data = data.encode() if isinstance(data, str) else data
    return read_source(data, ReadOptions(**options), limits or ReadLimits())


_EACH = """
import pickle, sys
from bbqram.errors import BbqramError
from bbqram.readers import ReadOptions, read_matrix

cases, limits = pickle.load(sys.stdin.buffer)
answers = []
for data, options in cases:
    try:
        answers.append(read_matrix(data, ReadOptions(**options), limits))
    except BbqramError as error:
        answers.append(error)
pickle.dump(answers, sys.stdout.buffer)
"""


def each_apart(cases, limits=None):
    """The reading or the refusal of each file and its options, all from one process instead of one each."""
    request = pickle.dumps((cases, replace(limits or ReadLimits(), is_own_process=True)))
    done = subprocess.run([sys.executable, "-c", _EACH], input=request, stdout=subprocess.PIPE, check=True, timeout=120)
    return pickle.loads(done.stdout)


def assert_reads(data, expected, *, sparse=False, **options):
    """Checks the shape, the type and every value exactly, and returns the notes as one text."""
    reading = read(data, **options)
    expected = np.atleast_2d(expected)
    expected = expected.astype(complex if np.iscomplexobj(expected) else float)
    np.testing.assert_array_equal(reading.matrix.to_dense(), expected, strict=True)
    assert (reading.matrix.positions is not None) == sparse
    return " ".join(reading.notes)


def assert_refused(data, code, *words, **options):
    with pytest.raises(BbqramError) as refusal:
        check_not_all_zero(read(data, **options).matrix.values)
    assert refusal.value.code == code, refusal.value.detail
    for word in words:
        assert word in refusal.value.detail
    return refusal.value
