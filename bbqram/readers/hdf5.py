"""HDF5 through h5py, and with it MATLAB's .mat of version 7.3. Nothing outside the file is ever opened."""

import io
import math
from collections.abc import Iterator
from functools import partial
from typing import Any, NoReturn

import numpy as np
from numpy.typing import NDArray

from bbqram.memory.matrix import Matrix, check_shape
from bbqram.options.reading import ReadOptions
from bbqram.readers.columns import keep_columns, of_array
from bbqram.readers.foreign import unsupported
from bbqram.readers.frames import table_of
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import blaming_the_file, damaged, quote
from bbqram.readers.reading import Reading
from bbqram.readers.sparse import expand_pointers, read_summed
from bbqram.readers.typed_table import read_typed
from bbqram.readers.variables import MOST_PARTS, Variable, not_numeric, read_variable, too_many_parts

_SIGNATURE = b"\x89HDF\r\n\x1a\n"
_KIND = "HDF5 file"
# Deflate, shuffle, Fletcher-32, szip, n-bit, scale-offset and h5py's LZF. Any other filter is a plugin.
_BUILT_IN_FILTERS = {1, 2, 3, 4, 5, 6, 32000}
_MATLAB_NUMBERS = {"double", "single", "logical", *(f"{u}int{bits}" for u in ("", "u") for bits in (8, 16, 32, 64))}
_COMPLEX_FIELDS = (("real", "imag"), ("re", "im"), ("r", "i"))


def is_hdf5(data: bytes) -> bool:
    """A header of the writer's own may come first, as MATLAB's does."""
    return any(data.startswith(_SIGNATURE, offset) for offset in (0, *(512 << doubling for doubling in range(12))))


def read(data: bytes, options: ReadOptions, limits: ReadLimits) -> Reading:
    import h5py

    with blaming_the_file(_KIND), h5py.File(io.BytesIO(data), "r") as file:
        is_matlab = data.startswith(b"MATLAB")
        wanted = options.variable and options.variable.lstrip("/")
        if wanted and is_matlab:
            wanted = wanted.replace("/", ".")
        return read_variable(_File(file, is_matlab, options, limits).variables(), wanted)


class _File:
    def __init__(self, file: Any, is_matlab: bool, options: ReadOptions, limits: ReadLimits) -> None:
        self.file, self.is_matlab, self.options, self.limits = file, is_matlab, options, limits
        self.unpacked = 0
        self.paths: dict[str, None] = {}
        # This follows hard links alone, and so never leaves the file.
        if file.visit(self._add):
            raise too_many_parts()

    def _add(self, path: str) -> bool | None:
        self.paths[path] = None
        return len(self.paths) > MOST_PARTS or None

    def variables(self) -> Iterator[Variable]:
        import h5py

        sparse_groups = set()
        for path in self.paths:
            if (self.is_matlab and path.startswith("#")) or path.rpartition("/")[0] in sparse_groups:
                continue
            item, name = self.file[path], path.replace("/", ".") if self.is_matlab else path
            if isinstance(item, h5py.Dataset):
                yield self._describe(name, item)
            elif "MATLAB_sparse" in item.attrs or _text(item, "encoding-type") in ("csr_matrix", "csc_matrix"):
                sparse_groups.add(path)
                yield Variable(name, (2, 2), partial(self._read_sparse, path))
        if not self.paths and len(self.file):
            raise unsupported(
                "an HDF5 file of links to other files, which are never opened. Send the file with the data"
            )

    def _describe(self, name: str, dataset: Any) -> Variable:
        # Even asking for the shape of a virtual dataset may open its sources.
        if _lies_elsewhere(dataset):
            return Variable(name, (2, 2), partial(_refuse_elsewhere, name))
        kind = _text(dataset, "MATLAB_class") or "double"
        if dataset.shape is None or "MATLAB_empty" in dataset.attrs:
            return not_numeric(name, "empty")
        if kind not in _MATLAB_NUMBERS:
            return not_numeric(name, "text" if kind == "char" else f"of the class {quote(kind)}")
        dtype = dataset.dtype
        is_table = dtype.names and dtype.names not in _COMPLEX_FIELDS and dataset.ndim == 1
        if is_table:
            return Variable(name, (*dataset.shape, len(dtype.names)), partial(self._read_table, dataset))
        if dtype.kind not in "biufc" and dtype.names not in _COMPLEX_FIELDS:
            return not_numeric(name, "text or other objects")
        return Variable(name, dataset.shape, partial(self._read_dense, dataset))

    def _read_dense(self, dataset: Any) -> Reading:
        # MATLAB stores the transpose.
        self.limits.check_dense(dataset.shape[:: -1 if self.is_matlab else 1] or (1,))
        values = np.atleast_1d(self._values(dataset))
        scales = [name for name in ("scale_factor", "add_offset", "_FillValue") if name in dataset.attrs]
        notes = [f"Read the values as they are stored, and did not apply {' or '.join(scales)}."] * bool(scales)
        values = of_array(values.T if self.is_matlab else values, self.options.columns, notes)
        return Reading(Matrix.from_dense(values), notes)

    def _read_table(self, dataset: Any) -> Reading:
        self.limits.check_dense(dataset.shape)
        return read_typed(table_of(self._values(dataset)), self.options, self.limits)

    def _read_sparse(self, path: str) -> Reading:
        """MATLAB's, or AnnData's."""
        group = self.file[path]
        by_columns = _text(group, "encoding-type") != "csr_matrix"
        names = ("data", "ir", "jc") if "MATLAB_sparse" in group.attrs else ("data", "indices", "indptr")
        stored, indices, pointers = (self.file[f"{path}/{n}"] if f"{path}/{n}" in self.paths else None for n in names)
        if pointers is None or (stored is None) != (indices is None):
            raise damaged(_KIND, f"the sparse {quote(path)} lacks a part")
        starts = self._values(pointers)
        sides = (group.attrs["MATLAB_sparse"], len(starts) - 1) if names[1] == "ir" else group.attrs["shape"]
        shape = (int(sides[0]), int(sides[1]))
        check_shape(shape)
        self.limits.check_nonzeros(int(starts[-1]))
        values, inner = (np.empty(0, int) if part is None else self._values(part) for part in (stored, indices))
        outer = expand_pointers(starts, shape[by_columns], min(len(values), len(inner)), _KIND)
        rows, cols = (inner[: len(outer)], outer) if by_columns else (outer, inner[: len(outer)])
        return keep_columns(read_summed(shape, rows, cols, values[: len(outer)]), self.options.columns)

    def _values(self, dataset: Any) -> NDArray:
        name, properties = quote(dataset.name), dataset.id.get_create_plist()
        if _lies_elsewhere(dataset):
            _refuse_elsewhere(dataset.name)
        filters = {properties.get_filter(number)[0] for number in range(properties.get_nfilters())}
        if plugins := filters - _BUILT_IN_FILTERS:
            raise unsupported(
                f"HDF5 whose {name} needs the plugin of filter {min(plugins)}, and none is ever loaded. "
                'Save it with compression="gzip"'
            )
        # A chunk is unpacked whole, and may be far larger than its dataset.
        self.unpacked += max(math.prod(dataset.shape), math.prod(dataset.chunks or ())) * dataset.dtype.itemsize
        self.limits.check_bytes(self.unpacked, "The decompressed file")
        values = np.asarray(dataset[()])
        if values.dtype.names in _COMPLEX_FIELDS:
            with np.errstate(all="ignore"):  # What is not finite is refused with its place.
                return values[values.dtype.names[0]] + 1j * values[values.dtype.names[1]]
        return values


def _lies_elsewhere(dataset: Any) -> bool:
    from h5py import h5d

    properties = dataset.id.get_create_plist()
    return properties.get_layout() == h5d.VIRTUAL or properties.get_external_count() > 0


def _refuse_elsewhere(name: str) -> NoReturn:
    raise unsupported(f"HDF5 whose {quote(name)} lies in other files, which are never opened. Copy it into one file")


def _text(item: Any, attribute: str) -> str:
    value = item.attrs.get(attribute, "")
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
