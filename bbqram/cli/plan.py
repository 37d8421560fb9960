"""`bbqram plan`."""

from typing import Any

import typer

from bbqram.cli.arguments import ApiKey, AsJson, File, Url, source_of
from bbqram.cli.flags import given, with_flags
from bbqram.options.plan import PlanOptions, first_stored_as
from bbqram.options.reading import ReadOptions


@with_flags({"Plan": PlanOptions, "Reading the file": ReadOptions})
def plan(file: File, url: Url = None, api_key: ApiKey = None, as_json: AsJson = False, **flags: Any) -> None:
    """List the circuits worth running for a file's matrix and a tolerance."""
    from bbqram.cli.execution import ended_at_once_by_signals, execute
    from bbqram.display.progress import tell
    from bbqram.records.plan import Plan

    if flags["tolerance"] is None and flags["operation"] != "lookup":
        raise typer.BadParameter("A plan needs one, such as 1e-3.", param_hint="--tolerance")

    def find() -> Plan:
        wanted, reading = given(PlanOptions, flags), given(ReadOptions, flags)
        PlanOptions.parse(wanted)
        tell("Planning")
        if url is None:
            from bbqram.library.planning import plan

            with ended_at_once_by_signals():
                return plan(source_of(file), **wanted, **reading)
        from bbqram.cli.uploads import briefly_stored
        from bbqram.client import Client

        reading |= first_stored_as(wanted)
        with Client(url, api_key) as client, briefly_stored(client, source_of(file), reading) as matrix:
            return client.plan(matrix, **wanted)

    def work() -> str:
        return find().model_dump_json() if as_json else str(find())

    raise typer.Exit(execute(work, as_json))
