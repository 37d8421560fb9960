"""The paper's Algorithm 1: a pipelined query of the bucket brigade of Giovannetti, Lloyd and Maccone."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from functools import lru_cache
from itertools import chain
from operator import itemgetter

from bbqram.circuits.blocks import Layers
from bbqram.circuits.gates import SWAP
from bbqram.circuits.layers import Layer, single
from bbqram.circuits.trees.routers import Subtree
from bbqram.circuits.trees.storage import Storage

Step = tuple[str, int]
"""What the routers do, and at which depth or for which bit. A query has a few hundred, in thousands of places."""


def bucket_brigade_query(
    routers: Subtree, storage: Storage, address: Sequence[int], bus: Sequence[int], bits: Sequence[int]
) -> Layers:
    """|address⟩|bus⟩ → |address⟩|bus ⊕ those bits of the cell⟩, in depth O(len(address) + len(bus))."""
    levels, layers = len(address), _path_layers(routers, address)
    layers["read"], layers["exchange"] = routers.read(storage, bits), _exchanges(routers.entry, bus, levels)
    sizes = tuple((name, len(each)) for name, each in layers.items())
    return Layers.of(_query(levels, len(bus), sizes)([*chain.from_iterable(layers.values())]))


@lru_cache(128)
def _query(levels: int, width: int, sizes: tuple[tuple[str, int], ...]) -> Callable[[list[Layer]], Sequence[Layer]]:
    """Puts them in order, from a list of so many steps of each name."""
    places = {step: place for place, step in enumerate((name, n) for name, size in sizes for n in range(size))}
    return itemgetter(*(places[step] for step in (*_set_path(levels), *_send_bus(levels, width), *_unset_path(levels))))


def address_loading(routers: Subtree, address: Sequence[int], backwards: bool = False) -> Layers:
    """Move the address into the routers on its path, or out of them."""
    layers, steps = _path_layers(routers, address), (_unset_path if backwards else _set_path)(len(address))
    return Layers.of([layers[name][number] for name, number in steps])


def _path_layers(routers: Subtree, address: Sequence[int]) -> dict[str, list[Layer]]:
    """Undoing keeps the order of layers that commute, left before right, so that the right side lags by as little."""
    latches = [[*map(b"".join, routers.latch(depth))] for depth in range(len(address))]
    return {
        "enter": [single(SWAP, qubit, routers.entry) for qubit in address],
        "hop": [b"".join(routers.hop(depth)) for depth in range(len(address) - 1)],
        "latch": [b"".join(latch) for latch in latches],
        "unlatch": [b"".join(reversed(latch)) for latch in latches],
    }


def _set_path(levels: int) -> tuple[Step, ...]:
    """Address bit j enters at tick 2j, goes down a level each tick, and sets the router at depth j."""
    ticks: dict[int, list[Step]] = defaultdict(list)
    for j in range(levels):
        ticks[2 * j].append(("enter", j))
        for depth in range(j):
            ticks[2 * j + 1 + depth].append(("hop", depth))
        ticks[3 * j + 1].append(("latch", j))
    return tuple(step for tick in sorted(ticks) for step in ticks[tick])


def _unset_path(levels: int) -> tuple[Step, ...]:
    return tuple(("unlatch" if name == "latch" else name, number) for name, number in reversed(_set_path(levels)))


def _send_bus(levels: int, width: int) -> tuple[Step, ...]:
    """Bus bit b enters at tick 2b, is flipped at tick 2b + n, and is back at tick 2b + 2n.

    Hops at even and odd depths alternate, so one swap carries a bit down and an earlier one up.
    """
    steps, hops = list[Step](), [("hop", depth) for depth in range(levels - 1)]
    for tick in range(2 * (width + levels) - 1):
        if tick % 2 == 0:
            steps.append(("exchange", tick // 2))
        going_down = range(tick - 1, tick - 1 - 2 * width, -2)
        going_up = range(2 * levels - 1 - tick, 2 * (levels + width) - 1 - tick, 2)
        steps += [hops[d] for d in range((tick + 1) % 2, levels - 1, 2) if d in going_down or d in going_up]
        arrived, waiting = divmod(tick - levels, 2)
        if not waiting and 0 <= arrived < width:
            steps.append(("read", arrived))
    return tuple(steps)


def _exchanges(port: int, bus: Sequence[int], levels: int) -> list[Layer]:
    """One swap at the entry serves both bits; the one that leaves then moves to its own wire, off the critical path."""
    entering = [single(SWAP, port, qubit) for qubit in bus]
    both = [entering[bit] + single(SWAP, bus[bit], bus[bit - levels]) for bit in range(levels, len(bus))]
    return [*entering[:levels], *both, *[b""] * (levels - len(bus)), *entering[-levels:]]
