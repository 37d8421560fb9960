"""The option `probabilities`: amplitudes from probabilities or counts."""

from dataclasses import replace

import numpy as np

from bbqram.errors import InvalidInput
from bbqram.memory.matrix import Matrix
from bbqram.readers.messages import quote
from bbqram.readers.reading import Reading


def as_amplitudes(reading: Reading, are_probabilities: bool | None) -> Reading:
    """A JSON body may give the option too."""
    options = dict(reading.options)
    in_body = options.pop("probabilities", None)
    if not isinstance(in_body, bool | None):
        raise InvalidInput("bad_option", "probabilities must be true or false. The values go in amplitudes or values.")
    if {in_body, are_probabilities} == {True, False}:
        raise InvalidInput(
            "duplicate_field", "The option probabilities is given twice, as true and false. Give it once."
        )
    matrix, notes = reading.matrix, list(reading.notes)
    if in_body or are_probabilities:
        matrix = replace(matrix, values=np.sqrt(_checked(matrix)), integers=None)
        notes.append("Took the square root of each value, as a probability or a count.")
    elif in_body is None and are_probabilities is None and _may_be_counts(matrix):
        notes.append(
            "Took the values as amplitudes; if they are counts or probabilities, set the option probabilities."
        )
    return replace(
        reading, matrix=matrix, notes=notes, options=options, are_probabilities=bool(in_body or are_probabilities)
    )


def _checked(matrix: Matrix) -> np.ndarray:
    if matrix.label_kind == "paulis":
        raise InvalidInput(
            "meaningless_options", "A Pauli sum has coefficients, not probabilities. Leave that option out."
        )
    values = matrix.values
    if (bad := np.flatnonzero((values.real < 0) | (values.imag != 0))).size:
        at = int(bad[0])
        row, col = divmod(at if matrix.positions is None else int(matrix.positions[at]), matrix.shape[1])
        place = f"that of {quote(matrix.labels()[at])}" if matrix.label_kind else f"row {row}, column {col}"
        raise InvalidInput(
            "not_a_probability",
            f"A probability or a count is real and not negative, but {place} is {values[at]}. "
            "Correct it, or leave out the option probabilities.",
        )
    return values.real


def _may_be_counts(matrix: Matrix) -> bool:
    values = matrix.values
    if matrix.label_kind != "bit_strings" or matrix.is_complex or len(set(values.tolist())) < 2 or values.min() < 0:
        return False
    return not (values % 1).any() or (values.max() <= 1 and abs(values.sum() - 1) < 0.01)
