# /// script
# dependencies = ["qualtran==0.7.0"]
# ///
"""Qualtran's counts as JSON. Its dependencies are heavy, so `uv run` keeps them apart.

The arguments are the name of one of the last functions here, and its numbers.
"""

import json
import sys
from functools import cache
from importlib.metadata import version

import cirq
import numpy as np
from qualtran import Bloq
from qualtran.bloqs.arithmetic.permutation import PermutationCycle
from qualtran.bloqs.data_loading.qroam_clean import QROAMClean, QROAMCleanAdjoint
from qualtran.bloqs.data_loading.select_swap_qrom import SelectSwapQROM
from qualtran.bloqs.multiplexers.select_pauli_lcu import SelectPauliLCU
from qualtran.bloqs.rotations.phase_gradient import AddIntoPhaseGrad
from qualtran.bloqs.state_preparation import StatePreparationViaRotations
from qualtran.resource_counting import QECGatesCost, get_cost_value
from qualtran.symbolics import Shaped

# Room for any block size that pays.
PLENTY = 1 << 12


@cache
def t_gates(bloq: Bloq) -> int:
    """Four for a Toffoli, an AND or a controlled swap."""
    return int(get_cost_value(bloq, QECGatesCost()).total_t_count())


def lookup(address_bits: int, width: int, room: int) -> int:
    """Made and undone, each at its best block size among those that hold at most `room` bits."""
    if not address_bits:
        return 0
    total = 0
    for kind, bits in ((QROAMClean, width), (QROAMCleanAdjoint, 1)):
        sizes = [size for size in range(address_bits) if bits << size <= room]
        total += min(t_gates(kind.build_from_bitsize(1 << address_bits, width, log_block_sizes=size)) for size in sizes)
    return total


def from_parts(bits: int, precision: int, blocks: int) -> tuple[int, int]:
    """A lookup and an addition for each level. The signs are not charged for."""
    adder, room = AddIntoPhaseGrad(precision, precision), precision * blocks
    levels = sum(lookup(level, precision, room) + t_gates(adder) for level in range(bits))
    # The address, the phase register, the words read, and the adder's carries, which the lookups can use too.
    return bits + precision + room + precision - 2, levels


def own_preparation(bits: int, precision: int) -> tuple[int, int]:
    values = np.random.default_rng(bits).normal(size=1 << bits)
    bloq = StatePreparationViaRotations(tuple(values / np.linalg.norm(values)), precision)
    # The address, the phase register, the word, an ancilla, and the lookup's flags or the adder's carries.
    qubits = bits + 2 * precision + 1 + max(bits - 1, precision - 2)
    return qubits, t_gates(bloq)


def state(bits: int, precision: int) -> dict:
    """Qubits and T gates."""
    parts = [from_parts(bits, precision, 1 << size) for size in range(bits // 2)]
    return {"parts": parts, "own": [own_preparation(bits, precision)]}


def table(bits: int, width: int, qubits: int) -> dict:
    """For any contents of the bus, so a `QROAMClean` is copied onto it and undone."""
    room = qubits - 2 * bits - width
    sizes = [size for size in range(bits) if width << size <= room]
    own = (
        SelectSwapQROM.build_from_bitsize(1 << bits, width, log_block_sizes=size, use_dirty_ancilla=False)
        for size in sizes
    )
    return {"parts": lookup(bits, width, room), "own": min(map(t_gates, own))}


def determinants(count: int, qubits: int, precision: int) -> dict:
    """Its own sparse preparation swaps each entry into place. Only that permutation is counted."""
    bits = (count - 1).bit_length()
    rest = lookup(bits, qubits - bits, PLENTY) + lookup(bits, bits, PLENTY)
    own = count * t_gates(PermutationCycle(1 << qubits, Shaped((2,))))
    return {"parts": from_parts(bits, precision, PLENTY)[1] + rest, "own": own}


def paulis(count: int, qubits: int, precision: int) -> dict:
    """Of its own block encoding, only SELECT is counted. Its Paulis take no T gate, so one qubit stands for all."""
    bits, random = (count - 1).bit_length(), np.random.default_rng(0)
    terms = [cirq.DensePauliString(term) for term in random.integers(4, size=(count, 1)).tolist()]
    parts = 2 * from_parts(bits, precision, PLENTY)[1] + lookup(bits, 2 * qubits + 2, PLENTY)
    return {"parts": parts, "own": t_gates(SelectPauliLCU(bits, 1, terms))}


if __name__ == "__main__":
    work = {function.__name__: function for function in (state, table, determinants, paulis)}[sys.argv[1]]
    json.dump({"version": version("qualtran"), **work(*map(int, sys.argv[2:]))}, sys.stdout)
