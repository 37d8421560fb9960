"""Values by label: a sparse state by its bit strings, or a Pauli sum. The last character of a label is qubit 0."""

import re
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import InvalidInput
from bbqram.memory.labels import LabelKind
from bbqram.memory.matrix import Matrix
from bbqram.options.matrix import MAX_LABEL_QUBITS
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import counted, quote
from bbqram.readers.reading import Reading
from bbqram.readers.whole_numbers import summable

LabelPlace = Callable[[int], str]
"""Names where a label stands, given its number."""

# Qiskit's counts have a space between registers, and Aer's raw ones are hexadecimal.
BIT_STRING = re.compile(r"\|([01][01 _]*+)[>⟩〉]|(?:0b)?([01][01 _]*+)|0x([0-9a-fA-F]++)")
# Stim writes the identity as _.
PAULI_LABEL = re.compile(r"([-+]?[ij]?)([IXYZ_]++)")
# X0 as in OpenFermion, X_0 as in Qiskit's SparseObservable, X(0) as in PennyLane, and X(q(0)) as in Cirq.
FACTOR = r"[IXYZ](?:_?\d++|\(\d++\)|\(q\(\d++\)\))"
FACTORS = rf"{FACTOR}(?:[ *@]*+{FACTOR})*+"
PAULI_FACTORS = re.compile(rf"\[ *+(?:{FACTORS})? *+\]|{FACTORS}")

_LETTER_AND_QUBIT = re.compile(r"([IXYZ])\D*+(\d+)")
_SIGNS = {"+": 1, "-": -1, "i": 1j, "j": 1j}
_FORMS = {"bit_strings": "a bit string, such as 0011", "paulis": "a Pauli label, such as IXYZ or X0 Z3"}


def kind_of_label(label: str) -> LabelKind | None:
    if BIT_STRING.fullmatch(label):
        return "bit_strings"
    return "paulis" if PAULI_LABEL.fullmatch(label) or PAULI_FACTORS.fullmatch(label) else None


def read_labelled(
    kind: LabelKind, labels: Sequence[str], values: NDArray, place: LabelPlace, limits: ReadLimits
) -> Reading:
    """The values are finite. Those with the same label add up."""
    limits.check_nonzeros(len(labels))
    notes: list[str] = []
    if kind == "paulis":
        labels, phases = _paulis(labels, place, notes)
        _check_lengths(labels, place)
        matrix = Matrix.from_paulis(labels, values * phases)
        found = f"a Pauli sum of {counted(len(labels), 'term')} on {counted(len(labels[0]), 'qubit')}"
    else:
        labels = _bit_strings(labels, place, notes)
        _check_lengths(labels, place)
        matrix = Matrix.from_bit_strings(*_summed(labels, values))
        found = f"a sparse state of {counted(len(labels), 'bit string')} on {counted(len(labels[0]), 'qubit')}"
    if repeats := len(labels) - len(set(labels)):
        notes.append(f"Added {counted(repeats, 'value')} to an earlier one with the same label.")
    return Reading(matrix, [f"Read {found}; the last character of a label is qubit 0.", *notes])


def _bit_strings(labels: Sequence[str], place: LabelPlace, notes: list[str]) -> list[str]:
    strings = []
    for number, label in enumerate(labels):
        if not (found := BIT_STRING.fullmatch(label)):
            raise _bad_label("bit_strings", label, place(number))
        strings.append(f"{int(found[3], 16):b}" if found[3] else re.sub("[ _]", "", found[1] or found[2]))
    width = max(map(len, strings), default=0)
    if (
        width <= MAX_LABEL_QUBITS
        and any(len(string) < width for string in strings)
        and not any(s[0] == "0" != s for s in strings)
    ):
        # They were numbers once, as in a spreadsheet.
        notes.append(f"Filled the shorter bit strings with zeros on the left, to {width:,} bits.")
        return [string.zfill(width) for string in strings]
    return strings


def _paulis(labels: Sequence[str], place: LabelPlace, notes: list[str]) -> tuple[list[str], NDArray]:
    if any(PAULI_FACTORS.fullmatch(label) for label in labels):
        terms = [_factors(label, place, number) for number, label in enumerate(labels)]
        width = 1 + max(max(term, default=0) for term in terms)
        notes.append("Each factor acts on the qubit that it names, so X0 Z1 is the label ZX.")
        return [_spelled(term, width) for term in terms], np.ones(len(terms))
    letters, phases = [], np.ones(len(labels), complex)
    for number, label in enumerate(labels):
        if not (found := PAULI_LABEL.fullmatch(label) or PAULI_LABEL.fullmatch(label.upper())):
            raise _bad_label("paulis", label, place(number))
        letters.append(found[2].replace("_", "I"))
        for sign in found[1].lower():
            phases[number] *= _SIGNS[sign]
    return letters, phases


def _factors(label: str, place: LabelPlace, number: int) -> dict[int, str]:
    if label.strip("I") and not PAULI_FACTORS.fullmatch(label):
        rule = "Where some terms name their qubits, as X0 Z3 does, all must"
        raise InvalidInput("bad_label", f"{rule}, but {place(number)} is {quote(label)}.")
    term: dict[int, str] = {}
    for letter, digits in _LETTER_AND_QUBIT.findall(label):
        if len(digits) > 9 or int(digits) >= MAX_LABEL_QUBITS:
            detail = (
                f"A Pauli sum may have {MAX_LABEL_QUBITS:,} qubits, but {place(number)} has {quote(letter + digits)}."
            )
            raise InvalidInput("shape_too_large", detail)
        if int(digits) in term:
            detail = f"A term has one factor for each qubit, but {quote(label)} at {place(number)} has two on {digits}."
            raise InvalidInput("bad_label", detail)
        term[int(digits)] = letter
    return term


def _spelled(term: dict[int, str], width: int) -> str:
    letters = ["I"] * width
    for qubit, letter in term.items():
        letters[~qubit] = letter
    return "".join(letters)


def _check_lengths(labels: Sequence[str], place: LabelPlace) -> None:
    if not labels:
        raise InvalidInput("empty_matrix", "There is no label. Give at least one, with its value.")
    for number, label in enumerate(labels):
        if len(label) != len(labels[0]):
            raise InvalidInput(
                "bad_label",
                f"Every label must have the same length, but {quote(labels[0])} at {place(0)} has {len(labels[0]):,} "
                f"characters, and {quote(label)} at {place(number)} has {len(label):,}. Write each in full.",
            )


def _summed(labels: Sequence[str], values: NDArray) -> tuple[Sequence[str], NDArray]:
    places: dict[str, int] = {}
    numbers = [places.setdefault(label, len(places)) for label in labels]
    if len(places) == len(labels):
        return labels, values
    values = summable(values)
    sums = np.zeros(len(places), values.dtype)
    with np.errstate(all="ignore"):  # What overflows is refused with its label.
        np.add.at(sums, numbers, values)
    return list(places), sums


def _bad_label(kind: LabelKind, label: str, place: str) -> InvalidInput:
    found = quote(label) if label else "empty"
    return InvalidInput("bad_label", f"Each value needs {_FORMS[kind]}, but {place} is {found}.")
