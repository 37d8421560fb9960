"""A flag for each declared option."""

import inspect
import json
import re
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from types import UnionType
from typing import Annotated, Any, Literal, TypeVar, Union, get_args, get_origin

import typer
from pydantic import BeforeValidator
from pydantic.fields import FieldInfo

from bbqram.options.base import Options
from bbqram.options.refusals import models_in

Command = TypeVar("Command", bound=Callable[..., None])


def with_flags(panels: Mapping[str, type[Options]]) -> Callable[[Command], Command]:
    """Fills a command's `**flags`, with a panel of `--help` for each group."""

    def decorate(command: Any) -> Any:
        own = [each for each in inspect.signature(command).parameters.values() if each.kind != each.VAR_KEYWORD]
        flags = [
            _flag(name, field, panel) for panel, group in panels.items() for name, field in group.model_fields.items()
        ]
        command.__signature__ = inspect.Signature([*own, *flags])
        command.__annotations__ = {each.name: each.annotation for each in (*own, *flags)}
        return command

    return decorate


def given(group: type[Options], flags: Mapping[str, Any]) -> dict[str, Any]:
    """The group's options that the user named, as JSON would hold them. They are checked where the job runs."""
    options = {}
    for name, field in group.model_fields.items():
        if (value := flags[name]) is None or value is False:
            continue
        if value is True:
            value = not field.default
        elif isinstance(value, list):
            value = [item for text in value for item in _objects(name, text)]
        elif any(models_in(field.annotation)):
            value = _object(name, value)
        options[name] = value
    return options


def _flag(name: str, field: FieldInfo, panel: str) -> inspect.Parameter:
    flag, text, metavar = f"--{name.replace('_', '-')}", (field.description or "").replace("`", ""), None
    kinds = list(_alternatives(field.annotation))
    kind: Any = kinds[0] if len(kinds) == 1 else str
    if kind is bool and field.default:
        flag, text = f"--no-{flag[2:]}", f"Do not {text[0].lower()}{text[1:]}"
    elif get_origin(kind) is Literal:
        # In their own column, long choices would break in mid-word.
        text, metavar = f"{text} One of {', '.join(get_args(kind))}.", "NAME"
        kind = str if any(isinstance(rule, BeforeValidator) for rule in field.metadata) else kind
    elif model := next(models_in(field.annotation), None):
        kind, metavar = list[str] if get_origin(kind) is list else str, "PAIRS"
        text += f" JSON, or key=value,key=value with the keys {', '.join(model.model_fields)}."
        text += " Repeat the flag for each one." * (kind is not str)
    elif get_origin(kind) is list:
        kind, metavar = list[str], "N,N,..."
    default = False if kind is bool or field.default is None or field.is_required() else str(field.default)
    option = typer.Option(flag, help=text, metavar=metavar, show_default=default, rich_help_panel=panel)
    return inspect.Parameter(
        name,
        inspect.Parameter.KEYWORD_ONLY,
        default=inspect.Parameter.empty if field.is_required() else False if kind is bool else None,
        annotation=Annotated[kind if kind is bool else kind | None, option],
    )


def _alternatives(annotation: Any) -> Iterator[Any]:
    if get_origin(annotation) is Annotated:
        yield from _alternatives(get_args(annotation)[0])
    elif get_origin(annotation) in (Union, UnionType):
        for part in get_args(annotation):
            yield from _alternatives(part)
    elif annotation is not type(None):
        yield annotation


def _objects(name: str, text: str) -> list[Any]:
    found = _object(name, f"[{text}]" if re.fullmatch(r"[\d\s,]+", text) else text)
    return found if isinstance(found, list) else [found]


def _object(name: str, text: str) -> Any:
    """From JSON, or from pairs such as `gate=1e-4,channel.x=1`."""
    with suppress(ValueError, RecursionError):
        return json.loads(text)
    found: dict[str, Any] = {}
    for pair in text.split(","):
        if not (match := re.fullmatch(r"\s*(?:(\w+)\.)?(\w+)\s*=\s*(\S+)\s*", pair)):
            raise typer.BadParameter(f"{text!r} is neither JSON nor key=value,key=value.", param_hint=f"--{name}")
        outer, key, value = match.groups()
        holder = found.setdefault(outer, {}) if outer else found
        if not isinstance(holder, dict) or key in holder:
            raise typer.BadParameter(f"{outer or key} is given twice.", param_hint=f"--{name}")
        holder[key] = _number_or_text(value)
    return found


def _number_or_text(text: str) -> float | str:
    for kind in (int, float):
        with suppress(ValueError):
            return kind(text)
    return text
