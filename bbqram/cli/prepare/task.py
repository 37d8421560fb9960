"""What the command is asked for, and what it finds, wherever the job runs."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray
from pydantic_core import to_jsonable_python

from bbqram.display.progress import tell
from bbqram.errors import BbqramError, InvalidInput
from bbqram.options.export import ExportOptions
from bbqram.options.physical import PhysicalOptions
from bbqram.options.plan import Figure
from bbqram.records import FaultTolerantResources, Matrix, Resources, Result, Step
from bbqram.records.physical import PhysicalResources
from bbqram.records.plan import PlanItem
from bbqram.records.summary import as_text, summary_rows
from bbqram.surface_code.patches import check_under_threshold
from bbqram.system.atomic_files import check_writable, is_stream, whole_file

Dense = Callable[[], NDArray]
Sparse = Callable[[], tuple[NDArray, NDArray]]


class BadUsage(BbqramError):
    def __init__(self, detail: str) -> None:
        super().__init__("bad_usage", detail)


@dataclass(frozen=True)
class Task:
    file: str
    upload_options: dict[str, Any]
    job_options: dict[str, Any]
    best: Figure | None
    state_path: Path | None
    circuit_path: Path | None
    circuit_options: dict[str, Any]
    epsilon: float | None
    """Of the T count, and of the saved circuit if that is fault-tolerant."""
    machine_options: dict[str, Any]

    def check(self, as_json: bool) -> None:
        """Finds the mistakes that would otherwise show only after a long job."""
        if self.state_path and not self.job_options.get("simulate", True):
            raise BadUsage("--state needs a simulation. Leave out either it or --no-simulate.")
        if self.state_path and self.job_options.get("operation") == "lookup":
            raise BadUsage("A lookup has words and no state. Leave out --state, and add --json to get them all.")
        if self.circuit_options and not self.circuit_path:
            raise BadUsage("--format, --view, --inverse and --controls describe the saved circuit. Add --qasm OUT.")
        ExportOptions.from_keywords({**self.circuit_options, "epsilon": self.epsilon})
        check_under_threshold(PhysicalOptions.from_keywords(self.machine_options).error_rate)
        if self.job_options.get("trace") and not as_json:
            raise BadUsage("A trace is printed only as JSON. Add --json.")
        outputs = [path for path in (self.state_path, self.circuit_path) if path and not is_stream(path)]
        if len({os.path.realpath(path) for path in (Path(self.file), *outputs)}) <= len(outputs):
            raise BadUsage("FILE, --state and --qasm must be different files, or one would overwrite another.")
        for path in outputs:
            check_writable(path)

    def bill(self, ask: Callable[[], PhysicalResources]) -> PhysicalResources | None:
        """A job is not lost over a bill that nobody asked for."""
        try:
            return ask()
        except InvalidInput:
            if self.machine_options:
                raise
            return None

    def save(self, dense: Dense, sparse: Sparse, save_circuit: Callable[..., None], epsilon: float) -> None:
        if self.state_path:
            tell("Saving the state")
            _save_state(self.state_path, dense, sparse)
        if self.circuit_path:
            tell("Saving the circuit")
            is_synthesised = self.circuit_options.get("view") == "fault_tolerant"
            save_circuit(self.circuit_path, **self.circuit_options, epsilon=epsilon if is_synthesised else None)


def _save_state(path: Path, dense: Dense, sparse: Sparse) -> None:
    if path.suffix.lower() == ".npz":
        indices, amplitudes = sparse()
        # NumPy could only pickle wider integers, so they are saved as decimal text.
        indices = indices.astype(str) if indices.dtype == object else indices
        with whole_file(path) as file:
            np.savez(file, indices=indices, amplitudes=amplitudes)
        return
    try:
        state = np.ascontiguousarray(dense())
    except BbqramError as error:
        if error.code != "too_large_for_dense":
            raise
        detail = "The state is too large to save with its zeros. Give --state a name that ends in .npz."
        raise type(error)(error.code, detail) from None
    with whole_file(path) as file:
        # np.save would ask a pipe for its position.
        np.lib.format.write_array_header_1_0(file, np.lib.format.header_data_from_array_1_0(state))
        file.write(state.data)


@dataclass(frozen=True)
class Report:
    matrix: Matrix
    result: Result | None
    resources: Resources
    fault_tolerant: FaultTolerantResources
    physical: PhysicalResources | None
    counts: dict[str, int] | None
    trace: list[Step] | None
    plan_item: PlanItem | None
    words: dict[int, int] | None
    job_id: str | None = None

    def as_json(self) -> dict[str, Any]:
        """The same for a local job as for a server's, but for the ids."""
        matrix = self.matrix.model_dump(mode="json", exclude={"id", "version", "intact", "created_at"})
        return to_jsonable_python(vars(self) | {"matrix": matrix, "matrix_id": self.job_id and self.matrix.id})

    def as_text(self, task: Task) -> str:
        rows = list(
            summary_rows(
                self.matrix,
                self.resources,
                self.fault_tolerant,
                self.physical,
                self.result,
                self.counts,
                self.plan_item,
                self.words,
            )
        )
        rows += [("Saved", str(path)) for path in (task.state_path, task.circuit_path) if path]
        return as_text(rows + [("Job", f"{self.job_id} on matrix {self.matrix.id}")] * bool(self.job_id))
