"""The parts of the machine among which a loss is shared: the processor's three, and the QRAM level by level."""

from typing import Any, get_args

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Circuit, Role
from bbqram.options.noise import Noise

_ROLES: tuple[Role, ...] = get_args(Role)
QRAM = _ROLES.index("qram")
"""The parts from this one on are its levels, from 0."""


def parts_of(circuit: Circuit) -> NDArray[np.uint8]:
    """Each qubit's."""
    roles = np.array([_ROLES.index(register.role) for register in circuit.registers], np.uint8)
    parts = np.repeat(roles, [register.size for register in circuit.registers])
    tiers = sorted(circuit.tiers, key=lambda tier: tier[0])
    for (start, level), (stop, _) in zip(tiers, [*tiers[1:], (len(parts), 0)], strict=False):
        parts[start:stop][parts[start:stop] == QRAM] += level
    return parts


def noisy_qubits(noise: Noise, parts: NDArray[np.uint8]) -> NDArray[np.bool_]:
    return np.ones(len(parts), np.bool_) if noise.where == "all" else (parts >= QRAM) == (noise.where == "qram")


def budget(parts: NDArray, first_order: NDArray[np.float64], loss: float) -> list[dict[str, Any]]:
    """The loss, shared among these parts in proportion to what each would lose if it alone had a fault."""
    shares = np.maximum(first_order, 0.0)
    shares = shares / shares.sum() * max(loss, 0.0) if shares.any() else shares
    return [
        {"part": _ROLES[min(part, QRAM)], "level": part - QRAM if part >= QRAM else None, "infidelity": share}
        for part, share in zip(parts.tolist(), shares.tolist(), strict=True)
    ]
