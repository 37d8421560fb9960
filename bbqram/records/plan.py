"""The circuits worth running for a matrix."""

from collections.abc import Iterator
from typing import Annotated, Any, get_args

from pydantic import Field

from bbqram.display.tables import html_table, text_table
from bbqram.errors import InvalidInput
from bbqram.options.physical import MemoryKind
from bbqram.options.plan import Figure
from bbqram.records import Record, _one_of

_HEADING = ("T gates", "Qubits", "Depth", "CX", "Physical qubits", "Seconds", "Best for", "Options")


class PlanItem(Record):
    """A figure is None where it does not apply, and from a service that does not know it yet."""

    matrix: dict[str, Any] = Field(description="The options to store the matrix with.")
    job: dict[str, Any] = Field(description="The options to prepare it with.")
    epsilon: float = Field(description="What the tolerance leaves for the `fault_tolerant` view.")
    t_count: int = Field(description="An upper bound, of the `fault_tolerant` view.")
    qubits: int = Field(description="An upper bound, of the `fault_tolerant` view.")
    depth: int = Field(description="An upper bound, of the `gates` view.")
    cx: int | None = Field(None, description="An upper bound, of the `clifford_t` view. A fit mostly takes far fewer.")
    fidelity: float | None = Field(None, description="A lower bound, of the job's noiseless result.")
    physical_qubits: int | None = Field(None, description="Of the `physical` view, from the bounds on its counts.")
    seconds: float | None = Field(None, description="Likewise.")
    qubit_seconds: float | None = Field(None, description="Likewise. The three are left out if no code reaches it.")
    memory: Annotated[str, _one_of(MemoryKind)] = Field(
        "corrected", description="Of that bill. Only a bucket brigade can be `separate`."
    )
    qram_error_rate: float | None = Field(None, description="Only with memory `separate`: what its routers need.")
    best_for: list[Annotated[str, _one_of(Figure)]]

    def as_options(self) -> str:
        options = self.job | self.matrix | ({} if self.memory == "corrected" else {"memory": self.memory})
        # A device's pairs would fill the line.
        texts = {name: "as given" if type(value) is list else str(value).lower() for name, value in options.items()}
        return ", ".join(f"{name} {text}" for name, text in texts.items())


class Plan(Record):
    items: list[PlanItem] = Field(description="From the fewest T gates to the most; the paper's circuit is among them.")

    def best(self, figure: Figure) -> PlanItem:
        for item in self.items:
            if figure in item.best_for:
                return item
        raise InvalidInput("bad_option", f"best is one of {', '.join(get_args(Figure))}, not {figure!r}.")

    def __str__(self) -> str:
        return text_table(self._rows(), _HEADING, numeric=6)

    def _repr_html_(self) -> str:
        return html_table(self._rows(), _HEADING)

    def _rows(self) -> Iterator[list[str]]:
        for item in self.items:
            counts = item.t_count, item.qubits, item.depth, item.cx, item.physical_qubits
            seconds = "" if item.seconds is None else f"{item.seconds:.2g}"
            figures = ["" if count is None else f"{count:,}" for count in counts]
            yield [*figures, seconds, ", ".join(item.best_for), f"{item.as_options()}, epsilon {item.epsilon:g}"]
