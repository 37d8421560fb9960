"""Refusing at once noise or faults that have no meaning, or are past a limit."""

import numpy as np

from bbqram.assembly.ancilla_free import constructed_circuit
from bbqram.assembly.bounds import bounds
from bbqram.circuits.registers import addr_size
from bbqram.errors import InvalidInput
from bbqram.jobs.circuit_cache import circuit_for
from bbqram.jobs.retrieval import address_range
from bbqram.memory.image import Image
from bbqram.memory.wide import is_wide
from bbqram.noise.parts import noisy_qubits, parts_of
from bbqram.noise.placed import Placed
from bbqram.noise.program import flatten
from bbqram.noise.schedule import schedule
from bbqram.options.job import JobOptions
from bbqram.options.matrix import MAX_ADDRESS_QUBITS
from bbqram.options.noise import MAX_MEAN_FAULTS
from bbqram.options.refusals import meaningless

MAX_RETRIEVED = 1 << 20


def check_noise(image: Image, options: JobOptions) -> None:
    """For a job that is known to fit in memory, since it may build the circuit."""
    # Building may mean a fit, which is the worker's to do. It refuses a misplaced fault then.
    may_build = options.qram != "none"
    if options.faults is not None and may_build:
        Placed(circuit_for(image, options), options.faults)
    if (noise := options.noise) is None:
        return
    most = bounds(image.spec, options, image.nnz)
    busy, sites = 3 * sum(most["gates"].values()), most["depth"] * most["qubits"]["total"]
    if noise.gate * busy + noise.idle * sites <= MAX_MEAN_FAULTS:
        return
    circuit = circuit_for(image, options) if may_build else constructed_circuit(image, options)
    plan = schedule(flatten(circuit), circuit.qubit_count)
    gates = plan.gates[noisy_qubits(noise, parts_of(circuit))].astype(np.float64)
    if (mean := noise.gate * gates.sum() + noise.idle * (plan.depth - gates).sum()) > MAX_MEAN_FAULTS:
        raise InvalidInput(
            "too_many_faults",
            f"At these rates a run would have {mean:,.0f} faults on average, and the limit is {MAX_MEAN_FAULTS:,}. "
            f"Use rates {mean / MAX_MEAN_FAULTS:.3g} times lower, or a smaller matrix.",
        )


def bytes_for_noise(image: Image, options: JobOptions) -> int:
    """The least that they add to a job's peak memory. A fault near the root needs more, if the budget has it."""
    if options.noise is None and options.faults is None:
        return 0
    spec = image.spec
    needed = 400 * image.cell_count + 64 * image.cell_count * spec.cell_bits * (options.cells == "quantum")
    # To put a fault among a multiplexer's gates spells them all out.
    is_spelt_out = bool(options.faults) and options.qram == "multiplexer"
    return needed + is_spelt_out * 320 * image.cell_count * (spec.cell_bits + 8)


def check_noise_options(image: Image, options: JobOptions) -> None:
    if options.noise is None and options.faults is None:
        return
    if options.noise is not None and options.faults is not None:
        raise meaningless("noise draws its own faults, so it cannot go with faults. Give one or the other.")
    if options.noise is not None and not options.simulate:
        raise meaningless("noise is simulated, so it needs simulate to be true.")
    if options.backend == "aer" and options.simulate:
        reason = "Aer gives idle qubits no noise, and takes seconds for each trajectory"
        if options.noise is None:
            reason = "From Aer we read only the part of the state in which every other qubit is 0, and faults leave it"
        raise meaningless(f'{reason}. Use backend "sparse", which runs the same gates.')
    if options.qram == "none" and options.noise is not None and options.noise.where == "qram":
        raise meaningless('With qram "none" there is no QRAM to be noisy. Use where "all".')
    if options.noise is not None and options.shots and is_wide(addr_size(image.spec, options)):
        raise meaningless(f"Noisy shots are of up to {MAX_ADDRESS_QUBITS} qubits. Leave out shots, or noise.")
    if options.reads_words and options.simulate and (count := len(address_range(image.spec, options))) > MAX_RETRIEVED:
        job, way_out = "retrieval", 'Retrieve "siblings" at a level up to 21.'
        if options.primitive is None:
            job, way_out = "lookup", "Give fewer as addresses."
        detail = f"A noisy {job} takes up to {MAX_RETRIEVED:,} addresses, and this one would have {count:,}."
        raise InvalidInput("too_many_addresses", f"{detail} {way_out}")
