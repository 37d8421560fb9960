"""What the service answers, and what the client and the library return."""

from datetime import datetime
from typing import Annotated, Any, Literal, get_args

from pydantic import BaseModel, ConfigDict, Field, SerializerFunctionWrapHandler, WithJsonSchema, model_serializer

from bbqram.display.tables import flattened, html_table
from bbqram.options.matrix import Layout, Method, Scaling
from bbqram.options.wide import WIDE_SCHEMA, WideInt

Status = Literal["queued", "running", "completed", "failed", "cancelled"]

# A tuple's own schema has `prefixItems`, which many generators of clients do not know.
_Shape = Annotated[
    tuple[WideInt, WideInt], WithJsonSchema({"type": "array", "items": WIDE_SCHEMA, "minItems": 2, "maxItems": 2})
]


def _one_of(choices: object) -> WithJsonSchema:
    """The spec lists today's choices, but a client takes those of a newer service too."""
    return WithJsonSchema({"type": "string", "enum": list(get_args(choices))})


class Record(BaseModel):
    """It keeps the fields that a newer service adds. A field that does not apply is None, and is left out of JSON."""

    model_config = ConfigDict(frozen=True, extra="allow", defer_build=True)

    @model_serializer(mode="wrap")
    def _without_unset(self, dump: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]
        # A return type would take the place of the fields in the spec.
        return {name: value for name, value in dump(self).items() if value is not None or name in self.model_fields_set}

    def _repr_html_(self) -> str:
        return html_table(flattened(self.model_dump(mode="json")))


class Matrix(Record):
    id: str
    version: int = Field(description="Starts at 1. It is the ETag.")
    name: str | None
    shape: _Shape = Field(description="A side past 2^60 is decimal text.")
    padded_shape: _Shape
    address_qubits: int
    dtype: Annotated[str, _one_of(Literal["real", "complex"])]
    method: Annotated[str, _one_of(Method)]
    precision: int
    precisions: list[int] | None = Field(
        None, description="With a tolerance, the width at each level of the tree. `precision` is then the largest."
    )
    tolerance: float | None = None
    scaling: Annotated[str, _one_of(Scaling)]
    layout: Annotated[str, _one_of(Layout)]
    cell_count: int
    cell_bits: int
    frobenius_norm: float | None = Field(description="Null when it is past the largest 64-bit float.")
    intact: bool = Field(description="Whether the cells are exactly those of the source.")
    notes: list[str] = Field(description="What the reader decided about the file.")
    created_at: datetime


class CellsWritten(Record):
    version: int
    cells_written: int


class BitsFlipped(Record):
    version: int
    bits_flipped: int


class PostSelected(Record):
    probability: float
    fidelity: float | None = Field(description="Null if too few trajectories passed to tell.")
    stderr: float | None = Field(None, description="The standard error of `fidelity`; 0 for `faults`.")
    trajectories_needed: int | None = Field(None, description="Only if too few passed: about how many would tell.")


class Loss(Record):
    part: Annotated[str, _one_of(Literal["address", "working", "arithmetic", "qram"])]
    level: int | None = Field(description="Of the QRAM's tree.")
    infidelity: float


class NoiseResult(Record):
    fidelity: float = Field(description="With the target, once every other qubit is traced out.")
    stderr: float = Field(description="The standard error of `fidelity`; 0 for `faults`.")
    post_selected: PostSelected = Field(description="Given that every other qubit is measured as 0.")
    trajectories: int
    mean_faults: float = Field(description="In one run of the real machine.")
    budget: list[Loss] = Field(description="Each part's share of the loss, to first order. Empty if unresolved.")
    trajectories_needed: int | None = Field(
        None, description="Only if the loss that `budget` shares is unresolved: about how many would resolve it."
    )


class Result(Record):
    fidelity: float | None = Field(description="Of the simulated state, with the source.")
    l2_error: float | None
    leakage: float | None = Field(description="The probability that some qubit outside `addr` is not 0.")
    seconds: float = Field(description="The time from loading the cells to having the state.")
    noise: NoiseResult | None = Field(None, description="Only with `noise` or `faults`.")


class Failure(Record):
    code: str
    detail: str


class Job(Record):
    id: str
    matrix_id: str
    matrix_version: int
    options: dict[str, Any]
    status: Annotated[str, _one_of(Status)]
    progress: float = Field(ge=0, le=1)
    stage: str | None = Field(default=None, description="Until it ends: what it does or waits for, in words.")
    result: Result | None
    error: Failure | None
    links: dict[str, str] = Field(description="The job, its matrix, and each result that it has.")
    created_at: datetime
    started_at: datetime | None
    ended_at: datetime | None


class Branch(Record):
    real: float
    imag: float
    s: int
    l: int  # noqa: E741 (the paper's name)
    r: int
    v: int
    a: WideInt
    column: int | None = Field(None, description="Only in a block encoding: the register that the input moves to.")
    hash: int | None = Field(None, description="Only if hashed: the bits by which a short index is extended.")
    shrink: int | None = Field(None, description="Only in amplification: the qubit that makes the rounds whole.")
    bus: WideInt | None = Field(None, description="Only in a lookup: its bits, read as unsigned.")
    term: int | None = Field(None, description="Only in a Pauli sum: the number of the term.")
    pauli: WideInt | None = Field(
        None, description="Only in a Pauli sum: the term's X bits, and above them its Z bits."
    )
    rest: int | None = Field(None, description="Only with `faults`: equal where all the other qubits are equal.")


class Step(Record):
    stage: str = Field(description="Such as `retrieve`, `rotate`, `clear`, `shift` or `phase`.")
    level: int | None
    layer: int | None = Field(None, description="Of the circuit's schedule, as `faults` count them.")
    branches: list[Branch]


class Qubits(Record):
    total: int
    address: int
    working: int
    arithmetic: int
    qram: int


class BlockCost(Record):
    depth: int
    toffoli: int


class QpuCost(Record):
    qubits: int
    toffoli: int


class Resources(Record):
    exact: bool = Field(description="False for an estimate, whose figures are upper bounds.")
    qubits: Qubits
    gates: dict[str, int]
    depth: int
    toffoli: int = Field(description="`ccx` + `cswap`.")
    rotations: int
    cx: int | None = Field(None, description="The two-qubit gates of the `clifford_t` view.")
    t_count: int = Field(
        description="With no measurement, and 100 for a rotation. The `fault_tolerant` view has fewer."
    )
    queries: int
    rounds: int | None = Field(None, description="Only with the method `amplification`.")
    normalization: float | None = Field(
        None, description="Only of a job's block encoding, whose block is the matrix over this: ‖A‖_F, or Σ|c|."
    )
    u2cr: BlockCost | None = Field(description="One call, undoing included; null if the circuit has none.")
    query: BlockCost | None = Field(description="The costliest one; null for the rotating tree, which makes none.")
    qpu: QpuCost = Field(description="The paper's hardware model: all but the QRAM.")


class FaultTolerantResources(Record):
    exact: bool = Field(description="False if `t_count`, `qubits` and `measurements` are upper bounds.")
    epsilon: float = Field(description="The L2 error that synthesising the rotations may add.")
    t_count: int
    qubits: int
    measurements: int
    cliffords: int | None = Field(None, description="Clifford gates, with those that a measurement decides on.")
    t_depth: int | None = Field(None, description="The most T gates in series.")
    depth: int | None = Field(None, description="The most instructions in series: Qiskit's `depth()` of the export.")
    exact_depth: bool | None = Field(None, description="False if `cliffords`, `t_depth` and `depth` are upper bounds.")


class Health(Record):
    status: str
    workers: int = Field(description="How many are alive and ready.")
    warnings: list[str]
