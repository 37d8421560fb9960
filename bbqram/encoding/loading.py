"""From a source and its options to a matrix within the limits. The service and the library read alike."""

from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from bbqram.encoding.images import build_image
from bbqram.errors import InvalidInput
from bbqram.memory.image import Image
from bbqram.memory.matrix import Matrix, check_not_all_zero
from bbqram.options.limits import limits_in_force
from bbqram.options.matrix import EncodingOptions, MatrixOptions
from bbqram.options.refusals import shown
from bbqram.options.upload import UploadOptions
from bbqram.readers import Reading, ReadLimits, read_matrix, read_source
from bbqram.readers.packing import Source
from bbqram.readers.sources import Reader
from bbqram.system.qiskit_import import load_qiskit


class Loaded(NamedTuple):
    matrix: Matrix
    options: MatrixOptions
    notes: list[str]

    def build_image(self) -> Image:
        return build_image(self.matrix, **vars(EncodingOptions.among(self.options)))


def load(
    source: Source, options: UploadOptions, limits: ReadLimits | None = None, read: Reader = read_matrix
) -> Loaded:
    """A JSON file may hold options beside these.

    Without `limits`, those of the environment hold, but never against the size of an array that is in memory already.
    """
    limits = limits or _with_room_for(source, ReadLimits.of(limits_in_force()))
    return settled(read_source(source, options, limits, read), MatrixOptions.among(options), limits)


def _with_room_for(source: Source, limits: ReadLimits) -> ReadLimits:
    size = getattr(source, "size", 0)
    if not isinstance(size, int):
        return limits
    # Padding at most doubles each side.
    return replace(limits, max_entries=max(limits.max_entries, 4 * size), max_nonzeros=max(limits.max_nonzeros, size))


def settled(reading: Reading, options: MatrixOptions, limits: ReadLimits) -> Loaded:
    in_file = MatrixOptions.parse(reading.options).model_dump(exclude_unset=True, exclude_none=True)
    options = MatrixOptions(**merged(options.model_dump(exclude_unset=True), in_file))
    if reading.are_probabilities and options.method == "words":
        raise InvalidInput(
            "meaningless_options", "method=words stores whole numbers as they are. Leave out probabilities."
        )
    if reading.matrix.label_kind == "paulis" and options.layout != "paulis" and (options.layout or reading.is_operator):
        reading = _expanded(reading, limits)
    if options.layout == "dense":
        limits.check_dense(reading.matrix.shape)
    elif options.layout is not None:
        limits.check_nonzeros(int(np.count_nonzero(reading.matrix.values)))
    return Loaded(reading.matrix, options, reading.notes)


def _expanded(reading: Reading, limits: ReadLimits) -> Reading:
    """A Pauli sum as its matrix."""
    labels, qubits = reading.matrix.labels(), reading.matrix.shape[0].bit_length() - 1
    way_out = "With layout: paulis it stays a Pauli sum, for the operation block_encoding."
    limits.check_operator(qubits, way_out)
    check_not_all_zero(reading.matrix.values)
    load_qiskit()
    from qiskit.quantum_info import SparsePauliOp

    matrix = Matrix.from_dense(SparsePauliOp(labels, reading.matrix.values).to_matrix(force_serial=True))
    return Reading(matrix, [*reading.notes, f"Expanded the Pauli sum to its matrix. {way_out}"])


def merged(first: dict[str, Any], second: dict[str, Any]) -> dict[str, Any]:
    for name in first.keys() & second.keys():
        if first[name] != second[name]:
            raise InvalidInput(
                "duplicate_field",
                f"The option {name} is given twice, as {shown(first[name])} and {shown(second[name])}. Give it once.",
            )
    return first | second
