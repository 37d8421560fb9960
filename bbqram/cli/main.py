"""The `bbqram` command. Imports wait until a command runs, so that `--help` is quick."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, NoReturn

import typer

import bbqram
from bbqram.cli.plan import plan
from bbqram.cli.prepare.command import prepare
from bbqram.system.allocator import tune_memory

if TYPE_CHECKING:
    from bbqram_app.settings import Settings

cli = typer.Typer(
    help="Load a matrix into a quantum state through a bucket-brigade QRAM, gate by gate.",
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
)


def _print_version(is_asked: bool) -> None:
    if is_asked:
        typer.echo(f"bbqram {bbqram.__version__}")
        raise typer.Exit


@cli.callback()
def _options(
    _: Annotated[bool, typer.Option("--version", help="Print it and exit.", callback=_print_version)] = False,
) -> None:
    pass


@cli.command()
def serve(
    host: Annotated[str | None, typer.Option(help="The address to listen on.", show_default="127.0.0.1")] = None,
    port: Annotated[int | None, typer.Option(help="0 picks a free one.", show_default="8000")] = None,
    data_dir: Annotated[Path | None, typer.Option(help="The embedded Redis's folder.", show_default="./data")] = None,
    redis_url: Annotated[str | None, typer.Option(help="Use this Redis instead of the embedded one.")] = None,
    workers: Annotated[int | None, typer.Option(help="0 is the API alone.", show_default="1")] = None,
) -> None:
    """Run the API, its workers and a durable Redis. Each option is also a variable, such as BBQRAM_PORT."""
    from bbqram.cli.serve import run_server
    from bbqram.errors import BbqramError

    settings = _settings(host=host, port=port, data_dir=data_dir, redis_url=redis_url, workers=workers)
    try:
        run_server(settings)
    except BbqramError as error:
        _fail(error.detail, 1)


@cli.command()
def worker(
    redis_url: Annotated[str | None, typer.Option(help="The API's Redis. Also BBQRAM_REDIS_URL.")] = None,
) -> None:
    """Run one worker, on any machine that reaches the API's Redis."""
    from bbqram.cli.supervisor import WORKER_COMMAND

    settings = _settings(redis_url=redis_url)
    if settings.redis_url is None:
        _fail("A worker needs the API's Redis. Give --redis-url or set BBQRAM_REDIS_URL.", 2)
    environment = os.environ | settings.worker_environment(settings.redis_url.get_secret_value())
    os.execve(sys.executable, WORKER_COMMAND, environment)


@cli.command()
def replace_key(
    data_dir: Annotated[Path | None, typer.Option(help="The embedded Redis's folder.", show_default="./data")] = None,
    redis_url: Annotated[str | None, typer.Option(help="The API's Redis. Also BBQRAM_REDIS_URL.")] = None,
) -> None:
    """Give all that an API key stored to a new key. It asks for both, or reads two lines of standard input."""
    from bbqram.cli import keys
    from bbqram.errors import BbqramError

    try:
        typer.echo(keys.replace_key(_settings(data_dir=data_dir, redis_url=redis_url)))
    except BbqramError as error:
        _fail(error.detail, 1)


cli.command()(prepare)
cli.command()(plan)


def _settings(**options: Any) -> "Settings":
    from pydantic import ValidationError

    from bbqram_app.settings import Settings

    try:
        return Settings(**{name: value for name, value in options.items() if value is not None})
    except ValidationError as error:
        problems = (
            f"The setting {item['loc'][0]} (BBQRAM_{str(item['loc'][0]).upper()}) is not valid: "
            f"{item['msg'].removeprefix('Value error, ')}."
            for item in error.errors()
        )
        _fail("\n".join(problems), 2)


def _fail(message: str, code: int) -> NoReturn:
    typer.echo(message, err=True)
    raise typer.Exit(code)


def main() -> None:
    tune_memory()
    cli(prog_name="bbqram")
