"""MATLAB's .mat, as `save -v6` and `-v7` write it.

SciPy's reader is not used: one changed byte can crash the process there, and it decompresses without a limit.
"""

import struct
import zlib
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bbqram.memory.matrix import Matrix, check_shape
from bbqram.options.reading import ReadOptions
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import blaming_the_file, damaged
from bbqram.readers.reading import Reading
from bbqram.readers.sparse import expand_pointers, read_summed
from bbqram.readers.variables import Variable, not_numeric, read_variable

_KIND = ".mat file"
_HEADER_SIZE = 128
_VERSIONS = (b"\x00\x01IM", b"\x01\x00MI")
_HDF5_VERSIONS = (b"\x00\x02IM", b"\x02\x00MI")
_TAG_SIZE = 8
_ENOUGH_TO_DESCRIBE = 1024

# The types of elements, and the classes of arrays, by their numbers in the format.
_NUMBER_TYPES = {1: "i1", 2: "u1", 3: "i2", 4: "u2", 5: "i4", 6: "u4", 7: "f4", 9: "f8", 12: "i8", 13: "u8"}
_ARRAY, _COMPRESSED = 14, 15
_STRUCT, _SPARSE, _OPAQUE = 2, 5, 17
_NUMERIC_CLASSES = range(5, 16)
_CLASS_NAMES = {1: "a cell array", _STRUCT: "a nested struct or an array of structs", 4: "text"}
_COMPLEX_FLAG, _LOGICAL_FLAG = 0x800, 0x200


class _Elements:
    """A run of tagged elements, each padded to eight bytes."""

    def __init__(self, data: memoryview, order: str) -> None:
        self.rest, self.order = data, order

    def take(self) -> tuple[int, memoryview]:
        if len(self.rest) < _TAG_SIZE:
            raise damaged(_KIND, "it ends inside a variable")
        kind, size = struct.unpack_from(self.order + "II", self.rest)
        # An element of up to four bytes shares its tag's eight.
        kind, size, start = (kind & 0xFFFF, kind >> 16, 4) if kind >> 16 else (kind, size, _TAG_SIZE)
        end = start + size
        if end > len(self.rest):
            raise damaged(_KIND, f"an element claims {size:,} bytes, but {len(self.rest) - start:,} are left")
        content, self.rest = self.rest[start:end], self.rest[end if kind == _COMPRESSED else end + -end % 8 :]
        return kind, content

    def numbers(self) -> NDArray:
        kind, content = self.take()
        return np.frombuffer(content, self.order + _NUMBER_TYPES[kind])

    def text(self) -> str:
        return bytes(self.take()[1]).decode(errors="replace")


@dataclass(frozen=True)
class _Array:
    flags: int
    shape: tuple[int, ...]
    name: str
    contents: _Elements

    @property
    def array_class(self) -> int:
        return self.flags & 0xFF


def is_mat5(data: bytes) -> bool:
    return data[_HEADER_SIZE - 4 : _HEADER_SIZE] in _VERSIONS + _HDF5_VERSIONS


def read(data: bytes, options: ReadOptions, limits: ReadLimits) -> Reading:
    if data[_HEADER_SIZE - 4 : _HEADER_SIZE] in _HDF5_VERSIONS:
        raise damaged(_KIND, "version 7.3 is HDF5 inside, but this is not")
    order = "<" if data[_HEADER_SIZE - 2] == ord("I") else ">"
    with blaming_the_file(_KIND):
        return read_variable(_File(order, limits).variables(memoryview(data)[_HEADER_SIZE:]), options.variable)


@dataclass
class _File:
    order: str
    limits: ReadLimits
    decompressed: int = 0

    def variables(self, data: memoryview) -> Iterator[Variable]:
        elements = _Elements(data, self.order)
        while elements.rest:
            kind, content = elements.take()
            if kind == _ARRAY:
                start, load = content, content.toreadonly
            elif kind == _COMPRESSED:
                start = memoryview(zlib.decompressobj().decompress(content[: 2**16], _ENOUGH_TO_DESCRIBE))
                size = _TAG_SIZE + struct.unpack_from(self.order + "II", start)[1]
                start, load = start[_TAG_SIZE:], partial(self._decompress, content, size)
            else:
                raise damaged(_KIND, f"an element of type {kind} stands where a variable belongs")
            array = self._open(start)
            if array.array_class == _STRUCT and array.shape == (1, 1):
                yield from self._fields(self._open(load()))
            else:
                # MATLAB keeps the innards of objects in a nameless array of bytes.
                yield self._describe(array.name, array, load) if array.name else not_numeric("", "no variable")

    def _decompress(self, content: memoryview, size: int) -> memoryview:
        self.decompressed += size
        self.limits.check_bytes(self.decompressed, "The decompressed file")
        # Asking for a little more makes zlib reach its checksum.
        return memoryview(zlib.decompressobj().decompress(content, size + _TAG_SIZE))[_TAG_SIZE:size]

    def _open(self, content: memoryview) -> _Array:
        elements = _Elements(content, self.order)
        flags = int(elements.numbers()[0])
        shape = () if flags & 0xFF == _OPAQUE else tuple(map(int, elements.numbers()[:64]))
        return _Array(flags, shape, elements.text(), elements)

    def _fields(self, record: _Array) -> Iterator[Variable]:
        """The fields of a struct, as "Problem.A": the SuiteSparse collection keeps its matrices so."""
        length = int(record.contents.numbers()[0])
        names = record.contents.take()[1]
        for start in range(0, len(names), max(1, length)):
            field = bytes(names[start : start + length]).partition(b"\0")[0].decode(errors="replace")
            name, content = f"{record.name[:64]}.{field}", record.contents.take()[1]
            yield (
                self._describe(name, self._open(content), content.toreadonly) if content else not_numeric(name, "empty")
            )

    def _describe(self, name: str, array: _Array, load: Callable[[], memoryview]) -> Variable:
        if array.array_class not in _NUMERIC_CLASSES:
            return not_numeric(name, _CLASS_NAMES.get(array.array_class, "an object, such as a table"))
        read = self._read_sparse if array.array_class == _SPARSE else self._read_dense
        return Variable(name, array.shape, partial(read, array.shape, load))

    def _read_dense(self, shape: tuple[int, ...], load: Callable[[], memoryview]) -> Reading:
        self.limits.check_dense(shape)
        return Reading(Matrix.from_dense(_values(self._open(load())).reshape(shape, order="F")))

    def _read_sparse(self, shape: tuple[int, ...], load: Callable[[], memoryview]) -> Reading:
        height, width = shape
        check_shape((height, width))
        array = self._open(load())
        rows, pointers = array.contents.numbers(), array.contents.numbers()
        self.limits.check_nonzeros(min(int(pointers[-1]), len(rows)))
        cols = expand_pointers(pointers, width, len(rows), _KIND)
        # MATLAB tags the values of a logical sparse matrix as doubles but writes bytes. All are true anyway.
        values = np.ones(len(cols)) if array.flags & _LOGICAL_FLAG else _values(array)[: len(cols)]
        return read_summed((height, width), rows[: len(cols)], cols, values)


def _values(array: _Array) -> NDArray:
    real = array.contents.numbers()
    if not array.flags & _COMPLEX_FLAG:
        return np.require(real, requirements="A")
    values = real.astype(np.complex128)
    values.imag = array.contents.numbers().reshape(real.shape)
    return values
