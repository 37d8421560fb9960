import contextlib
import io
import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np

import bbqram
from bbqram.jobs.warming import is_warm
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


def python(script, *before, **variables):
    done = subprocess.run(
        [*before, sys.executable, "-c", script], env=os.environ | variables, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done


ONE_KERNEL = """
import numpy as np
from bbqram.simulation.amplitudes import apply_phases

was_compiled, state = apply_phases.is_compiled(), np.ones(1, complex)
apply_phases(state, np.array([0.5]))
print(was_compiled, state[0])
"""


def test_a_cache_that_fills_costs_a_warning_and_leaves_no_part_of_a_file(tmp_path):
    done = python(ONE_KERNEL, "sh", "-c", 'ulimit -f 2; exec "$@"', "sh", NUMBA_CACHE_DIR=str(tmp_path))
    assert (done.stdout, done.stderr.count("Set NUMBA_CACHE_DIR")) == ("False 1j\n", 1)
    assert not [path for path in tmp_path.rglob("*") if path.is_file()]


def test_a_damaged_file_is_compiled_again(tmp_path):
    assert python(ONE_KERNEL, NUMBA_CACHE_DIR=str(tmp_path)).stdout == "False 1j\n"
    (file,) = tmp_path.rglob("*.apply_phases.*.nbc")
    file.write_bytes(file.read_bytes()[:1000])
    assert python(ONE_KERNEL, NUMBA_CACHE_DIR=str(tmp_path)).stdout == "True 1j\n"
    assert file.stat().st_size > 1000


def test_kernels_for_another_processor_count_as_not_compiled():
    """So a tiny job does not wait."""
    bbqram.prepare(np.arange(64))
    assert is_warm()
    script = f"{SCRIPT.partition('state =')[0]}from bbqram.jobs.warming import is_warm; print(is_warm())"
    assert python(script, NUMBA_CPU_NAME="generic").stdout == "False\n"


JOBS = """
import numpy as np
import bbqram

values = np.random.default_rng(0).normal(size=(16, 16))
noise = {"gate": 1e-4, "trajectories": 2, "channel": {"x": 1, "y": 1, "z": 1, "reset": 1}}
for run in (
    bbqram.prepare(values, method="angles", precision=4, noise=noise, seed=1, shots=5),
    bbqram.prepare(values[:4], layout="hashed", method="angles", qram="select_swap", precision=4),
    bbqram.prepare(values[:2] * 1j ** values[2:4], qram="none"),
):
    print(run.statevector().round(12).tolist(), run.resources, run.result.noise, run.counts)
"""


def test_with_the_compiler_switched_off_jobs_give_the_same():
    with contextlib.redirect_stdout(io.StringIO()) as compiled:
        exec(JOBS, {})
    assert python(JOBS, NUMBA_DISABLE_JIT="1").stdout == compiled.getvalue()


PACKAGE = {
    "__init__": "",
    "constants": "STEP = 1",
    "helpers": """
from bbqram.kernels.compiling import inlined
from made_up.constants import STEP

@inlined
def stepped(value):
    return value + STEP
""",
    "kernels": "from bbqram.kernels.compiling import kernel\nfrom made_up.helpers import stepped\nafter_0 = int\n"
    + "".join(f"@kernel\ndef after_{n + 1}(x: int) -> int:\n    return stepped(after_{n}(x))\n" for n in range(6)),
}

AHEAD = """
from bbqram.display.progress import Activity, watching
from bbqram.kernels.ahead import compile_ahead, missing
from bbqram.system.threads import set_threads
from made_up.kernels import after_6

set_threads(2)
stages, before = [], len(missing([after_6]))
with watching(Activity(changed=stages.append)):
    compile_ahead([after_6])
print(before, len(missing([after_6])), after_6(0), [stage.split()[0] for stage in stages])
"""


def test_compiles_ahead_what_a_kernel_calls_and_again_when_a_helpers_constant_changes(tmp_path):
    (package := tmp_path / "made_up").mkdir()
    for name, text in PACKAGE.items():
        (package / f"{name}.py").write_text(text)
    script = f"import sys; sys.path.append({str(tmp_path)!r}){AHEAD}"
    assert python(script).stdout == "6 0 6 ['Compiling', 'Starting']\n"
    assert python(script).stdout == "0 0 6 []\n"
    (package / "constants.py").write_text("STEP = 10")
    assert python(script).stdout == "6 0 60 ['Compiling', 'Starting']\n"
