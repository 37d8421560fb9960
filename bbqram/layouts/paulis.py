"""A Pauli sum H = Σ c_j·P_j as a linear combination of unitaries (Childs and Wiebe, arXiv:1202.5822).

Cell j holds node j of a tree over the |c_j|, and P_j's X bits, Z bits and phase. So SELECT is one lookup and Clifford
gates. The phases are all in SELECT, which makes the circuit its own inverse if H is Hermitian, as qubitization needs.
"""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Block, Node
from bbqram.circuits.cascades import phase_cascade
from bbqram.circuits.gates import Gate
from bbqram.circuits.registers import TERM
from bbqram.circuits.wiring import side_by_side
from bbqram.errors import InvalidInput
from bbqram.layouts.dense import Dense
from bbqram.memory import cells, wide
from bbqram.memory.hashing import slot_bits_for
from bbqram.memory.image import Image, Scaled, entry_column, entry_type, root_of
from bbqram.memory.matrix import Matrix
from bbqram.memory.spec import ImageSpec, Table
from bbqram.memory.tree import SegmentTree, locate
from bbqram.methods.algorithm import Algorithm, while_retrieved
from bbqram.options.circuit import CircuitOptions
from bbqram.options.matrix import MAX_LABEL_QUBITS
from bbqram.options.refusals import meaningless


class Paulis(Dense):
    """Columns: `values`, the terms by their X bits and then their Z bits; and `cells`, in the same order."""

    is_sparse = True
    label_kind = "paulis"
    # Y = iXZ, so even a real term needs quarter turns.
    sign_bits = 2
    # The state over the terms is prepared twice.
    error_gain = 2

    def check_spec(self, spec: ImageSpec) -> None:
        rows, columns = spec.shape
        if rows != columns or rows.bit_count() != 1 or not 2 <= rows <= 1 << MAX_LABEL_QUBITS:
            detail = f"A Pauli sum on n qubits has the shape 2^n × 2^n, for n from 1 to {MAX_LABEL_QUBITS:,}."
            raise InvalidInput("bad_option", detail)
        if not cells.encoding_of(spec).descends:
            raise meaningless(
                f'layout "paulis" weighs its terms with a tree of sums, and method "{spec.method}" has none. '
                'Use method "angles" or "u2cr".'
            )

    def tables(self, spec: ImageSpec) -> dict[str, Table]:
        return dict.fromkeys("xz", Table(spec.row_qubits, 1 << spec.height))

    def column_types(self, spec: ImageSpec) -> dict[str, np.dtype]:
        return {"values": entry_type(spec), "cells": cells.cell_type(spec)}

    def adapted(self, matrix: Matrix, spec: ImageSpec) -> ImageSpec:
        return replace(spec, precisions=(spec.precision,) * slot_bits_for(len(matrix.values)))

    def height(self, address_qubits: int, nnz: int | None) -> int:
        assert nnz is not None
        return slot_bits_for(nnz)

    def tree(self, matrix: Matrix, spec: ImageSpec) -> SegmentTree:
        """Over c_j / √|c_j|. A large complex value is scaled first, since its magnitude may overflow."""
        large = np.abs(matrix.values / 2) > 1
        roots = np.sqrt(np.abs(np.where(large, matrix.values / 4, matrix.values))) * (1 + large)
        return SegmentTree.full(_in_cells(matrix.values / roots, spec))

    def squared_norm(self, matrix: Matrix, spec: ImageSpec) -> Scaled:
        """2^n·Σ|c_j|²."""
        mantissa, exponent = root_of(SegmentTree.full(_in_cells(matrix.values, spec)))
        return mantissa, exponent + spec.row_qubits

    def columns(self, matrix: Matrix, spec: ImageSpec, tree: SegmentTree) -> dict[str, NDArray]:
        x, z, values = matrix.entries()
        turns = cells.phase_words(values, spec.precision) << (0 if spec.is_complex else 1)
        phases = turns + (wide.bit_counts(x & z).astype(np.uint64) << spec.phase_bits - 2) & (1 << spec.phase_bits) - 1
        tables = {name: _in_cells(words, spec) for name, words in {"x": x, "z": z, "phase": phases}.items()}
        return {
            "values": entry_column(matrix, spec),
            "cells": cells.encode(spec, tree, np.arange(1 << spec.height), tables=tables),
        }

    def leaves_for(self, image: Image, positions: NDArray, numbers: NDArray) -> NDArray[np.int64] | None:
        leaves, are_held = locate(wide.loaded(image.columns["values"][:]["position"]), positions)
        return leaves if are_held.all() and numbers.all() else None

    def check(self, spec: ImageSpec, options: CircuitOptions) -> None:
        if options.primitive is not None or options.operation != "block_encoding":
            raise meaningless('layout "paulis" holds an operator, so it has only the operation "block_encoding".')

    def registers(self, spec: ImageSpec) -> dict[str, int]:
        return {TERM: spec.height}

    def branches(self, image: Image) -> int:
        """Terms with other X bits no longer interfere, so preparing backwards spreads each kind over all cells."""
        return len(set(image.matrix().entries()[0].tolist())) << image.spec.height

    def block_encoding(self, algorithm: Algorithm) -> list[Node]:
        """PREPARE, SELECT, and PREPARE backwards."""
        registers = algorithm.registers
        system, term, s = registers.addr, registers.own[TERM], registers.s
        x, z = registers.pauli[: len(system)], registers.pauli[len(system) :]
        phase = (
            [phase_cascade(len(s)).on([*s, registers.v])]
            if algorithm.spec.is_complex
            else [side_by_side(Gate.S, (s[0],)), side_by_side(Gate.Z, (s[1],))]
        )
        paulis = (side_by_side(gate, *zip(bits, system, strict=True)) for gate, bits in ((Gate.CZ, z), (Gate.CX, x)))
        query = algorithm.query(0, term, {"phase": s, "x": x, "z": z})
        select = while_retrieved(query, Block("select", (*phase, *paulis)))
        return [*algorithm.descend(term), *select, *algorithm.descend(term, backwards=True)]

    def normalization(self, image: Image) -> float | None:
        with np.errstate(over="ignore"):
            total = float(np.abs(image.columns["values"][:]["value"]).sum())
        return total if np.isfinite(total) else None


def _in_cells(values: NDArray, spec: ImageSpec) -> NDArray:
    """With zeros for the cells that have no term."""
    return np.append(values, np.zeros((1 << spec.height) - len(values), values.dtype))
