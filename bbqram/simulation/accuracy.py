"""How far a simulated state is from the one that the source asks for. Nothing here feeds a simulation."""

import math

import numpy as np
from numpy.typing import NDArray

from bbqram.memory.matrix import Matrix
from bbqram.memory.spec import ImageSpec
from bbqram.memory.tree import SegmentTree, chunks, locate
from bbqram.memory.wide import bit_counts
from bbqram.options.circuit import Operation
from bbqram.simulation.state import State

# A block encoding's output this short is rounding, and has no direction.
_NOTHING = 1e-24
# With more, OpenBLAS would start threads of its own.
_AT_A_TIME = 1 << 13


def target_state(matrix: Matrix, spec: ImageSpec, operation: Operation = "state", start: int = 0) -> State:
    """What `addr` should hold, with every other qubit 0, when it starts in the basis state `start`."""
    if matrix.label_kind == "paulis":
        return _applied(matrix, spec.row_qubits, start)
    if operation == "state" and len(matrix.values) == 1 << spec.address_qubits and matrix.values.all():
        return State(spec.address_qubits, np.arange(len(matrix.values)), _normalised(matrix.values))
    rows, cols, values = matrix.entries()
    if operation == "rows":
        chosen = rows == start >> spec.column_qubits
        rows, cols, values = rows[chosen], cols[chosen], values[chosen]
    values = _normalised(values)
    if operation == "row_norms":
        firsts = np.flatnonzero(np.diff(rows, prepend=-1))
        return State(spec.row_qubits, rows[firsts], np.sqrt(np.add.reduceat(np.abs(values) ** 2, firsts)))
    if operation == "block_encoding":
        return State(max(spec.row_qubits, spec.column_qubits), rows[cols == start], values[cols == start])
    rows <<= spec.column_qubits
    rows |= cols
    return State(spec.address_qubits, rows, values)


def _applied(terms: Matrix, qubits: int, start: int) -> State:
    """H|start⟩ / Σ|c_j|. A term is c·i^|x & z|·X^x·Z^z."""
    x, z, values = terms.entries()
    values = _normalised(values)
    quarter_turns = (bit_counts(x & z) + 2 * bit_counts(z & start)) % 4
    indices, places = np.unique(x ^ start, return_inverse=True)
    amplitudes = np.zeros(len(indices), np.complex128)
    np.add.at(amplitudes, places, values * np.array([1, 1j, -1, -1j])[quarter_turns] / np.abs(values).sum())
    return State(qubits, indices[amplitudes != 0], amplitudes[amplitudes != 0])


def leaf_state(tree: SegmentTree) -> State:
    """The same state by the tree's own leaves, which may be slots."""
    held = np.flatnonzero(tree.values)
    return State(tree.height, tree.level(tree.height)[held] - (1 << tree.height), _normalised(tree.values[held]))


def compare(state: State, target: State, post_selected: bool = False) -> dict[str, float]:
    """The L2 distance, global phase included, and |⟨target|state⟩|²; `post_selected` normalises both for that."""
    overlap, distance, missed = 0j, 0.0, np.ones(len(target.indices), np.bool_)
    aligned = np.array_equal(state.indices, target.indices)
    for part in chunks(0, len(state.indices), _AT_A_TIME):
        got = state.amplitudes[part]
        if aligned:
            wanted, missed[part] = target.amplitudes[part], False
        elif len(target.indices) == 1 << target.qubits:
            wanted, missed[state.indices[part]] = target.amplitudes[state.indices[part]], False
        elif len(target.indices):
            index, found = locate(target.indices, state.indices[part])
            wanted, missed[index[found]] = np.where(found, target.amplitudes[index], 0), False
        else:
            wanted = np.zeros_like(got)
        wanted = wanted.astype(np.complex128)
        overlap += complex(np.vdot(wanted, got))
        wanted -= got
        distance += np.vdot(wanted, wanted).real
    fidelity = float(abs(overlap) ** 2)
    if post_selected:
        sizes = squared_norm(state.amplitudes), squared_norm(target.amplitudes)
        fidelity = fidelity / math.prod(sizes) if min(sizes) > _NOTHING else float(max(sizes) <= _NOTHING)
    return {"fidelity": min(fidelity, 1.0), "l2_error": math.sqrt(distance + squared_norm(target.amplitudes[missed]))}


def squared_norm(values: NDArray) -> float:
    parts = np.ascontiguousarray(values).view(np.float64)
    return math.fsum(np.vdot(parts[part], parts[part]) for part in chunks(0, len(parts), _AT_A_TIME))


def _normalised(values: NDArray) -> NDArray:
    """Scaled by a power of two first, since the squares of the values themselves may overflow or vanish."""
    parts = values.view(np.float64)
    power = -math.frexp(max(parts.max(), -parts.min()))[1]
    scaled = parts * 2.0**power if power < 1024 else np.ldexp(parts, power)
    scaled /= math.sqrt(squared_norm(scaled))
    return scaled.view(values.dtype)
