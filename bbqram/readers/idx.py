"""The idx format of MNIST and its kin."""

import math
import re
import struct

import numpy as np

from bbqram.memory.matrix import Matrix
from bbqram.options.reading import ReadOptions
from bbqram.readers.columns import of_array
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import blaming_the_file, damaged
from bbqram.readers.reading import Reading

START = re.compile(rb"\0\0([\x08\x09\x0b-\x0e])[\x01-\x04]")

_KIND = "idx file"
_TYPES = {0x08: "u1", 0x09: "i1", 0x0B: ">i2", 0x0C: ">i4", 0x0D: ">f4", 0x0E: ">f8"}


def read(data: bytes, options: ReadOptions, limits: ReadLimits) -> Reading:
    with blaming_the_file(_KIND):
        shape = struct.unpack_from(f">{data[3]}I", data, 4)
    dtype, offset = np.dtype(_TYPES[data[2]]), 4 + 4 * len(shape)
    if (size := math.prod(shape) * dtype.itemsize) != len(data) - offset:
        raise damaged(_KIND, f"the shape {list(shape)} needs {size:,} bytes, but it holds {len(data) - offset:,}")
    notes = []
    if len(shape) > 2:
        notes.append(f"Read each of the {shape[0]:,} images of {' × '.join(map(str, shape[1:]))} as one row.")
        shape = (shape[0], math.prod(shape[1:]))
    if not size:
        limits.check_dense(shape)
    values = of_array(np.frombuffer(data, dtype, offset=offset).reshape(shape), options.columns, notes)
    limits.check_dense(values.shape)
    return Reading(Matrix.from_dense(values), notes)
