"""Kernels that pass gates through the time at which each qubit is next free, and count them on the way.

`depths` has that time for each qubit, in 32 bits or in 64, and `counts` a number for each kind of gate.
"""

import numpy as np
from numpy.typing import NDArray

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
from bbqram.kernels.arrays import Bytes, Ints, Ints32, IntTable, IntTable32
from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit, ones
from bbqram.kernels.simd import LANES, after, evens, first_pairs, get, larger, last_pairs, odds, only_even, put


@kernel
def pass_gates(ops: IntTable32, qubits: Ints, depths: Ints32, counts: Ints) -> None:
    for i in range(len(ops)):
        # A gate on fewer than three qubits names its first one again, with no branch to mispredict.
        first, second, third = ops[i, 1], ops[i, 2], ops[i, 3]
        second, third = second + (second >> 31 & first + 1), third + (third >> 31 & first + 1)
        _pass_gate(depths, at(qubits[at(first)]), at(qubits[at(second)]), at(qubits[at(third)]))
        counts[at(ops[i, 0])] += 1


@kernel
def pass_layers(rows: IntTable, indices: Ints, cell_bits: Bytes, depths: Ints32, counts: Ints) -> None:
    """A layer for the left children and one for the right go together, which fills the processor's vectors."""
    row = 0
    while row < len(rows):
        layer, following = rows[row], rows[min(row + 1, len(rows) - 1)]
        are_sides = _are_sides(layer, following)
        if are_sides and fans_out(layer) and fans_out(following) and following[THIRD] == layer[THIRD] + 1:
            present, row = _pass_hops(layer, following[FIRST], depths), row + 2
        elif are_sides and reads_alternate_cells(layer) and _reads_the_others(layer, following):
            present, row = _pass_reads(layer, following[FIRST], cell_bits, depths), row + 2
        elif _is_plain_pair(layer, len(depths)):
            present, row = _pass_pairs(layer, depths), row + 1
        elif fans_in(layer) and not layer[FIRST] <= layer[SECOND] < layer[FIRST] + layer[FIRST + 1] * layer[COUNT]:
            present, row = _pass_fan_in(layer, cell_bits, depths), row + 1
        else:
            present, row = _pass_any(layer, indices, cell_bits, depths), row + 1
        counts[layer[KIND]] += present


@inlined
def _are_sides(layer: NDArray, following: NDArray) -> bool:
    """Alike but for their controls, and with no qubit in two of their arrays, so that their gates may alternate."""
    count, left, right, ports, below = layer[COUNT], layer[FIRST], following[FIRST], layer[SECOND], layer[THIRD]
    if count % 32 or count != following[COUNT] or layer[KIND] != following[KIND] or ports != following[SECOND]:
        return False
    apart = min(abs(left - right), abs(left - ports), abs(right - ports)) >= count
    for base in (left, right, ports):
        apart &= below == UNUSED or base + count <= below or below + 2 * count <= base
    return apart


@inlined
def _reads_the_others(layer: NDArray, following: NDArray) -> bool:
    return reads_alternate_cells(following) and following[MASK] == layer[MASK] + 1


@inlined
def _is_plain_pair(layer: NDArray, qubit_count: int) -> bool:
    """Two arrays that do not overlap, the first in steps of 1 and the second of 1 or 2."""
    a, b, step, count = layer[FIRST], layer[SECOND], layer[SECOND + 1], layer[COUNT]
    if count % LANES or layer[FIRST + 1] != 1 or layer[THIRD] != UNUSED or layer[MASK] != UNUSED:
        return False
    return 1 <= step <= 2 and b + step * count <= (qubit_count if a + count <= b else a)


@inlined
def _pass_pairs(layer: NDArray, depths: NDArray) -> int:
    a, b = layer[FIRST], layer[SECOND]
    for i in range(0, layer[COUNT], LANES):
        if layer[SECOND + 1] == 1:
            both = after(get(depths, a + i), get(depths, b + i))
            put(depths, b + i, both)
        else:
            low, high = get(depths, b + 2 * i), get(depths, b + 2 * i + LANES)
            both = after(get(depths, a + i), evens(low, high))
            put(depths, b + 2 * i, first_pairs(both, odds(low, high)))
            put(depths, b + 2 * i + LANES, last_pairs(both, odds(low, high)))
        put(depths, a + i, both)
    return layer[COUNT]


@inlined
def _pass_gate(depths: NDArray, a: np.uint64, b: np.uint64, c: np.uint64) -> None:
    depths[a] = depths[b] = depths[c] = max(depths[a], depths[b], depths[c]) + 1


@inlined
def _pass_hops(layer: NDArray, right: int, depths: NDArray) -> int:
    left, port, below = layer[FIRST], layer[SECOND], layer[THIRD]
    for i in range(0, layer[COUNT], LANES):
        low, high = get(depths, below + 2 * i), get(depths, below + 2 * i + LANES)
        first = after(larger(get(depths, left + i), get(depths, port + i)), evens(low, high))
        second = after(larger(get(depths, right + i), odds(low, high)), first)
        put(depths, left + i, first)
        put(depths, right + i, second)
        put(depths, port + i, second)
        put(depths, below + 2 * i, first_pairs(first, second))
        put(depths, below + 2 * i + LANES, last_pairs(first, second))
    return 2 * layer[COUNT]


@inlined
def _pass_reads(layer: NDArray, right: int, cell_bits: NDArray, depths: NDArray) -> int:
    left, port, start, present = layer[FIRST], layer[SECOND], layer[MASK], 0
    for low in range(0, layer[COUNT], 32):
        mask = mask_word(start + 2 * low, cell_bits)
        present += ones(mask)
        for i in range(low, low + 32, LANES):
            lefts, rights, ports = get(depths, left + i), get(depths, right + i), get(depths, port + i)
            # To choose between the new and the old would make a masked store, which is slow.
            first = only_even(mask, after(lefts, ports))
            ports = larger(first, ports)
            second = only_even(mask >> 1, after(rights, ports))
            put(depths, left + i, larger(first, lefts))
            put(depths, right + i, larger(second, rights))
            put(depths, port + i, larger(second, ports))
            mask >>= 2 * LANES
    return present


@inlined
def _pass_fan_in(layer: NDArray, cell_bits: NDArray, depths: NDArray) -> int:
    base, step, target, present = layer[FIRST], layer[FIRST + 1], np.int64(depths[layer[SECOND]]), 0
    for low in range(0, layer[COUNT], 64):
        bits = mask_bits(layer, low, cell_bits)
        while bits:
            control = at(base + step * (low + lowest_bit(bits)))
            depths[control] = target = max(target, depths[control]) + 1
            bits, present = bits & bits - 1, present + 1
    depths[layer[SECOND]] = target
    return present


@inlined
def _pass_any(layer: NDArray, indices: NDArray, cell_bits: NDArray, depths: NDArray) -> int:
    second, third = (FIRST if layer[SECOND] == UNUSED else SECOND), (FIRST if layer[THIRD] == UNUSED else THIRD)
    a_base, a_step, mask_base, mask_step = layer[FIRST], layer[FIRST + 1], layer[MASK], layer[MASK + 1]
    b_base, b_step, c_base, c_step = layer[second], layer[second + 1], layer[third], layer[third + 1]
    present = 0
    for i in range(layer[COUNT]):
        if mask_base == UNUSED or bit_at(value_at(mask_base, mask_step, i, indices), cell_bits):
            a, b = value_at(a_base, a_step, i, indices), value_at(b_base, b_step, i, indices)
            _pass_gate(depths, a, b, value_at(c_base, c_step, i, indices))
            present += 1
    return present
