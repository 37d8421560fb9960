"""How a circuit is printed."""

from typing import Literal

from pydantic import Field

from bbqram.options.base import Options

Format = Literal["qasm3", "qasm2", "qpy", "qasm3_pennylane", "qasm3_braket"]
View = Literal["gates", "clifford_t", "opaque_qram", "fault_tolerant"]

DEFAULT_EPSILON = 1e-7
LEAST_EPSILON = 1e-12
"""Below this, the rounding of the angles to doubles would count."""
MOST_CONTROLS = 16


class VariantOptions(Options):
    inverse: bool = Field(default=False, description="The circuit backwards.")
    controls: int = Field(
        default=0,
        ge=0,
        le=MOST_CONTROLS,
        description="The circuit acts only where so many more qubits, a register before `addr`, are all 1.",
    )


class ViewOptions(Options):
    view: View = Field(default="gates", description="The set of gates that the circuit is given in.")
    epsilon: float | None = Field(
        default=None,
        ge=LEAST_EPSILON,
        lt=1,
        description=f"The L2 error that the view fault_tolerant may add to the state; {DEFAULT_EPSILON} if left out.",
    )


class ListingOptions(VariantOptions, ViewOptions):
    """Which gates are printed, in any format."""


class ExportOptions(ListingOptions):
    format: Format = Field(default="qasm3", description="The kind of file.")
