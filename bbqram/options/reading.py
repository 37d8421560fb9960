"""The options that settle what a file leaves ambiguous."""

from typing import Annotated, Literal

from pydantic import BeforeValidator, Field

from bbqram.options.base import Options

TableKind = Literal["matrix", "complex", "entries", "bit_strings", "paulis"]

DELIMITERS = {"comma": ",", "semicolon": ";", "tab": "\t", "space": " ", "pipe": "|"}
DECIMALS = {"point": ".", "comma": ","}
_MOST_SKIPPED = 10_000


def _or_character(characters: dict[str, str]) -> BeforeValidator:
    """The character may stand for its name. Names come first because they survive shells and query strings."""
    return BeforeValidator(lambda value: next((name for name, each in characters.items() if value == each), value))


def _joined(columns: object) -> object:
    """A list of names and numbers, as the text that a query string carries. Quotes keep a name such as "1,2" whole."""
    if isinstance(columns, list | tuple | range) and all(type(item) in (str, int) for item in columns):
        return ",".join('"{}"'.format(item.replace('"', '""')) if type(item) is str else str(item) for item in columns)
    return str(columns) if type(columns) is int else columns


class ReadOptions(Options):
    """Each field that is left out is worked out from the file."""

    delimiter: Annotated[Literal["comma", "semicolon", "tab", "space", "pipe"] | None, _or_character(DELIMITERS)] = (
        Field(default=None, description="Text: what separates the columns. `space` is any run of spaces and tabs.")
    )
    decimal: Annotated[Literal["point", "comma"] | None, _or_character(DECIMALS)] = Field(
        default=None,
        description="Text, and text cells of spreadsheets: the decimal mark. The other mark may then group thousands.",
    )
    header_rows: int | None = Field(
        default=None,
        ge=0,
        le=_MOST_SKIPPED,
        description="Text and spreadsheets: how many rows of titles and column names stand above the numbers, "
        "not counting blank rows and comments. 0 means none.",
    )
    footer_rows: int | None = Field(
        default=None,
        ge=0,
        le=_MOST_SKIPPED,
        description="Text and spreadsheets: how many rows of totals or remarks stand below the numbers, "
        "not counting blank rows and comments. 0 means none.",
    )
    index_columns: int | None = Field(
        default=None,
        ge=0,
        le=_MOST_SKIPPED,
        description="Text and spreadsheets: how many columns of row labels stand left of the numbers. 0 means none.",
    )
    columns: Annotated[str | None, BeforeValidator(_joined)] = Field(
        default=None,
        max_length=10_000,
        description="The columns to keep, in this order: names from the header, or numbers and ranges counted from 1, "
        "as in `1-4,7`.",
    )
    encoding: str | None = Field(
        default=None, max_length=40, description="Text: its encoding, such as `cp1251`, if it has no byte-order mark."
    )
    sheet: str | None = Field(default=None, description="Spreadsheets: the name of the sheet to read.")
    variable: str | None = Field(
        default=None, description="`.npz`, `.mat`, HDF5 and Octave files: the name of the array to read."
    )
    table: TableKind | None = Field(
        default=None,
        description="What a table's columns are: a `matrix`; `complex` (real, imaginary); `entries` (row, column, "
        "value; or index, value); `bit_strings` or `paulis` (a label, then a value).",
    )
    probabilities: bool | None = Field(
        default=None, description="The values are probabilities or counts, so the amplitudes are their square roots."
    )
