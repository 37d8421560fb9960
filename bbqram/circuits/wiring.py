"""Single gates on a circuit's own qubits."""

from collections.abc import Sequence
from functools import lru_cache

from bbqram.circuits.blocks import Gates
from bbqram.circuits.builder import Builder
from bbqram.circuits.gates import Gate


def side_by_side(gate: Gate, *operands: tuple[int, ...]) -> Gates:
    used = sorted({qubit for qubits in operands for qubit in qubits})
    places = {qubit: place for place, qubit in enumerate(used)}
    return _pattern(gate, tuple(tuple(places[qubit] for qubit in qubits) for qubits in operands)).on(used)


@lru_cache(maxsize=512)
def _pattern(gate: Gate, operands: tuple[tuple[int, ...], ...]) -> Gates:
    """Leaves that share their arrays are stored once, and prepared for the simulator once."""
    gates = Builder()
    for qubits in operands:
        gates.add(gate, *qubits)
    return gates.build()


def flip(qubit: int) -> Gates:
    return side_by_side(Gate.X, (qubit,))


def spread(qubits: Sequence[int]) -> Gates:
    return side_by_side(Gate.H, *zip(qubits))


def exchange(first: Sequence[int], second: Sequence[int]) -> Gates:
    return side_by_side(Gate.SWAP, *zip(first, second, strict=True))


def rotate_left(ring: Sequence[int]) -> Gates:
    """Each qubit takes the state of the one before it. A rotation is two reflections, so the depth is 2."""
    return _reflections(len(ring)).on(ring)


@lru_cache(maxsize=128)
def _reflections(size: int) -> Gates:
    swaps = [(part[i], part[~i]) for part in (range(size), range(1, size)) for i in range(len(part) // 2)]
    return side_by_side(Gate.SWAP, *swaps)
