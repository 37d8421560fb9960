"""Running a program of operations on one tile of branches at a time.

A tile has a slot of up to 64 words for each qubit that the program uses, and fits the cache. Scratch qubits that the
program returns to 0 never leave it. An operation is a kind and four slots; a bit is a branch.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import CCX, CSWAP, CX
from bbqram.kernels.compiling import at, inlined, kernel
from bbqram.kernels.simd import LANES, get, put
from bbqram.simulation import amplitudes
from bbqram.simulation.branches import Branches
from bbqram.simulation.masked_bands import ROW, flip_by_cells, know_owners
from bbqram.system.threads import in_parts

TILE_WORDS, _LINE_WORDS = 64, 8

# Slot 0 is 1 in every branch, and stands for a missing control. The program's qubits follow it.
ONES = 0

# Beside CX, CCX and CSWAP. Where a and b are 1, PHASE multiplies by exp(iπ · angle) and TURN adds to the pending Ry.
PHASE, TURN = 5, 6
# For `bands.py`. d says where c is the qubit that the gate means, and comes to say so wherever the gate sets it.
CCX_DOWN, CSWAP_DOWN = 7, 8
# CX from a to b, masked by the cell bit at `starts[op] + c · owner`, where the owner is one of 2^d.
MASKED = 9

# Below this many word operations, starting a thread costs more than it saves.
_WORTH_A_THREAD = 1 << 23

_NOTHING, _NO_CELLS = np.zeros(0, np.int64), np.zeros(0, np.uint8)


class Program(NamedTuple):
    ops: NDArray[np.int32]
    angles: NDArray[np.float64]
    starts: NDArray[np.int64] = _NOTHING
    levels: int = 0
    """After the qubits come two slots for each level from 1 up: the branches whose owner there is even, then odd."""
    bands: int = 0
    """The slots after those. They start at 0, and must end so."""


def run_program(
    program: Program, wires: NDArray[np.int64], branches: Branches, phased: bool, cell_bits: NDArray = _NO_CELLS
) -> bool:
    """Apply it to these qubits. If its bands could not hold their qubits, nothing changes and the answer is False."""
    qubits, words = branches.qubits, branches.qubits.word_count
    (rows, nonzero), changed = qubits.load(wires), np.zeros(len(wires), np.bool_)
    phases, size = np.zeros(64 * words * phased), 1 + len(wires) + 2 * program.levels + program.bands
    width = min(TILE_WORDS, -(-words // LANES) * LANES)

    def apply(first: int, last: int) -> bool:
        tile, owners = np.empty(size * width + _LINE_WORDS, np.int64), np.empty(ROW * width, np.int64)
        span = (first * width, min(last * width, words), width, qubits.last_word_mask)
        return _run(program, rows, nonzero, changed, branches.turns, phases, cell_bits, tile, owners, span)

    if not all(in_parts(apply, -(-words // width), len(program.ops) * words // _WORTH_A_THREAD)):
        return False
    qubits.store(wires, rows, changed.nonzero()[0])
    if phased:
        amplitudes.apply_phases(branches.amplitudes, phases)
    return True


@kernel
def _run(
    program: Program,
    rows: NDArray[np.int64],
    nonzero: NDArray[np.bool_],
    changed: NDArray[np.bool_],
    turns: NDArray[np.float64],
    phases: NDArray[np.float64],
    cell_bits: NDArray[np.uint8],
    tile: NDArray[np.int64],
    owners: NDArray[np.int64],
    span: tuple[int, int, int, int],
) -> bool:
    first_word, last_word, width, last_word_mask = span
    # No vector then straddles two cache lines.
    tile = tile[(-np.int64(tile.ctypes.data) >> 3) % _LINE_WORDS :][: len(tile) - _LINE_WORDS]
    sides = (1 + len(rows)) * width
    for low in range(first_word, last_word, width):
        size = min(width, last_word - low)
        tile[:] = 0
        for w in range(size):
            tile[w] = last_word_mask if low + w == rows.shape[1] - 1 else -1
        for row in range(len(rows)):
            for w in range(size if nonzero[row] else 0):
                tile[at((row + 1) * width + w)] = rows[row, at(low + w)]
        _apply(program, tile, size, turns, phases, 64 * low, cell_bits, owners, sides, width)
        if not _bands_held(tile, sides, program.levels, width):
            return False
        for row in range(len(rows)):
            origin, differ = (row + 1) * width, 0
            for w in range(size):
                differ |= tile[at(origin + w)] ^ (rows[row, at(low + w)] if nonzero[row] else 0)
            if differ:
                changed[row] = True
                for w in range(size):
                    rows[row, at(low + w)] = tile[at(origin + w)]
    return True


@inlined
def _apply(
    program: Program,
    tile: NDArray,
    size: int,
    turns: NDArray,
    phases: NDArray,
    first_branch: int,
    cell_bits: NDArray,
    owners: NDArray,
    sides: int,
    width: int,
) -> None:
    ops, known_level = program.ops, -1
    for i in range(len(ops)):
        kind, a, b, c = ops[i, 0], ops[i, 1] * width, ops[i, 2] * width, ops[i, 3] * width
        if kind == CX:
            for w in range(0, size, LANES):
                put(tile, b + w, get(tile, b + w) ^ get(tile, a + w))
        elif kind == CCX:
            for w in range(0, size, LANES):
                put(tile, c + w, get(tile, c + w) ^ get(tile, a + w) & get(tile, b + w))
        elif kind == CSWAP_DOWN or kind == CSWAP:  # noqa: SIM109
            d = ops[i, 4] * width
            for w in range(0, size, LANES):
                upper, lower, meant = get(tile, b + w), get(tile, c + w), get(tile, d + w)
                differ = (upper ^ lower & meant) & get(tile, a + w)
                put(tile, b + w, upper ^ differ)
                put(tile, c + w, lower ^ differ)
                put(tile, d + w, meant | differ)
        elif kind == CCX_DOWN:
            d = ops[i, 4] * width
            for w in range(0, size, LANES):
                flips = get(tile, a + w) & get(tile, b + w)
                put(tile, c + w, get(tile, c + w) ^ flips)
                put(tile, d + w, get(tile, d + w) | flips)
        elif kind == MASKED:
            know_owners(tile[a : a + size], tile[sides:], width, ops[i, 4], ops[i, 4] != known_level, owners)
            flip_by_cells(tile[a : a + size], tile[b:], program.starts[i], ops[i, 3], cell_bits, owners)
            known_level = ops[i, 4]
        else:
            totals, angle = (turns if kind == TURN else phases), program.angles[i]
            for w in range(size):
                where, base = tile[at(a + w)] & tile[at(b + w)], first_branch + 64 * w
                for bit in range(64 if where else 0):
                    totals[at(base + bit)] += angle if where >> bit & 1 else 0.0


@inlined
def _bands_held(tile: NDArray, sides: int, levels: int, width: int) -> bool:
    """Whether no branch had two owners at a level, and every band is 0 again."""
    bands, stray = sides + 2 * levels * width, 0
    for even in range(sides, bands, 2 * width):
        for w in range(width):
            stray |= tile[at(even + w)] & tile[at(even + width + w)]
    for w in range(bands, len(tile)):
        stray |= tile[at(w)]
    return stray == 0
