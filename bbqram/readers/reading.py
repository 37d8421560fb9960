"""What a reader returns."""

from dataclasses import dataclass, field
from typing import Any

from bbqram.memory.matrix import Matrix


@dataclass(frozen=True)
class Reading:
    """`notes` says in words what was decided. `options` is the other top-level fields of a JSON body, unchecked."""

    matrix: Matrix
    notes: list[str] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)
    is_operator: bool = False
    """A Pauli sum that stands for its matrix, unless the layout `paulis` is asked for."""
    are_probabilities: bool = False
    """Whether the values are the square roots of those in the source."""
