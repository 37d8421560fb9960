"""What tells bit strings from decimal numbers, Pauli labels from the names of rows, and both from a row counter."""

import re
from collections.abc import Sequence

from bbqram.memory.labels import LabelKind
from bbqram.readers.labelled import FACTOR
from bbqram.readers.tables.head import HeadRow, counts_up

NAME_OF_BITS = re.compile(r"bit|state|basis|ket|det|config|outcome|occup", re.IGNORECASE)
NAME_OF_LABELS = re.compile(r"pauli|bit.?string", re.IGNORECASE)

_NAME_OF_COUNTER = re.compile(r"|index|idx|id|no\.?|nr\.?|#|unnamed: 0", re.IGNORECASE)
_UNLIKE_A_NUMBER = re.compile(r"0[01b _]|\|")
# So many digits, all 0 or 1, are no accident of decimal numbers.
_TELLING_DIGITS = 24


def are_telling(kind: LabelKind, labels: list[str], name: str, *, is_text: bool, has_values: bool) -> bool:
    """Whether they are unlike decimal numbers, and unlike the names of rows: X, Y and Z, or I, II and III."""
    lengths, distinct = set(map(len, labels)), len(set(labels))
    if has_values and distinct * (2 if kind == "bit_strings" else 4) <= len(labels):
        return False  # They are classes, or months.
    if kind == "paulis":
        if any(re.search(r"\d|\[", label) for label in labels):
            return any("[" in label or len(re.findall(FACTOR, label)) > 1 for label in labels)
        is_roman = not any(label.strip("IX" if len(lengths) > 1 else "I") for label in labels)
        return bool(NAME_OF_LABELS.search(name)) or (min(lengths) > 1 and not is_roman)
    if any(map(_UNLIKE_A_NUMBER.match, labels)):
        return True
    if len(lengths) > 1 or not all(map(str.isdigit, labels)):
        return False
    length = min(lengths)
    if is_text or not has_values:
        return is_text and length > 1
    is_named_so = length > 2 and NAME_OF_BITS.search(name) is not None
    return is_named_so or (distinct > 1 and length > 3 and length * distinct >= _TELLING_DIGITS)


def is_counter(column: int, names: list[str], rows: Sequence[HeadRow]) -> bool:
    """Or the index of a sorted data frame, which has no name and counts in another order."""
    if not names or not _NAME_OF_COUNTER.fullmatch(names[column]):
        return False
    cells = [row.cell(column).strip('"') for row in rows]
    is_shuffled = not names[column] and any(cell.isdecimal() and cell.strip("01") for cell in cells)
    return counts_up(cells, 0) or counts_up(cells, 1) or is_shuffled
