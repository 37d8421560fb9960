"""Running a program of operations on one tile of branches at a time.

A tile has a slot of up to 128 words for each qubit that the program uses, and fits the cache. Scratch qubits that the
program returns to 0 never leave it. An operation is a kind and four slots; a bit is a branch.
"""

from typing import NamedTuple

import numpy as np

from bbqram.circuits.gates import CCX, CSWAP, CX
from bbqram.kernels.arrays import Bytes, Flags, Floats, Ints, IntTable, IntTable32
from bbqram.kernels.compiling import at, inlined, kernel
from bbqram.kernels.simd import LANES, get, put
from bbqram.simulation.amplitudes import apply_phases
from bbqram.simulation.engine import Engine
from bbqram.simulation.masked_bands import ROW, flip_by_cells, know_indices
from bbqram.system.threads import in_parts, thread_count

TILE_WORDS, _LINE_WORDS = 128, 8

# Slot 0 is 1 in every branch, and stands for a missing control. The program's qubits follow it.
ONES = 0

# Beside CX, CCX and CSWAP. Where a and b are 1, PHASE multiplies by exp(iπ · angle) and ROTATE adds to the pending Ry.
PHASE, ROTATE = 5, 6
# For `bands.py`. d says where c is the qubit that the gate means, and comes to say so wherever the gate sets it.
CCX_DOWN, CSWAP_DOWN = 7, 8
# CX from a to b, masked by the cell bit at `starts[op] + c · index`, where the hot index is one of 2^d.
MASKED = 9

# Below this many word operations, starting a thread costs more than it saves.
_WORTH_A_THREAD = 1 << 20

_NOTHING, _NO_CELLS = np.zeros(0, np.int64), np.zeros(0, np.uint8)


class Program(NamedTuple):
    ops: IntTable32
    angles: Floats
    starts: Ints = _NOTHING
    levels: int = 0
    """After the qubits come two slots for each level from 1 up: the branches whose hot index is even, then odd."""
    bands: int = 0
    """The slots after those. They start at 0, and must end so."""


def run_program(program: Program, wires: Ints, engine: Engine, phased: bool, cell_bits: Bytes = _NO_CELLS) -> bool:
    """Apply it to these qubits. If its bands could not hold their qubits, nothing changes and the answer is False."""
    words = engine.word_count
    (rows, nonzero), changed = engine.load(wires), np.zeros(len(wires), np.bool_)
    phases, size = np.zeros(64 * words * phased), 1 + len(wires) + 2 * program.levels + program.bands
    # An operation on bands costs about three on single qubits.
    threads = max(1, min(thread_count(), len(program.ops) * words * (3 if program.bands else 1) // _WORTH_A_THREAD))
    width = min(TILE_WORDS, -(-words // (threads * LANES)) * LANES)

    def apply(first: int, last: int) -> bool:
        tile, hot = np.empty(size * width + _LINE_WORDS, np.int64), np.empty(ROW * width, np.int64)
        span = (first * width, min(last * width, words), width, (1 << engine.count % 64) - 1 or -1)
        return run_tiles(program, rows, nonzero, changed, engine.branches.angles, phases, cell_bits, tile, hot, span)

    if not all(in_parts(apply, -(-words // width), threads)):
        return False
    engine.store(wires, rows, changed)
    if phased:
        apply_phases(engine.amplitudes, phases)
    return True


@kernel
def run_tiles(
    program: Program,
    rows: IntTable,
    nonzero: Flags,
    changed: Flags,
    angles: Floats,
    phases: Floats,
    cell_bits: Bytes,
    tile: Ints,
    hot: Ints,
    span: tuple[int, int, int, int],
) -> bool:
    """`rows` are the qubits' words, of which only those marked `nonzero` are read; it marks those that it `changed`.

    `angles` and `phases` have a place for each branch. `tile` is the slots in turn, and `hot` is for `masked_bands.py`.
    """
    first_word, last_word, width, last_word_mask = span
    # No vector then straddles two cache lines.
    tile = tile[(-np.int64(tile.ctypes.data) >> 3) % _LINE_WORDS :][: len(tile) - _LINE_WORDS]
    index_bits = (1 + len(rows)) * width
    for low in range(first_word, last_word, width):
        size = min(width, last_word - low)
        tile[:] = 0
        for w in range(size):
            tile[w] = last_word_mask if low + w == rows.shape[1] - 1 else -1
        for row in range(len(rows)):
            for w in range(size if nonzero[row] else 0):
                tile[at((row + 1) * width + w)] = rows[row, at(low + w)]
        _apply(program, tile, size, angles, phases, 64 * low, cell_bits, hot, index_bits, width)
        if not _bands_held(tile, index_bits, program.levels, width):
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
    tile: Ints,
    size: int,
    angles: Floats,
    phases: Floats,
    first_branch: int,
    cell_bits: Bytes,
    hot: Ints,
    index_bits: int,
    width: int,
) -> None:
    ops, known_level, i = program.ops, -1, -1
    while i + 1 < len(ops):
        i += 1
        kind, a, b, c = ops[i, 0], ops[i, 1] * width, ops[i, 2] * width, ops[i, 3] * width
        if kind == CX:
            for w in range(0, size, LANES):
                put(tile, b + w, get(tile, b + w) ^ get(tile, a + w))
        elif kind == CCX:
            for w in range(0, size, LANES):
                put(tile, c + w, get(tile, c + w) ^ get(tile, a + w) & get(tile, b + w))
        elif kind == CSWAP_DOWN and _are_sides(ops, i):
            d, other_a, other_d, i = ops[i, 4] * width, ops[i + 1, 1] * width, ops[i + 1, 4] * width, i + 1
            for w in range(0, size, LANES):
                upper, lower = _swap_down(tile, a + w, d + w, get(tile, b + w), get(tile, c + w))
                upper, lower = _swap_down(tile, other_a + w, other_d + w, upper, lower)
                put(tile, b + w, upper)
                put(tile, c + w, lower)
        elif kind == CSWAP_DOWN or kind == CSWAP:  # noqa: SIM109
            d = ops[i, 4] * width
            for w in range(0, size, LANES):
                upper, lower = _swap_down(tile, a + w, d + w, get(tile, b + w), get(tile, c + w))
                put(tile, b + w, upper)
                put(tile, c + w, lower)
        elif kind == CCX_DOWN:
            d = ops[i, 4] * width
            for w in range(0, size, LANES):
                flips = get(tile, a + w) & get(tile, b + w)
                put(tile, c + w, get(tile, c + w) ^ flips)
                put(tile, d + w, get(tile, d + w) | flips)
        elif kind == MASKED:
            know_indices(tile[a : a + size], tile[index_bits:], width, ops[i, 4], ops[i, 4] != known_level, hot)
            flip_by_cells(tile[a : a + size], tile[b:], program.starts[i], ops[i, 3], cell_bits, hot)
            known_level = ops[i, 4]
        else:
            totals, angle = (angles if kind == ROTATE else phases), program.angles[i]
            for w in range(size):
                where, base = tile[at(a + w)] & tile[at(b + w)], first_branch + 64 * w
                for bit in range(64 if where else 0):
                    totals[at(base + bit)] += angle if where >> bit & 1 else 0.0


@inlined
def _are_sides(ops: IntTable32, i: int) -> bool:
    """Whether the next operation swaps the same two slots, which can then stay in registers."""
    return i + 1 < len(ops) and ops[i + 1, 0] == ops[i, 0] and ops[i + 1, 2] == ops[i, 2] and ops[i + 1, 3] == ops[i, 3]


@inlined
def _swap_down(tile: Ints, a: int, d: int, upper: Ints, lower: Ints) -> tuple[Ints, Ints]:
    meant = get(tile, d)
    differ = (upper ^ lower & meant) & get(tile, a)
    put(tile, d, meant | differ)
    return upper ^ differ, lower ^ differ


@inlined
def _bands_held(tile: Ints, index_bits: int, levels: int, width: int) -> bool:
    """Whether no branch had two hot indices at a level, and every band is 0 again."""
    bands, stray = index_bits + 2 * levels * width, 0
    for even in range(index_bits, bands, 2 * width):
        for w in range(width):
            stray |= tile[at(even + w)] & tile[at(even + width + w)]
    for w in range(bands, len(tile)):
        stray |= tile[at(w)]
    return stray == 0
