"""Running a program for many shots at once.

Shots run as one cohort until a measurement or a fault parts them. The cohort that is furthest behind goes first, so
those that took different sides of an `if` meet after it, and join again if their states agree. A measurement that is
only there to be corrected at once, as when an AND is undone, thus costs the same for any number of shots.
"""

from collections.abc import Iterator

import numpy as np

from bbqram.circuits.blocks import Gates, Query
from bbqram.circuits.gates import Gate
from bbqram.errors import InvalidInput, TooLarge
from bbqram.qiskit.cohort import Cohort, Weights
from bbqram.qiskit.noise_model import Fault
from bbqram.qiskit.placement import Placement, blank_simulator
from bbqram.qiskit.readout import Snapshot
from bbqram.qiskit.steps import Jump, Measure, Noisy, Phase, Program, Reset

# More than these wait their turn, so that the states in memory grow only with the logarithm of the shots.
_MOST_ABREAST = 8


class Execution:
    """With `shots` None, every outcome is followed with its probability, and there must be no noise."""

    def __init__(self, program: Program, shots: int | None, random: np.random.Generator, max_branches: int) -> None:
        self.program, self._shots, self._random, self._max_branches = program, shots, random, max_branches

    def ends(self, wanted: int = 0, most_states: int | None = None) -> Iterator[Cohort]:
        """The cohorts before the final measurements. Of their classical bits, those in the mask `wanted` are true."""
        try:
            yield from self._ends(self._bits_that_matter(wanted), most_states)
        except TooLarge as error:
            if error.code != "too_many_branches":
                raise
            limit = f"max_branches = {self._max_branches:,} non-zero amplitudes"
            detail = f"The state has more than {limit}. Raise that option, or use a dense simulator."
            raise InvalidInput(error.code, detail) from None

    def _ends(self, matters: list[int], most_states: int | None) -> Iterator[Cohort]:
        steps, states = self.program.steps, 1
        meetings = {step.target for step in steps if isinstance(step, Jump)}
        meetings |= {place + 1 for place, step in enumerate(steps) if isinstance(step, Reset)}
        simulator = blank_simulator(self.program.qubit_count, self._max_branches)
        waiting = [[Cohort(simulator, np.zeros(1, object), np.array([self._shots or 1.0]))]]
        while waiting:
            abreast = waiting.pop()
            while abreast:
                step, site = min((cohort.step, cohort.site) for cohort in abreast)
                behind = [cohort for cohort in abreast if (cohort.step, cohort.site) == (step, site)]
                abreast = [cohort for cohort in abreast if (cohort.step, cohort.site) != (step, site)]
                if step in meetings and not site and len(behind) > 1:
                    joined = _joined(behind, matters[step])
                    states, behind = states - len(behind) + len(joined), joined
                if most_states is not None and states > most_states:
                    detail = f"The measurements and resets lead to over {most_states:,} states."
                    raise InvalidInput("too_many_outcomes", f"{detail} Give a precision to sample them.")
                if step == len(steps):
                    # Reading the amplitudes carries out a pending rotation, which may yet pass the limit.
                    yield from (cohort for cohort in behind if len(cohort.simulator.amplitudes))
                    continue
                for cohort in behind:
                    abreast += (after := self._advance(cohort, matters[step + 1]))
                    # One that is too unlikely to follow still counts, or a long run of measurements would never end.
                    states += max(0, len(after) - 1)
                while len(abreast) > _MOST_ABREAST:
                    abreast.sort(key=lambda cohort: cohort.weight)
                    waiting.append(abreast[len(abreast) // 2 :])
                    del abreast[len(abreast) // 2 :]

    def _bits_that_matter(self, wanted: int) -> list[int]:
        """Before each step, the classical bits that may be read before they are written again."""
        steps = self.program.steps
        matters, before = [0] * len(steps) + [wanted], None
        while matters != before:
            before = matters.copy()
            for place, step in reversed(list(enumerate(steps))):
                bits = matters[place + 1]
                if isinstance(step, Measure):
                    bits &= ~(1 << step.clbit)
                elif isinstance(step, Jump):
                    bits = matters[step.target] | (bits | step.unless.reads if step.unless else 0)
                matters[place] = bits
        return matters

    def _advance(self, cohort: Cohort, matters: int) -> list[Cohort]:
        step = self.program.steps[cohort.step]
        if isinstance(step, Noisy):
            return self._up_to_a_fault(cohort, step)
        cohort.step += 1
        match step:
            case Gates() | Query():
                cohort.simulator.run(step)
            case Placement():
                step.run(cohort.simulator)
            case Phase():
                cohort.phase += step.angle
            case Reset():
                return self._reset(cohort, step.qubit)
            case Measure():
                outcomes = self._measure(cohort, step.qubit)
                return [self._record(after, step, value, matters) for value, after in outcomes]
            case Jump():
                holds = step.unless.holds(cohort.records) if step.unless else np.zeros(len(cohort.records), np.bool_)
                staying, leaving = cohort.divided(cohort.weights * holds, cohort.weights * ~holds)
                if leaving:
                    leaving.step = step.target
                return [after for after in (staying, leaving) if after]
        return [cohort]

    def _share(self, weights: Weights, chance: float) -> Weights:
        return weights * chance if self._shots is None else self._random.binomial(weights, min(1.0, chance))

    def _measure(self, cohort: Cohort, qubit: int) -> list[tuple[int, Cohort]]:
        chance = cohort.simulator.probability(qubit)
        ones = self._share(cohort.weights, chance)
        outcomes = [(value, after) for value, after in enumerate(cohort.divided(cohort.weights - ones, ones)) if after]
        for value, after in outcomes:
            after.simulator.collapse(qubit, value)
        return outcomes

    def _reset(self, cohort: Cohort, qubit: int) -> list[Cohort]:
        outcomes = self._measure(cohort, qubit)
        for value, after in outcomes:
            if value:
                after.simulator.flip([qubit])
        return [after for _, after in outcomes]

    def _record(self, cohort: Cohort, step: Measure, value: int, matters: int) -> Cohort:
        bit = 1 << step.clbit
        if step.readout is None:
            cohort.records = cohort.records | bit if value else cohort.records & ~bit
        else:
            ones = self._share(cohort.weights, step.readout[value])
            cohort.records, cohort.weights = cohort.records & ~bit, cohort.weights - ones
            cohort.take_in(cohort.records | bit, ones, matters)
        return cohort

    def _up_to_a_fault(self, cohort: Cohort, step: Noisy) -> list[Cohort]:
        """Draw how far all shots get unharmed. The gates up to the first fault of any then run once for all."""
        random, hazards, start = self._random, step.hazards, step.ends[cohort.site - 1] if cohort.site else 0
        reach = hazards[cohort.site] + random.standard_exponential() / cohort.weight
        site = int(np.searchsorted(hazards, reach, side="right")) - 1
        is_struck = site < len(step.ends)
        stop = step.ends[site] if is_struck else len(step.gates.ops)
        if start < stop:
            cohort.simulator.run(step.between(start, stop))
        if not is_struck:
            cohort.step, cohort.site = cohort.step + 1, 0
            return [cohort]
        cohort.site, error = site + 1, step.errors[step.kinds[site]]
        assert error is not None
        others = random.binomial(int(cohort.weight) - 1, -np.expm1(reach - hazards[site + 1]))
        struck = random.multivariate_hypergeometric(cohort.weights, 1 + others)
        spared, *harmed = cohort.divided(cohort.weights - struck, *random.multinomial(struck, error.shares).T)
        cohorts = [spared] if spared else []
        for fault, victim in zip(error.faults, harmed, strict=True):
            cohorts += self._strike(victim, fault, list(map(int, step.qubits[site]))) if victim else []
        return cohorts

    def _strike(self, cohort: Cohort, fault: Fault, qubits: list[int]) -> list[Cohort]:
        cohorts = [cohort]
        for kind, place in fault:
            if kind == "reset":
                cohorts = [after for each in cohorts for after in self._reset(each, qubits[place])]
                continue
            for each in cohorts:
                each.simulator.apply(Gate[kind.upper()], qubits[place])
        return cohorts


def _joined(cohorts: list[Cohort], mask: int) -> list[Cohort]:
    kept: list[tuple[Cohort, Snapshot]] = []
    for cohort in cohorts:
        state = Snapshot.of(cohort.simulator)
        if twin := next((other for other, seen in kept if seen.agrees_with(state)), None):
            twin.take_in(cohort.records, cohort.weights, mask)
        else:
            kept.append((cohort, state))
    return [cohort for cohort, _ in kept]
