"""Changing entries in place. Sums are recomputed from their children, so the result equals a rebuild bit for bit."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bbqram.errors import InvalidInput
from bbqram.memory import cells
from bbqram.memory.columns import records_at
from bbqram.memory.image import Change, Image, placement_of, root_of
from bbqram.memory.matrix import Matrix, check_not_all_zero, checked_entries
from bbqram.memory.norms import ZERO_EXPONENT, Norms
from bbqram.memory.spec import ImageSpec
from bbqram.memory.tree import ancestors, children, locate

Encoder = Callable[[Matrix, ImageSpec], Image]

_FEW_ENTRIES = 8


def update(image: Image, rows: ArrayLike, cols: ArrayLike, values: ArrayLike, encoder: Encoder) -> Change:
    """Set entries. `encoder` makes a whole image, for the updates that reach past their own paths."""
    spec = image.spec
    entries = cells.encoding_of(spec).held(checked_entries(spec.shape, rows, cols, values), spec)
    positions, numbers = entries.positions, entries.values
    if positions is None or not len(positions):
        raise InvalidInput("no_entries", "An update needs at least one entry.")
    if not spec.is_complex and not numbers.imag.any():
        numbers = numbers.real
    leaves = placement_of(spec).leaves_for(image, positions, numbers)
    paths = None if leaves is None else _Paths.to(leaves, numbers, spec)
    stays_real_or_complex = spec.is_complex or numbers.dtype.kind != "c"
    # A Pauli sum stores no sums, nor does a sparse matrix of stored format 1 until its first update.
    in_place = spec.tolerance is None and stays_real_or_complex and "sums" in image.columns
    if paths and in_place and (change := _along_paths(image, paths)):
        return change
    return _by_rebuild(image, positions, numbers, paths, encoder)


class _Paths(NamedTuple):
    leaves: NDArray[np.int64]
    numbers: NDArray
    levels: list[NDArray[np.int64]]
    around: NDArray[np.int64]
    """The addresses of the nodes on the paths, of the root, and of the entries."""
    written: NDArray[np.int64]
    """Those among them whose cells depend on the entries."""

    @classmethod
    def to(cls, leaves: NDArray[np.int64], numbers: NDArray, spec: ImageSpec) -> Self:
        order = np.argsort(leaves)
        leaves, levels = leaves[order], ancestors(leaves[order], spec.height)
        around = np.unique(np.concatenate([[0], *levels[:-1], leaves]))
        return cls(leaves, numbers[order], levels, around, around if cells.encoding_of(spec).descends else leaves)


class _Excerpt:
    """The few nodes and entries that some cells are encoded from, and their rows in the columns."""

    def __init__(self, image: Image, addresses: NDArray[np.int64]) -> None:
        size, placement = 1 << image.spec.height, placement_of(image.spec)
        self.nodes = np.unique(np.concatenate(children(addresses)))
        inner = self.nodes < size
        self.leaves = np.union1d(addresses, self.nodes[~inner] - size)
        self._value_rows = placement.value_rows(image, self.leaves)
        self._entries = records_at(image.columns["values"], self._value_rows)
        self.values = self._entries["value"] if image.spec.is_sparse else self._entries
        self._addresses = np.union1d(addresses, self.nodes[inner])
        self._cell_rows = placement.cell_rows(image, self._addresses)
        self.norms = Norms.zeros(len(self.nodes))
        self.norms[inner] = Norms.from_records(records_at(image.columns["sums"], self.cell_rows(self.nodes[inner])))
        self.norms[~inner] = Norms.of_values(self.entries_at(self.nodes[~inner] - size))
        self.norms.exponent[self.norms.mantissa == 0] = ZERO_EXPONENT

    @property
    def root(self) -> Norms:
        return self.norms[1:2]

    def at(self, nodes: NDArray[np.int64]) -> Norms:
        return self.norms[self.nodes.searchsorted(nodes)]

    def below(self, addresses: NDArray[np.int64]) -> tuple[Norms, Norms]:
        left, right = children(addresses)
        return self.at(left), self.at(right)

    def entries_at(self, leaves: NDArray[np.int64]) -> NDArray:
        return self.values[self.leaves.searchsorted(leaves)]

    def cell_rows(self, addresses: NDArray[np.int64]) -> NDArray[np.int64]:
        return self._cell_rows[self._addresses.searchsorted(addresses)]

    def values_patch(self, leaves: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray]:
        places = self.leaves.searchsorted(leaves)
        places = places[np.argsort(self._value_rows[places])]
        return self._value_rows[places], self._entries[places]

    def set_entries(self, paths: _Paths) -> None:
        self.values[self.leaves.searchsorted(paths.leaves)] = paths.numbers
        self.norms[self.nodes.searchsorted(paths.levels[-1])] = Norms.of_values(self.entries_at(paths.leaves))
        if len(paths.leaves) <= _FEW_ENTRIES:
            upwards = np.concatenate(paths.levels[-2::-1])
            self.norms.add_up(self.nodes.searchsorted(upwards), self.nodes.searchsorted(2 * upwards))
            return
        for level in reversed(paths.levels[:-1]):
            left = self.nodes.searchsorted(2 * level)
            self.norms[self.nodes.searchsorted(level)] = self.norms[left] + self.norms[left + 1]


def _along_paths(image: Image, paths: _Paths) -> Change | None:
    """Rewrite only the entries' own cells. None if cells come or go, or if a scale that they all share moves."""
    placement, excerpt = placement_of(image.spec), _Excerpt(image, paths.around)
    before = excerpt.entries_at(paths.leaves)
    if image.spec.is_sparse and not (before.all() and paths.numbers.all()):
        return None
    rows = excerpt.cell_rows(paths.written)
    addresses, rows, repaired = paths.written[rows >= 0], rows[rows >= 0], 0
    if not image.intact:
        clean = placement.cells_at(image, excerpt, addresses, rows)
        repaired = cells.differing_bits(image.columns["cells"][rows], clean)
    excerpt.set_entries(paths)
    if not image.spec.encoding.holds_integers:
        check_not_all_zero(excerpt.root.mantissa)
    after = excerpt.entries_at(paths.leaves)
    spec = cells.encoding_of(image.spec).readapted(image.spec, before, after)
    if spec is None:
        return None
    gained = int(np.count_nonzero(after) - np.count_nonzero(before))
    nonzeros = None if image.nonzeros is None else image.nonzeros + gained
    updated = Image(spec, image.columns, root_of(excerpt), image.damaged_bits - repaired, nonzeros)
    if _shared_scale(updated) != _shared_scale(image):
        return None
    sums = np.concatenate(paths.levels[:-1])
    patches = {
        "values": excerpt.values_patch(paths.leaves),
        "sums": (excerpt.cell_rows(sums), excerpt.at(sums).to_records()),
        "cells": (rows, placement.cells_at(updated, excerpt, addresses, rows)),
    }
    return Change(updated.header(), patches, count=len(rows))


def _by_rebuild(
    image: Image, positions: NDArray[np.int64], numbers: NDArray, paths: _Paths | None, encoder: Encoder
) -> Change:
    matrix = _with_entries(cells.encoding_of(image.spec).held(image.matrix(), image.spec), positions, numbers)
    check_not_all_zero(matrix.values)
    fresh = encoder(matrix, replace(image.spec, is_complex=matrix.is_complex))
    columns = {name: column[:] for name, column in fresh.columns.items()}
    is_alike = replace(fresh.spec, peak=image.spec.peak) == image.spec and _shared_scale(fresh) == _shared_scale(image)
    if paths is None or not is_alike:
        return Change(fresh.header(), replacements=columns, count=fresh.cell_count)
    # Cells off the paths are not written, so they keep whatever damage they have.
    stored, clean = image.columns["cells"][:], columns["cells"]
    old_addresses, new_addresses = image.addresses_of(stored, 0), fresh.addresses_of(clean, 0)
    index, existed = locate(old_addresses, new_addresses)
    kept = existed & ~locate(paths.written, new_addresses)[1]
    columns["cells"] = clean.copy()
    columns["cells"][kept] = stored[index[kept]]
    removed = len(stored) - int(existed.sum())
    header = replace(fresh, damaged_bits=cells.differing_bits(columns["cells"], clean)).header()
    return Change(header, replacements=columns, count=int((~kept).sum()) + removed)


def _with_entries(matrix: Matrix, positions: NDArray[np.int64], numbers: NDArray) -> Matrix:
    if matrix.positions is None:
        values = matrix.values.astype(np.result_type(matrix.values, numbers))
        values[positions] = numbers
        return Matrix(matrix.shape, values)
    kept = ~locate(positions, matrix.positions)[1]
    positions, numbers = np.append(matrix.positions[kept], positions), np.append(matrix.values[kept], numbers)
    return replace(matrix, values=numbers, positions=positions).taking(np.argsort(positions)).without_zeros()


def _shared_scale(image: Image) -> list[float] | None:
    """What every cell's words are measured against, if anything."""
    if (peak := image.spec.peak) is not None:
        return [peak.mantissa, peak.exponent]
    if image.spec.scaling != "global":
        return None
    root = Norms(np.array([image.root[0]]), np.array([image.root[1]], np.int32))
    return cells.unit_exponent(root, np.array(image.spec.precisions, np.int32)).tolist()
