"""A job's circuit backwards, or under controls. Every view prints and counts that circuit as it would any other."""

from collections.abc import Mapping
from typing import Any

from bbqram.circuits.blocks import FAULT, Block, Circuit, Query, walk
from bbqram.circuits.controlled import controlled, controlled_through_flags
from bbqram.circuits.counting import cost
from bbqram.circuits.inversion import inverted
from bbqram.circuits.registers import ADDR
from bbqram.circuits.resources import resources
from bbqram.errors import InvalidInput
from bbqram.options.refusals import meaningless

# Times the square of the controls. Past it the controlled circuit would take gigabytes.
_MOST_CONTROLLED_GATES = 2_000_000


def variant_of(circuit: Circuit, view: str, inverse: bool = False, controls: int = 0) -> Circuit:
    """The view `physical` is priced on `fault_tolerant`. Both have ancillas to spare, and read a query forwards."""
    if not (inverse or controls):
        return circuit
    nodes, is_corrected = set(walk(circuit.root)), view in ("fault_tolerant", "physical")
    has_faults = any(isinstance(node, Block) and node.name == FAULT for node in nodes)
    if controls and has_faults:
        raise meaningless("A placed fault strikes whatever a control holds. For controls, use a job with no faults.")
    if controls:
        has_flags = is_corrected and controls > 1 and circuit.qubit_count > len(circuit.qubits_of(ADDR))
        if not any(isinstance(node, Query) for node in nodes):
            _check_size(circuit, 1 if has_flags else controls)
        circuit = (controlled_through_flags if has_flags else controlled)(circuit, controls)
    return inverted(circuit, reverse_queries=has_faults or not is_corrected) if inverse else circuit


def with_resources(
    circuit: Circuit, counted: Mapping[str, Any], view: str, inverse: bool, controls: int
) -> tuple[Circuit, dict[str, Any]]:
    """The variant and its resources, given the circuit's own. What is no count, such as a norm, carries over."""
    variant = variant_of(circuit, view, inverse, controls)
    return variant, {**counted, **({} if variant is circuit else resources(variant))}


def _check_size(circuit: Circuit, controls: int) -> None:
    if (gates := cost(circuit).gates.total()) > (most := _MOST_CONTROLLED_GATES // controls**2):
        raise InvalidInput(
            "too_large_to_control",
            f"This circuit makes no query, so each of its {gates:,} gates needs the controls, and at most {most:,} "
            'can have so many. With qram "select_swap" or "bucket_brigade" only the rotations need them.',
        )
