"""Applying layers to windows. A gate costs one word operation for each word that its controls are non-zero in."""

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import CCX, CSWAP, CX, SWAP, X
from bbqram.circuits.layers import (
    COUNT,
    FIRST,
    KIND,
    MASK,
    SECOND,
    THIRD,
    UNUSED,
    bit_at,
    fans_in,
    fans_out,
    mask_bits,
    mask_word,
    reads_alternate_cells,
    value_at,
)
from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit
from bbqram.simulation.windows import (
    ONE,
    PAGE_BITS,
    WORD_COUNT,
    ZERO,
    Slices,
    cover,
    has_room,
    invert,
    trim,
    window,
)


@kernel
def apply_layers(
    slices: Slices, rows: NDArray, indices: NDArray, cell_bits: NDArray, first_row: int, first: int
) -> tuple[int, int]:
    """Apply the gates from the given one on. Returns where it stopped: at the end, or for want of room in the pool."""
    for row in range(first_row, len(rows)):
        layer = rows[row]
        i = first if row == first_row else 0
        if i == 0 and fans_in(layer) and has_room(slices):
            i = _apply_fan_in(slices, layer, cell_bits)
        while i < layer[COUNT]:
            i = _apply_within_words(slices.home, slices.words, layer, indices, cell_bits, i)
            # A layer with few gates for so many words is near the root, where none of them fits in one.
            for _ in range(layer[COUNT] - i if layer[COUNT] < slices.sizes[WORD_COUNT] else min(1, layer[COUNT] - i)):
                if not has_room(slices):
                    return row, i
                a, b = _qubit(layer, FIRST, i, indices), _qubit(layer, SECOND, i, indices)
                if layer[MASK] == UNUSED or bit_at(value_at(layer[MASK], layer[MASK + 1], i, indices), cell_bits):
                    _apply(slices, layer[KIND], a, b, _qubit(layer, THIRD, i, indices))
                i += 1
    return len(rows), 0


@inlined
def _qubit(layer: NDArray, column: int, i: int, indices: NDArray) -> int:
    return int(np.int64(value_at(layer[column], layer[column + 1], i, indices)))


@kernel
def _apply_fan_in(slices: Slices, layer: NDArray, cell_bits: NDArray) -> int:
    """The target gets its room once. Returns the first gate that is left, whose control is 1 in every branch."""
    control_base, control_step = layer[FIRST], layer[FIRST + 1]
    origin, words, count = cover(slices, layer[SECOND], 0, slices.sizes[WORD_COUNT]), slices.words, layer[COUNT]
    for low in range(0, count, 64):
        present = mask_bits(layer, low, cell_bits)
        while present:
            i = low + lowest_bit(present)
            present &= present - 1
            if slices.home[at(control_base + control_step * i)] == ONE:
                return i
            start, stop, source = window(slices, control_base + control_step * i)
            for w in range(start, stop):
                words[at(origin + w)] ^= words[at(source + w)]
    trim(slices, layer[SECOND])
    return count


@inlined
def _apply_within_words(
    home: NDArray, words: NDArray, layer: NDArray, indices: NDArray, cell_bits: NDArray, first: int
) -> int:
    """The common case, deep in the tree: a gate's qubits all live in the same word. Returns the first that is not."""
    kind, count, mask_base, mask_step = layer[KIND], layer[COUNT], layer[MASK], layer[MASK + 1]
    a_base, a_step, b_base, b_step = layer[FIRST], layer[FIRST + 1], layer[SECOND], layer[SECOND + 1]
    c_base, c_step = layer[THIRD], layer[THIRD + 1]
    if kind == CSWAP and fans_out(layer):
        for i in range(first, count):
            if not _swap_within_word(home, words, at(a_base + i), at(b_base + i), at(c_base + 2 * i)):
                return i
        return count
    if kind == CSWAP and mask_base == UNUSED:
        for i in range(first, count):
            a, b = value_at(a_base, a_step, i, indices), value_at(b_base, b_step, i, indices)
            if not _swap_within_word(home, words, a, b, value_at(c_base, c_step, i, indices)):
                return i
        return count
    if kind == CX:
        i, in_blocks = first, reads_alternate_cells(layer)
        while i < count:
            if in_blocks and i % 32 == 0 and i + 32 <= count and _share_words(home, a_base + i, b_base + i):
                mask = mask_word(mask_base + 2 * i, cell_bits)
                for j in range(32):
                    words[at(b_base + i + j)] ^= words[at(a_base + i + j)] & -(mask >> 2 * j & 1)
                i += 32
                continue
            a, b = value_at(a_base, a_step, i, indices), value_at(b_base, b_step, i, indices)
            if home[a] != home[b] or home[a] < 0:
                return i
            present = 1 if mask_base == UNUSED else bit_at(value_at(mask_base, mask_step, i, indices), cell_bits)
            words[b] ^= words[a] & -present
            i += 1
        return count
    if kind == SWAP and mask_base == UNUSED:
        for i in range(first, count):
            a, b = value_at(a_base, a_step, i, indices), value_at(b_base, b_step, i, indices)
            if home[a] != home[b] or home[a] < 0:
                return i
            words[a], words[b] = words[b], words[a]
        return count
    return first


@inlined
def _swap_within_word(home: NDArray, words: NDArray, control: np.uint64, a: np.uint64, b: np.uint64) -> bool:
    if home[control] != home[a] or home[control] != home[b] or home[control] < 0:
        return False
    differ = (words[a] ^ words[b]) & words[control]
    words[a] ^= differ
    words[b] ^= differ
    return True


@inlined
def _share_words(home: NDArray, a: int, b: int) -> bool:
    """Whether each of 32 qubits from `a` lives in the same one word as its partner from `b`."""
    apart = 0
    for j in range(32):
        apart |= (home[at(a + j)] ^ home[at(b + j)]) | home[at(a + j)] >> 31
    return apart == 0


@inlined
def _apply(slices: Slices, kind: int, a: int, b: int, c: int) -> None:
    # A control that is 1 in every branch drops out.
    if kind == CCX and slices.home[at(b)] == ONE:
        kind, b = CX, c
    elif kind == CCX and slices.home[at(a)] == ONE:
        kind, a, b = CX, b, c
    elif kind == CSWAP and slices.home[at(a)] == ONE:
        kind, a, b = SWAP, b, c
    if kind == CX and slices.home[at(a)] == ONE:
        kind, a = X, b
    if kind == CSWAP:
        start, stop, origin = window(slices, a)
        if start < stop:
            _swap(slices, start, stop, origin, b, c)
    elif kind == CX:
        _flip(slices, a, a, b)
    elif kind == CCX:
        _flip(slices, a, b, c)
    elif kind == SWAP:
        _exchange(slices, a, b)
    else:
        _invert(slices, a)


@inlined
def _flip(slices: Slices, first: int, second: int, target: int) -> None:
    first_start, first_stop, first_origin = window(slices, first)
    second_start, second_stop, second_origin = window(slices, second)
    start, stop, words = max(first_start, second_start), min(first_stop, second_stop), slices.words
    if start < stop:
        origin = cover(slices, target, start, stop)
        for w in range(start, stop):
            words[at(origin + w)] ^= words[at(first_origin + w)] & words[at(second_origin + w)]
        trim(slices, target)


@inlined
def _swap(slices: Slices, start: int, stop: int, control_origin: int, a: int, b: int) -> None:
    """The windows are left untrimmed: the next bit through these ports will need the same words."""
    a_origin, b_origin, words = cover(slices, a, start, stop), cover(slices, b, start, stop), slices.words
    for w in range(start, stop):
        differ = (words[at(a_origin + w)] ^ words[at(b_origin + w)]) & words[at(control_origin + w)]
        words[at(a_origin + w)] ^= differ
        words[at(b_origin + w)] ^= differ


@kernel
def _exchange(slices: Slices, a: int, b: int) -> None:
    """Swap the bits and leave each qubit its room: a port would otherwise have to grow anew for every bus bit."""
    if slices.home[a] == ONE or slices.home[b] == ONE:
        cover(slices, a, 0, slices.sizes[WORD_COUNT])
        cover(slices, b, 0, slices.sizes[WORD_COUNT])
    start, stop, _ = window(slices, a)
    other_start, other_stop, _ = window(slices, b)
    if start == stop:
        start, stop = other_start, other_stop
    elif other_start < other_stop:
        start, stop = min(start, other_start), max(stop, other_stop)
    if start < stop:
        a_origin, b_origin, words = cover(slices, a, start, stop), cover(slices, b, start, stop), slices.words
        for w in range(start, stop):
            words[at(a_origin + w)], words[at(b_origin + w)] = words[at(b_origin + w)], words[at(a_origin + w)]
        trim(slices, a)
        trim(slices, b)


@kernel
def _invert(slices: Slices, qubit: int) -> None:
    if slices.home[qubit] == ONE:
        slices.home[qubit] = ZERO
    elif slices.home[qubit] >= 0 and slices.words[qubit] == 0:
        slices.home[qubit], slices.written[qubit >> PAGE_BITS] = ONE, True
    else:
        invert(slices, cover(slices, qubit, 0, slices.sizes[WORD_COUNT]))
        trim(slices, qubit)
