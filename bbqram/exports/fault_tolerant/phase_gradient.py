"""Which cascades become additions, and into which registers.

A cascade's own scale is exact, but takes a rotation on every carry and a register for every width. One that repeats
can share a plain phase gradient instead, to as many bits as epsilon asks for.
"""

import math
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator, Sequence
from functools import cache, lru_cache
from typing import NamedTuple

import numpy as np

from bbqram.circuits.blocks import Adders
from bbqram.circuits.gates import Gate
from bbqram.exports.fault_tolerant.cascades import Cascade, Scale
from bbqram.exports.fault_tolerant.operations import Operation, Written
from bbqram.exports.fault_tolerant.rules import Rule
from bbqram.exports.fault_tolerant.synthesis import is_exact
from bbqram.exports.instructions import RESET

_USUAL_PRICE = 80
"""T gates for a rotation. The choices go by this, so that the qubits do not depend on epsilon."""

_MOST_EXTRA_BITS = {"carries": 8, "in_place": 2, "none": 0}
"""Of a gradient over the longest word. Each takes two qubits, used or not, and the words' own error is far larger."""

_TRUNCATION_SHARE = 0.8
"""Of epsilon. One more bit in every addition costs more than finer rotations do."""

Register = tuple[float, ...]
"""The angle of each qubit."""


class Room(NamedTuple):
    scratch: int
    phase: int


class Additions:
    """For these cascades in this order, with those that repeat cut to `bits` if that is given."""

    def __init__(self, cascades: Sequence[Cascade], adders: Adders, bits: int | None = None) -> None:
        self._cascades, self._in_place, uses = cascades, adders == "in_place", Counter(cascades)
        self._scales = {each: each.gradient(bits) if bits and each.repeats else each.scale for each in uses}
        self._registers: dict[Cascade, Register] = {}
        self.saving = 0
        gains = {each: _direct_price(each.scale) - _added_price(self._scales[each], self._in_place) for each in uses}
        for family in self._families(each for each in uses if gains[each] > 0 and adders != "none"):
            register = tuple(sorted({angle for each in family for angle in self._scales[each].angles}))
            if (saving := sum(uses[each] * gains[each] for each in family) - _price(register)) > 0:
                self.saving += saving
                self._registers |= dict.fromkeys(family, register)
        cut = sum(uses[each] for each in self._registers if each.repeats)
        self.truncation = _truncation(cut, bits) if bits else 0.0

    def _families(self, cascades: Iterable[Cascade]) -> Iterable[list[Cascade]]:
        """Those that can share a register: on one scale, or on parts of the gradient whose qubits are π / 2^j."""
        families: dict[Scale | None, list[Cascade]] = defaultdict(list)
        for cascade in cascades:
            scale = self._scales[cascade]
            families[None if scale.carry in (math.pi / 4, math.pi / 2, 2 * math.pi) else scale].append(cascade)
        return families.values()

    @property
    def t_gates(self) -> int:
        """Roughly. Hundreds of rotations share epsilon when there is no register, so they cost more than usual."""
        direct = sum(_direct_price(each.scale) for each in self._cascades)
        return direct - self.saving if self._registers else direct * 5 // 4

    @property
    def room(self) -> Room:
        scratch = max((each.scratch_size(self._scales[each], self._in_place) for each in self._registers), default=0)
        live = peak = 0
        for register, is_first, is_last in self._lives():
            live += len(register) * is_first
            peak, live = max(peak, live), live - len(register) * is_last
        return Room(scratch, peak)

    @property
    def finer(self) -> float:
        """How much more a register's errors count than other rotations'.

        It ends with a reset, which is a measurement. For the worst outcome, the error of its qubit b counts as often
        as a square wave's Fourier coefficients add up to, 1 + 0.45·b. This is their mean.
        """
        return 1 + 0.225 * max(map(len, self._registers.values()), default=0)

    def written(self, scratch: range, phase: range) -> Iterator[list[Written]]:
        """For each cascade. A register is made for its first and reset after its last, which frees its qubits."""
        free, live = list(phase), dict[Register, tuple[int, ...]]()

        @cache
        def use(cascade: Cascade, qubits: tuple[int, ...]) -> Written:
            if not qubits:
                return Written(cascade.synthesised())
            scale = self._scales[cascade]
            low = self._registers[cascade].index(scale.step)
            return Written(cascade.added(scale, qubits[low : low + scale.size], scratch))

        for cascade, (register, is_first, is_last) in zip(self._cascades, self._lives(), strict=True):
            if is_first:
                live[register], free = tuple(free[: len(register)]), free[len(register) :]
            qubits = live.get(register, ())
            sections = [_made(register, qubits), use(cascade, qubits)] if is_first else [use(cascade, qubits)]
            if is_last:
                free = sorted([*free, *qubits])
                sections.append(Written([Operation(RESET, [qubit]) for qubit in qubits]))
            yield sections

    def _lives(self) -> Iterator[tuple[Register, bool, bool]]:
        """Each cascade's register, and whether this is its first use and its last."""
        registers = [self._registers.get(cascade, ()) for cascade in self._cascades]
        uses, seen = Counter(registers), Counter[Register]()
        for register in registers:
            seen[register] += 1
            yield register, bool(register) and seen[register] == 1, bool(register) and seen[register] == uses[register]


def choose_additions(cascades: Sequence[Cascade], adders: Adders, epsilon: float) -> tuple[Additions, Room]:
    """The cheaper of the two ways, and qubits that are enough whatever the epsilon."""
    exact, widths = Additions(cascades, adders), [len(cascade.word) for cascade in cascades if cascade.repeats]
    longest = max(widths, default=0)
    sizes = range(longest + _MOST_EXTRA_BITS[adders], longest - 1, -1)
    gradients = (Additions(cascades, adders, bits) for bits in sizes if widths)
    finest = next((each for each in gradients if each.saving > exact.saving), None)
    if finest is None:
        return exact, exact.room
    room = Room(*map(max, exact.room, finest.room))
    bits = math.ceil(math.log2(_truncation(len(widths), 0) / (_TRUNCATION_SHARE * epsilon)))
    cut = Additions(cascades, adders, max(1, bits))
    fits = all(needed <= there for needed, there in zip(cut.room, room, strict=True))
    return cut if fits and cut.saving > exact.saving else exact, room


def _truncation(additions: int, bits: int) -> float:
    """The bits left out are worth from nothing to one step; up to a global phase, half a step either way."""
    return additions * math.ldexp(math.pi / 2, -bits) / 2


def _made(register: Register, qubits: Sequence[int]) -> Written:
    operations = []
    for qubit, angle in zip(qubits, register, strict=True):
        operations += [Operation(Gate.H, [qubit]), Operation(Rule.ROTATE_FINELY, [qubit], -angle)]
    return Written(operations)


def _price(angles: Sequence[float]) -> int:
    return _USUAL_PRICE * int(np.count_nonzero(~is_exact(np.array(angles))))


@lru_cache(maxsize=256)
def _direct_price(scale: Scale) -> int:
    return _price(scale.angles)


@lru_cache(maxsize=256)
def _added_price(scale: Scale, in_place: bool) -> int:
    return (8 if in_place else 4) * scale.size + _price([scale.carry])
