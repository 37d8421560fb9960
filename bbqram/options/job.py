"""What a job is asked to do."""

from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from bbqram.options.base import Seed
from bbqram.options.circuit import CircuitOptions, OperationOptions, QueryOptions
from bbqram.options.matrix import MAX_ADDRESS_QUBITS, MAX_ROUNDS, MatrixOptions
from bbqram.options.noise import NoiseOptions
from bbqram.options.physical import CostOptions
from bbqram.options.wide import WideInt

Backend = Literal["sparse", "aer"]


class SimulationOptions(NoiseOptions):
    """Of every job."""

    backend: Backend = Field(default="sparse", description="The simulator.")
    seed: Seed | None = Field(default=None, description="Makes the samples and the noise repeatable.")


class PrepareOptions(SimulationOptions, OperationOptions):
    input: WideInt = Field(
        default=0, description="The basis state that `addr` starts in, for `rows` and `block_encoding`."
    )
    addresses: list[WideInt] | None = Field(
        default=None,
        min_length=1,
        fail_fast=True,
        description="Those that a `lookup` is run on, in equal superposition; all if left out.",
    )
    simulate: bool = Field(default=True, description="Run the circuit after building and counting it.")
    shots: int | None = Field(default=None, ge=1, description="How often to sample the address register.")
    trace: bool = Field(default=False, description="Read the registers after each stage; up to 256 entries.")


class RetrieveOptions(SimulationOptions, QueryOptions):
    pass


class JobOptions(PrepareOptions, CircuitOptions):
    """Of either kind of job, as it is stored and run."""

    @property
    def reads_words(self) -> bool:
        """Whether it leaves cells' words on a bus, and no state on `addr` alone."""
        return self.primitive is not None or self.operation == "lookup"

    @property
    def is_traced(self) -> bool:
        """A retrieval is run to be looked at."""
        return self.simulate and (self.trace or self.primitive is not None)


class EstimateOptions(CostOptions, PrepareOptions, MatrixOptions):
    """It takes all the options of a real job, so that one set serves both."""

    shape: Sequence[WideInt] = Field(
        kw_only=False,
        min_length=2,
        max_length=2,
        description="Rows and columns. On n qubits, 1 × 2^n for bit strings and 2^n × 2^n for a Pauli sum.",
    )
    dtype: Literal["real", "complex"] = Field(default="real", description="Of the entries.")
    nnz: int | None = Field(
        default=None,
        ge=1,
        le=1 << MAX_ADDRESS_QUBITS,
        description="How many entries are not zero, or how many Pauli terms; for all layouts but dense.",
    )
    rounds: int | None = Field(
        default=None, ge=0, le=MAX_ROUNDS, description="For amplification; if left out, the most that any data takes."
    )
