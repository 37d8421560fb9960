"""From stored cells to the circuit."""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cache, lru_cache, partial
from typing import Any, NamedTuple

from bbqram.assembly.ancilla_free import ancilla_free_circuit, outline_for_cells, outline_for_shape
from bbqram.circuits.blocks import Block, Circuit, Node, Register
from bbqram.circuits.cascades import Allowance
from bbqram.circuits.layers import IndexTable
from bbqram.circuits.planes import bit_planes
from bbqram.circuits.registers import COLUMN, ROUTERS, Registers
from bbqram.circuits.trees.masks import MaskTable
from bbqram.errors import InvalidInput
from bbqram.layouts.choices import layout_of
from bbqram.memory.image import Image
from bbqram.memory.spec import ImageSpec
from bbqram.methods.algorithm import Algorithm
from bbqram.methods.choices import method_of
from bbqram.options.circuit import CircuitOptions
from bbqram.options.refusals import meaningless
from bbqram.qrams.choices import qram_of
from bbqram.qrams.interface import Memory, Qram
from bbqram.qrams.no_qram import NoQram
from bbqram.synthesis.choosing import Progress
from bbqram.synthesis.coupling import coupling_of

_MOST_SHAPES = 256


class Assembled(NamedTuple):
    circuit: Circuit
    registers: list[Register]
    """With their true sizes, which an outline's own do not have."""
    qram: Qram


def check_circuit(spec: ImageSpec, options: CircuitOptions) -> None:
    if options.primitive is not None and options.operation != "state":
        raise meaningless("A retrieval is one query; it takes no operation.")
    if options.operation == "row_norms" and spec.row_qubits == 0:
        raise meaningless('operation "row_norms" needs two rows or more: one row leaves no qubit to prepare.')
    if options.qram == "none":
        # It takes the cells' state alone, so the limits of their method's own circuit do not hold.
        NoQram.check(spec, options)
        coupling_of(options.coupling, spec.address_qubits)
    elif options.fidelity is not None or options.coupling != "all" or not options.search:
        name = "fidelity" if options.fidelity is not None else "coupling" if options.search else "search"
        raise meaningless(f'{name} goes with qram "none", not "{options.qram}". Use that, or leave {name} out.')
    else:
        for part in (layout_of(spec), method_of(spec), qram_of(options)):
            part.check(spec, options)
    if options.primitive != "siblings" and options.level is not None:
        raise meaningless('level goes with the primitive "siblings" alone. Leave it out.')
    levels = len(spec.precisions)
    if options.primitive == "siblings" and not (options.level is not None and 1 <= options.level <= levels):
        found = "none was given" if options.level is None else f"it is {options.level}"
        raise InvalidInput("bad_option", f'The primitive "siblings" needs a level from 1 to {levels}, but {found}.')


def build_circuit(
    image: Image,
    options: CircuitOptions | None = None,
    spare: Sequence[Allowance] = (),
    progress: Progress = lambda done: None,
) -> Circuit:
    """Every gate comes from the cells. The QRAM's shape leaves one of `spare` free under `max_qubits`."""
    spec, options = image.spec, options or CircuitOptions()
    check_circuit(spec, options)
    if options.qram == "none":
        return ancilla_free_circuit(image, options, progress)
    indices, masks = IndexTable(), MaskTable(bit_planes(image))
    memory = replace(layout_of(spec).memory(image, indices), masks=masks)
    nnz = memory.tree.widths[-1] if spec.has_gaps else None
    circuit = _assemble(memory, options, _shape(spec, nnz, options, spare)).circuit
    return replace(circuit, indices=indices.to_array(), cell_bits=masks.to_array(), derived_bytes=masks.derived_bytes)


def build_outline(
    spec: ImageSpec, options: CircuitOptions, nnz: int | None, spare: Sequence[Allowance] = ()
) -> Assembled:
    """The circuit's own layers, with true counts, but one qubit stands for all those of its role at its depth."""
    check_circuit(spec, options)
    if options.qram == "none":
        return _without_qram(outline_for_shape(spec, options, nnz))
    return _assemble(layout_of(spec).outline(spec, nnz), options, _shape(spec, nnz, options, spare))


def outline_of(image: Image, options: CircuitOptions) -> Assembled:
    """For `qram` `none`, whose cost depends on the values: a far closer bound than their shape gives."""
    check_circuit(image.spec, options)
    return _without_qram(outline_for_cells(image, options))


def _without_qram(circuit: Circuit) -> Assembled:
    return Assembled(circuit, list(circuit.registers), NoQram())


def _shape(spec: ImageSpec, nnz: int | None, options: CircuitOptions, spare: Sequence[Allowance]) -> Any:
    """Chosen from the outline, so that an estimate has the shape that a job will have."""
    if not qram_of(options).has_shapes:
        return None
    return _best_shape(spec, nnz, CircuitOptions.among(options), tuple(spare))


@lru_cache(_MOST_SHAPES)
def _best_shape(spec: ImageSpec, nnz: int | None, options: CircuitOptions, spare: tuple[Allowance, ...]) -> Any:
    _, registers, qram = _assemble(layout_of(spec).outline(spec, nnz), options, None)
    taken = sum(register.size for register in registers if register.name != ROUTERS)
    return qram.best_shape(None if options.max_qubits is None else options.max_qubits - taken, spare)


def _assemble(memory: Memory, options: CircuitOptions, shape: Any) -> Assembled:
    spec, kind, method = memory.spec, qram_of(options), method_of(memory.spec)
    scratch = method.scratch_size(spec) if options.primitive is None else 0
    registers = Registers(
        spec, options, kind.has_bus, scratch, layout_of(spec).registers(spec) | method.registers(spec)
    )
    qram = kind(memory, registers, options, shape)
    parts = _algorithm(spec, options, registers, qram) if kind.has_bus else qram.perform(options.operation)
    if qram.storage.quantum:
        write = qram.storage.write()
        parts = [write, *parts, write]
    root = Block(options.primitive or options.operation, tuple(parts))
    own = (name for name, qubits in {COLUMN: registers.column, **registers.own}.items() if qubits)
    unclean = (*own, *method.unclean, *kind.unclean)
    circuit = Circuit(
        tuple(registers.declared), root, tiers=tuple(registers.tiers), unclean=unclean, adders=qram.adders
    )
    return Assembled(circuit, registers.in_full, qram)


def _algorithm(spec: ImageSpec, options: CircuitOptions, registers: Registers, qram: Qram) -> list[Node]:
    method = method_of(spec)
    algorithm = Algorithm(spec, registers, qram, cache(partial(method.rotation, spec, registers)))
    if options.primitive is not None:
        return algorithm.retrieval(options)
    operations: dict[str, Callable[[], list[Node]]] = {
        "state": partial(layout_of(spec).state, algorithm, method),
        "row_norms": algorithm.row_norms,
        "rows": algorithm.rows,
        "block_encoding": partial(layout_of(spec).block_encoding, algorithm),
        "lookup": algorithm.lookup,
    }
    return operations[options.operation]()
