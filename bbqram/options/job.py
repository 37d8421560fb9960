"""What a job is asked to do."""

from typing import Literal

from pydantic import Field

from bbqram.options.base import Seed
from bbqram.options.circuit import CircuitOptions, OperationOptions, QueryOptions
from bbqram.options.matrix import MAX_ADDRESS_QUBITS, MAX_ROUNDS, MatrixOptions, Sides
from bbqram.options.noise import NoiseOptions
from bbqram.options.physical import CostOptions

Backend = Literal["sparse", "aer"]


class SimulationOptions(NoiseOptions):
    """Of every job."""

    backend: Backend = Field(default="sparse", description="The simulator.")
    seed: Seed | None = Field(default=None, description="Makes the samples and the noise repeatable.")


class PrepareOptions(SimulationOptions, OperationOptions):
    input: int = Field(
        default=0,
        ge=0,
        lt=1 << MAX_ADDRESS_QUBITS,
        description="The basis state that `addr` starts in, for `rows` and `block_encoding`.",
    )
    simulate: bool = Field(default=True, description="Run the circuit after building and counting it.")
    shots: int | None = Field(default=None, ge=1, description="How often to sample the address register.")
    trace: bool = Field(default=False, description="Read the registers after each stage; up to 256 entries.")


class RetrieveOptions(SimulationOptions, QueryOptions):
    pass


class JobOptions(PrepareOptions, CircuitOptions):
    """Of either kind of job, as it is stored and run."""

    @property
    def is_traced(self) -> bool:
        """A retrieval is run to be looked at."""
        return self.simulate and (self.trace or self.primitive is not None)


class EstimateOptions(CostOptions, PrepareOptions, MatrixOptions):
    """It takes all the options of a real job, so that one set serves both."""

    shape: Sides = Field(kw_only=False, description="Rows and columns.")
    dtype: Literal["real", "complex"] = Field(default="real", description="Of the entries.")
    nnz: int | None = Field(
        default=None,
        ge=1,
        le=1 << MAX_ADDRESS_QUBITS,
        description="How many entries are not zero; for sparse and hashed.",
    )
    rounds: int | None = Field(
        default=None, ge=0, le=MAX_ROUNDS, description="For amplification; if left out, the most that any data takes."
    )
