"""An Aer `NoiseModel`, read by Aer's conventions."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from functools import reduce
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import InvalidInput

if TYPE_CHECKING:
    from qiskit_aer.noise import NoiseModel

Fault = tuple[tuple[str, int], ...]
"""In order: x, y, z or reset, and the place of its qubit among those of the gate."""
Chances = dict[Fault, float]

# All the Paulis on three qubits, so that an error of one of our gates is never split.
_MOST_PAULIS = 64


class Error(NamedTuple):
    """With `probability`, one of `faults` happens, each with its share."""

    probability: float
    faults: list[Fault]
    shares: NDArray[np.float64]

    @property
    def width(self) -> int:
        return 1 + max(place for fault in self.faults for _, place in fault)


class Errors:
    """The errors by a gate's label or name, and then by its qubits, where None stands for all others.

    A gate may have several, which strike independently.
    """

    def __init__(self, model: "NoiseModel") -> None:
        from qiskit_aer import AerSimulator
        from qiskit_aer.noise import NoiseModel

        if not isinstance(model, NoiseModel):
            raise InvalidInput("bad_option", f"noise_model must be an Aer NoiseModel, not {type(model).__name__}.")
        self.basis = frozenset(model.basis_gates)
        self.whole = frozenset(AerSimulator().configuration().basis_gates)
        """The gates that Aer runs as they are, so that no error strikes within them."""
        # `to_dict` leaves out the relaxation that a device's model gives to delays.
        self.relaxes_delays = bool(getattr(model, "_custom_noise_passes", None))
        self.by_name: dict[str, dict[tuple[int, ...] | None, list[Error]]] = {}
        self._readouts: dict[int | None, NDArray[np.float64]] = {}
        for record in model.to_dict()["errors"]:
            (name,), (qubits,) = record["operations"], record.get("gate_qubits", [None])
            if record["type"] in _READERS:
                errors = [error for error in map(_error, _READERS[record["type"]](record, name)) if error.faults]
                self.by_name.setdefault(name, {})[qubits and tuple(qubits)] = errors
            elif record["type"] != "roerror":
                raise unsupported(f'an error of the type "{record["type"]}" on "{name}"')
            elif qubits and len(qubits) > 1:
                raise unsupported(f"a joint readout error on qubits {list(qubits)}")
            else:
                self._readouts[qubits and qubits[0]] = np.array(record["probabilities"])[:, 1]

    @property
    def strikes_gates(self) -> bool:
        return bool(self.by_name.keys() - {"measure", "reset", "delay"})

    def of(self, name: str, qubits: Sequence[int]) -> list[Error]:
        if (table := self.by_name.get(name)) is None:
            return []
        errors = table.get(tuple(qubits), table.get(None, []))
        if (width := max((error.width for error in errors), default=0)) > len(qubits):
            raise unsupported(f'an error on {width} qubits for "{name}", which has {len(qubits)}')
        return errors

    def readout(self, qubit: int) -> NDArray[np.float64] | None:
        """The chances of recording 1 when 0, and when 1, was measured."""
        return self._readouts.get(qubit, self._readouts.get(None))

    def measurement(self, qubit: int) -> NDArray[np.float64]:
        """The same from before the measurement's own error, for a qubit that is not used again."""
        ones = np.array([0.0, 1.0])
        for error in self.of("measure", [qubit]):
            after = error.shares @ np.array([reduce(_after_step, fault, ones) for fault in error.faults])
            ones += error.probability * (after - ones)
        readout = self.readout(qubit)
        return ones if readout is None else readout[0] + (readout[1] - readout[0]) * ones


def _after_step(ones: NDArray[np.float64], step: tuple[str, int]) -> NDArray[np.float64]:
    return {"z": ones, "reset": 0 * ones}.get(step[0], 1 - ones)


def _mixture(record: dict[str, Any], name: str) -> Iterator[Chances]:
    chances: Chances = defaultdict(float)
    for instructions, chance in zip(record["instructions"], record["probabilities"], strict=True):
        chances[tuple(step for instruction in instructions for step in _steps(instruction, name))] += float(chance)
    yield chances


def _lindblad(record: dict[str, Any], name: str) -> Iterator[Chances]:
    """Each generator strikes by itself, with the chance (1 − exp(−2·rate)) / 2. A few at a time make one mixture."""
    chances: Chances = {(): 1.0}
    for (instruction,), rate in zip(record["instructions"], record["rates"], strict=True):
        if rate < 0:
            raise unsupported(f'a PauliLindbladError with the negative rate {rate:g} on "{name}"')
        generator, chance = _steps(instruction, name), -math.expm1(-2 * rate) / 2
        if len(chances) == _MOST_PAULIS and _product((), generator) not in chances:
            yield chances
            chances = {(): 1.0}
        before, chances = chances, defaultdict(float)
        for fault, earlier in before.items():
            chances[fault] += earlier * (1 - chance)
            chances[_product(fault, generator)] += earlier * chance
    yield chances


_READERS = {"qerror": _mixture, "plerror": _lindblad}


def _product(first: Fault, second: Fault) -> Fault:
    """Of Paulis, up to a phase: X, Y and Z are 1, 2 and 3 under XOR."""
    codes: dict[int, int] = defaultdict(int)
    for letter, place in (*first, *second):
        codes[place] ^= "ixyz".index(letter)
    return tuple(("ixyz"[code], place) for place, code in sorted(codes.items()) if code)


def _error(chances: Chances) -> Error:
    chances = {fault: chance for fault, chance in chances.items() if fault and chance > 0}
    total = sum(chances.values())
    return Error(total, list(chances), np.array([chance / total for chance in chances.values()]))


def _steps(instruction: dict[str, Any], name: str) -> Fault:
    kind, places = instruction["name"], instruction["qubits"]
    if kind == "pauli":
        letters = instruction["params"][0].lower()[::-1]
        return tuple(step for step in zip(letters, places, strict=False) if step[0] != "i")
    if kind not in ("id", "x", "y", "z", "reset"):
        raise unsupported(f'a "{kind}" error on "{name}"')
    return () if kind == "id" else ((kind, places[0]),)


def unsupported(what: str) -> InvalidInput:
    return InvalidInput(
        "unsupported_noise",
        f"SparseBackend takes Pauli errors, resets and readout errors of one qubit, but the noise model has {what}. "
        "qiskit_aer.utils.approximate_noise_model can bring other errors of gates to that form.",
    )
