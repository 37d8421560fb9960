"""Cells and routers for the nodes above non-zero entries alone."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.layers import IndexTable
from bbqram.circuits.trees.cell_tree import SparseTree
from bbqram.circuits.trees.outlines import SparseOutline
from bbqram.circuits.trees.sparse_routers import SparseRouters
from bbqram.layouts.interface import Layout
from bbqram.memory import cells, norms
from bbqram.memory.columns import Rows, search
from bbqram.memory.image import Image, entry_column, entry_type
from bbqram.memory.matrix import Matrix
from bbqram.memory.spec import ImageSpec
from bbqram.memory.tree import SegmentTree
from bbqram.qrams.interface import Memory

# These stay classical. `is_entry` marks the addresses of non-zero entries, from which the routers are laid out.
_LABELS = [("address", "<i8"), ("is_entry", "u1")]


class Sparse(Layout):
    """Columns: `values`, the non-zero entries; and `sums` and `cells`, by ascending address."""

    is_sparse = has_gaps = True

    def column_types(self, spec: ImageSpec) -> dict[str, np.dtype]:
        return {"values": entry_type(spec), "sums": norms.RECORD, "cells": cells.cell_type(spec, _LABELS)}

    def tree(self, matrix: Matrix, spec: ImageSpec) -> SegmentTree:
        rows, cols, values = matrix.entries()
        return SegmentTree.above(rows << spec.column_qubits | cols, values, spec.address_qubits)

    def columns(self, matrix: Matrix, spec: ImageSpec, tree: SegmentTree) -> dict[str, NDArray]:
        addresses = _addresses(tree)
        sums = tree.at(addresses).to_records()
        return {"values": entry_column(matrix, spec), "sums": sums, "cells": _cells(spec, tree, addresses)}

    def addresses_of(self, records: NDArray, start: int) -> NDArray[np.int64]:
        return records["address"]

    def value_rows(self, image: Image, leaves: NDArray[np.int64]) -> Rows:
        return search(image.columns["values"], "position", image.spec.positions_of(leaves))

    def cell_rows(self, image: Image, addresses: NDArray[np.int64]) -> Rows:
        return search(image.columns["cells"], "address", addresses)

    def cells_at(self, image: Image, source: cells.Source, addresses: NDArray[np.int64], rows: Rows) -> NDArray:
        return _cells(image.spec, source, addresses)

    def memory(self, image: Image, indices: IndexTable) -> Memory:
        records = image.columns["cells"][:]
        tree = SparseTree(image.spec.address_qubits, records["address"].copy(), records["is_entry"], indices)
        return Memory(image.spec, tree, partial(SparseRouters, tree=tree), image)

    def outline(self, spec: ImageSpec, nnz: int | None) -> Memory:
        assert nnz is not None
        tree = SparseOutline(spec.address_qubits, nnz)
        return Memory(spec, tree, partial(SparseRouters, tree=tree))


def _cells(spec: ImageSpec, source: cells.Source, addresses: NDArray[np.int64]) -> NDArray:
    records = cells.encode(spec, source, addresses, _LABELS)
    records["address"], records["is_entry"] = addresses, source.entries_at(addresses) != 0
    return records


def _addresses(tree: SegmentTree) -> NDArray[np.int64]:
    """A cell for each node above a non-zero entry, for each such entry's sign, and for the root.

    A lone entry is its own root, so it goes without cell 0. That keeps the count within nnz · (k + 1).
    """
    assert tree.nodes is not None
    is_leaf = tree.nodes >= 1 << tree.height
    root = np.zeros(int(is_leaf.sum() > 1), np.int64)
    return np.unique(np.concatenate([root, tree.nodes[~is_leaf], tree.nodes[is_leaf] - (1 << tree.height)]))
