"""Prakash's preparation: each cell holds the angle of its entry over the largest, and rounds amplify their success.

With the address spread evenly, a cell turns v to 1 in proportion to its entry. A second qubit, `shrink`, is turned by a
fixed angle, such that a whole number of rounds takes both to 1 with certainty (Brassard et al., quant-ph/0005055).
"""

import math
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import REFLECT, Block, Node, inverse
from bbqram.circuits.cascades import phase_cascade
from bbqram.circuits.reflections import about_both_ones, about_zero, turn
from bbqram.circuits.registers import SHRINK, V
from bbqram.circuits.wiring import flip, spread
from bbqram.errors import InvalidInput
from bbqram.memory import peaks
from bbqram.memory.cells import Source, Widths
from bbqram.memory.spec import ImageSpec
from bbqram.memory.tree import SegmentTree
from bbqram.methods.algorithm import Algorithm, while_retrieved
from bbqram.methods.angles import Angles
from bbqram.options.circuit import CircuitOptions
from bbqram.options.matrix import MAX_ROUNDS
from bbqram.options.refusals import meaningless
from bbqram.qrams.interface import Qubits

# Rounds times cells. Either is about half of the hour that the service gives a job by default.
_MOST_SIMULATED, _MOST_COUNTED = 1 << 27, 1 << 31


class Amplification(Angles):
    descends = False
    sparse_layout = "hashed"
    unclean = (V,)

    def check_spec(self, spec: ImageSpec) -> None:
        super().check_spec(spec)
        if spec.layout == "sparse":
            raise meaningless(
                'method "amplification" spreads the address over every cell, and layout "sparse" has gaps between '
                'them. Use layout "hashed" or "dense".'
            )

    def adapted(self, spec: ImageSpec, tree: SegmentTree) -> ImageSpec:
        return replace(spec, peak=peaks.of_entries(tree.values, spec.precision))

    def readapted(self, spec: ImageSpec, before: NDArray, after: NDArray) -> ImageSpec | None:
        assert spec.peak is not None
        peak = peaks.after_update(spec.peak, before, after, spec.precision)
        return None if peak is None else replace(spec, peak=peak)

    def costliest(self, spec: ImageSpec, rounds: int | None) -> ImageSpec:
        """One entry alone takes the most rounds."""
        most = min(peaks.rounds_for(2 ** (-spec.height / 2)), MAX_ROUNDS)
        return replace(spec, peak=peaks.taking(most if rounds is None else rounds, spec.height))

    def words(self, spec: ImageSpec, source: Source, addresses: NDArray[np.int64], widths: Widths) -> dict:
        assert spec.peak is not None
        return {"angle": peaks.angle_words(source.entries_at(addresses), spec.peak, int(np.max(widths)))}

    def check(self, spec: ImageSpec, options: CircuitOptions) -> None:
        if options.operation == "lookup":
            super().check(spec, options)
        if options.primitive is not None or options.operation != "state":
            wanted = "a retrieval" if options.primitive else f'"{options.operation}"'
            raise meaningless(
                'method "amplification" has no tree of sums, so it has only the operation "state". '
                f'For {wanted}, use method "angles" or "u2cr".'
            )
        _check_rounds(spec, MAX_ROUNDS)

    def check_work(self, spec: ImageSpec, simulated: bool) -> None:
        _check_rounds(spec, (_MOST_SIMULATED if simulated else _MOST_COUNTED) >> spec.height)

    def branches(self, spec: ImageSpec, entries: int) -> int:
        """Every address, with v and `shrink` each 0 and 1."""
        return 4 << spec.height

    def rounds(self, spec: ImageSpec) -> int:
        return peaks.rounds_for(peaks.flatness(spec))

    def registers(self, spec: ImageSpec) -> dict[str, int]:
        return {SHRINK: 1}

    def scratch_size(self, spec: ImageSpec) -> int:
        return spec.height

    def prepare(self, algorithm: Algorithm, a: Qubits) -> list[Node]:
        """A round turns v, marks success and turns v back while its cell is out, so it takes two queries, not four."""
        spec, registers, qram = algorithm.spec, algorithm.registers, algorithm.qram
        v, (shrink,), rounds = registers.v, registers.own[SHRINK], self.rounds(spec)
        share = min(1.0, math.sin(math.pi / (4 * rounds + 2)) / peaks.flatness(spec))
        start = Block("spread", (spread(a), turn(2 * math.asin(share)).on([shrink])))
        rotate = algorithm.rotation(spec.precision)
        one_round: list[Node] = []
        if rounds:
            mark = Block("mark", (rotate, about_both_ones().on([v, shrink]), inverse(rotate)))
            zero = about_zero(len(a) + 2).on([*a, v, shrink, *registers.scratch])
            one_round = [
                *qram.decode(a[::-1]),
                *while_retrieved(algorithm.query(0, a, {"angle": registers.l}), mark),
                *qram.undecode(a[::-1]),
                Block(REFLECT, (inverse(start), zero, start)),
            ]
        query = algorithm.query(0, a, {"angle": registers.l, spec.phase_name: registers.s})
        finish = Block("rotate", (rotate, phase_cascade(len(registers.s)).on([*registers.s, v])))
        last = while_retrieved(query, finish, then=(flip(v), flip(shrink)))
        return [start, *one_round * rounds, *qram.decode(a[::-1]), *last]


def _check_rounds(spec: ImageSpec, most_rounds: int) -> None:
    flatness = peaks.flatness(spec)
    if peaks.rounds_for(flatness) <= most_rounds:
        return
    raise InvalidInput(
        "too_peaked",
        f'The largest entry is {1 / flatness:,.1f} times the root mean square of the cells, so method "amplification" '
        f"would take {peaks.rounds_for(flatness):,} rounds, and this job may take {most_rounds:,}. "
        'Use method "angles", whose cost does not depend on the values.',
    )
