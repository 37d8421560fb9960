"""One of our gates under a noise model: an error on `cx`, say, follows every `cx` within it."""

from collections.abc import Iterator
from functools import cache

import numpy as np

from bbqram.circuits.blocks import Gates, Layers, Node, Query
from bbqram.circuits.expansion import GateChunk
from bbqram.circuits.gates import CSWAP, Gate
from bbqram.qiskit.noise_model import Error, Errors
from bbqram.qiskit.placement import Placement
from bbqram.qiskit.refusal import refusal
from bbqram.qiskit.steps import Noisy
from bbqram.qiskit.writer import Writer

# Each takes about 30 bytes.
_MOST_GATES = 30_000_000


def write_noisy(placement: Placement, errors: Errors, writer: Writer) -> None:
    held = 0

    @cache
    def steps_of(part: Node) -> list[Query | Noisy]:
        return list(expand(part))

    def expand(part: Node) -> Iterator[Query | Noisy]:
        nonlocal held
        if isinstance(part, Query) and part.address:
            # Seeing the address lets the simulator put the branches in the order that makes a query fast.
            yield Query(tuple(placement.wires[list(part.address)].tolist()), (), Layers.of([]))
        for chunk in placement.chunks(part):
            if (held := held + len(chunk.ops)) > _MOST_GATES:
                raise refusal(f"a noise model on over {_MOST_GATES:,} gates. bbqram.prepare(..., noise=...) can")
            yield _noisy(chunk, errors, is_routing=not isinstance(part, Gates) and chunk.ops[:, 0].max() <= CSWAP)

    for part in placement.parts():
        for step in steps_of(part):
            writer.add(step)
            if isinstance(step, Noisy):
                counts = np.bincount(step.gates.ops[:, 0], minlength=len(Gate)).tolist()
                spared = [gate for gate in Gate if counts[gate] and gate.label not in errors.by_name]
                writer.noiseless.update({gate.label: counts[gate] for gate in spared})


def _only(errors: list[Error]) -> Error | None:
    """A gate on three qubits or fewer has no more."""
    return errors[0] if errors else None


def _noisy(chunk: GateChunk, errors: Errors, is_routing: bool) -> Noisy:
    ops = chunk.ops.astype(np.int32)
    kinds = ops[:, 0].copy()
    table = [_only(errors.by_name.get(gate.label, {}).get(None, [])) for gate in Gate]
    for gate in Gate:
        for qubits, own in errors.by_name.get(gate.label, {}).items():
            if qubits is not None and len(qubits) == gate.arity:
                kinds[(ops[:, : 1 + gate.arity] == (gate, *qubits)).all(axis=1)] = len(table)
                table.append(_only(own))
    angles = np.broadcast_to(0.0, len(ops)) if is_routing else chunk.angles
    return Noisy(GateChunk(ops, angles), range(1, len(ops) + 1), kinds, table, ops[:, 1:], is_routing)  # type: ignore[arg-type]
