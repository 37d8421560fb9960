"""The bill of a circuit on a surface code."""

from pydantic import Field

from bbqram.records import Record


class PhysicalQubits(Record):
    data: int = Field(description="In the tiles that hold the logical qubits.")
    routing: int = Field(description="In the tiles that lattice surgery works in.")
    factories: int = Field(description="In the factories of T states.")


class PhysicalResources(Record):
    exact: bool = Field(description="False if the logical counts that went into the model are upper bounds.")
    physical_qubits: int
    seconds: float
    qubit_seconds: float
    distance: int = Field(description="Of the surface code.")
    failure: float = Field(description="The probability that a tile or a T state fails, at most.")
    qubits: PhysicalQubits = Field(description="What `physical_qubits` are spent on.")
    tiles: int = Field(description="Patches of the code, for data and for routing.")
    steps: int = Field(description="Logical steps, of `distance` cycles each.")
    factory: str | None = Field(description="The protocol that distils the T states; null if there are none.")
    factories: int = Field(description="How many copies of it run.")
    epsilon: float = Field(description="The L2 error that synthesising the rotations may add.")
    logical_qubits: int
    t_count: int
    qram_qubits: int | None = Field(None, description="Only with memory `separate`: the device's bare qubits.")
    qram_seconds: float | None = Field(None, description="Likewise: the part of `seconds` that its queries take.")
    qram_error_rate: float | None = Field(
        None, description="Likewise: the `gate` and `idle` rate of `noise` at which it loses its half of `failure`."
    )

    def in_words(self) -> str:
        bill = f"{self.physical_qubits:,} physical qubits for {self.seconds:.3g} s, at distance {self.distance}"
        if self.qram_qubits is not None:
            bill += f", and a QRAM of {self.qram_qubits:,} qubits at an error rate of {self.qram_error_rate:.2g}"
        return bill if self.exact else f"about {bill}"
