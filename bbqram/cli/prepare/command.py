"""The command's own flags. The rest follow from the options' declarations."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

from bbqram.cli.arguments import ApiKey, AsJson, File, Url, flag
from bbqram.cli.flags import given, with_flags
from bbqram.options.export import ExportOptions
from bbqram.options.job import PrepareOptions
from bbqram.options.matrix import MatrixOptions
from bbqram.options.physical import PhysicalOptions
from bbqram.options.plan import BestOptions
from bbqram.options.reading import ReadOptions

_STATE = "Save the state as .npy or, if OUT ends in .npz, its non-zero part."


@with_flags(
    {
        "Output": ExportOptions,
        "Plan": BestOptions,
        "Bill": PhysicalOptions,
        "Matrix": MatrixOptions,
        "Job": PrepareOptions,
        "Reading the file": ReadOptions,
    }
)
def prepare(
    file: File,
    url: Url = None,
    api_key: ApiKey = None,
    as_json: AsJson = False,
    state: Annotated[Path | None, flag("Output", _STATE, metavar="OUT")] = None,
    qasm: Annotated[Path | None, flag("Output", "Save the circuit, in --format and --view.", metavar="OUT")] = None,
    **flags: Any,
) -> None:
    """Prepare the state of a file's matrix, on a server or with none."""
    from bbqram.cli.execution import execute
    from bbqram.cli.prepare.task import Task

    upload, export = given(MatrixOptions, flags) | given(ReadOptions, flags), given(ExportOptions, flags)
    epsilon = export.pop("epsilon", None)
    task = Task(
        file,
        upload,
        given(PrepareOptions, flags),
        flags["best"],
        state,
        qasm,
        export,
        epsilon,
        given(PhysicalOptions, flags),
    )

    def work() -> str:
        task.check(as_json)
        if url is None:
            from bbqram.cli.prepare.local import run_locally

            report = run_locally(task)
        else:
            from bbqram.cli.prepare.remote import run_remotely

            report = run_remotely(task, url, api_key)
        return json.dumps(report.as_json()) if as_json else report.as_text(task)

    raise typer.Exit(execute(work, as_json))
