"""From an array to a Qiskit gate, with no server."""

from typing import Any

from numpy.typing import ArrayLike
from pydantic import Field
from scipy import sparse

from bbqram.encoding.images import build_image
from bbqram.estimates.qubit_limit import build_within_limit
from bbqram.memory.matrix import Matrix
from bbqram.options.circuit import CircuitOptions, OperationOptions
from bbqram.options.keywords import function_taking
from bbqram.options.matrix import EncodingOptions
from bbqram.qiskit.block_gate import BlockGate


class _Options(OperationOptions, EncodingOptions):
    pass


class _Call(_Options):
    array: Any = Field(kw_only=False)


@function_taking(_Call)
def state_preparation_gate(array: ArrayLike, **options: Any) -> BlockGate:
    """The circuit that the service would run for a vector, a matrix or a SciPy sparse matrix, as a Qiskit gate.

    Its first `addr_size` qubits are `addr`. The rest are ancillas, which must start in |0⟩.
    """
    given = _Options.from_keywords(options)
    matrix = _from_scipy(array) if sparse.issparse(array) else Matrix.from_dense(array)
    image = build_image(matrix, **vars(EncodingOptions.among(given)))
    return BlockGate.of(build_within_limit(image, CircuitOptions.among(given)))


def _from_scipy(array: Any) -> Matrix:
    entries = sparse.coo_array(array.reshape(1, -1) if array.ndim == 1 else array, copy=True)
    entries.sum_duplicates()
    return Matrix.from_entries(entries.shape, entries.row, entries.col, entries.data)
