"""The answers that only HTTP has, around the shared records."""

from pydantic import BaseModel, Field

from bbqram.display.progress import COMPILING
from bbqram.encoding.description import describe
from bbqram.options.wide import WideInt
from bbqram.records import Job, Matrix, Step
from bbqram.store.records import JobRecord, MatrixRecord
from bbqram_app.requests import Entry, Labelled


def matrix_of(stored: MatrixRecord) -> Matrix:
    about = {name: getattr(stored, name) for name in ("id", "version", "name", "notes", "created_at")}
    return describe(stored.image, **about)


def job_of(stored: JobRecord, root_path: str, is_compiling: bool) -> Job:
    path = f"{root_path}/jobs/{stored.id}"
    links = {"self": path, "matrix": f"{root_path}/matrices/{stored.matrix_id}"}
    links |= {name: f"{path}/{name}" for name in stored.results}
    same = {name: getattr(stored, name) for name in Job.model_fields.keys() - {"result", "links"}}
    if stored.status == "queued":
        same["stage"] = COMPILING if is_compiling else "Waiting for a worker"
    return Job(**same, result=stored.summary.get("result"), links=links)


class MatrixList(BaseModel):
    items: list[Matrix]
    next: str | None


class DenseValues(BaseModel):
    values: list[list[float]]
    imag: list[list[float]] | None = None


class SparseValues(BaseModel):
    shape: list[int]
    entries: list[Entry]


class LabelledValues(BaseModel):
    """One of these. A complex value is a pair."""

    amplitudes: Labelled | None = None
    paulis: Labelled | None = None


class Cell(BaseModel):
    """Only the fields of the matrix's method, layout and dtype are there. A word past 53 bits may be decimal text."""

    address: int
    sign: int | None = None
    phase: int | None = Field(None, description="φ = 2π·phase/2^t")
    left: int | None = Field(None, description="Stands for left·2^exponent.")
    right: int | None = None
    exponent: int | None = None
    angle: int | None = Field(None, description="θ = π·angle/(2^t − 1)")
    word: int | str | None = Field(None, description="The method `words`: the entry's bits, read as unsigned.")
    x: int | str | None = Field(None, description="A Pauli term is exp(iφ)·X^x·Z^z; a real one's phase has 2 bits.")
    z: int | str | None = None
    key: int | str | None = Field(None, description="Hashed: the slot's entry's mixed index, without its low bits.")
    shift: int | None = Field(None, description="Hashed: what the bucket of this number XORs into its entries' slots.")


class CellList(BaseModel):
    items: list[Cell]
    next: str | None


class JobList(BaseModel):
    items: list[Job]
    next: str | None


class Statevector(BaseModel):
    indices: list[WideInt] | None = Field(None, description="Only in `coo`; as decimal text past 60 qubits.")
    bits: list[str] | None = Field(None, description="Only in `bits`, qubit 0 last. Both list the non-zero amplitudes.")
    real: list[float]
    imag: list[float]


class Words(BaseModel):
    addresses: list[int] = Field(description="Ascending.")
    words: list[int] = Field(description="What the bus held at each, signed if the table is.")


class Counts(BaseModel):
    counts: dict[str, int] = Field(description="By bit string, qubit 0 last.")


class Trace(BaseModel):
    steps: list[Step]
