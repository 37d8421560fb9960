"""The gates that change amplitudes: phases, rotations, and the measurement in a reset."""

import math

from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import FIRST, KIND, MASK, SECOND, UNUSED
from bbqram.kernels.compiling import at, inlined, kernel, lowest_bit
from bbqram.noise.program import Indices, Program, operand
from bbqram.noise.splitting import DONE, Branches, settle
from bbqram.noise.vectors import BRANCHES, WORD_COUNT, Vectors, entries, mass, spell_out

_Y, _H, _CH, _RY, _CRY = (int(gate) for gate in (Gate.Y, Gate.H, Gate.CH, Gate.RY, Gate.CRY))
_P, _CP = int(Gate.P), int(Gate.CP)
_FIXED = {Gate.S: 0.5, Gate.SDG: -0.5, Gate.T: 0.25, Gate.TDG: -0.25}
# Y is X·Z and H is Ry(π/2)·Z, global phases aside.
_PHASES = tuple(math.pi * _FIXED.get(gate, 1.0) for gate in Gate)


@kernel
def turn_gate(
    vectors: Vectors, branches: Branches, program: Program, row: Indices, i: int, pending: int
) -> tuple[int, int]:
    """Gate i of the row. Returns a status, and the qubit whose rotation is pending, so that a cascade splits once."""
    kind, angle = row[KIND], program.angles[at(row[MASK] + i)]
    first = operand(row[FIRST], row[FIRST + 1], i, program.indices)
    second = operand(row[SECOND], row[SECOND + 1], i, program.indices)
    control, target = (UNUSED, first) if second == UNUSED else (first, second)
    is_rotation, is_hadamard = kind in (_RY, _CRY), kind in (_H, _CH)
    if pending != UNUSED and (pending != target if is_rotation else is_hadamard or pending in (first, second)):
        pending, status = UNUSED, settle(vectors, branches)
        if status != DONE:
            return status, pending
    if not is_rotation:
        shift(vectors, branches, control, target, angle if kind in (_P, _CP) else _PHASES[kind])
        vectors.background[at(target)] ^= kind == _Y
    if is_rotation or is_hadamard:
        if pending == UNUSED:
            _aim(vectors, branches, target)
        _add_turn(vectors, branches, control, angle if is_rotation else math.pi / 2)
        return DONE, target
    return DONE, pending


@kernel
def turn_side_by_side(vectors: Vectors, branches: Branches, program: Program, row: Indices, i: int, stop: int) -> int:
    """CRY gates that share no qubit. The branches split once for all, unless one is due a second rotation."""
    _aim(vectors, branches, UNUSED)
    is_pending = False
    while i < stop:
        control = operand(row[FIRST], row[FIRST + 1], i, program.indices)
        target = operand(row[SECOND], row[SECOND + 1], i, program.indices)
        if _claim(vectors, branches, control, UNUSED, 0.0) and is_pending:
            status = settle(vectors, branches)
            if status != DONE:
                return status
            _aim(vectors, branches, UNUSED)
        _claim(vectors, branches, control, target, program.angles[at(row[MASK] + i)])
        is_pending, i = True, i + 1
    return settle(vectors, branches)


@kernel
def _claim(vectors: Vectors, branches: Branches, control: int, target: int, angle: float) -> bool:
    """Aim the branches in which the control is 1, unless the target is UNUSED. Returns whether any had an aim."""
    (start, length), is_taken, count = entries(vectors, control), False, vectors.sizes[BRANCHES]
    is_inverted = vectors.background[at(control)] == 1
    whole = vectors.words[spell_out(vectors, control) :] if is_inverted else vectors.words
    for j in range(vectors.sizes[WORD_COUNT] if is_inverted else length):
        bits, w = (~whole[at(j)], j) if is_inverted else (whole[at(start + j)], vectors.places[at(start + j)] - 1)
        while bits and 64 * w + lowest_bit(bits) < count:
            branch, bits = at(64 * w + lowest_bit(bits)), bits & bits - 1
            is_taken |= branches.targets[branch] != UNUSED
            if target != UNUSED:
                branches.targets[branch], branches.turns[branch] = target, angle
    return is_taken


@inlined
def _aim(vectors: Vectors, branches: Branches, target: int) -> None:
    for branch in range(vectors.sizes[BRANCHES]):
        branches.targets[at(branch)], branches.turns[at(branch)] = target, 0.0


@kernel
def _add_turn(vectors: Vectors, branches: Branches, control: int, angle: float) -> None:
    turns, count = branches.turns, vectors.sizes[BRANCHES]
    if control == UNUSED:
        for branch in range(count):
            turns[at(branch)] += angle
        return
    whole, inverted = vectors.words[spell_out(vectors, control) :], -vectors.background[at(control)]
    for w in range(vectors.sizes[WORD_COUNT]):
        bits = whole[at(w)] ^ inverted
        for bit in range(min(64, count - 64 * w) if bits else 0):
            turns[at(64 * w + bit)] += angle if bits >> bit & 1 else 0.0


@kernel
def shift(vectors: Vectors, branches: Branches, control: int, target: int, angle: float) -> None:
    """Multiply by exp(i·angle) where the target is 1, and the control too if there is one, up to a global phase."""
    if control != UNUSED and vectors.background[at(target)]:
        _shift_differences(vectors, branches, UNUSED, control, angle)
    _shift_differences(vectors, branches, control, target, angle)


@kernel
def _shift_differences(vectors: Vectors, branches: Branches, control: int, qubit: int, angle: float) -> None:
    start, length = entries(vectors, qubit)
    if not length:
        return
    sine = 0.0 if angle == math.pi else math.sin(angle) * (1 - 2 * vectors.background[at(qubit)])
    whole, factor = (
        vectors.words if control == UNUSED else vectors.words[spell_out(vectors, control) :],
        complex(math.cos(angle), sine),
    )
    for j in range(start, start + length):
        bits, w = vectors.words[at(j)], vectors.places[at(j)] - 1
        if control != UNUSED:
            bits &= whole[at(w)] ^ -vectors.background[at(control)]
        while bits:
            branches.amplitudes[at(64 * w + lowest_bit(bits))] *= factor
            bits &= bits - 1


@kernel
def reset(
    vectors: Vectors, branches: Branches, qubit: int, norm: float, draw: float, favours: bool
) -> tuple[float, float]:
    """Measure, and flip a 1. Returns the state's new squared norm, and how much `favours` raises this outcome's odds.

    A deep router is seldom awake, but to find it so ruins the whole state, and half of the mean loss comes from that.
    """
    amplitudes, count = branches.amplitudes, vectors.sizes[BRANCHES]
    share, odds = mass(vectors, qubit, amplitudes) / norm, 1.0
    if share > 0:
        whole, rest = vectors.words[spell_out(vectors, qubit) :], 1 - share
        if rest < 1e-3:
            rest = 0.0
            for branch in range(count):
                rest += abs(amplitudes[at(branch)]) ** 2 * (~whole[at(branch >> 6)] >> (branch & 63) & 1) / norm
        share, rest = share / (share + rest), rest / (share + rest)
        favoured = 0.25 + share / 2 if rest > 0 else 1.0
        differs = draw < (favoured if favours else share)
        odds, norm = (favoured / share, norm * share) if differs else ((1 - favoured) / rest, norm * rest)
        for w in range(vectors.sizes[WORD_COUNT]):
            bits = ~whole[at(w)] if differs else whole[at(w)]
            while bits and 64 * w + lowest_bit(bits) < count:
                amplitudes[at(64 * w + lowest_bit(bits))], bits = 0, bits & bits - 1
        if norm < 1e-6:
            for branch in range(count):
                amplitudes[at(branch)] *= 1 / math.sqrt(norm)
            norm = 1.0
    vectors.places[at(qubit)], vectors.words[at(qubit)], vectors.background[at(qubit)] = 0, 0, 0
    return norm, odds
