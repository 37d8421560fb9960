"""From a source to a Qiskit gate, with no server."""

from typing import Any

from pydantic import Field

from bbqram.display.progress import progress_bar
from bbqram.estimates.qubit_limit import build_within_limit
from bbqram.options.circuit import CircuitOptions, HardwareOptions, OperationOptions
from bbqram.options.keywords import function_taking
from bbqram.options.matrix import MAX_WORD_BITS, EncodingOptions, Layout
from bbqram.options.physical import PhysicalOptions
from bbqram.options.plan import BestOptions
from bbqram.options.reading import ReadOptions
from bbqram.planning.best import load_chosen
from bbqram.qiskit.block_gate import BlockGate
from bbqram.readers.packing import Source


class _Options(PhysicalOptions, BestOptions, OperationOptions, ReadOptions, EncodingOptions):
    pass


class _Call(_Options):
    array: Source = Field(kw_only=False)


class _LookupOptions(PhysicalOptions, BestOptions, HardwareOptions, ReadOptions):
    precision: int | None = Field(default=None, ge=1, le=MAX_WORD_BITS)
    layout: Layout | None = None


class _LookupCall(_LookupOptions):
    source: Source = Field(kw_only=False)


@function_taking(_Call)
def state_preparation_gate(array: Source, **options: Any) -> BlockGate:
    """The circuit that `prepare` would run for this source and these options, as a Qiskit gate.

    Its first `addr_size` qubits are `addr`. The rest are ancillas, which must start in |0⟩.
    """
    _Options.from_keywords(options)
    with progress_bar("Building the circuit"):
        loaded, chosen, _ = load_chosen(array, options)
        wanted = CircuitOptions.among(_Options.from_keywords(chosen))
        return BlockGate.of(build_within_limit(loaded.build_image(), wanted), loaded.notes)


@function_taking(_LookupCall)
def lookup_gate(source: Source, **options: Any) -> BlockGate:
    """|z⟩|y⟩ → |z⟩|y ⊕ a_z⟩ for a table of whole numbers: a QRAM query, or QROM, as a Qiskit gate.

    Its first `addr_size` qubits are `addr`, and the next `bus_size` the bus. The rest are ancillas, which must start
    in |0⟩. `precision` is the width of the bus, and by default the least that holds every entry.
    """
    _LookupOptions.from_keywords(options)
    return state_preparation_gate(source, method="words", operation="lookup", **options)
