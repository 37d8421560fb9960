"""The gates that change amplitudes, one at a time: phases, rotations, and the measurement in a reset."""

import math

from bbqram.circuits.gates import HALF_TURNS, Gate
from bbqram.circuits.layers import UNUSED
from bbqram.kernels.arrays import Complexes, Floats, Ints
from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit
from bbqram.simulation.amplitudes import CURRENT, EACH, PENDING, Branches, squared, with_phase
from bbqram.simulation.bit_vectors import BRANCHES, WORD_COUNT, BitVectors, clear, entries, invert
from bbqram.simulation.reading import in_use, spell_out

_Y, _H, _CH, _RY, _CRY, _P, _CP = (int(Gate[name]) for name in ("Y", "H", "CH", "RY", "CRY", "P", "CP"))
# Y is X·Z and H is Ry(π/2)·Z, global phases aside.
_HALF_TURNS = tuple(HALF_TURNS.get(gate, 1.0) for gate in Gate)


@kernel
def apply_gate(vectors: BitVectors, branches: Branches, kind: int, first: int, second: int, angle: float) -> bool:
    """Up to a global phase. It does nothing, and is False, if the pending rotation must be carried out first."""
    control, target = (UNUSED, first) if second == UNUSED else (first, second)
    pending, is_rotation, is_hadamard = branches.status[PENDING], kind in (_RY, _CRY), kind in (_H, _CH)
    if pending != UNUSED and (pending != target if is_rotation else is_hadamard or pending in (first, second, EACH)):
        return False
    if not is_rotation:
        shift(vectors, branches, control, target, angle / math.pi if kind in (_P, _CP) else _HALF_TURNS[kind])
    if kind == _Y:
        invert(vectors, target)
    if is_rotation or is_hadamard:
        angles, step, branches.status[PENDING] = branches.angles, angle if is_rotation else math.pi / 2, target
        for branch in range(vectors.sizes[BRANCHES] if pending == UNUSED else 0):
            angles[at(branch)] = 0.0
        row = vectors.words[spell_out(vectors, control) :] if control != UNUSED else vectors.words
        for w in range(vectors.sizes[WORD_COUNT]):
            bits = -1 if control == UNUSED else row[at(w)]
            for bit in range(min(64, vectors.sizes[BRANCHES] - 64 * w) if bits else 0):
                angles[at(64 * w + bit)] += step if bits >> bit & 1 else 0.0
    return True


@kernel
def aim_each(vectors: BitVectors, branches: Branches, controls: Ints, targets: Ints, angles: Floats) -> int:
    """Make CRY gates that share no qubit pending, where none is. Returns how many: up to a branch's second one."""
    branches.status[PENDING] = EACH
    for branch in range(vectors.sizes[BRANCHES]):
        branches.targets[at(branch)], branches.angles[at(branch)] = UNUSED, 0.0
    for i in range(len(controls)):
        (start, length), is_inverted = entries(vectors, controls[i]), vectors.background[at(controls[i])] == 1
        row = vectors.words[spell_out(vectors, controls[i]) :] if is_inverted else vectors.words
        for is_free in range(2):
            for j in range(vectors.sizes[WORD_COUNT]) if is_inverted else range(start, start + length):
                bits, w = row[at(j)], j if is_inverted else vectors.places[at(j)] - 1
                while bits:
                    branch, bits = 64 * w + lowest_bit(bits), bits & bits - 1
                    if is_free:
                        branches.targets[at(branch)], branches.angles[at(branch)] = targets[i], angles[i]
                    elif branches.targets[at(branch)] != UNUSED:
                        return i
    return len(controls)


@kernel
def shift(vectors: BitVectors, branches: Branches, control: int, target: int, half_turns: float) -> None:
    """Multiply by exp(iπ · half_turns) where the target is 1, and the control too if there is one.

    Only branches that differ from the backgrounds are touched, so the phase of those that do not is left out of all.
    """
    if control != UNUSED and vectors.background[at(target)]:
        _shift_differences(vectors, branches, UNUSED, control, half_turns)
    _shift_differences(vectors, branches, control, target, half_turns)


@kernel
def shift_each(vectors: BitVectors, branches: Branches, qubits: Ints, half_turns: Floats) -> float:
    """A P gate on each. Returns the global phase that is left out."""
    left_out = 0.0
    for i in range(len(qubits)):
        _shift_differences(vectors, branches, UNUSED, qubits[i], half_turns[i])
        left_out += half_turns[i] * vectors.background[at(qubits[i])]
    return left_out


@kernel
def _shift_differences(vectors: BitVectors, branches: Branches, control: int, qubit: int, half_turns: float) -> None:
    (start, length), amplitudes = entries(vectors, qubit), branches.amplitudes[branches.status[CURRENT]]
    if not length:
        return
    factor = with_phase(1 + 0j, -half_turns if vectors.background[at(qubit)] else half_turns)
    row = vectors.words[spell_out(vectors, control) :] if control != UNUSED else vectors.words
    for j in range(start, start + length):
        w = vectors.places[at(j)] - 1
        bits = vectors.words[at(j)] & (-1 if control == UNUSED else row[at(w)])
        while bits:
            branch, bits = 64 * w + lowest_bit(bits), bits & bits - 1
            amplitudes[at(branch)] = amplitudes[at(branch)] * factor + 0j


@inlined
def _weight_of(amplitudes: Complexes, w: int, bits: int) -> float:
    """The sum of the squares of these branches of word w."""
    total = 0.0
    while bits:
        total, bits = total + squared(amplitudes[at(64 * w + lowest_bit(bits))]), bits & bits - 1
    return total


@kernel
def mass(vectors: BitVectors, qubit: int, amplitudes: Complexes) -> float:
    """Of the branches in which the qubit differs from its background."""
    (start, length), total = entries(vectors, qubit), 0.0
    for j in range(start, start + length):
        total += _weight_of(amplitudes, vectors.places[at(j)] - 1, vectors.words[at(j)])
    return total


@kernel
def reset(
    vectors: BitVectors, branches: Branches, qubit: int, norm: float, draw: float, favours: bool
) -> tuple[float, float]:
    """Measure, and flip a 1. Returns the state's new squared norm, and how much `favours` raises this outcome's odds.

    A deep router is seldom awake, but to find it so ruins the whole state, and half of the mean loss comes from that.
    """
    amplitudes, count, odds = branches.amplitudes[branches.status[CURRENT]], vectors.sizes[BRANCHES], 1.0
    share, vectors.background[at(qubit)] = mass(vectors, qubit, amplitudes) / norm, 0
    if share > 0:
        row, rest = vectors.words[spell_out(vectors, qubit) :], 1 - share
        if rest < 1e-3:
            rest = 0.0
            for w in range(vectors.sizes[WORD_COUNT]):
                rest += _weight_of(amplitudes, w, ~row[at(w)] & in_use(count, w)) / norm
        share, rest = share / (share + rest), rest / (share + rest)
        favoured = 0.25 + share / 2 if rest > 0 else 1.0
        differs = draw < (favoured if favours else share)
        odds, norm = (favoured / share, norm * share) if differs else ((1 - favoured) / rest, norm * rest)
        for w in range(vectors.sizes[WORD_COUNT]):
            bits = ~row[at(w)] & in_use(count, w) if differs else row[at(w)]
            while bits:
                amplitudes[at(64 * w + lowest_bit(bits))], bits = 0, bits & bits - 1
        if norm < 1e-6:
            for branch in range(count):
                amplitudes[at(branch)] *= 1 / math.sqrt(norm)
            norm = 1.0
    clear(vectors, qubit)
    return norm, odds
