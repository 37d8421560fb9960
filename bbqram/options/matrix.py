"""How a matrix is stored in cells."""

from collections.abc import Sequence
from typing import Annotated, Literal

from pydantic import Field

from bbqram.errors import InvalidInput
from bbqram.options.base import Options

Method = Literal["u2cr", "angles", "amplification", "words"]
Scaling = Literal["cell", "global"]
Layout = Literal["dense", "sparse", "hashed", "paulis"]

DEFAULT_PRECISION = 24
MIN_PRECISION = 4
MAX_PRECISION = 48
MAX_WORD_BITS = 64
MAX_ADDRESS_QUBITS = 60
MAX_LABEL_QUBITS = 1024
MAX_ROUNDS = 256

Sides = Annotated[Sequence[Annotated[int, Field(ge=1, le=1 << MAX_ADDRESS_QUBITS)]], Field(min_length=2, max_length=2)]


def check_precision(width: object, method: Method) -> None:
    least, most = (1, MAX_WORD_BITS) if method == "words" else (MIN_PRECISION, MAX_PRECISION)
    if not (isinstance(width, int) and least <= width <= most):
        raise InvalidInput(
            "bad_option", f"precision must be a whole number from {least} to {most}, but it is {width!r}."
        )


class EncodingOptions(Options):
    """The keywords of `build_image`."""

    precision: int | None = Field(
        default=None,
        description=f"Bits in a word, from {MIN_PRECISION} to {MAX_PRECISION}; {DEFAULT_PRECISION} if left out. "
        f"With `words`, from 1 to {MAX_WORD_BITS}; the fewest that hold them all if left out.",
        json_schema_extra={"minimum": 1, "maximum": MAX_WORD_BITS},
    )
    tolerance: float | None = Field(default=None, gt=0, description="An `l2_error` to meet, instead of `precision`.")
    scaling: Scaling = Field(default="cell", description="A scale for each cell, or the paper's one fixed point.")
    method: Method = Field(
        default="u2cr",
        description="Compute each rotation from two sums, store its angle, or amplify; or store whole numbers.",
    )
    layout: Layout | None = Field(
        default=None,
        description="If left out, sparse for entries and sparse files, hashed for bit strings, paulis for a Pauli sum.",
    )


class MatrixOptions(EncodingOptions):
    name: str | None = Field(default=None, max_length=1000, description="Free text.")
