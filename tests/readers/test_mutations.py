"""Whatever the bytes, the reader gives a sound matrix or one of its own refusals."""

import gzip
import json
import random

import numpy as np
import pandas as pd
import pytest
import scipy.io
import scipy.sparse
from PIL import Image

from bbqram.errors import InvalidInput, TooLarge, UnknownFormat
from bbqram.readers import ReadLimits
from bbqram.readers.packing import packed
from tests.readers.files import COMPLEX, REAL, read, unzipped, workbook, written, zipped

SPARSE = scipy.sparse.coo_array(REAL)
PICTURE = Image.fromarray(np.arange(48, dtype=np.uint8).reshape(4, 4, 3))
VARIABLES = {"A": COMPLEX, "S": SPARSE, "P": {"x": 1.0, "t": "text"}}
SAMPLES = {
    "json": json.dumps({"values": REAL.tolist(), "imag": REAL.tolist(), "name": "a"}).encode(),
    "entries": json.dumps({"shape": [4, 4], "entries": [{"row": 1, "col": 2, "value": 3, "imag": 4}]}).encode(),
    "csv": pd.DataFrame(REAL).to_csv().encode(),
    "semicolons": ("Title\n" + pd.DataFrame(REAL).to_csv(sep=";", decimal=",", quoting=1)).encode(),
    "labels": b"```\na,kind,b\n-,-,-\n1.5,oak,2\n3,elm,4\n```\n",
    "records": json.dumps([{"a": 1, "kind": "oak", "b": 2}, {"a": 3, "kind": "elm", "b": 4.5}]).encode(),
    "bit strings": b"state,re,im\n0011,0.5,1\n1100,-2,0\n",
    "paulis": b"ZZ 1.0\nXI 0.5\n",
    "openfermion": b"(0.5+1j) [X0 Y2] +\n-2 []",
    "printed": b"SparsePauliOp(['ZZ', 'XI'],\n coeffs=[1. +0.j, 0.5+0.j])",
    "dict": b"{'01': 5, '10': (1+2j)}",
    "amplitudes": b'{"amplitudes": {"01": 0.5, "10": [0, 1]}}',
    "state": b'{"indices": [1, 5], "real": [1, 2], "imag": [0, 1]}',
    "json lines": b'{"a": 1, "b": 2}\n{"a": 3, "b": 4}\n',
    "idx": b"\0\0\x08\x02\0\0\0\x02\0\0\0\x02abcd",
    "frame": packed(pd.DataFrame({"a": [1.5, 2], "b": ["01", "10"], "c": [3, None]}, [4, 2])),
    "utf-16": "a\tb\n1\t2\n".encode("utf-16"),
    "column": b"x\n1,5\n2\n",
    "complex": written(np.savetxt, COMPLEX, fmt="%g", header="note"),
    "gzip": gzip.compress(b"1,2\n3,4\n", mtime=0),
    "npy": written(np.save, REAL),
    "npz": written(np.savez, A=REAL, n=1),
    **{name: written(scipy.sparse.save_npz, SPARSE.asformat(name)) for name in ("coo", "csr", "dia", "bsr")},
    "mtx": written(scipy.io.mmwrite, scipy.sparse.coo_array(COMPLEX[:3]), symmetry="hermitian"),
    "mtx array": written(scipy.io.mmwrite, REAL[:3], symmetry="skew-symmetric"),
    "mat": written(scipy.io.savemat, VARIABLES),
    "mat compressed": written(scipy.io.savemat, VARIABLES, do_compression=True),
    "mat4": written(scipy.io.savemat, {"A": COMPLEX, "S": SPARSE}, format="4"),
    "octave": b"# name: A\n# type: diagonal matrix\n# rows: 1\n# columns: 2\n7\n\n"
    b"# name: S\n# type: sparse matrix\n# nnz: 1\n# rows: 2\n# columns: 2\n1 2 3\n",
    "xlsx": written(workbook([["a", "b", "c"], *REAL.tolist()]).save),
    **{name: written(PICTURE.save, name) for name in ("PNG", "JPEG", "GIF", "BMP", "TIFF", "WEBP", "PPM")},
}
OPTIONS = [
    {},
    {"variable": "A"},
    {"variable": "S"},
    {"header_rows": 1},
    {"footer_rows": 1, "index_columns": 1},
    {"decimal": "comma"},
    {"columns": "2,1"},
    {"columns": "b"},
    {"probabilities": True},
    *({"table": kind} for kind in ("complex", "entries", "bit_strings", "paulis")),
]
PIECES = [*(bytes([mark]) for mark in b'\0\xff\n\t ,;."#-()[]{}0j'), b"9" * 30, b"e999", b"nan", b"\xff\xff\xff\x7f"]
LIMITS = ReadLimits(max_bytes=2**20, max_entries=2**12, max_nonzeros=2**8)


def mutate(data, rng):
    if data.startswith(b"PK") and rng.random() < 0.8:
        # Inside the archive, or its checksums would stop nearly every change.
        members = unzipped(data)
        name = rng.choice([name for name in members if "theme" not in name and "docProps" not in name])
        return zipped({**members, name: mutate(members[name], rng)})
    changed = bytearray(data)
    for _ in range(rng.choice([1, 1, 2, 5])):
        at = rng.randrange(len(changed) + 1)
        piece = rng.choice([rng.randbytes(1), rng.choice(PIECES), rng.choice(PIECES), b""])
        changed[at : at + rng.choice([len(piece)] * 6 + [0, 1, 8, len(changed)])] = piece
    return bytes(changed)


@pytest.mark.filterwarnings("ignore")
@pytest.mark.parametrize("name", SAMPLES)
def test_only_our_errors_escape(name):
    rng, refused = random.Random(name), 0
    for _ in range(150):
        try:
            reading = read(mutate(SAMPLES[name], rng), LIMITS, **rng.choice(OPTIONS))
        except (InvalidInput, TooLarge, UnknownFormat) as error:
            words, refused = [error.detail], refused + 1
        else:
            words = reading.notes
            assert np.isfinite(reading.matrix.values).all()
        assert all(text.isprintable() and len(text) < 1000 for text in words)
    assert refused
