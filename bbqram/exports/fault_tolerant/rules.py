"""Each gate in Clifford gates, T gates, measurements, and Z rotations that are still to be synthesised.

A rule is exact up to a global phase, whatever is measured. The Toffolis are those of Jones, arXiv:1212.5069, and
Gidney, arXiv:1709.06648.
"""

from collections.abc import Sequence
from enum import IntEnum, auto

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.gates import Gate
from bbqram.exports import clifford_t
from bbqram.exports.fault_tolerant.synthesis import is_exact
from bbqram.exports.instructions import IF_CZ, IF_Z, MEASURE, PER_BIT, RESET
from bbqram.exports.rewriting import Step

MOST_BITS = 2560
"""Classical bits. The widest bus is a Pauli term's on 1,024 qubits."""

SPARE = 3
"""The place of the ancilla, in |0⟩, that comes with every operation."""


class Rule(IntEnum):
    """Operations that are no instruction, numbered on from those."""

    AND = MEASURE + PER_BIT * MOST_BITS
    """A Toffoli whose target is 0 before."""
    UNAND = auto()
    """A Toffoli whose target is 0 after."""
    HOLD = auto()
    """A Toffoli that leaves the product of its controls in the ancilla."""
    RELEASE = auto()
    """A Toffoli that finds that product there."""
    PICK = auto()
    """A T gate on each control XOR the target; see `column_selection.py`."""
    KICK = auto()
    """A T gate on the XOR of two qubits; see `sweeps.py`."""
    RELATIVE_CCX = auto()
    """A Toffoli but for phases, which a second one on the same values takes back (Maslov, arXiv:1508.03273)."""
    SPLIT = auto()
    """The first half of an AND in a ONE_HOT; see `one_hot.py`."""
    STEER = auto()
    """Its second half."""
    ROTATE = auto()
    """A phase gate, synthesised on its own qubit."""
    ROTATE_FINELY = auto()
    """The same, for a qubit of a phase register."""
    PARITY_PHASE = auto()
    """A phase where two qubits differ."""
    EXACT_CP = auto()
    """Three phase gates, and no ancilla."""
    UNITARY_CCX = auto()
    """Seven T gates, and no ancilla."""
    UNITARY_CSWAP = auto()
    NOTHING = auto()


KIND_COUNT = max(Rule) + 1


def _on(kind: int, *places: int) -> Step:
    return Step(kind, places)


def _each(place: int, *gates: Gate) -> list[Step]:
    return [_on(gate, place) for gate in gates]


def _rotate(place: int, share: float = 1.0) -> Step:
    return Step(Rule.ROTATE, (place,), share)


def _and(target: int) -> list[Step]:
    return [
        *_each(target, Gate.H, Gate.T),
        _on(Gate.CX, 0, target),
        _on(Gate.TDG, target),
        _on(Gate.CX, 1, target),
        _on(Gate.T, target),
        _on(Gate.CX, 0, target),
        *_each(target, Gate.TDG, Gate.H, Gate.SDG),
    ]


def _erase(place: int, *repairs: Step) -> list[Step]:
    """Measuring in the X basis leaves, if it gives 1, a sign wherever the qubit was 1. The repairs undo that."""
    return [_on(Gate.H, place), _on(MEASURE, place), *repairs, _on(RESET, place)]


def _unand(target: int) -> list[Step]:
    return _erase(target, _on(IF_CZ, 0, 1))


def _parity_phase(*places: int) -> list[Step]:
    """On a copy that is then measured away, so that the synthesis's error is a phase too, and flips nothing."""
    copy = [_on(Gate.CX, place, SPARE) for place in places]
    return [*copy, _rotate(SPARE), *_erase(SPARE, *(_on(IF_Z, place) for place in places))]


Y_TO_Z, Z_TO_Y = (Gate.SDG, Gate.H), (Gate.H, Gate.S)


def _about_y(place: int, *about_z: Step) -> list[Step]:
    return [*_each(place, *Y_TO_Z), *about_z, *_each(place, *Z_TO_Y)]


_TOFFOLI = [*_and(SPARE), _on(Gate.CX, SPARE, 2), *_unand(SPARE)]

RULES: dict[int, Sequence[Step]] = {
    Gate.CCX: _TOFFOLI,
    Gate.CSWAP: [_on(Gate.CX, 2, 1), *_TOFFOLI, _on(Gate.CX, 2, 1)],
    Gate.CH: clifford_t.RULES[Gate.CH],
    Gate.RY: _about_y(0, _rotate(0)),
    # Opposite angles are synthesised as each other's inverse, so with the control at 0 this does exactly nothing.
    Gate.CRY: _about_y(1, _rotate(1, 0.5), _on(Gate.CX, 0, 1), _rotate(1, -0.5), _on(Gate.CX, 0, 1)),
    Gate.P: _parity_phase(0),
    Gate.CP: [*_and(SPARE), _rotate(SPARE), *_unand(SPARE)],
    Rule.AND: _and(2),
    Rule.UNAND: _unand(2),
    Rule.HOLD: [*_and(SPARE), _on(Gate.CX, SPARE, 2)],
    Rule.RELEASE: [_on(Gate.CX, SPARE, 2), *_unand(SPARE)],
    Rule.PICK: [step for z in (0, 1) for step in (_on(Gate.CX, 2, z), _on(Gate.T, z), _on(Gate.CX, 2, z))],
    Rule.KICK: [_on(Gate.CX, 0, 1), _on(Gate.T, 1), _on(Gate.CX, 0, 1)],
    Rule.RELATIVE_CCX: _and(2)[:-1],
    Rule.SPLIT: [
        *(_on(step.kind, *(2 * place for place in step.places)) for step in clifford_t.RULES[Gate.CH]),
        _on(Gate.CX, 2, SPARE),
    ],
    Rule.STEER: [_on(Gate.H, 2), _on(IF_CZ, 0, 2), _on(Gate.H, 2)],
    Rule.PARITY_PHASE: _parity_phase(0, 1),
    Rule.EXACT_CP: [
        step._replace(kind=Rule.ROTATE) if step.kind == Gate.P else step for step in clifford_t.RULES[Gate.CP]
    ],
    Rule.UNITARY_CCX: clifford_t.RULES[Gate.CCX],
    Rule.UNITARY_CSWAP: clifford_t.RULES[Gate.CSWAP],
    Rule.NOTHING: [],
}

WITHOUT_ANCILLA = np.arange(len(Gate))
"""For each gate, a rule that needs none."""
WITHOUT_ANCILLA[[Gate.P, Gate.CP]] = Rule.ROTATE, Rule.EXACT_CP
WITHOUT_ANCILLA[[Gate.CCX, Gate.CSWAP]] = Rule.UNITARY_CCX, Rule.UNITARY_CSWAP

_HAS_ANGLE = np.isin(np.arange(KIND_COUNT), [gate for gate in Gate if gate.has_angle])


def cheapest(kinds: NDArray[np.int64], angles: NDArray[np.float64]) -> NDArray[np.int64]:
    """The kinds again, with a cheaper rule where the angle allows one."""
    rows = np.flatnonzero(_HAS_ANGLE[kinds])
    if len(rows):
        kinds, turned, angles = kinds.copy(), kinds[rows], angles[rows]
        cases = [angles == 0, (turned == Gate.P) & is_exact(angles), (turned == Gate.CP) & is_exact(angles / 2)]
        kinds[rows] = np.select(cases, [Rule.NOTHING, Rule.ROTATE, Rule.EXACT_CP], turned)
    return kinds
