"""From a source and its options to a matrix within the limits. The service and the library read alike."""

import os
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bbqram.encoding.images import build_image
from bbqram.errors import InvalidInput
from bbqram.memory.image import Image
from bbqram.memory.matrix import Matrix
from bbqram.options.limits import limits_in_force
from bbqram.options.matrix import EncodingOptions, MatrixOptions
from bbqram.options.reading import ReadOptions
from bbqram.options.refusals import shown
from bbqram.options.upload import UploadOptions
from bbqram.readers import Reading, ReadLimits, read_matrix
from bbqram.readers.packing import Source, packed

Reader = Callable[[bytes, ReadOptions, ReadLimits], Reading]


class Loaded(NamedTuple):
    matrix: Matrix
    options: MatrixOptions
    notes: list[str]

    def build_image(self) -> Image:
        return build_image(self.matrix, **vars(EncodingOptions.among(self.options)))


def load(
    source: Source, options: UploadOptions, limits: ReadLimits | None = None, read: Reader = read_matrix
) -> Loaded:
    """A JSON file may hold options beside these. Without `limits`, those of the environment hold."""
    limits = limits or ReadLimits.of(limits_in_force())
    return settled(_read(source, ReadOptions.among(options), limits, read), MatrixOptions.among(options), limits)


def settled(reading: Reading, options: MatrixOptions, limits: ReadLimits) -> Loaded:
    in_file = MatrixOptions.parse(reading.options).model_dump(exclude_unset=True, exclude_none=True)
    options = MatrixOptions(**merged(options.model_dump(exclude_unset=True), in_file))
    if options.layout == "dense":
        limits.check_dense(reading.matrix.shape)
    elif options.layout is not None:
        limits.check_nonzeros(int(np.count_nonzero(reading.matrix.values)))
    return Loaded(reading.matrix, options, reading.notes)


def merged(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    for name in first.keys() & second.keys():
        if first[name] != second[name]:
            raise InvalidInput(
                "duplicate_field",
                f"The option {name} is given twice, as {shown(first[name])} and {shown(second[name])}. Give it once.",
            )
    return first | second


def _read(source: Source, options: ReadOptions, limits: ReadLimits, read: Reader) -> Reading:
    if isinstance(source, str | os.PathLike):
        limits.check_bytes(os.stat(source).st_size, "The file")
        source = Path(source).read_bytes()
    if isinstance(source, bytes):
        return read(source, options, limits)
    # The limit on bytes guards against files, and this matrix is in memory already.
    data = packed(source)
    return read(data, options, replace(limits, max_bytes=max(limits.max_bytes, len(data))))
