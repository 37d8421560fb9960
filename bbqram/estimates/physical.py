"""The `physical` view: a circuit's `fault_tolerant` view, priced on a surface code."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

from bbqram.assembly.bounds import OutlineMeter
from bbqram.assembly.building import Assembled, build_outline
from bbqram.circuits.blocks import DECODE, WRITE_CELLS, Block, Circuit, Node, Query, Register, walk
from bbqram.circuits.counting import Meter, toffolis
from bbqram.exports.fault_tolerant.counting import Counted
from bbqram.exports.fault_tolerant.rule_counts import MOST_SYNTHESISED
from bbqram.memory.spec import ImageSpec
from bbqram.options.circuit import CircuitOptions
from bbqram.options.export import DEFAULT_EPSILON
from bbqram.options.physical import BillOptions, PhysicalOptions
from bbqram.options.refusals import meaningless
from bbqram.records import Resources
from bbqram.records.physical import PhysicalResources
from bbqram.surface_code.bill import cheapest_bill
from bbqram.surface_code.patches import check_under_threshold
from bbqram.surface_code.router_noise import qram_error_rate
from bbqram.surface_code.schedules import LogicalCounts

DEVICES = ("bucket_brigade", "tapped_brigade")
"""The QRAMs that can be a separate memory."""

# A bill comes within a second. Past so many gates to walk, or distinct angles to synthesise, it takes bounds.
_MOST_WALKED, _MOST_SYNTHESISED = 1 << 25, 100


class Origin(NamedTuple):
    """What a circuit is made from."""

    spec: ImageSpec
    options: CircuitOptions
    nnz: int | None


def bill_job(circuit: Circuit, resources: Resources, origin: Origin, options: BillOptions) -> PhysicalResources:
    """`resources` are the circuit's own, as its job counted them."""
    check_machine(options, origin.options)
    is_small = sum(resources.gates.values()) <= _MOST_WALKED
    if options.memory == "separate":
        queries = Meter(circuit) if is_small else OutlineMeter(build_outline(*origin).circuit)
        return _with_device(circuit, circuit.registers, queries, resources.depth, origin, options, _MOST_SYNTHESISED)
    # The cells' bits choose Clifford gates alone, which `serial` does not pay for, so it needs no walk.
    meter: Meter = OutlineMeter(circuit)
    exact = options.schedule == "serial" and toffolis(meter.gates(circuit.root)) == resources.toffoli
    if is_small and not exact:
        meter, exact = Meter(circuit), True
        meter.cost(circuit.root)
    counts, are_exact = logical_counts(meter, circuit.registers, resources.depth, options, _MOST_SYNTHESISED)
    return priced(counts, exact and are_exact, options, options.failure)


def bill_outline(outline: Assembled, origin: Origin, options: BillOptions) -> PhysicalResources:
    """For any cells that the outline stands for."""
    check_machine(options, origin.options)
    meter = OutlineMeter(outline.circuit)
    depth = meter.cost(outline.circuit.root).depth
    if options.memory == "separate":
        return _with_device(outline.circuit, outline.registers, meter, depth, origin, options, None)
    counts, exact = logical_counts(meter, outline.registers, depth, options, None)
    return priced(counts, exact, options, options.failure)


def logical_counts(
    meter: Meter, registers: Sequence[Register], depth: int, options: BillOptions, most_synthesised: int | None
) -> tuple[LogicalCounts, bool]:
    """And whether every rotation was synthesised, which an outline's cannot be. `depth` is that of the `gates` view."""
    counted = Counted(meter, registers, _epsilon(options), bool(most_synthesised), most_synthesised or MOST_SYNTHESISED)
    view, layers = counted.resources(), depth + counted.rotation_depth()
    counts = LogicalCounts(view["qubits"], view["t_count"], view["measurements"], view["cliffords"], layers)
    return counts, view["exact"]


def _with_device(
    circuit: Circuit,
    registers: Sequence[Register],
    queries: Meter,
    depth: int,
    origin: Origin,
    options: BillOptions,
    most_synthesised: int | None,
) -> PhysicalResources:
    """The processor waits, in its code, for each layer of each query."""
    uses = Counter(node for node in walk(queries.circuit.root) if isinstance(node, Query))
    waiting = options.router_seconds * sum(times * queries.cost(query).depth for query, times in uses.items())
    processor = Meter(replace(circuit, root=_without_qram(circuit.root)))
    own, layers = [each for each in registers if each.role != "qram"], processor.cost(processor.circuit.root).depth
    counts, exact = logical_counts(processor, own, layers, options, most_synthesised)
    exact &= not isinstance(queries, OutlineMeter)
    device = {
        "qram_qubits": sum(each.size for each in registers if each.role == "qram"),
        "qram_seconds": waiting,
        "qram_error_rate": qram_error_rate(options.failure / 2, origin.spec, origin.options, depth),
    }
    bill = priced(counts._replace(waiting_seconds=waiting), exact, options, options.failure / 2)
    return bill.model_copy(update=device)


def _without_qram(block: Block) -> Block:
    def is_processors(node: Node) -> bool:
        return not isinstance(node, Query) and not (isinstance(node, Block) and node.name in (DECODE, WRITE_CELLS))

    parts = (_without_qram(part) if isinstance(part, Block) else part for part in block.parts if is_processors(part))
    return replace(block, parts=tuple(parts))


def check_machine(machine: PhysicalOptions, circuit: CircuitOptions) -> None:
    """The refusals that need no circuit."""
    check_under_threshold(machine.error_rate)
    if machine.memory == "separate" and circuit.qram not in DEVICES:
        raise meaningless(
            f'memory "separate" is a tree of bare routers, so it needs qram "{DEVICES[0]}" or "{DEVICES[1]}", '
            f'not "{circuit.qram}". Otherwise use memory "corrected".'
        )


def _epsilon(options: BillOptions) -> float:
    return options.epsilon or DEFAULT_EPSILON


def priced(counts: LogicalCounts, exact: bool, options: BillOptions, failure: float) -> PhysicalResources:
    logical = {"epsilon": _epsilon(options), "logical_qubits": counts.qubits, "t_count": counts.t_count}
    # The gates that repair a measurement are counted as if all ran, and rotations as if in series.
    exact &= options.schedule == "serial"
    return PhysicalResources.model_validate(
        logical | {"exact": exact} | cheapest_bill(counts, options, failure).as_fields()
    )
