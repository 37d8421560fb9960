"""Running a program on one tile of branches at a time.

A tile has a slot of 64 words for each qubit that the program uses, so that those in use fit the first cache. Only what
the program has changed leaves it, and so scratch qubits never do.
"""

import numpy as np

from bbqram.circuits.gates import CSWAP
from bbqram.kernels.arrays import Bytes, FlagTable, Floats, Ints, IntTable, IntTable32
from bbqram.kernels.compiling import at, inlined, kernel
from bbqram.kernels.simd import LANES, get, put
from bbqram.simulation.amplitudes import CURRENT, Branches, apply_phases
from bbqram.simulation.bit_vectors import BRANCHES, WORD_COUNT, BitVectors
from bbqram.simulation.engine import Engine
from bbqram.simulation.masked_bands import STRETCH, find_stretches, flip_by_cells
from bbqram.simulation.peephole import MARK, MASKED, ONES, PHASE, Program
from bbqram.simulation.reading import TILE_WORDS, add_words, in_use
from bbqram.system.threads import in_parts

_LINE_WORDS = 8
# Below this many word operations, handing work to a thread costs more than it saves.
_WORTH_A_THREAD = 1 << 20

_NO_CELLS = np.zeros(0, np.uint8)


def run_program(program: Program, wires: Ints, engine: Engine, cell_bits: Bytes = _NO_CELLS) -> bool:
    """Apply it to these qubits. If its bands could not hold their qubits, nothing changes and the answer is False."""
    words, size = engine.word_count, program.slots * TILE_WORDS
    count = -(-words // TILE_WORDS)
    changes, changed = np.empty((len(wires), words), np.int64), np.zeros((len(wires), count), np.bool_)

    def apply(first: int, last: int) -> bool:
        state, room = (engine.vectors, engine.branches), np.empty(size + _LINE_WORDS, np.int64)
        spare = np.empty((64 * TILE_WORDS, STRETCH), np.int64), np.empty(64 * TILE_WORDS)
        return run_tiles(program, wires, *state, cell_bits, changes, changed, room, *spare, first, last)

    if held := all(in_parts(apply, count, len(program.ops) * words // _WORTH_A_THREAD)):
        engine.change(wires, changes, changed)
    return held


@kernel
def run_tiles(
    program: Program,
    wires: Ints,
    vectors: BitVectors,
    branches: Branches,
    cell_bits: Bytes,
    changes: IntTable,
    changed: FlagTable,
    room: Ints,
    stretches: IntTable,
    phases: Floats,
    first: int,
    last: int,
) -> bool:
    """It leaves the qubits as they are, and writes `changes` as `reading.change` takes them."""
    # No vector then straddles two cache lines.
    flat = room[(-np.int64(room.ctypes.data) >> 3) % _LINE_WORDS :][: program.slots * TILE_WORDS]
    tile = flat.reshape(program.slots, TILE_WORDS)
    ops, index_bits, count = program.ops, tile[1 + len(wires) :], vectors.sizes[BRANCHES]
    for number in range(first, last):
        low, level, found, phased = number * TILE_WORDS, -1, 0, 0
        size = min(TILE_WORDS, vectors.sizes[WORD_COUNT] - low)
        for slot in range(len(tile)):
            for w in range(size):
                tile[slot, w] = in_use(count, low + w) if slot == ONES else 0
        for row in range(len(wires)):
            add_words(vectors, wires[row], low, tile[row + 1][:size])
        i = _permute(ops, 0, flat, size)
        while i < len(ops):
            kind, a, b, c, d, angle = ops[i, 0], ops[i, 1], ops[i, 2], ops[i, 3], ops[i, 4], program.numbers[i]
            if kind == MASKED:
                if d != level:
                    level, found = d, find_stretches(index_bits, size, d, stretches)
                flip_by_cells(tile[a], tile[c], int(program.numbers[i]), b, cell_bits, stretches[:found])
            elif kind == MARK:
                for w in range(size):
                    tile[c, w] |= tile[a, w] & tile[b, w]
                level = -1
            else:
                while kind == PHASE and phased < 64 * size:
                    phases[at(phased)], phased = 0.0, phased + 1
                totals = phases if kind == PHASE else branches.angles[64 * low :]
                for w in range(size):
                    where = tile[a, w] & tile[b, w]
                    for bit in range(64 if where else 0):
                        totals[at(64 * w + bit)] += angle if where >> bit & 1 else 0.0
            i = _permute(ops, i + 1, flat, size)
        if not _bands_held(index_bits, program.levels, size):
            return False
        apply_phases(branches.amplitudes[branches.status[CURRENT]][64 * low : count][:phased], phases)
        for row in range(len(wires)):
            changed[row, number] = add_words(vectors, wires[row], low, tile[row + 1][:size])
            for w in range(size if changed[row, number] else 0):
                changes[row, at(low + w)] = tile[row + 1, w]
    return True


@kernel
def _permute(ops: IntTable32, first: int, tile: Ints, size: int) -> int:
    """Up to an operation that is no CCX or CSWAP, which it returns. On its own, this loop keeps all in registers."""
    for i in range(at(first), at(len(ops))):
        a, b, c, d = ops[i, 1] * TILE_WORDS, ops[i, 2] * TILE_WORDS, ops[i, 3] * TILE_WORDS, ops[i, 4] * TILE_WORDS
        if ops[i, 0] > CSWAP:
            return int(i)
        if ops[i, 0] == CSWAP:
            _swap(tile, size, d >= 0, a, b, c, d)
        elif size == 1:  # One word is done sooner than a jump on its kind is mispredicted.
            tile[at(c)] ^= tile[at(a)] & tile[at(b)] ^ tile[at(max(d, 0))] & ~(d >> 63)
        elif b != ONES:
            _flip(tile, size, True, d >= 0, a, b, c, d)
        else:
            _flip(tile, size, False, d >= 0, a, b, c, d)
    return len(ops)


@inlined
def _flip(tile: Ints, size: int, has_b: bool, has_d: bool, a: int, b: int, c: int, d: int) -> None:
    """The loop's bound is a constant, so that LLVM unrolls it whole."""
    for w in range(0, TILE_WORDS, LANES):
        flips = get(tile, a + w) & get(tile, b + w) if has_b else get(tile, a + w)
        put(tile, c + w, get(tile, c + w) ^ (flips ^ get(tile, d + w) if has_d else flips))
        if w + LANES >= size:
            break


@inlined
def _swap(tile: Ints, size: int, has_d: bool, a: int, b: int, c: int, d: int) -> None:
    for w in range(0, TILE_WORDS, LANES):
        upper, lower = get(tile, b + w), get(tile, c + w)
        differ = (upper ^ lower) & (get(tile, a + w) ^ get(tile, d + w) if has_d else get(tile, a + w))
        put(tile, b + w, upper ^ differ)
        put(tile, c + w, lower ^ differ)
        if w + LANES >= size:
            break


@inlined
def _bands_held(index_bits: IntTable, levels: int, size: int) -> bool:
    """Whether no branch had two hot indices at a level, and every band is 0 again."""
    stray = 0
    for slot in range(len(index_bits)):
        for w in range(size):
            stray |= index_bits[slot, w] & index_bits[slot ^ 1 if slot < 2 * levels else slot, w]
    return stray == 0
