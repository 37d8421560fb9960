"""Faults at given layers: as gates of the circuit, and what they cost."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from itertools import groupby
from typing import Any

import numpy as np

from bbqram.circuits.blocks import FAULT as FAULT_BLOCK
from bbqram.circuits.blocks import Block, Circuit, Gates, Layers, Leaf, Node, Query, Rotations, leaves
from bbqram.circuits.expansion import layers_of
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import COUNT, FIRST, UNUSED
from bbqram.errors import InvalidInput
from bbqram.noise.judging import Judge
from bbqram.noise.parts import budget, parts_of
from bbqram.noise.program import LEAF, Indices, Program, flatten
from bbqram.noise.runner import Runner, Task
from bbqram.noise.schedule import ANY, schedule
from bbqram.noise.tracing import Target
from bbqram.noise.trajectory import FAULT
from bbqram.options.noise import Fault

_GATES = np.array([Gate.X, Gate.Y, Gate.Z], np.int32)


class Placed:
    """A circuit with no faults, and where among its gates the given ones go."""

    def __init__(self, circuit: Circuit, faults: Sequence[Fault]) -> None:
        self._circuit, self._program = circuit, flatten(circuit)
        _check(faults, "qubit", circuit.qubit_count - 1)
        table = [(fault.qubit, ANY, fault.layer, "xyz".index(fault.pauli)) for fault in faults]
        sites = np.array(sorted(table, key=lambda row: row[:3]), np.int64).reshape(-1, 4).T
        plan = schedule(self._program, circuit.qubit_count, sites[:3])
        _check(faults, "layer", plan.depth)
        self._leaf_ends = _by_leaf(self._program, plan.ends)
        lasts = np.cumsum([len(list(leaves(part))) for part in circuit.root.parts])
        self.layers: Indices = np.append(0, _by_leaf(self._program, plan.layers))[lasts]
        """By the end of each part of the root."""
        # A trace must show a fault in the first stage that gets past its layer, whether or not that uses its qubit.
        ends = np.append(0, self._leaf_ends)[np.append(lasts, lasts[-1])]
        wanted = ends[np.searchsorted(self.layers, sites[2], side="right")] - (sites[2] < plan.depth)
        faults_ = np.zeros(len(table), FAULT)
        faults_["qubit"], faults_["kind"], faults_["weight"] = sites[0], sites[3], 1
        faults_["position"] = np.clip(wanted, plan.earliest, plan.latest)
        self._faults = faults_[np.argsort(faults_["position"], kind="stable")]

    def circuit(self) -> Circuit:
        """With the faults as gates."""
        if not len(self._faults):
            return self._circuit
        spans = zip([0, *self._leaf_ends.tolist()], self._leaf_ends.tolist(), strict=False)
        root, last = self._struck(self._circuit.root, spans), self._faults["position"] == self._leaf_ends[-1]
        assert isinstance(root, Block)
        parts = [*root.parts, *[_as_gates(self._faults[last])] * bool(last.any())]
        return replace(self._circuit, root=replace(root, parts=tuple(parts)))

    def result(
        self, target: Target, flipped: Sequence[int], by_block: bool, max_bytes: int, superposes: bool = False
    ) -> dict[str, Any]:
        """The budget comes from a run of each part's faults alone. `superposes` is as `Experiment` has it."""
        circuit, faults = self._circuit, self._faults
        start = np.array(flipped, np.int64), target.indices[: None if superposes else 0]
        task = Task(self._program, circuit.qubit_count, int(self._leaf_ends[-1]), target, *start)
        struck = parts_of(circuit)[faults["qubit"]]
        parts = np.unique(struck)
        runs = [faults[:0], faults, *(faults[struck == part] for part in parts if len(parts) > 1)]
        edges = np.cumsum([0, *map(len, runs)])
        findings, _ = Runner(task, max_bytes).run(np.concatenate(runs, dtype=FAULT), edges)
        judge = Judge(findings[0], by_block)
        figures, loss = judge.exact_figures(findings[1])
        shares = budget(parts, judge.harm(findings[len(runs) - len(parts) :]), loss)
        return figures | {"trajectories": 1, "mean_faults": len(faults), "budget": shares}

    def _struck(self, node: Node, spans: Iterator[tuple[int, int]]) -> Node:
        """The node itself if it has no fault, so that what was shared stays shared."""
        if isinstance(node, Query):
            body = self._struck(node.body, spans)
            return node if body is node.body else replace(node, body=body)
        if isinstance(node, Block):
            parts = tuple(self._struck(part, spans) for part in node.parts)
            return node if parts == node.parts else replace(node, parts=parts)
        start, stop = next(spans)
        low, high = np.searchsorted(self._faults["position"], [start, stop])
        if low == high:
            return node
        leaf = node
        if not isinstance(node, Gates | Layers):
            leaf = Layers(np.concatenate([some.rows.copy() for some in layers_of(node, self._circuit)]))
        assert isinstance(leaf, Gates | Layers)
        pieces, done = [], 0
        ends = np.cumsum(leaf.rows[:, COUNT]) if isinstance(leaf, Layers) else np.zeros(0, np.int64)
        for position, group in groupby(range(low, high), lambda fault: int(self._faults["position"][fault]) - start):
            pieces += [*_between(leaf, ends, done, position), _as_gates(self._faults[list(group)])]
            done = position
        return Block("with_faults", (*pieces, *_between(leaf, ends, done, stop - start)))


def _by_leaf(program: Program, values: Indices) -> Indices:
    """From a rising value at the end of each segment."""
    uses = program.segments[:, LEAF]
    return np.append(0, values)[np.searchsorted(uses, np.arange(uses[-1] + 1), side="right")]


def _check(faults: Sequence[Fault], field: str, most: int) -> None:
    for number, fault in enumerate(faults):
        if (value := getattr(fault, field)) > most:
            detail = f"faults[{number}] is outside the circuit: its {field} is {value}, and the last is {most}."
            raise InvalidInput("bad_option", detail)


def _as_gates(faults: np.ndarray) -> Block:
    qubits, which = np.unique(faults["qubit"], return_inverse=True)
    ops = np.full((len(faults), 4), UNUSED, np.int32)
    ops[:, 0], ops[:, 1] = _GATES[faults["kind"]], which
    return Block(FAULT_BLOCK, (Gates(ops, np.zeros(len(faults)), qubits),))


def _between(leaf: Gates | Layers, ends: Indices, start: int, stop: int) -> list[Leaf]:
    """The gates at these positions of a leaf, whose rows have these ends."""
    if start == stop:
        return []
    if isinstance(leaf, Rotations):
        gate = Gate(leaf.ops[0, 0])
        return [Rotations.of(gate, leaf.qubits[leaf.ops[start:stop, 1 : 1 + gate.arity]], leaf.angles[start:stop])]
    if isinstance(leaf, Gates):
        return [Gates(leaf.ops[start:stop].copy(), leaf.angles[start:stop].copy(), leaf.qubits)]
    first, last = np.searchsorted(ends, [start, stop - 1], side="right")
    rows, skipped = leaf.rows[first : last + 1].copy(), start - ends[first] + leaf.rows[first, COUNT]
    rows[-1, COUNT] -= ends[last] - stop
    rows[0, COUNT] -= skipped
    bases, steps = rows[0, FIRST::2], rows[0, FIRST + 1 :: 2]
    bases += np.maximum(steps, 0) * skipped
    steps -= (steps < 0) * skipped
    return [Layers(rows)]
