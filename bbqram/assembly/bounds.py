"""Upper bounds for any matrix of a shape, by counting the circuit's outline, which stays small."""

from collections import Counter
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bbqram.assembly.building import build_outline
from bbqram.assembly.specs import new_spec
from bbqram.circuits.blocks import Circuit, Gates, Layers, Leaf, Node, Scan, leaves
from bbqram.circuits.counting import Cost, Meter
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import COUNT, KIND, MASK, UNUSED
from bbqram.circuits.resources import report
from bbqram.circuits.scan import most_gates
from bbqram.circuits.trees.outlines import Sketch, SketchedRotations
from bbqram.errors import InvalidInput
from bbqram.layouts.choices import layout_of
from bbqram.memory.matrix import Shape
from bbqram.memory.spec import ImageSpec, address_qubits_of
from bbqram.memory.wide import is_wide
from bbqram.methods.choices import METHODS, method_of
from bbqram.options.circuit import CircuitOptions
from bbqram.options.matrix import DEFAULT_PRECISION, MAX_ADDRESS_QUBITS, MAX_LABEL_QUBITS, Layout, Method, Scaling
from bbqram.options.refusals import meaningless


def costliest_spec(
    shape: Shape,
    is_complex: bool,
    precision: int | None,
    scaling: Scaling,
    method: Method,
    layout: Layout | None,
    nnz: int | None,
    rounds: int | None = None,
) -> ImageSpec:
    """The spec that no matrix of this shape, with so many non-zero entries, can exceed."""
    if min(shape) < 1 or max(shape) > 1 << MAX_LABEL_QUBITS:
        raise InvalidInput("bad_option", f"Each side of the shape must be from 1 to 2^{MAX_LABEL_QUBITS}.")
    qubits = address_qubits_of(shape)
    if is_wide(max(shape).bit_length() - 1) and (nnz is None or (shape[0] > 1 and layout != "paulis")):
        raise InvalidInput(
            "shape_too_large",
            f"A side past 2^{MAX_ADDRESS_QUBITS} needs nnz, and either one row, for a state by bit strings, "
            'or layout "paulis".',
        )
    sparse_layout = "hashed" if is_wide(qubits) else METHODS[method].sparse_layout
    layout = layout or ("dense" if nnz is None else sparse_layout)
    precisions = (DEFAULT_PRECISION if precision is None else precision,) * qubits
    spec = new_spec((shape[0], shape[1]), is_complex, method, scaling, layout, precisions)
    if not spec.is_sparse and nnz is not None:
        raise meaningless(f'nnz goes with layout "sparse" or "hashed": the {layout} layout has a cell for every entry.')
    if spec.is_sparse and not (nnz is not None and 1 <= nnz <= shape[0] * shape[1]):
        found = "none was given" if nnz is None else f"it is {nnz}"
        raise InvalidInput("bad_option", f"The {layout} layout needs nnz from 1 to {shape[0] * shape[1]}, but {found}.")
    spec = replace(spec, precisions=precisions[: layout_of(spec).height(spec.address_qubits, nnz)])
    return method_of(spec).costliest(spec, rounds)


def bounds(spec: ImageSpec, options: CircuitOptions, nnz: int | None) -> dict[str, Any]:
    circuit, registers, _ = build_outline(spec, options, nnz)
    return report(OutlineMeter(circuit), registers, exact=False)


class OutlineMeter(Meter):
    """Every cell bit counts as 1."""

    def __init__(self, circuit: Circuit) -> None:
        super().__init__(circuit)
        self._gates: dict[Leaf, Counter[Gate]] = {}

    def cost(self, node: Node) -> Cost:
        parts = list(leaves(node))
        if not any(isinstance(leaf, Scan | Sketch) for leaf in parts):
            return super().cost(node)
        # These do one gate at a time, near enough, so add the leaves' depths up.
        depths = {leaf: self._depth_alone(leaf) for leaf in dict.fromkeys(parts)}
        return Cost(self.gates(node), sum(depths[leaf] for leaf in parts))

    def gates(self, node: Node) -> Counter[Gate]:
        total = Counter[Gate]()
        for leaf in leaves(node):
            if leaf not in self._gates:
                self._gates[leaf] = _true_counts(leaf)
            total.update(self._gates[leaf])
        return total

    def _depth_alone(self, leaf: Leaf) -> int:
        if isinstance(leaf, Scan):
            return self.gates(leaf).total()
        return leaf.depth if isinstance(leaf, Sketch) else super().cost(leaf).depth

    def _pass(self, leaf: Leaf, depths: NDArray) -> NDArray[np.int64]:
        if isinstance(leaf, Layers):
            leaf = Layers(leaf.rows.copy())
            leaf.rows[:, COUNT], leaf.rows[:, MASK] = 1, UNUSED
        return super()._pass(leaf, depths)


def _true_counts(leaf: Leaf) -> Counter[Gate]:
    if isinstance(leaf, Scan):
        return +Counter(most_gates(leaf))
    if isinstance(leaf, SketchedRotations):
        return Counter({Gate(leaf.ops[0, 0]): leaf.count})
    if isinstance(leaf, Gates):
        return +Counter(dict(zip(Gate, np.bincount(leaf.ops[:, 0]).tolist(), strict=False)))
    # As Python integers, since the sums pass 2^63.
    kinds = leaf.rows[:, KIND]
    return Counter({Gate(kind): sum(leaf.rows[kinds == kind, COUNT].tolist()) for kind in np.unique(kinds).tolist()})
