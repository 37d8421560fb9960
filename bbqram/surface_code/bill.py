"""Choosing the distance and the factory together, for the fewest qubit-seconds within the failure allowed."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from bbqram.errors import InvalidInput
from bbqram.options.physical import PhysicalOptions
from bbqram.surface_code.factories import Factory, factories_within
from bbqram.surface_code.patches import (
    MOST_DISTANCE,
    check_under_threshold,
    least_distance,
    tile_failure,
    tile_qubits,
)
from bbqram.surface_code.schedules import SCHEDULES, LogicalCounts


class Bill(NamedTuple):
    distance: int
    data_tiles: int
    routing_tiles: int
    steps: int
    seconds: float
    failure: float
    factory: Factory | None = None
    factories: int = 0

    @property
    def qubits(self) -> dict[str, int]:
        tile, factories = tile_qubits(self.distance), self.factories * self.factory.qubits if self.factory else 0
        return {"data": self.data_tiles * tile, "routing": self.routing_tiles * tile, "factories": factories}

    @property
    def physical_qubits(self) -> int:
        return sum(self.qubits.values())

    @property
    def qubit_seconds(self) -> float:
        return self.physical_qubits * self.seconds

    def as_fields(self) -> dict[str, Any]:
        names = "physical_qubits", "seconds", "qubit_seconds", "distance", "failure", "qubits", "steps", "factories"
        tiles, factory = self.data_tiles + self.routing_tiles, self.factory.protocol if self.factory else None
        return {name: getattr(self, name) for name in names} | {"tiles": tiles, "factory": factory}


def cheapest_bill(counts: LogicalCounts, machine: PhysicalOptions, failure: float) -> Bill:
    """`failure` is what the tiles and the T states may have between them."""
    check_under_threshold(machine.error_rate)
    best, any_distance = None, False
    for bare in _without_factories(counts, machine, failure):
        # From here on the tiles alone cost more.
        if best is not None and bare.qubit_seconds >= best.qubit_seconds:
            break
        any_distance = True
        for bill in _with_factories(bare, counts.t_count, machine, failure):
            best = bill if best is None or bill.qubit_seconds < best.qubit_seconds else best
    if best is not None:
        return best
    cause = (
        f"no factory makes {counts.t_count:,} T states that are good enough"
        if any_distance
        else f"no distance up to {MOST_DISTANCE} protects {counts.qubits:,} logical qubits for long enough"
    )
    raise InvalidInput(
        "unreachable_failure",
        f"At the error_rate {machine.error_rate:g}, {cause} for the failure {machine.failure:g}. "
        "Lower error_rate, or allow more failure.",
    )


def _without_factories(counts: LogicalCounts, machine: PhysicalOptions, failure: float) -> Iterator[Bill]:
    """At each distance whose tiles stay within the failure, from the least."""
    routing, steps = SCHEDULES[machine.schedule](counts)
    tiles, waiting = counts.qubits + routing, counts.waiting_seconds / machine.cycle_seconds
    if (least := least_distance(failure / (tiles * steps), machine.error_rate)) is None:
        return
    for distance in range(least, MOST_DISTANCE + 1, 2):
        cycles = steps * distance + waiting
        spent = tiles * cycles / distance * tile_failure(distance, machine.error_rate)
        if spent <= failure:
            yield Bill(distance, counts.qubits, routing, steps, cycles * machine.cycle_seconds, spent)


def _with_factories(bare: Bill, t_count: int, machine: PhysicalOptions, failure: float) -> Iterator[Bill]:
    """Enough copies to keep up with the steps. A circuit shorter than a factory's run waits for that one."""
    if t_count == 0:
        yield bare
        return
    cycles = bare.steps * bare.distance
    for factory in factories_within((failure - bare.failure) / t_count, machine.error_rate):
        runs = max(1, math.floor(cycles / factory.cycles))
        yield bare._replace(
            seconds=bare.seconds + max(0, factory.cycles - cycles) * machine.cycle_seconds,
            failure=bare.failure + t_count * factory.error,
            factory=factory,
            factories=-(-t_count // (runs * factory.states)),
        )
