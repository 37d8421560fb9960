"""Pydantic's complaints, as errors that name the rule, the value and the way out."""

import difflib
import json
from collections.abc import Iterable, Iterator, Sequence
from typing import Any, get_args

from pydantic import BaseModel

from bbqram.errors import InvalidInput


def unknown_field(name: str, known: Iterable[str], kind: str = "field") -> InvalidInput:
    names = sorted(known)
    if close := difflib.get_close_matches(name[:100].rpartition(".")[2], names, n=1):
        hint = f"Did you mean {close[0]}?"
    else:
        hint = f"The known ones are {', '.join(names)}." if names else "Leave it out."
    return InvalidInput("unknown_field", f"The {kind} {shown(name)} is not known. {hint}")


def invalid_fields(errors: Sequence[Any], model: type[BaseModel] | None = None) -> InvalidInput:
    """An unknown field comes first, since a misspelling also makes a field go missing."""
    for error in errors:
        if error["type"] == "extra_forbidden":
            *outer, name = error["loc"]
            return unknown_field(_place([*_written(outer), name]), _fields_at(model, outer))
    sentences = []
    for error in errors[:3]:
        place, rule = _place(_written(error["loc"])) or _place(error["loc"]), error["msg"].removeprefix("Value error, ")
        if error["type"] == "missing":
            sentences.append(f"The field {place} is required.")
        else:
            rule = "Input should be an object" if error["type"] in ("model_type", "dict_type") else rule
            sentences.append(f"{place or 'The body'}: {rule[0].lower()}{rule[1:]}, but it is {shown(error['input'])}.")
    return InvalidInput("missing_field" if errors[0]["type"] == "missing" else "bad_option", " ".join(sentences))


def shown(value: object) -> str:
    if isinstance(value, list | dict):
        return f"a list of {len(value)}" if isinstance(value, list) else "an object"
    text = json.dumps(value[:100] if isinstance(value, str) else value, ensure_ascii=False, default=str)
    return text if len(text) <= 80 else f"{text[:77]}..."


def models_in(annotation: object) -> Iterator[type[BaseModel]]:
    """The groups of fields that an option of this type may hold."""
    if not get_args(annotation) and isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for part in get_args(annotation):
        yield from models_in(part)


def _fields_at(model: type[BaseModel] | None, location: Sequence[int | str]) -> Iterable[str]:
    for part in location:
        if model is not None and part in model.model_fields:
            model = next(models_in(model.model_fields[str(part)].annotation), None)
    return () if model is None else model.model_fields


def _written(location: Sequence[int | str]) -> list[int | str]:
    """Pydantic also names the member of a union that it tried, by its class or as in `literal['x']`."""
    return [part for part in location if isinstance(part, int) or not (part[:1].isupper() or part.endswith("]"))]


def _place(location: Sequence[int | str]) -> str:
    return "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in location).removeprefix(".")


def meaningless(detail: str) -> InvalidInput:
    """How a choice refuses another. `detail` names a combination that works."""
    return InvalidInput("meaningless_options", detail)
