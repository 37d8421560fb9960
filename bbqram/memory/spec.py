"""How a matrix is laid out in cells: everything about an image but its contents."""

from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol, get_args

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import InvalidInput
from bbqram.memory.matrix import Shape, padded
from bbqram.options.matrix import Layout, Method, Scaling, check_precision


class Field(NamedTuple):
    """A word's place among a cell's bits, least significant bit first."""

    offset: int
    width: int


class Table(NamedTuple):
    """Words that a layout adds to the first `size` cells."""

    width: int
    size: int


class Peak(NamedTuple):
    """The largest squared magnitude among the entries, and how the others compare with it; see `peaks.py`."""

    mantissa: float
    exponent: int
    ties: int
    """How many entries have it."""
    weight: int
    """The sum of every cell's squared share of it, in fixed point."""


class _Encoding(Protocol):
    """The part of `cells.Encoding` that a spec reads."""

    word_names: tuple[str, ...]
    holds_integers: bool

    def check_spec(self, spec: "ImageSpec") -> None: ...


class _Placement(Protocol):
    """The part of `image.Placement` that a spec reads."""

    is_sparse: bool
    has_gaps: bool
    sign_bits: int

    def check_spec(self, spec: "ImageSpec") -> None: ...

    def tables(self, spec: "ImageSpec") -> dict[str, Table]: ...


def check_choice(name: str, value: object, choices: object) -> None:
    """Refuse a value that is not one of a `Literal`'s."""
    if value not in get_args(choices):
        allowed = ", ".join(get_args(choices))
        raise InvalidInput("bad_option", f"{name} must be one of {allowed}, not {value!r}.")


@dataclass(frozen=True)
class ImageSpec:
    shape: Shape
    is_complex: bool
    method: Method
    scaling: Scaling
    layout: Layout
    precisions: tuple[int, ...]
    """The word width at each level of the tree, level 1 first."""
    tolerance: float | None = None
    mixing: int | None = None
    """The seed of a hashed layout."""
    peak: Peak | None = None
    """For amplification."""
    signed: bool | None = None
    """True for whole numbers in two's complement."""
    encoding: _Encoding = field(kw_only=True, compare=False, repr=False)
    placement: _Placement = field(kw_only=True, compare=False, repr=False)
    """What `method` and `layout` name. `assembly/specs.py` hands them in, and they are not stored."""

    def __post_init__(self) -> None:
        self.placement.check_spec(self)
        check_choice("scaling", self.scaling, Scaling)
        for width in set(self.precisions):
            check_precision(width, self.method)
        self.encoding.check_spec(self)

    @cached_property
    def padded_shape(self) -> Shape:
        return padded(self.shape)

    @property
    def row_qubits(self) -> int:
        return self.padded_shape[0].bit_length() - 1

    @property
    def column_qubits(self) -> int:
        return self.padded_shape[1].bit_length() - 1

    @property
    def address_qubits(self) -> int:
        """Of an entry's index."""
        return self.row_qubits + self.column_qubits

    @property
    def height(self) -> int:
        """Of the tree. It is less than `address_qubits` where the tree is over slots."""
        return len(self.precisions)

    @property
    def precision(self) -> int:
        return max(self.precisions)

    @property
    def word_names(self) -> tuple[str, ...]:
        """The words that decide a rotation."""
        return self.encoding.word_names

    @property
    def is_sparse(self) -> bool:
        """Whether the non-zero entries alone are stored."""
        return self.placement.is_sparse

    @property
    def has_gaps(self) -> bool:
        """Whether the tree lacks the nodes above zeros."""
        return self.placement.has_gaps

    @property
    def number_type(self) -> np.dtype:
        if self.encoding.holds_integers:
            return np.dtype("<u8" if self.precision == 64 and not self.signed else "<i8")
        return np.dtype("<c16" if self.is_complex else "<f8")

    @property
    def phase_name(self) -> str:
        return "phase" if self.phase_bits > 1 else "sign"

    @property
    def phase_bits(self) -> int:
        if self.encoding.holds_integers:
            return 0
        return self.precision if self.is_complex else self.placement.sign_bits

    @cached_property
    def tables(self) -> dict[str, Table]:
        return self.placement.tables(self)

    @cached_property
    def fields(self) -> dict[str, Field]:
        """A cell's words. A level narrower than `precision` uses the low bits of each of `word_names`."""
        width = self.precision
        fields = {name: Field(place * width, width) for place, name in enumerate(self.word_names)}
        if self.phase_bits:
            fields[self.phase_name] = Field(len(fields) * width, self.phase_bits)
        for name, table in self.tables.items():
            fields[name] = Field(sum(each.width for each in fields.values()), table.width)
        return fields

    @property
    def cell_bits(self) -> int:
        return sum(each.width for each in self.fields.values())

    def widths_at(self, addresses: NDArray[np.int64]) -> NDArray[np.int32] | int:
        """The word width of each cell. Cell 0, the root's, has the full one."""
        if min(self.precisions) == self.precision:
            return self.precision
        levels = np.searchsorted(1 << np.arange(self.height), addresses, side="right")
        return np.array([self.precision, *self.precisions], np.int32)[levels]

    def leaves_of(self, positions: NDArray[np.int64]) -> NDArray[np.int64]:
        """The index z in the padded matrix of each position in the unpadded one."""
        return positions + positions // self.shape[1] * (self.padded_shape[1] - self.shape[1])

    def positions_of(self, leaves: NDArray[np.int64]) -> NDArray[np.int64]:
        """The reverse of `leaves_of`, with -1 for padding."""
        rows, cols = leaves >> self.column_qubits, leaves & (self.padded_shape[1] - 1)
        return np.where((rows < self.shape[0]) & (cols < self.shape[1]), rows * self.shape[1] + cols, -1)


def address_qubits_of(shape: Shape) -> int:
    rows, cols = padded(shape)
    return (rows * cols).bit_length() - 1
