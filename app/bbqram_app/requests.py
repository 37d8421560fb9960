"""What requests may hold: the declared options, and what each route acts on."""

from typing import Annotated, NotRequired

from pydantic import ConfigDict, Field, WrapValidator, with_config
from typing_extensions import TypedDict

from bbqram.options.base import Options, Seed
from bbqram.options.circuit import Primitive
from bbqram.options.export import ExportOptions, VariantOptions
from bbqram.options.job import EstimateOptions, PrepareOptions, RetrieveOptions
from bbqram.options.matrix import MatrixOptions, Sides
from bbqram.options.physical import CostOptions
from bbqram.options.plan import PlanOptions
from bbqram.options.upload import UploadOptions

Numbers = list[list[float]] | list[float]
# A whole number stays one, for the method `words`.
WholeOrFloat = Annotated[float, WrapValidator(lambda value, as_float: value if type(value) is int else as_float(value))]
Labelled = dict[str, WholeOrFloat | Annotated[list[float], Field(min_length=2, max_length=2)]]
# FastAPI silences a false warning of pydantic's while it builds a query's field, so that must not be deferred.
_AT_ONCE = ConfigDict(defer_build=False)


@with_config(ConfigDict(extra="forbid", allow_inf_nan=False))
class Entry(TypedDict):
    row: int
    col: int
    value: WholeOrFloat
    imag: NotRequired[float]


class UploadQuery(UploadOptions):
    model_config = _AT_ONCE


class ViewQuery(CostOptions):
    model_config = _AT_ONCE


class ResourcesQuery(VariantOptions, ViewQuery):
    pass


class ExportQuery(ExportOptions):
    model_config = _AT_ONCE


class DenseUpload(MatrixOptions):
    values: Numbers = Field(description="Rows, or a flat list, which is one row.")
    imag: Numbers | None = None


class SparseUpload(MatrixOptions):
    shape: Sides
    entries: list[Entry]


class AmplitudesUpload(MatrixOptions):
    amplitudes: Labelled = Field(min_length=1, description="A sparse state by bit string, qubit 0 last.")
    probabilities: bool | None = Field(default=None, description="The values are probabilities or counts.")


class PaulisUpload(MatrixOptions):
    paulis: Labelled = Field(min_length=1, description="A Pauli sum's coefficients by label, qubit 0 last.")


class StoredUpload(MatrixOptions):
    source: str = Field(max_length=200, description="The id of a matrix, whose values are stored under these options.")


class Update(Options):
    """One of these. A value of 0 removes an entry of a sparse matrix."""

    entries: list[Entry] | None = Field(default=None, min_length=1, fail_fast=True)
    amplitudes: Labelled | None = Field(default=None, min_length=1, description="By bit string, qubit 0 last.")
    paulis: Labelled | None = Field(default=None, min_length=1, description="A Pauli sum's coefficients, by label.")


class Decoherence(Options):
    probability: float = Field(ge=0, le=1, description="Of flipping each stored bit.")
    seed: Seed | None = None


class _OnMatrix(Options):
    matrix_id: str = Field(max_length=200)


class Prepare(PrepareOptions, _OnMatrix):
    pass


class Retrieve(RetrieveOptions, _OnMatrix):
    primitive: Primitive


class Planning(PlanOptions, _OnMatrix):
    pass


class Estimate(EstimateOptions):
    pass
