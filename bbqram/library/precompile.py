"""`python -m bbqram.library.precompile`: compile every kernel now, on every core, so that no job waits for one."""

import tempfile
from pathlib import Path

import numpy as np

from bbqram.display.progress import COMPILING, progress_bar
from bbqram.jobs.job import warm_up, warm_up_noise
from bbqram.kernels.ahead import compile_ahead
from bbqram.kernels.compiling import Kernel
from bbqram.library.preparation import prepare


def compile_everything() -> None:
    with progress_bar(COMPILING):
        compile_ahead(Kernel.declared)
        # The others learn their types from a call.
        warm_up()
        warm_up_noise()
        values = np.arange(1, 33) ** 1j
        for each in (values[:8], values[:8].real):
            prepare(each, qram="none", fidelity=0.99)
        prepare(values, layout="hashed", tolerance=1e-3)
        run = prepare(values.real, tolerance=0.1)
        run.fault_tolerant()
        with tempfile.TemporaryDirectory() as folder:
            run.save_circuit(Path(folder, "circuit.qasm"), view="clifford_t")


if __name__ == "__main__":
    compile_everything()
