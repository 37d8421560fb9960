"""What storing a matrix at each precision would give, without storing it."""

import math
from dataclasses import replace
from functools import cache

import numpy as np

from bbqram.assembly.specs import new_spec
from bbqram.encoding.rounding_model import predicted_state
from bbqram.memory.image import placement_of
from bbqram.memory.matrix import Matrix
from bbqram.memory.spec import ImageSpec, address_qubits_of
from bbqram.memory.tree import locate
from bbqram.methods.choices import method_of
from bbqram.options.circuit import Operation
from bbqram.options.matrix import MIN_PRECISION, Layout, Method
from bbqram.simulation.accuracy import compare, leaf_state


class ErrorModel:
    def __init__(self, matrix: Matrix, method: Method, layout: Layout, operation: Operation = "state") -> None:
        widths = (MIN_PRECISION,) * address_qubits_of(matrix.shape)
        spec = new_spec(matrix.shape, matrix.is_complex, method, "cell", layout, widths)
        self.matrix, self._spec = matrix, placement_of(spec).adapted(matrix, spec)
        self._tree = placement_of(spec).tree(matrix, self._spec)
        self._target = leaf_state(self._tree)
        self.nnz = int((self._tree.values != 0).sum()) if spec.is_sparse else None
        self.spec = cache(self._spec_at)
        self.error = cache(self._worst_row_at if operation == "rows" else self._error_at)

    def _spec_at(self, precision: int) -> ImageSpec:
        spec = replace(self._spec, precisions=(precision,) * self._tree.height)
        return method_of(spec).adapted(spec, self._tree)

    def _error_at(self, precision: int) -> float:
        """The `l2_error` of a state. It bounds that of its row norms, and of its entries in a block encoding."""
        state = predicted_state(self.spec(precision), self._tree)
        gain = placement_of(self._spec).error_gain
        return math.inf if state is None else gain * compare(state, self._target)["l2_error"]

    def _worst_row_at(self, precision: int) -> float:
        """Each row is a state of its own, however small it is beside the others."""
        spec, tree, leaves = self.spec(precision), self._tree, self._target.indices
        state = predicted_state(spec, tree, from_level=spec.row_qubits)
        assert state is not None
        rows, row_of = np.unique(leaves >> spec.column_qubits, return_inverse=True)
        row_norms, entry_norms = tree.at((1 << spec.row_qubits) + rows[row_of]), tree.at((1 << tree.height) + leaves)
        sizes = np.sqrt(entry_norms.in_units_of(row_norms.exponent) / row_norms.mantissa)
        wanted = sizes * np.exp(1j * np.angle(tree.entries_at(leaves)))
        places, found = locate(leaves, state.indices)
        wanted[places[found]] -= state.amplitudes[found]
        strays = np.searchsorted(rows, state.indices[~found] >> spec.column_qubits)
        misses = np.abs(np.append(wanted, state.amplitudes[~found])) ** 2
        return math.sqrt(np.bincount(np.append(row_of, strays), misses).max())
