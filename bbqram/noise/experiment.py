"""A circuit under random noise: its batches of trajectories, which are independent, and what they add up to."""

import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Circuit
from bbqram.noise.importance import Spans, rows_to_survey
from bbqram.noise.judging import Judge, probability, selected
from bbqram.noise.parts import budget, noisy_qubits, parts_of
from bbqram.noise.program import flatten
from bbqram.noise.runner import Distribution, Runner, Task, combined
from bbqram.noise.sampling import Drawn, Sites
from bbqram.noise.schedule import schedule
from bbqram.noise.tally import SHARE, TERMS, Tally, covariance_of, mean_loss, post_selection
from bbqram.noise.tracing import CLEAN, FIDELITY, WEIGHT, Target
from bbqram.noise.trajectory import FAULT, Survey
from bbqram.options.noise import Noise

_FAULTS_AT_A_TIME, _TRAJECTORIES_AT_A_TIME = 1 << 20, 1 << 16
# A post-selected fidelity is given if it rests on this many trajectories that passed; and advice aims at this many.
_FEWEST_PASSED, _ENOUGH_PASSED = 10, 30
_MOST_ADVISED = 10**15


class Experiment:
    """Threads may share it, each with a `Runner` of its own."""

    def __init__(
        self,
        circuit: Circuit,
        target: Target,
        flipped: Sequence[int],
        noise: Noise,
        by_block: bool,
        max_bytes: int,
        superposes: bool,
    ) -> None:
        """If it `superposes`, `addr` starts with the target's indices in equal superposition, at no cost in faults."""
        program, self._noise, self._parts = flatten(circuit), noise, parts_of(circuit)
        plan = schedule(program, circuit.qubit_count)
        start = np.array(flipped, np.int64), target.indices[: None if superposes else 0]
        self.task = Task(program, circuit.qubit_count, int(plan.ends[-1]), target, *start)
        survey = Survey(np.zeros(circuit.qubit_count, np.float32), rows_to_survey(program))
        faultless = np.zeros(0, FAULT), np.zeros(2, np.int64)
        (found,), self._faultless = Runner(self.task, max_bytes).run(*faultless, sampled=1, survey=survey)
        spread = max(0.0, 2 - found[CLEAN] - self._faultless.weights.max())
        spans = Spans(plan, noisy_qubits(noise, self._parts), self._parts, survey.exposure, spread)
        self._judge, self._sites = Judge(found, by_block), Sites(noise, spans, by_block)

    def tally(
        self, runner: Runner, strata: range, shots: int, rng: np.random.Generator, report: Callable[[float], object]
    ) -> Tally:
        """Stratum s has the job's trajectories 2s and 2s + 1, and as much of the line of faults as they are of all."""
        sites, judge, total = self._sites, self._judge, self._noise.trajectories
        sums, covariance, first_order = np.zeros(TERMS), np.zeros((TERMS, TERMS)), np.zeros(self._parts.max() + 1)
        seen = Distribution(np.zeros(0, np.int64), np.zeros(0))
        step = max(1, min(_TRAJECTORIES_AT_A_TIME, int(_FAULTS_AT_A_TIME / (1 + sites.mean_faults))) // 2)

        def report_step(start: int, done: float) -> None:
            report((start + min(step, len(strata) - start) * done) / len(strata))

        for start in range(0, len(strata) if sites.mean_faults else 0, step):
            firsts = 2 * np.array(strata[start : start + step])
            widths = np.minimum(2, total - firsts)
            size = int(widths.sum())
            drawn = sites.draw((firsts.repeat(widths) + widths.repeat(widths) * rng.random(size)) / total, rng)
            faults, edges, chosen, alone, stands_for = self._runs(drawn, size)
            findings, more = runner.run(faults, edges, size * (shots > 0), partial(report_step, start))
            own, shares = findings[:size], sites.mean_faults / sites.chance_of_any / findings[:size, WEIGHT]
            weighed = shares * np.stack([judge.loss(own), own[:, CLEAN], own[:, CLEAN] ** 2, judge.selected_loss(own)])
            terms = np.vstack([np.ones(size), shares, weighed])
            sums, covariance = sums + terms.sum(axis=1), covariance + covariance_of(terms)
            harms = stands_for * judge.harm(findings[alone]) / findings[alone, WEIGHT]
            first_order += np.bincount(self._parts[chosen], harms, len(first_order))
            seen = combined([seen, more])
        hits = rng.multinomial(shots, seen.weights / seen.weights.sum()) if len(seen.values) else seen.values
        return Tally(sums, covariance, first_order, seen.values[hits > 0], hits[hits > 0])

    def result(self, tallies: Sequence[Tally]) -> dict[str, Any]:
        sites, faultless, count = self._sites, self._judge.faultless, self._noise.trajectories
        parts = np.flatnonzero(np.bincount(self._parts[noisy_qubits(self._noise, self._parts)]))
        sums, covariance, first_order = (np.sum(column, axis=0) for column in list(zip(*tallies, strict=True))[:3])
        if not sites.mean_faults:
            shares = budget(parts, first_order[parts], 0.0)
            return self._judge.exact_figures(faultless)[0] | {"trajectories": 0, "mean_faults": 0.0, "budget": shares}
        traced, clean = mean_loss(sums, covariance, sites), float(faultless[CLEAN])
        passing, support, passed = post_selection(sums, covariance, sites, clean)
        post_selected: dict[str, Any] = {"probability": probability(passing), "fidelity": None, "stderr": None}
        if support >= _FEWEST_PASSED:
            post_selected |= {
                "fidelity": probability(selected(faultless) - passed.loss),
                "stderr": min(passed.stderr, 0.5),
            }
            lack = None
        else:
            # If none passed, those with no flip are a better guess of how many would than those with no fault.
            hope = support or 1e-300
            if support < 1:
                hope = min(1.0, max(hope, count * sites.chance_of_no_flip / sites.share_without_flips))
            lack = _ENOUGH_PASSED / hope
            post_selected["trajectories_needed"] = _advised(count * lack)
        judged, lack = (passed, lack) if self._judge.by_block else (traced, None)
        lack = lack or judged.shortfall or (None if (first_order[parts] > 0).any() else 4)
        return {
            "fidelity": probability(faultless[FIDELITY] - traced.loss),
            "stderr": min(traced.stderr, 0.5),
            "post_selected": post_selected,
            "trajectories": count,
            "mean_faults": sites.mean_faults,
            "budget": [] if lack or judged.loss <= 0 else budget(parts, first_order[parts], judged.loss),
        } | ({"trajectories_needed": _advised(count * lack)} if lack else {})

    def samples(self, tallies: Sequence[Tally], shots: int, rng: np.random.Generator) -> Distribution:
        """Each shot is of the run with no fault, or of a batch, which has drawn enough of them for any share."""
        faulty, weights = rng.binomial(shots, self._sites.chance_of_any), self._faultless.weights
        parts = [Distribution(self._faultless.values, rng.multinomial(shots - faulty, weights / weights.sum()))]
        if faulty:
            totals = np.array([tally.sums[SHARE] for tally in tallies])
            for tally, taken in zip(tallies, rng.multinomial(faulty, totals / totals.sum()), strict=True):
                if taken:
                    parts.append(Distribution(tally.values, rng.multivariate_hypergeometric(tally.hits, taken)))
        return combined(parts)

    def _runs(self, drawn: Drawn, count: int) -> tuple[NDArray, ...]:
        """The trajectories' faults in order; then, for the budget, a run of every other chosen fault with company.

        Also returns the edges between runs, and each chosen fault's qubit, the run in which it is alone, and how many
        chosen faults that run stands for.
        """
        faults = drawn.faults
        faults["position"] = schedule(self.task.program, self.task.qubit_count, drawn.sites).latest
        order = np.lexsort([faults["position"], drawn.trajectories])
        faults = faults[order]
        sizes, chosen, alone = np.bincount(drawn.trajectories), faults[faults["chosen"]], np.arange(count)
        stands_for = np.where(sizes == 1, 1, 2 * (alone % 2 == 0))
        again = np.flatnonzero(stands_for == 2)
        alone[again] = count + np.arange(len(again))
        edges = np.cumsum(np.concatenate([[0], sizes, np.ones(len(again), np.int64)]))
        stands_for = stands_for * drawn.boosts[order][faults["chosen"]]
        return np.concatenate([faults, chosen[again]], dtype=FAULT), edges, chosen["qubit"], alone, stands_for


def _advised(count: float) -> int:
    """Rounded up to two digits."""
    count = min(count, _MOST_ADVISED)
    unit = 10 ** max(0, math.floor(math.log10(count)) - 1)
    return math.ceil(count / unit) * unit
