"""A memory image: a small header, and named columns of fixed-size records that a store can page."""

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any, Self, cast

import numpy as np
from numpy.typing import NDArray

from bbqram.memory import cells
from bbqram.memory.columns import Column, Rows
from bbqram.memory.json_rows import as_dicts
from bbqram.memory.matrix import Matrix
from bbqram.memory.spec import ImageSpec, Table
from bbqram.memory.tree import SegmentTree

Header = dict[str, Any]


@dataclass(frozen=True)
class Change:
    """What to write to get the next version of an image."""

    header: Header
    patches: dict[str, tuple[NDArray[np.int64], NDArray]] = field(default_factory=dict)
    replacements: dict[str, NDArray] = field(default_factory=dict)
    count: int = 0


class Placement(ABC):
    """Which cells a layout keeps, and in which columns. All have `values`, `cells`, and beside each cell its `sums`."""

    is_sparse: bool
    """Whether `values` holds the non-zero entries alone, as `entry_type`."""
    has_gaps = False

    def tables(self, spec: ImageSpec) -> dict[str, Table]:
        return {}

    def adapted(self, matrix: Matrix, spec: ImageSpec) -> ImageSpec:
        """With whatever it chooses from the entries' places."""
        return spec

    def height(self, address_qubits: int, nnz: int | None) -> int:
        """Of the tree, for an estimate."""
        return address_qubits

    @abstractmethod
    def column_types(self, spec: ImageSpec) -> dict[str, np.dtype]: ...

    @abstractmethod
    def tree(self, matrix: Matrix, spec: ImageSpec) -> SegmentTree: ...

    @abstractmethod
    def columns(self, matrix: Matrix, spec: ImageSpec, tree: SegmentTree) -> dict[str, NDArray]: ...

    def addresses_of(self, records: NDArray, start: int) -> NDArray[np.int64]:
        """The addresses of the cells that were read from position `start` on."""
        return np.arange(start, start + len(records))

    def leaves_for(self, image: "Image", positions: NDArray[np.int64], numbers: NDArray) -> NDArray[np.int64] | None:
        """Where an update's entries go in the tree. None if it moves other entries."""
        return image.spec.leaves_of(positions)

    def value_rows(self, image: "Image", leaves: NDArray[np.int64]) -> Rows:
        return image.spec.positions_of(leaves)

    def cell_rows(self, image: "Image", addresses: NDArray[np.int64]) -> Rows:
        return addresses

    def cells_at(self, image: "Image", source: cells.Source, addresses: NDArray[np.int64], rows: Rows) -> NDArray:
        """Some of the image's cells, encoded anew."""
        return cells.encode(image.spec, source, addresses)


def placement_of(spec: ImageSpec) -> Placement:
    return cast(Placement, spec.placement)


def entry_type(spec: ImageSpec) -> np.dtype:
    return np.dtype([("position", "<i8"), ("value", spec.number_type)])


def entry_column(matrix: Matrix, spec: ImageSpec) -> NDArray:
    rows, cols, values = matrix.entries()
    return np.rec.fromarrays([rows * spec.shape[1] + cols, values], entry_type(spec)).view(np.ndarray)


@dataclass(frozen=True)
class Image:
    spec: ImageSpec
    columns: Mapping[str, Column]
    root: tuple[float, int]
    """The squared Frobenius norm, as mantissa and exponent."""
    damaged_bits: int = 0
    nonzeros: int | None = None
    """How many entries are not zero. Stored format 1 did not count them."""

    @classmethod
    def open(cls, spec: ImageSpec, header: Header, columns: Mapping[str, Column]) -> Self:
        root = header["root"][0], header["root"][1]
        return cls(spec, columns, root, header["damaged_bits"], header.get("nonzeros"))

    @classmethod
    def encode(cls, matrix: Matrix, spec: ImageSpec, tree: SegmentTree | None = None) -> Self:
        tree = tree or placement_of(spec).tree(matrix, spec)
        columns = placement_of(spec).columns(matrix, spec, tree)
        return cls(spec, columns, root_of(tree), nonzeros=int(np.count_nonzero(matrix.values)))

    def header(self) -> Header:
        spec = {each.name: getattr(self.spec, each.name) for each in fields(self.spec) if each.compare}
        spec = {name: list(value) if isinstance(value, tuple) else value for name, value in spec.items()}
        spec = {name: value for name, value in spec.items() if value is not None or name == "tolerance"}
        return {"spec": spec, "root": list(self.root), "damaged_bits": self.damaged_bits, "nonzeros": self.nonzeros}

    @property
    def cell_count(self) -> int:
        return len(self.columns["cells"])

    @property
    def nnz(self) -> int | None:
        """None where zeros are stored like any other entry."""
        return len(self.columns["values"]) if self.spec.is_sparse else None

    @property
    def intact(self) -> bool:
        return self.damaged_bits == 0

    @property
    def frobenius_norm(self) -> float | None:
        """None when it is past the largest float."""
        mantissa, exponent = self.root
        try:
            return math.ldexp(math.sqrt(math.ldexp(mantissa, exponent % 2)), exponent // 2)
        except OverflowError:
            return None

    def matrix(self) -> Matrix:
        values = self.columns["values"][:]
        if not self.spec.is_sparse:
            return Matrix(self.spec.shape, values)
        return Matrix(self.spec.shape, values["value"].copy(), values["position"].copy())

    def addresses_of(self, records: NDArray, start: int) -> NDArray[np.int64]:
        return placement_of(self.spec).addresses_of(records, start)

    def describe_cells(self, start: int, stop: int) -> list[dict[str, int]]:
        records = self.columns["cells"][start : max(start, min(stop, self.cell_count))]
        words = cells.unpack(self.spec, records["bits"])
        table: dict[str, NDArray] = {"address": self.addresses_of(records, start)}
        table |= {name: words[name] for name in (self.spec.phase_name, *self.spec.word_names, *self.spec.tables)}
        if cells.encoding_of(self.spec).has_exponents:
            table["exponent"] = records["exponent"]
        return as_dicts(table)


def root_of(source: cells.Source) -> tuple[float, int]:
    return float(source.root.mantissa[0]), int(source.root.exponent[0])
