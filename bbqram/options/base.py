"""What all groups of options share."""

from collections.abc import Mapping
from typing import Annotated, Any, Self

from pydantic import BaseModel, ConfigDict, Field, ValidationError, model_validator

from bbqram.options.refusals import invalid_fields

Seed = Annotated[int, Field(ge=0, lt=1 << 64)]


class Options(BaseModel):
    """Declare each field as `name: type = Field(default=..., description=...)`. An unknown one is refused by name."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, defer_build=True)

    @classmethod
    def parse(cls, document: object, *, strict: bool = True) -> Self:
        """From a user's JSON, or with `strict` false from the texts of a form. Raises `InvalidInput`."""
        try:
            return cls.model_validate(document, strict=strict)
        except ValidationError as error:
            raise invalid_fields(error.errors(include_url=False), cls) from None

    @classmethod
    def from_keywords(cls, keywords: Mapping[str, Any]) -> Self:
        """From a user's Python call. Raises `InvalidInput`."""
        return cls.parse(as_json(keywords))

    @classmethod
    def among(cls, options: "Options") -> Self:
        """This group's part of a larger set of options."""
        return cls(**{name: getattr(options, name) for name in options.model_fields_set & cls.model_fields.keys()})

    @model_validator(mode="before")
    @classmethod
    def _whole_numbers(cls, fields: object) -> object:
        """JSON has one kind of number, so 1e3 shots are 1000."""
        if not isinstance(fields, dict):
            return fields
        return {
            name: int(value) if isinstance(value, float) and value.is_integer() and abs(value) < 2**53 else value
            for name, value in fields.items()
        }


def as_json(value: Any) -> Any:
    """Python's keywords as HTTP would carry them: NumPy's numbers are plain ones, and None stands for the default."""
    if isinstance(value, Mapping):
        return {name: as_json(item) for name, item in value.items() if item is not None}
    if isinstance(value, list | tuple | range):
        return [as_json(item) for item in value]
    if hasattr(value, "get_edges"):  # Qiskit's CouplingMap.
        return [list(edge) for edge in value.get_edges()]
    if isinstance(value, BaseModel):
        return value.model_dump(mode="json", exclude_unset=True)
    return value.tolist() if hasattr(value, "tolist") else value
