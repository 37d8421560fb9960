"""What a batch of trajectories found, as sums that add up over batches, and the estimates that follow from them."""

import io
import math
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from bbqram.noise.program import Indices
from bbqram.noise.sampling import Sites

# What is summed of each trajectory: 1; its *share*, which is how much likelier its faults are than they were drawn,
# given that there are any; and that times its loss, its CLEAN, the square of that, and its post-selected loss.
ONE, SHARE, LOSS, PASSED, SQUARED, HARM, TERMS = range(7)

# An error bar allows for this many trajectories of the worst kind beyond those seen. Then a Poisson count of any mean
# is within two standard errors at least 91% of the time.
_UNSEEN = 1.5
# With fewer trajectories, a slope would add more noise than it takes.
_FEWEST_FOR_SLOPE = 16


class Tally(NamedTuple):
    sums: NDArray[np.float64]
    """Of the terms. Empty if an earlier release ran the batch."""
    covariance: NDArray[np.float64]
    """Of those sums, from the difference between the two trajectories of each stratum."""
    first_order: NDArray[np.float64]
    """By part, up to a factor that they share."""
    values: Indices
    hits: Indices
    """As many samples of `addr` as the job has shots, from these trajectories by their shares."""

    def to_bytes(self) -> bytes:
        with io.BytesIO() as file:
            np.savez_compressed(file, **self._asdict())
            return file.getvalue()

    @classmethod
    def from_bytes(cls, data: bytes) -> Self:
        with np.load(io.BytesIO(data)) as arrays:
            return cls(*(arrays.get(name, np.zeros(0)) for name in cls._fields))


class Estimate(NamedTuple):
    loss: float
    seen: float
    """The standard error that the trajectories' own scatter gives."""
    worst: float
    """What one more trajectory of the worst kind would add, by the bounds on harm."""

    @property
    def unseen(self) -> float:
        """Where a bound fell short, the scatter shows it: n equal events of size m give seen² / loss = m."""
        return math.sqrt(_UNSEEN) * max(self.worst, self.seen * (self.seen and self.seen / max(self.loss, self.seen)))

    @property
    def stderr(self) -> float:
        return math.hypot(self.seen, self.unseen)

    @property
    def shortfall(self) -> float | None:
        """None if the loss stands out from 0. Else how many times the trajectories would make it 4 standard errors."""
        if abs(self.loss) >= 2 * self.stderr:
            return None
        wanted = max(self.loss, self.stderr / 2)
        half = (4 * self.seen / wanted) ** 2 / 2
        return half + math.hypot(half, 4 * self.unseen / wanted)


def covariance_of(terms: NDArray[np.float64]) -> NDArray[np.float64]:
    """From a column for each trajectory. A stratum's two are neighbours, and the job's last may have only one."""
    differences = terms[:, :-1:2] - terms[:, 1::2]
    return np.einsum("in,jn->ij", differences, differences)


def mean_loss(sums: NDArray, covariance: NDArray, sites: Sites) -> Estimate:
    """The mean share is known to be 1, so the part of the error that goes with the shares' own is taken off. That
    pays only where faults come in company."""
    factors, count = np.eye(TERMS)[LOSS], float(sums[ONE])
    if count >= _FEWEST_FOR_SLOPE and covariance[SHARE, SHARE] > 1e-9:
        steepest = sites.chance_of_any * sums[LOSS] / sums[SHARE]
        slope = max(min(covariance[SHARE, LOSS] / covariance[SHARE, SHARE], steepest), 0.0)
        factors[[ONE, SHARE]] = slope, -slope
    loss, seen = (sites.chance_of_any * each / count for each in _combined(factors, sums, covariance))
    return Estimate(loss, seen, sites.most_harm / count)


def post_selection(sums: NDArray, covariance: NDArray, sites: Sites, clean: float) -> tuple[float, float, Estimate]:
    """From the faultless CLEAN: the probability of passing; how many trajectories that did pass it rests on, the run
    with no fault counting for as many as it outweighs; and the loss of those that pass."""
    passing, harming = np.zeros((2, TERMS))
    passing[[ONE, PASSED]], harming[HARM] = (sites.chance_of_none * clean, sites.chance_of_any), sites.chance_of_any
    if not (total := float(passing @ sums)):
        return 0.0, 0.0, Estimate(0.0, 0.0, 0.0)
    # A fault may lead a block encoding to a column that passes far more often than its own.
    one = max(clean, float(sums[PASSED] and sums[SQUARED] / sums[PASSED])) * sites.share_without_flips
    loss = float(harming @ sums) / total
    seen = _combined((harming - loss * passing) / total, sums, covariance)[1]
    heaviest = max(one, float(sums[PASSED] and covariance[PASSED, PASSED] / sums[PASSED]))
    support = total / heaviest / sites.chance_of_any if heaviest else math.inf
    odds = sites.chance_of_none * clean + sites.chance_of_any * float(sums[PASSED] / sums[SHARE])
    return odds, support, Estimate(loss, seen, sites.most_harm * one / total)


def _combined(factors: NDArray, sums: NDArray, covariance: NDArray) -> tuple[float, float]:
    """A linear combination of the sums, and its standard error."""
    scale = float(np.abs(factors).max()) or 1.0
    return float(factors @ sums), scale * math.sqrt(max(0.0, (factors / scale) @ covariance @ (factors / scale)))
