"""Whatever holds a user's matrix, as a file. So the library and the service read the same bytes with one reader."""

import io
import os
import sys
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from bbqram.errors import InvalidInput
from bbqram.memory.matrix import Matrix
from bbqram.readers.frames import is_frame, table_of
from bbqram.readers.packed_table import pack

if TYPE_CHECKING:
    from scipy.sparse import sparray, spmatrix

Source: TypeAlias = "ArrayLike | sparray | spmatrix | str | os.PathLike[str] | bytes"


def is_file(source: object) -> bool:
    return isinstance(source, str | os.PathLike | bytes)


def packed(source: Any) -> bytes:
    """Any source but a path."""
    if isinstance(source, bytes):
        return source
    if is_frame(source):
        return pack(table_of(source))
    file = io.BytesIO()
    # Whoever holds a tensor or a sparse matrix has imported its library; the others need not.
    if (torch := sys.modules.get("torch")) and isinstance(source, torch.Tensor):
        source = _from_torch(source, torch)
    if (sparse := sys.modules.get("scipy.sparse")) and sparse.issparse(source):
        sparse.save_npz(file, source.tocoo(), compressed=False)
    elif np.ma.is_masked(source):
        raise InvalidInput("not_a_number", "The array has masked entries. Give them values with its filled method.")
    elif isinstance(source, np.ndarray) and source.dtype.kind in "biufc" and source.dtype.char not in "gG":
        np.save(file, np.asarray(source))
    else:
        np.save(file, Matrix.from_dense(_as_array(source)).to_dense())
    return file.getvalue()


def _from_torch(tensor: Any, torch: Any) -> Any:
    if tensor.device.type != "cpu":
        raise InvalidInput("not_a_number", f"The tensor is on the device {tensor.device}. Give tensor.cpu().")
    # NumPy has no bfloat16, and knows neither gradients nor a pending conjugation.
    tensor = tensor.detach().to(torch.complex128 if tensor.is_complex() else torch.float64)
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
    if hasattr(source, "dtype") and np.asarray(source).dtype.name == "bfloat16":
        return np.asarray(source).astype(np.float64)
    return source
