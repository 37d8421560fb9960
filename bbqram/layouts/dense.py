"""A cell for every entry of the padded matrix: cell z holds node z's children and entry z's sign."""

from functools import partial

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.layers import IndexTable
from bbqram.circuits.trees.cell_tree import DenseTree
from bbqram.circuits.trees.outlines import DenseOutline, SpineRouters
from bbqram.circuits.trees.routers import DenseRouters
from bbqram.layouts.interface import Layout
from bbqram.memory import cells, norms
from bbqram.memory.image import Image
from bbqram.memory.matrix import Matrix
from bbqram.memory.spec import ImageSpec
from bbqram.memory.tree import SegmentTree, padded_values
from bbqram.qrams.interface import Memory


class Dense(Layout):
    """Columns: `values`, the unpadded source; `sums`, the tree's nodes 0 to K − 1; and `cells`."""

    is_sparse = False

    def column_types(self, spec: ImageSpec) -> dict[str, np.dtype]:
        return {"values": spec.number_type, "sums": norms.RECORD, "cells": cells.cell_type(spec)}

    def tree(self, matrix: Matrix, spec: ImageSpec) -> SegmentTree:
        return SegmentTree.full(padded_values(matrix, spec))

    def columns(self, matrix: Matrix, spec: ImageSpec, tree: SegmentTree) -> dict[str, NDArray]:
        return {
            "values": matrix.to_dense().reshape(-1),
            "sums": tree.norms[: 1 << tree.height].to_records(),
            "cells": cells.encode_full_tree(spec, tree),
        }

    def memory(self, image: Image, indices: IndexTable) -> Memory:
        height = image.spec.height
        return Memory(image.spec, DenseTree(height), partial(DenseRouters, height=height), image)

    def outline(self, spec: ImageSpec, nnz: int | None) -> Memory:
        height = spec.height
        return Memory(spec, DenseOutline(height), partial(SpineRouters, height=height))
