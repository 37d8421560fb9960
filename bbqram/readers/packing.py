"""Whatever holds a user's matrix, as a file. So the library and the service read the same bytes with one reader.

No library of a source is imported here: whoever holds one of its objects has imported it, and the others need not.
"""

import io
import os
import sys
from collections.abc import Iterator, Mapping, Set
from numbers import Number
from typing import IO, TYPE_CHECKING, Any, TypeAlias

import numpy as np
import orjson
from numpy.typing import ArrayLike

from bbqram.errors import InvalidInput
from bbqram.memory.matrix import Matrix
from bbqram.readers.frames import table_in
from bbqram.readers.operators import body_of_operator
from bbqram.readers.packed_table import pack
from bbqram.readers.pictures import packable

if TYPE_CHECKING:
    from scipy.sparse import sparray, spmatrix

Source: TypeAlias = "ArrayLike | sparray | spmatrix | Mapping[Any, Any] | str | os.PathLike[str] | bytes | IO[Any]"

_ADVICE = {
    "QuantumCircuit": "For the state that it prepares, give Statevector(circuit).",
    "LazyFrame": "Give frame.collect().",
    "RecordBatchReader": "Give reader.read_all().",
    "Bunch": "Give its data or its frame.",
    "NpzFile": "Give one of its arrays, or the file's path.",
    "Group": "Give one of its datasets, or the file's path.",
    "BitArray": "Give its get_counts().",
    "Result": "Give its get_counts() or its get_statevector().",
    "FermionOperator": "Map it to qubits first, as jordan_wigner does.",
}


def is_file(source: object) -> bool:
    # Some arrays and tables have a method `read` too.
    is_open_file = hasattr(source, "read") and not hasattr(source, "__getitem__")
    return is_open_file or isinstance(source, str | os.PathLike | bytes)


def packed(source: Any) -> bytes:
    """Any source but a path."""
    if is_file(source):
        content = source if isinstance(source, bytes) else source.read()
        return content.encode() if isinstance(content, str) else content
    for kind in type(source).__mro__:
        if kind.__name__ in _ADVICE:
            raise _no_source(source, _ADVICE[kind.__name__])
    # SciPy's dictionary of keys is a mapping with a shape.
    is_mapping = isinstance(source, Mapping) and not hasattr(source, "shape")
    if (body := source if is_mapping else body_of_operator(source)) is not None:
        return _as_json(body)
    if (pillow := sys.modules.get("PIL.Image")) and isinstance(source, pillow.Image):
        return packed(packable(source))
    if torch := sys.modules.get("torch"):
        source = _without_tensors(source, torch)
    file = io.BytesIO()
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(source):
        sparse.save_npz(file, source.tocoo(), compressed=False)
    elif np.ma.is_masked(source):
        raise InvalidInput("not_a_number", "The array has masked entries. Give them values with its filled method.")
    elif isinstance(source, np.ndarray) and source.dtype.kind in "biufc" and source.dtype.char not in "gG":
        np.save(file, np.asarray(source))
    elif table := table_in(source := _as_array(source)):
        return pack(table)
    else:
        np.save(file, Matrix.from_dense(source).to_dense(exact=True))
    return file.getvalue()


def _as_json(body: Mapping[Any, Any]) -> bytes:
    def plain(value: Any) -> Any:
        if isinstance(value, Mapping):
            return _with_text_keys(value)
        if hasattr(value, "tolist") and not isinstance(value, np.longdouble | np.clongdouble):
            return value.tolist()
        if isinstance(value, Number):
            number = complex(value)  # type: ignore[call-overload]
            return {"real": number.real, "imag": number.imag} if number.imag else number.real
        return str(value)

    try:
        return orjson.dumps(_with_text_keys(body), default=plain)
    except orjson.JSONEncodeError as error:
        raise InvalidInput(
            "not_a_number", f"The mapping must hold text and numbers of up to 64 bits: {error}."
        ) from None


def _with_text_keys(mapping: Mapping[Any, Any]) -> dict[str, Any]:
    """Keys that are whole numbers are indices into the state, as those of Qiskit's QuasiDistribution are."""
    if mapping and all(isinstance(key, int | np.integer) and key >= 0 for key in mapping):
        width = getattr(mapping, "_num_bits", 0) or int(max(mapping)).bit_length()
        return {f"{int(key):0{width}b}": value for key, value in mapping.items()}
    if odd := [key for key in mapping if not isinstance(key, str)]:
        raise InvalidInput(
            "bad_label", f"A mapping's keys are bit strings, Pauli labels or indices, not {odd[0]!r:.40}."
        )
    return {str(key): _with_text_keys(value) if isinstance(value, Mapping) else value for key, value in mapping.items()}


def _without_tensors(source: Any, torch: Any, depth: int = 2) -> Any:
    if isinstance(source, list | tuple) and depth:
        return [_without_tensors(item, torch, depth - 1) for item in source]
    return _from_torch(source, torch) if isinstance(source, torch.Tensor) else source


def _from_torch(tensor: Any, torch: Any) -> Any:
    if tensor.device.type != "cpu":
        raise InvalidInput("not_a_number", f"The tensor is on the device {tensor.device}. Give tensor.cpu().")
    # NumPy has no bfloat16, and knows neither gradients nor a pending conjugation.
    tensor = tensor.detach()
    if tensor.is_complex() or tensor.is_floating_point():
        tensor = tensor.to(torch.complex128 if tensor.is_complex() else torch.float64)
    if tensor.layout == torch.strided:
        return tensor.numpy(force=True)
    from scipy.sparse import coo_array

    entries = tensor.to_sparse().coalesce()
    if entries.dense_dim():
        return entries.to_dense().numpy(force=True)
    return coo_array((entries.values().numpy(force=True), tuple(entries.indices().numpy())), shape=tuple(entries.shape))


def _as_array(source: Any) -> Any:
    if hasattr(source, "__dlpack__") and not hasattr(source, "__array__"):
        return np.from_dlpack(source)
    if getattr(getattr(source, "dtype", None), "name", "") == "bfloat16":
        return np.asarray(source).astype(np.float64)
    if isinstance(source, Iterator | Set) or type(source).__name__ == "dict_values":
        raise _no_source(source, "Give list(source), in the order of the entries.")
    if not isinstance(source, Number) and not any(
        hasattr(source, way) for way in ("__array__", "__array_interface__", "__getitem__")
    ):
        raise _no_source(source, "Give an array, a sparse matrix, a data frame, a mapping of bit strings, or a file.")
    return source


def _no_source(source: object, advice: str) -> InvalidInput:
    return InvalidInput(
        "not_a_number", f"A matrix holds numbers, but the source is a {type(source).__name__}. {advice}"
    )
