"""A circuit's figures: bounded from its outline, or counted."""

import math
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple, Self

from bbqram.assembly.bounds import OutlineMeter
from bbqram.assembly.building import Assembled, build_outline, outline_of
from bbqram.circuits.blocks import Register
from bbqram.circuits.counting import Meter
from bbqram.circuits.resources import two_qubit_gates
from bbqram.errors import InvalidInput
from bbqram.estimates.physical import DEVICES, Origin, bill_outline, logical_counts, priced
from bbqram.estimates.qubit_limit import build_within_limit, outline_within_limit
from bbqram.exports.fault_tolerant.counting import added_qubits
from bbqram.exports.fault_tolerant.rule_counts import MOST_SYNTHESISED
from bbqram.memory.image import Image
from bbqram.options.circuit import CircuitOptions
from bbqram.options.physical import BillOptions
from bbqram.records.physical import PhysicalResources

# A few numbers each. The 1,797 digits of scikit-learn need some hundreds.
_MOST_CACHED = 1 << 12


class Figures(NamedTuple):
    t_count: int
    qubits: int
    depth: int
    cx: int
    qubit_seconds: float
    """Infinite if no code reaches the failure."""

    def are_within(self, other: Self, factor: float = 1) -> bool:
        """In the first three. The others mostly follow from those, and have winners of their own."""
        return all(mine <= factor * theirs for mine, theirs in zip(self[:3], other[:3], strict=True))


class Costs(NamedTuple):
    figures: Figures
    bill: PhysicalResources | None


@lru_cache(_MOST_CACHED)
def outlined(origin: Origin, machine: BillOptions, synthesises: bool = False) -> Costs:
    """For any cells of that spec. Only an outline that has the circuit's own rotations may have them synthesised."""
    outline, most_synthesised = outline_within_limit(*origin), MOST_SYNTHESISED if synthesises else None
    return _costs(OutlineMeter(outline.circuit), outline.registers, origin, machine, most_synthesised, outline)


def outlined_from_cells(image: Image, options: CircuitOptions, machine: BillOptions) -> Costs:
    """For `qram` `none`, whose gates depend on the values."""
    circuit, registers, _ = outline_of(image, options)
    return _costs(OutlineMeter(circuit), registers, Origin(image.spec, options, image.nnz), machine)


def counted(image: Image, options: CircuitOptions, machine: BillOptions, synthesises: bool) -> Costs:
    """The very figures that a job will report; its T gates only if it `synthesises`, which takes the most time."""
    circuit, origin = build_within_limit(image, options), Origin(image.spec, options, image.nnz)
    return _costs(Meter(circuit), [*circuit.registers], origin, machine, MOST_SYNTHESISED if synthesises else None)


@lru_cache(_MOST_CACHED)
def least_qubits(origin: Origin) -> int:
    """Of a QRAM's narrowest shape, which it takes when none fits."""
    circuit, registers, _ = build_outline(origin.spec, origin.options.model_copy(update={"max_qubits": 1}), origin.nnz)
    return sum(register.size for register in registers) + added_qubits(circuit)


def _costs(
    meter: Meter,
    registers: list[Register],
    origin: Origin,
    machine: BillOptions,
    most_synthesised: int | None = None,
    outline: Assembled | None = None,
) -> Costs:
    whole, bill = meter.cost(meter.circuit.root), None
    counts, exact = logical_counts(meter, registers, whole.depth, machine, most_synthesised)
    with suppress(InvalidInput):
        if machine.memory == "separate" and origin.options.qram in DEVICES and origin.spec.peak is None:
            bill = bill_outline(outline or build_outline(*origin), origin, machine)
        else:
            bill = priced(counts, exact, machine, machine.failure)
    volume = bill.qubit_seconds if bill else math.inf
    return Costs(Figures(counts.t_count, counts.qubits, whole.depth, two_qubit_gates(whole.gates), volume), bill)
