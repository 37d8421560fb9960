"""`max_qubits`: the circuit must fit in every view, and the fault-tolerant one is the widest."""

from functools import lru_cache

from bbqram.assembly.building import Assembled, build_circuit, build_outline
from bbqram.circuits.blocks import Circuit
from bbqram.circuits.cascades import Allowance
from bbqram.errors import InvalidInput
from bbqram.exports.fault_tolerant.counting import added_qubits, allowances
from bbqram.memory.image import Image
from bbqram.memory.spec import ImageSpec
from bbqram.options.circuit import CircuitOptions
from bbqram.qrams.choices import qram_of
from bbqram.synthesis.choosing import Progress


def build_within_limit(image: Image, options: CircuitOptions, progress: Progress = lambda done: None) -> Circuit:
    circuit = build_circuit(image, options, _spare(image.spec, options, image.nnz), progress)
    if options.max_qubits is not None:
        _check(circuit.qubit_count + added_qubits(circuit), image.spec, options, image.nnz)
    return circuit


def outline_within_limit(spec: ImageSpec, options: CircuitOptions, nnz: int | None) -> Assembled:
    """For an estimate, so it is refused unless every matrix of the spec fits."""
    outline = _outline(spec, options, nnz)
    if options.max_qubits is not None:
        _check(_width(outline), spec, options, nnz)
    return outline


def check_fits(image: Image, options: CircuitOptions) -> None:
    """As `build_within_limit` would refuse, but at once where the outline settles it."""
    if options.max_qubits is None:
        return
    width = _width(_outline(image.spec, options, image.nnz))
    if width > options.max_qubits and image.spec.has_gaps and options.qram != "none":
        # Entries that share their paths take fewer routers than the outline allows for.
        build_within_limit(image, options)
    else:
        _check(width, image.spec, options, image.nnz)


def _outline(spec: ImageSpec, options: CircuitOptions, nnz: int | None) -> Assembled:
    return build_outline(spec, options, nnz, _spare(spec, options, nnz))


def _spare(spec: ImageSpec, options: CircuitOptions, nnz: int | None) -> list[Allowance]:
    """The choice of a shape must leave one of these for the view."""
    if options.max_qubits is None or not qram_of(options).has_shapes:
        return []
    return _allowances(spec, CircuitOptions.among(options).model_copy(update={"max_qubits": None}), nnz)


@lru_cache(64)
def _allowances(spec: ImageSpec, options: CircuitOptions, nnz: int | None) -> list[Allowance]:
    """They are the same for every shape, and a plan tries many."""
    return allowances(build_outline(spec, options, nnz).circuit)


def _width(outline: Assembled) -> int:
    return sum(register.size for register in outline.registers) + added_qubits(outline.circuit)


def _check(width: int, spec: ImageSpec, options: CircuitOptions, nnz: int | None) -> None:
    if options.max_qubits is None or width <= options.max_qubits:
        return
    way_out = "Only a smaller matrix" if options.qram == "none" else _narrower(width, spec, options, nnz)
    raise InvalidInput(
        "too_many_qubits",
        f'With qram "{options.qram}" this circuit needs max_qubits of at least {width}, not {options.max_qubits}, '
        f"to fit in every view. {way_out} needs fewer.",
    )


def _narrower(width: int, spec: ImageSpec, options: CircuitOptions, nnz: int | None) -> str:
    """Select-swap is the narrowest, but for a large or sparse tree."""
    changes = ({"qram": qram, "cells": "classical"} for qram in ("multiplexer", "select_swap"))
    others = (options.model_copy(update=change) for change in changes)
    least, qram = min((_width(_outline(spec, each, nnz)), each.qram) for each in others)
    return f'qram "{qram}" with cells "classical"' if least < width else "A lower precision"
