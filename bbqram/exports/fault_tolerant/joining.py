"""Neighbouring queries that share one unary iteration.

Once its bus is measured, the clearing of a query is only a sign that depends on the address. So it can wait for the
next query, which visits the same columns anyway.
"""

from collections.abc import Iterable, Iterator, Sequence

from bbqram.circuits.blocks import Gates
from bbqram.circuits.gates import SWAP, Gate, X
from bbqram.exports.fault_tolerant.section_kinds import Found, Stretch
from bbqram.exports.fault_tolerant.sweeps import Sweep


def joined(found: Sequence[Found]) -> Iterator[Found]:
    waiting: Sweep | None = None
    for each in _with_signs(found):
        if waiting and (moved := _past(waiting, each)):
            waiting = moved
        elif waiting and isinstance(each, Sweep) and _nest(waiting, each):
            each, waiting = Sweep(waiting.readings + each.readings), None
        elif waiting:
            yield waiting
            waiting = None
        if isinstance(each, Sweep) and all(reading.kind in ("erase", "sign") for reading in each.readings):
            waiting = each
        else:
            yield each
    yield from [waiting] if waiting else []


def _with_signs(found: Sequence[Found]) -> Iterable[Found]:
    """A fetched bit, its CZ onto a qubit that is 1, its measurement and its clearing become one reading."""
    rest = list(reversed(found))
    while rest:
        match rest[:-5:-1]:
            case [Sweep((fetch,)), Stretch(Gates() as gates, is_phase_stage=True), _, Sweep((erase,))] if (
                (fetch.kind, erase) == ("fetch", fetch._replace(kind="erase"))
                and len(fetch.grid.low) > 1
                and gates.ops[:, 0].tolist() == [Gate.CZ]
                and fetch.bus == (gates.qubits[gates.ops[0, 1]],)
            ):
                del rest[-4:]
                yield Sweep((fetch._replace(kind="sign"),))
            case _:
                yield rest.pop()


def _past(sweep: Sweep, section: Found) -> Sweep | None:
    """The same signs after it, if it only swaps qubits, or flips others than the sweep's."""
    if not isinstance(section, Stretch) or not isinstance(gates := section.leaf, Gates):
        return None
    for kind, first, second, _ in gates.ops.tolist():
        grid, (a, b) = sweep.grid, gates.qubits[[first, second]].tolist()
        if kind == SWAP:
            sweep = sweep.moved({a: b, b: a})
        elif kind != X or a in (*grid.low, *grid.in_rows, grid.rows.base):
            return None
    return sweep


def _nest(first: Sweep, second: Sweep) -> bool:
    one, other = first.grid, second.grid
    is_prefix = all(a == b for a, b in zip(one.low, other.low, strict=False))
    return is_prefix and (one.rows, other.columns) == (other.rows, None) and second.readings[0].kind != "flip"
