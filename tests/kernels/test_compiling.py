import os
import shutil
import subprocess
import sys
from pathlib import Path

import bbqram
from tests.support import paper

SCRIPT = f"""
import warnings
warnings.simplefilter("always")
import numpy as np
import bbqram
from bbqram.simulation import amplitudes, tiles

run = bbqram.prepare({paper.VALUES})
np.testing.assert_allclose(run.statevector(), np.ravel({paper.VALUES}) / 32.48**0.5, atol=1e-6)
assert not tiles.run_tiles.dispatcher.signatures, "A tiny first job compiles nothing."
state = np.ones(1, complex)
amplitudes.apply_phases(state, np.array([0.5]))
print(bbqram.__file__, state[0], len(amplitudes.apply_phases.dispatcher.signatures))
"""


def test_with_no_folder_for_the_cache_it_compiles_in_memory_and_warns_once(tmp_path):
    """A file stands wherever a folder would have to be made, which stops root too."""
    package = tmp_path / "bbqram"
    shutil.copytree(Path(bbqram.__file__).parent, package, ignore=shutil.ignore_patterns("__pycache__"))
    for folder in {path.parent for path in package.rglob("*.py")}:
        (folder / "__pycache__").touch()
    nowhere = dict.fromkeys(("HOME", "XDG_CACHE_HOME", "NUMBA_CACHE_DIR"), str(package / "__pycache__" / "below"))
    done = subprocess.run(
        [sys.executable, "-c", SCRIPT], cwd=tmp_path, env=os.environ | nowhere, capture_output=True, text=True
    )
    assert done.stdout == f"{package / '__init__.py'} 1j 1\n", done.stderr
    assert done.stderr.count("Warning:") == done.stderr.count("Set NUMBA_CACHE_DIR") == 1, done.stderr
