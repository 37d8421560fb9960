"""What storing a matrix at each precision would give, without storing it."""

import math
from dataclasses import replace
from functools import cache

from bbqram.assembly.specs import new_spec
from bbqram.encoding.rounding_model import predicted_state
from bbqram.memory.image import placement_of
from bbqram.memory.matrix import Matrix
from bbqram.memory.spec import ImageSpec, address_qubits_of
from bbqram.methods.choices import method_of
from bbqram.options.matrix import MIN_PRECISION, Layout, Method
from bbqram.simulation.accuracy import compare, leaf_state


class ErrorModel:
    def __init__(self, matrix: Matrix, method: Method, layout: Layout) -> None:
        widths = (MIN_PRECISION,) * address_qubits_of(matrix.shape)
        spec = new_spec(matrix.shape, matrix.is_complex, method, "cell", layout, widths)
        self.matrix, self._spec = matrix, placement_of(spec).adapted(matrix, spec)
        self._tree = placement_of(spec).tree(matrix, self._spec)
        self._target = leaf_state(self._tree)
        self.nnz = int((self._tree.values != 0).sum()) if spec.is_sparse else None
        self.spec, self.error = cache(self._spec_at), cache(self._error_at)

    def _spec_at(self, precision: int) -> ImageSpec:
        spec = replace(self._spec, precisions=(precision,) * self._tree.height)
        return method_of(spec).adapted(spec, self._tree)

    def _error_at(self, precision: int) -> float:
        """The `l2_error` that a job will have."""
        state = predicted_state(self.spec(precision), self._tree)
        return math.inf if state is None else compare(state, self._target)["l2_error"]
