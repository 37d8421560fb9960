"""Each example ends by printing its distance from NumPy."""

import runpy
from pathlib import Path

import pytest

EXAMPLES = sorted((Path(__file__).parents[2] / "examples").glob("*.py"))
EXPECTED = {
    "amplitude_estimation": ("Rounds of Grover's operator: 15", 5e-3),
    "image_kernel": ("Nearest digits: [0, 6, 9, 8]", 1e-2),
    "matrix_vector_product": ("Peaks: [3, 7, 25, 29]", 1e-3),
    "qubitization": ("and by NumPy -6.5039", 1e-3),
    "singular_value_filter": ("41 before, 18 after", 1e-5),
    "spin_ground_state": ("and by NumPy 0.0437", 1e-2),
    "table_search": ("Found: [424, 693], and by NumPy [424, 693]", 2e-3),
}


@pytest.mark.parametrize("path", EXAMPLES, ids=lambda path: path.stem)
def test_it_agrees_with_numpy(path, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    runpy.run_path(str(path))
    printed, (line, distance) = capsys.readouterr().out, EXPECTED[path.stem]
    assert line in printed
    assert float(printed.split()[-1]) <= distance
