"""What a circuit is to do, and with which kind of memory."""

import json
from collections.abc import Sequence
from contextlib import suppress
from typing import Annotated, Literal

from pydantic import AfterValidator, BeforeValidator, Field

from bbqram.options.base import Options
from bbqram.options.matrix import MAX_ADDRESS_QUBITS

QramKind = Literal["bucket_brigade", "tapped_brigade", "multiplexer", "select_swap", "rotating_tree", "none"]
CellKind = Literal["classical", "quantum"]
Operation = Literal["state", "row_norms", "rows", "block_encoding", "lookup"]
Primitive = Literal["root", "siblings", "signs"]

_MOST_PAIRS = 1 << 16


def _checked_coupling(value: object) -> object:
    """A flag or a form gives the pairs as JSON. Each member of the union would add a message of its own."""
    if isinstance(value, str) and value not in ("all", "line"):
        with suppress(ValueError, RecursionError):
            value = json.loads(value)
    if value in ("all", "line"):
        return value
    if not isinstance(value, list | tuple) or len(value) > _MOST_PAIRS:
        raise ValueError(f'Input should be "all", "line", or up to {_MOST_PAIRS:,} pairs such as [[0, 1], [1, 2]]')
    for place, pair in enumerate(value):
        is_pair = isinstance(pair, list | tuple) and len(pair) == 2 and pair[0] != pair[1]
        if not (is_pair and all(type(qubit) is int and qubit >= 0 for qubit in pair)):
            raise ValueError(f"Item {place} should be two different qubits, numbered from 0, as in [[0, 1], [1, 2]]")
    return value


CouplingMap = Annotated[
    Literal["all", "line"] | Sequence[Annotated[Sequence[int], Field(min_length=2, max_length=2)]],
    BeforeValidator(_checked_coupling),
    # Options are keys of caches.
    AfterValidator(lambda value: value if isinstance(value, str) else tuple(map(tuple, value))),
]
COUPLING_HELP = "For `qram` `none`: `all`, `line`, or the pairs of qubits that may share a gate, as `[[0, 1], [1, 2]]`."


class HardwareOptions(Options):
    """Of every circuit."""

    qram: QramKind = Field(default="bucket_brigade", description="How a cell is read; `none` takes no ancilla.")
    cells: CellKind = Field(default="classical", description="Whether the cells are bits or qubits.")
    max_qubits: int | None = Field(
        default=None, ge=1, description="A limit for every view; `select_swap` takes its cheapest shape within it."
    )


class OperationOptions(HardwareOptions):
    """Of a preparation's circuit."""

    operation: Operation = Field(default="state", description="What the circuit does with the matrix.")
    fidelity: float | None = Field(
        default=None,
        gt=0,
        le=1,
        description="For `qram` `none`: the least fidelity with the source, met with the fewest two-qubit gates found.",
    )
    coupling: CouplingMap = Field(default="all", description=COUPLING_HELP)
    search: bool = Field(
        default=True,
        description="Search for fewer two-qubit gates under `qram` `none`, which may take more rotations and T gates.",
    )


class QueryOptions(HardwareOptions):
    """Of a retrieval's circuit, beside its primitive."""

    level: int | None = Field(
        default=None, ge=0, le=MAX_ADDRESS_QUBITS, description="For `siblings`; 1 is the root's pair."
    )


class CircuitOptions(OperationOptions, QueryOptions):
    """Of either kind of circuit."""

    primitive: Primitive | None = Field(default=None, description="One retrieval, in place of an operation.")
