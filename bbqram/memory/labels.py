"""Bit strings and Pauli labels as whole numbers. As in Qiskit, the last character is qubit 0."""

from collections.abc import Sequence
from typing import Literal

from numpy.typing import NDArray

from bbqram.errors import InvalidInput
from bbqram.memory.wide import bit_strings, integers
from bbqram.options.matrix import MAX_LABEL_QUBITS
from bbqram.options.refusals import shown

LabelKind = Literal["bit_strings", "paulis"]

_NOUNS = {"bit_strings": "bit string", "paulis": "Pauli label"}
_LETTERS = {"bit_strings": "01", "paulis": "IXYZ"}
_X_BITS, _Z_BITS = str.maketrans("IXYZ", "0110"), str.maketrans("IXYZ", "0011")
_BY_BITS = str.maketrans("0123", "IZXY")


def qubits_of(labels: Sequence[str], kind: LabelKind) -> int:
    """Their common length, once each is known to be well formed."""
    noun, letters = _NOUNS[kind], _LETTERS[kind]
    if not len(labels):
        raise InvalidInput("empty_matrix", f"There is no {noun}. Give at least one.")
    for label in labels:
        if not isinstance(label, str) or not label or label.strip(letters):
            raise InvalidInput("bad_label", f"A {noun} is made of {', '.join(letters)}, but one is {shown(label)}.")
        if len(label) != len(labels[0]):
            raise InvalidInput(
                "bad_label",
                f"Every {noun} must have the same length, but {shown(labels[0])} has {len(labels[0])} characters "
                f"and {shown(label)} has {len(label)}.",
            )
    if (qubits := len(labels[0])) > MAX_LABEL_QUBITS:
        detail = f"A {noun} may have {MAX_LABEL_QUBITS:,} characters, but these have {qubits:,}."
        raise InvalidInput("shape_too_large", detail)
    return qubits


def positions_of(labels: Sequence[str], kind: LabelKind, qubits: int) -> NDArray:
    """A Pauli label's is its X bits, and below them its Z bits. A Y has both."""
    if kind == "bit_strings":
        return integers((int(label, 2) for label in labels), qubits)
    return integers((int(label.translate(_X_BITS) + label.translate(_Z_BITS), 2) for label in labels), 2 * qubits)


def labels_at(positions: NDArray, kind: LabelKind, qubits: int) -> list[str]:
    if kind == "bit_strings":
        return bit_strings(positions, qubits)
    # Read as hexadecimal, each bit has a digit of its own.
    pairs = (2 * int(bits[:qubits], 16) + int(bits[qubits:], 16) for bits in bit_strings(positions, 2 * qubits))
    return [f"{digits:0{qubits}x}".translate(_BY_BITS) for digits in pairs]
