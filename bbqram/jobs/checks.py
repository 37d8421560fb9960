"""Refusing at once a job that has no meaning, or cannot fit."""

import math
from collections import Counter

import numpy as np

from bbqram.assembly.bounds import bounds
from bbqram.assembly.building import check_circuit
from bbqram.circuits.registers import addr_size
from bbqram.errors import InvalidInput
from bbqram.estimates.qubit_limit import check_fits
from bbqram.jobs.ancilla_free_checks import check_ancilla_free
from bbqram.jobs.noise_checks import bytes_for_noise, check_noise, check_noise_options
from bbqram.jobs.retrieval import address_range
from bbqram.layouts.choices import layout_of
from bbqram.memory.image import Image
from bbqram.memory.spec import ImageSpec
from bbqram.memory.wide import is_wide
from bbqram.methods.choices import method_of
from bbqram.options.job import JobOptions
from bbqram.options.refusals import meaningless, shown
from bbqram.qrams.choices import qram_of
from bbqram.simulation.aer import check_fits_aer

MAX_TRACED = 256

_MIB = 1 << 20
# The interpreter, its libraries and the kernels.
_BASE_BYTES = 320 * _MIB


def check_job(image: Image, options: JobOptions, memory_budget: int | None = None) -> None:
    check_circuit(image.spec, options)
    check_noise_options(image, options)
    _check_outputs(image.spec, options)
    _check_input(image, options)
    _check_addresses(image.spec, options)
    if options.primitive == "root" and image.describe_cells(0, 1)[0]["address"] != 0:
        raise meaningless('A sparse matrix with one entry has no root cell. Retrieve "siblings" at level 1 instead.')
    nnz = image.nnz
    if options.qram != "none":
        method_of(image.spec).check_work(image.spec, options.simulate)
    if options.simulate and options.backend == "aer":
        most = bounds(image.spec, options, nnz)
        check_fits_aer(most["qubits"]["total"], image.spec.address_qubits, sum(most["gates"].values()))
    if memory_budget is not None:
        _check_memory(image, options, nnz, memory_budget)
    check_fits(image, options)
    if options.qram == "none":
        check_ancilla_free(image, options)
    check_noise(image, options)


def _check_outputs(spec: ImageSpec, options: JobOptions) -> None:
    if not options.simulate and (options.shots is not None or options.trace):
        raise meaningless("shots and trace are read from a simulation, so they need simulate to be true.")
    if options.backend == "aer" and options.is_traced:
        raise meaningless('A trace is read between stages, which Aer does not allow. Use backend "sparse".')
    if options.backend == "aer" and options.shots is not None and options.operation == "block_encoding":
        raise meaningless('From Aer we read only the block, which is not all that a shot can see. Use "sparse".')
    if options.backend == "aer" and options.simulate and options.operation == "lookup":
        raise meaningless('From Aer we read only `addr`, and a lookup\'s answer is on its bus. Use backend "sparse".')
    count = len(address_range(spec, options))
    # A Pauli sum's terms are spread over the cells a second time.
    count **= 2 if spec.layout == "paulis" else 1
    # A noisy retrieval has its fidelity to show, so a large one goes without a trace.
    is_optional = options.primitive is not None and (options.noise is not None or options.faults is not None)
    if options.is_traced and count > MAX_TRACED and not is_optional:
        way_out = "Leave trace out." if options.primitive is None else 'Retrieve "siblings" at a level up to 9.'
        detail = f"A trace holds up to {MAX_TRACED} addresses, and this one would have {count:,}. {way_out}"
        raise InvalidInput("too_large_to_trace", detail)


def _check_input(image: Image, options: JobOptions) -> None:
    spec, start = image.spec, options.input
    if options.operation not in ("rows", "block_encoding"):
        if start != 0:
            raise meaningless('input goes with the operations "rows" and "block_encoding"; the others start from 0.')
        return
    if not 0 <= start < 1 << addr_size(spec, options):
        most = f"2^{size} − 1" if is_wide(size := addr_size(spec, options)) else (1 << size) - 1
        raise InvalidInput("bad_option", f"input must be from 0 to {most}, not {shown(start)}.")
    if options.operation == "rows":
        row, column = divmod(start, spec.padded_shape[1])
        if column:
            detail = f'For "rows", input is a row times the padded width {spec.padded_shape[1]}, and {start} is not.'
            raise InvalidInput("bad_option", detail)
        if _is_zero_row(image, row):
            raise meaningless(f"input {start} names row {row}, which is all zeros and so has no state.")


def _check_addresses(spec: ImageSpec, options: JobOptions) -> None:
    if (addresses := options.addresses) is None:
        return
    if options.operation != "lookup":
        raise meaningless('addresses goes with the operation "lookup". Leave it out.')
    if max(addresses) >> spec.address_qubits:
        detail = f"addresses run from 0 to {(1 << spec.address_qubits) - 1}, but one is {shown(max(addresses))}."
        raise InvalidInput("bad_option", detail)
    if len(set(addresses)) < len(addresses):
        ((repeated, _),) = Counter(addresses).most_common(1)
        raise InvalidInput("bad_option", f"addresses has {repeated} twice. Give it once.")


def _is_zero_row(image: Image, row: int) -> bool:
    spec = image.spec
    if row >= spec.shape[0]:
        return True
    if spec.is_sparse:
        return not (image.columns["values"][:]["position"] // spec.shape[1] == row).any()
    if spec.column_qubits == 0:
        return not image.columns["values"][np.array([row])].any()
    return not image.columns["sums"][np.array([spec.padded_shape[0] + row])]["mantissa"].any()


def _check_memory(image: Image, options: JobOptions, nnz: int | None, budget: int) -> None:
    growing = _bytes_needed(image, options, nnz) + bytes_for_noise(image, options)
    if _BASE_BYTES + growing <= budget:
        return
    entries = nnz or 1 << image.spec.address_qubits
    fitting = max(0, budget - _BASE_BYTES) * entries // growing
    if nnz is None and fitting:
        fitting = 1 << fitting.bit_length() - 1
    # A Pauli sum's branches grow with the square of its terms.
    if image.spec.layout == "paulis" and options.simulate:
        fitting = math.isqrt(fitting * entries)
    ways_out = [f"about {fitting:,} entries would fit"]
    ways_out += ["fewer addresses need less"] * (options.operation == "lookup" and options.simulate)
    ways_out += ['cells "classical" need far less'] * (options.cells == "quantum")
    ways_out += ["simulate false needs less"] * options.simulate
    raise InvalidInput(
        "over_memory_budget",
        f"This job needs about {(_BASE_BYTES + growing) // _MIB:,} MiB, and the budget is {budget // _MIB:,} MiB. "
        f"With these options {'; '.join(ways_out)}.",
    )


def _bytes_needed(image: Image, options: JobOptions, nnz: int | None) -> int:
    """From the arrays that a job holds at its peak, rounded up against measured peaks."""
    spec, cells = image.spec, image.cell_count
    cell_qubits = cells * spec.cell_bits * (options.cells == "quantum")
    building = cells * (spec.cell_bits // 4 + (0 if nnz is None else 200)) + 8 * cell_qubits
    if not options.simulate:
        return building + cells * qram_of(options).bytes_per_cell(spec, False)
    is_lookup = options.operation == "lookup"
    entries = len(address_range(spec, options)) if is_lookup else layout_of(spec).branches(image)
    branches = method_of(spec).branches(spec, entries)
    # To read a layout's tables the branches change their order, and the QRAM's qubits are then held twice or more.
    building += max(cells, branches) * qram_of(options).bytes_per_cell(spec, True) * (4 if spec.tables else 1)
    branch_bytes = 170 if options.operation == "block_encoding" else 110
    # A wide register is held as qubits and as Python's integers, and named with a character for each bit.
    wide_bits = size if is_wide(size := addr_size(spec, options)) else 0
    branch_bytes += wide_bits and 100 + wide_bits
    outcomes = min(options.shots or 0, entries)
    return building + 6 * cell_qubits + branch_bytes * branches + (230 + 2 * wide_bits) * outcomes
