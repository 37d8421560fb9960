"""A job in a few lines, for a terminal or a notebook."""

from collections import Counter
from collections.abc import Iterator, Sized
from itertools import islice

from bbqram.options.matrix import MAX_ADDRESS_QUBITS
from bbqram.records import FaultTolerantResources, Matrix, NoiseResult, Resources, Result
from bbqram.records.physical import PhysicalResources
from bbqram.records.plan import PlanItem

Row = tuple[str, str]

_COUNTS_SHOWN = 4


def summary_rows(
    matrix: Matrix,
    cost: Resources,
    view: FaultTolerantResources,
    bill: PhysicalResources | None,
    result: Result | None,
    counts: dict[str, int] | None,
    item: PlanItem | None,
    words: dict[int, int] | None,
) -> Iterator[Row]:
    yield "Matrix", _matrix_line(matrix)
    yield from (("Note", note) for note in matrix.notes)
    cells = f"{matrix.cell_count:,} cells of {matrix.cell_bits} bits"
    yield "Memory", f"{cells}, {matrix.layout}, {matrix.method} at precision {matrix.precision}"
    if item:
        yield "Plan", f"{item.as_options()}: best for {', '.join(item.best_for)}"
    t_gates = f"{'' if view.exact else 'at most '}{view.t_count:,} T gates on {_counted(view.qubits, 'qubit')}"
    yield "Cost", f"{t_gates}, fault-tolerant within {view.epsilon:g}"
    if bill:
        yield "Bill", bill.in_words()
    pairs = "" if cost.cx is None else f", {cost.cx:,} CX"
    gates = f"{sum(cost.gates.values()):,} gates, {cost.toffoli:,} Toffolis{pairs}, depth {cost.depth:,}"
    rounds = "" if cost.rounds is None else f", {_counted(cost.rounds, 'round')}"
    yield "Circuit", f"{_counted(cost.qubits.total, 'qubit')}, {gates}{rounds}"
    if cost.normalization is not None:
        yield "Block", f"the matrix over {cost.normalization:.12g}"
    if result:
        yield "State", f"L2 error {result.l2_error:.2e}, fidelity {result.fidelity:.12f}, leakage {result.leakage:.2g}"
        yield from _noise_rows(result.noise) if result.noise else ()
        yield "Time", f"{result.seconds:.2f} s to build and simulate"
    if words:
        firsts = ", ".join(f"{address}: {word}" for address, word in islice(words.items(), _COUNTS_SHOWN))
        yield "Words", firsts + _rest(words)
    if counts:
        commonest = ", ".join(f"{bits}: {count:,}" for bits, count in Counter(counts).most_common(_COUNTS_SHOWN))
        yield "Counts", commonest + _rest(counts)


def _rest(listed: Sized) -> str:
    return f", and {len(listed) - _COUNTS_SHOWN:,} more" if len(listed) > _COUNTS_SHOWN else ""


def as_text(rows: Iterator[Row] | list[Row]) -> str:
    return "\n".join(f"{label:<9}{printable(text)}" for label, text in rows)


def printable(text: str) -> str:
    """Names and notes quote the file, whose control characters must not reach the terminal."""
    return "".join(character if character.isprintable() else ascii(character)[1:-1] for character in text)


def _matrix_line(matrix: Matrix) -> str:
    name = f"{matrix.name}: " if matrix.name else ""
    if matrix.layout == "paulis":
        return f"{name}a {matrix.dtype} Pauli sum on {_counted(matrix.address_qubits, 'qubit')}"
    if matrix.address_qubits > MAX_ADDRESS_QUBITS:
        return f"{name}a {matrix.dtype} state of {_counted(matrix.address_qubits, 'qubit')}"
    shape, padded = ("{:,} × {:,}".format(*sides) for sides in (matrix.shape, matrix.padded_shape))
    padding = "" if shape == padded else f", padded to {padded}"
    return f"{name}{shape} {matrix.dtype}{padding}, {_counted(matrix.address_qubits, 'address qubit')}"


def _noise_rows(noise: NoiseResult) -> Iterator[Row]:
    spread = f" ± {noise.stderr:.2g} from {noise.trajectories:,} trajectories" if noise.stderr else ""
    yield "Noise", f"fidelity {_fidelity(noise.fidelity)}{spread}, {noise.mean_faults:.3g} faults a run"
    if (selected := noise.post_selected).fidelity is not None:
        fidelity = _fidelity(selected.fidelity) + (f" ± {selected.stderr:.2g}" if selected.stderr else "")
        yield "Selected", f"fidelity {fidelity} given clean ancillas, with probability {selected.probability:.6g}"
    elif selected.trajectories_needed:
        yield (
            "Selected",
            f"too few trajectories had clean ancillas to tell; about {selected.trajectories_needed:,} would",
        )
    if noise.trajectories_needed:
        yield "Budget", f"too few trajectories to resolve the loss; about {noise.trajectories_needed:,} would"
    losses: dict[str, float] = {}
    for loss in noise.budget:
        losses[loss.part] = losses.get(loss.part, 0) + loss.infidelity
    if (total := sum(losses.values())) > 0:
        worst_first = sorted(losses, key=losses.__getitem__, reverse=True)
        yield "Budget", ", ".join(f"{part} {losses[part] / total:.0%}" for part in worst_first)


def _fidelity(value: float) -> str:
    """At low rates, the digits that matter are those of the loss."""
    return f"1 - {1 - value:.3g}" if 0.9999 < value < 1 else f"{value:.6f}"


def _counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
