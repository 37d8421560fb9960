"""The gates of a `Scan`: unary iteration, after Babbush et al., arXiv:1805.03662.

Flag j is 1 where the top j + 1 address bits are the current cell's. Moving to the next cell clears the flags below
the first bit that differs, flips that bit's flag with a CX, and sets those below it again.

Stored jobs print their gates from here. A different construction must be a new kind of leaf.
"""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Layers, Scan
from bbqram.circuits.gates import CCX, CX, Gate, X
from bbqram.circuits.layers import COUNT, FIRST, KIND, LAYER_WIDTH, MASK, SECOND, THIRD, UNUSED, value_at
from bbqram.kernels.compiling import inlined, kernel

CELLS_AT_A_TIME = 1024


def scan_layers(scan: Scan, indices: NDArray[np.int64]) -> Iterator[Layers]:
    wires = [np.array(qubits, np.int64) for qubits in (scan.address, scan.flags, scan.bus, scan.sources)]
    address, flags, bus, sources = wires
    for start in range(0, scan.count, CELLS_AT_A_TIME):
        stop = min(start + CELLS_AT_A_TIME, scan.count)
        rows = np.empty(((stop - start + 1) * (4 * len(address) + len(bus)), LAYER_WIDTH), np.int64)
        cells = (*scan.addresses, *scan.positions, scan.count)
        yield Layers(rows[: fill_rows(rows, address, flags, bus, sources, scan.quantum, cells, indices, start, stop)])


def most_gates(scan: Scan) -> dict[Gate, int]:
    """Upper bounds for any `scan.count` cells, whatever they hold."""
    nodes = [min(2 << depth, scan.count) for depth in range(len(scan.address))]
    runs = [min(1 << depth, scan.count) for depth in range(1, len(scan.address))]
    reads = scan.count * len(scan.bus)
    return {
        Gate.X: 2,
        Gate.CX: 2 + 2 * sum(nodes[1:]) + (0 if scan.quantum else reads),
        Gate.CCX: 2 * sum(runs) + (reads if scan.quantum else 0),
    }


@inlined
def _put(rows: NDArray, used: int, kind: int, first: int, second: int, third: int, mask: int) -> int:
    for column in range(LAYER_WIDTH):
        rows[used, column] = 0
    rows[used, KIND], rows[used, COUNT], rows[used, MASK] = kind, 1, mask
    rows[used, FIRST], rows[used, SECOND], rows[used, THIRD] = first, second, third
    return used + 1


@kernel
def _flip(rows: NDArray, used: int, flags: NDArray, depth: int) -> int:
    """Move a flag between the two halves of the range that the flag above it selects."""
    if depth == 0:
        return _put(rows, used, X, flags[0], UNUSED, UNUSED, UNUSED)
    return _put(rows, used, CX, flags[depth - 1], flags[depth], UNUSED, UNUSED)


@kernel
def _toggle(rows: NDArray, used: int, address: NDArray, flags: NDArray, depth: int, cell: int) -> int:
    """Set a flag that is 0 for this cell's address, or clear it."""
    if depth == 0:
        used = _put(rows, used, CX, address[0], flags[0], UNUSED, UNUSED)
    else:
        used = _put(rows, used, CCX, flags[depth - 1], address[depth], flags[depth], UNUSED)
    return used if cell >> (len(address) - 1 - depth) & 1 else _flip(rows, used, flags, depth)


@kernel
def fill_rows(
    rows: NDArray,
    address: NDArray,
    flags: NDArray,
    bus: NDArray,
    sources: NDArray,
    quantum: bool,
    cells: tuple[int, int, int, int, int],
    indices: NDArray,
    start: int,
    stop: int,
) -> int:
    address_base, address_step, position_base, position_step, count = cells
    bits, used = len(address), 0
    for i in range(start, stop):
        cell, differs = int(np.int64(value_at(address_base, address_step, i, indices))), -1
        if i > 0:
            previous, differs = int(np.int64(value_at(address_base, address_step, i - 1, indices))), 0
            while not (previous ^ cell) >> (bits - 1 - differs) & 1:
                differs += 1
            for depth in range(bits - 1, differs, -1):
                used = _toggle(rows, used, address, flags, depth, previous)
            used = _flip(rows, used, flags, differs)
        for depth in range(differs + 1, bits):
            used = _toggle(rows, used, address, flags, depth, cell)
        position = np.int64(value_at(position_base, position_step, i, indices))
        for wire in range(len(bus)):
            if quantum:
                used = _put(rows, used, CCX, flags[bits - 1], sources[wire] + position, bus[wire], UNUSED)
            else:
                used = _put(rows, used, CX, flags[bits - 1], bus[wire], UNUSED, sources[wire] + position)
        if i == count - 1:
            for depth in range(bits - 1, -1, -1):
                used = _toggle(rows, used, address, flags, depth, cell)
    return used
