"""From runs' findings to the figures that a job reports."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bbqram.noise.tracing import BOTH, CLEAN, FIDELITY

# A sum of a million squares is about this far off, so a smaller loss is none.
_ROUNDING = 1e-12


@dataclass(frozen=True)
class Judge:
    faultless: NDArray[np.float64]
    by_block: bool
    """A block encoding's budget is of its post-selected fidelity."""

    def loss(self, findings: NDArray[np.float64]) -> NDArray[np.float64]:
        return _rounded(self.faultless[FIDELITY] - findings[:, FIDELITY], self.faultless[FIDELITY])

    def selected_loss(self, findings: NDArray[np.float64]) -> NDArray[np.float64]:
        """Each run's loss of post-selected fidelity, times the probability that it passes."""
        return _rounded(findings[:, CLEAN] * selected(self.faultless) - findings[:, BOTH], findings[:, CLEAN])

    def harm(self, findings: NDArray[np.float64]) -> NDArray[np.float64]:
        """What each run would add to the loss that the budget shares, were it rare; up to a common factor."""
        return self.selected_loss(findings) if self.by_block else self.loss(findings)

    def exact_figures(self, found: NDArray[np.float64]) -> tuple[dict[str, Any], float]:
        """Of one run; and the loss that its budget shares."""
        fidelity, stderr = (selected(found), 0) if found[CLEAN] > 0 else (None, None)
        post_selected = {"probability": probability(found[CLEAN]), "fidelity": fidelity, "stderr": stderr}
        loss = selected(self.faultless) - selected(found) if self.by_block else float(self.loss(found[None])[0])
        return {"fidelity": probability(found[FIDELITY]), "stderr": 0, "post_selected": post_selected}, loss


def selected(found: NDArray[np.float64]) -> float:
    """The post-selected fidelity, or 0 if nothing passes."""
    return probability(found[BOTH] / found[CLEAN]) if found[CLEAN] > 0 else 0.0


def probability(value: float) -> float:
    return min(max(float(value), 0.0), 1.0)


def _rounded(losses: NDArray[np.float64], scale: NDArray[np.float64]) -> NDArray[np.float64]:
    return np.where(np.abs(losses) > _ROUNDING * scale, losses, 0.0)
