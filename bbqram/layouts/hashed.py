"""Prakash's key-value map: a dense tree over slots, one for each non-zero entry, and two tables from slot to index."""

from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Block, Node
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import Operand, layer
from bbqram.circuits.registers import HASH
from bbqram.circuits.trees.outlines import sketch
from bbqram.circuits.wiring import side_by_side
from bbqram.layouts.dense import Dense
from bbqram.memory import cells, norms, wide
from bbqram.memory.columns import Rows, records_at
from bbqram.memory.hashing import Hash, slot_bits_for
from bbqram.memory.image import Image, entry_column, entry_type
from bbqram.memory.matrix import Matrix
from bbqram.memory.mixing import mixing_depth, mixing_gates
from bbqram.memory.spec import ImageSpec, Table
from bbqram.memory.tree import SegmentTree
from bbqram.methods.algorithm import Algorithm
from bbqram.methods.interface import Method
from bbqram.options.circuit import CircuitOptions
from bbqram.options.matrix import MAX_ADDRESS_QUBITS, MAX_LABEL_QUBITS
from bbqram.options.refusals import meaningless
from bbqram.qrams.interface import Qubits


@dataclass(frozen=True, kw_only=True)
class _SlotTree(SegmentTree):
    slots: NDArray


class Hashed(Dense):
    """Columns: `values`, the non-zero entries; `slots`, the hash as it was before any decay; `sums` and `cells`."""

    is_sparse = True

    def check_spec(self, spec: ImageSpec) -> None:
        rows, columns = spec.shape
        if not (rows == 1 and 1 <= columns <= 1 << MAX_LABEL_QUBITS):
            super().check_spec(spec)
        if spec.encoding.holds_integers:
            raise meaningless(
                'layout "hashed" goes from a slot to its index, and a lookup goes the other way. '
                f'With method "words" use layout "dense", or "sparse" for up to {MAX_ADDRESS_QUBITS} address bits.'
            )

    def tables(self, spec: ImageSpec) -> dict[str, Table]:
        hashing = _hash_of(spec)
        tables = {
            "key": Table(hashing.width - hashing.slot_bits, 1 << hashing.slot_bits),
            # A lone bucket is never shifted.
            "shift": Table(hashing.slot_bits if hashing.bucket_bits else 0, 1 << hashing.bucket_bits),
        }
        return {name: table for name, table in tables.items() if table.width}

    def column_types(self, spec: ImageSpec) -> dict[str, np.dtype]:
        slot = _hash_of(spec).slot_type
        return {"values": entry_type(spec), "slots": slot, "sums": norms.RECORD, "cells": cells.cell_type(spec)}

    def adapted(self, matrix: Matrix, spec: ImageSpec) -> ImageSpec:
        hashing = Hash.for_indices(_entries(matrix, spec)[0], spec.address_qubits)
        return replace(spec, precisions=(spec.precision,) * hashing.slot_bits, mixing=hashing.seed)

    def height(self, address_qubits: int, nnz: int | None) -> int:
        assert nnz is not None
        return slot_bits_for(nnz)

    def tree(self, matrix: Matrix, spec: ImageSpec) -> SegmentTree:
        indices, values = _entries(matrix, spec)
        slots = _hash_of(spec).table(indices)
        return _SlotTree(**vars(SegmentTree.full(np.append(values, 0)[slots["entry"]])), slots=slots)

    def columns(self, matrix: Matrix, spec: ImageSpec, tree: SegmentTree) -> dict[str, NDArray]:
        assert isinstance(tree, _SlotTree)
        addresses = np.arange(len(tree.slots))
        return {
            "values": entry_column(matrix, spec),
            "slots": tree.slots,
            "sums": tree.norms[: len(addresses)].to_records(),
            "cells": cells.encode(spec, tree, addresses, tables=_words(spec, tree.slots)),
        }

    def leaves_for(self, image: Image, positions: NDArray[np.int64], numbers: NDArray) -> NDArray[np.int64] | None:
        lows, buckets, keys = _hash_of(image.spec).split(image.spec.leaves_of(positions))
        leaves = lows ^ records_at(image.columns["slots"], buckets)["shift"].astype(np.int64)
        slots = records_at(image.columns["slots"], leaves)
        are_held = (slots["entry"] >= 0) & (wide.loaded(slots["key"]) == keys)
        return leaves if are_held.all() and numbers.all() else None

    def value_rows(self, image: Image, leaves: NDArray[np.int64]) -> Rows:
        return records_at(image.columns["slots"], leaves)["entry"]

    def cells_at(self, image: Image, source: cells.Source, addresses: NDArray[np.int64], rows: Rows) -> NDArray:
        return cells.encode(image.spec, source, addresses, tables=_words(image.spec, image.columns["slots"][rows]))

    def check(self, spec: ImageSpec, options: CircuitOptions) -> None:
        if options.primitive is not None:
            raise meaningless('layout "hashed" keeps its cells by slot, so it has no retrieval. Use layout "sparse".')
        if options.operation != "state":
            raise meaningless(
                f'layout "hashed" scatters each row over its slots, so it has only the operation "state". '
                f'For "{options.operation}", use layout "sparse" or "dense", with method "u2cr" or "angles".'
            )

    def registers(self, spec: ImageSpec) -> dict[str, int]:
        return {HASH: _hash_of(spec).width - spec.address_qubits}

    def state(self, algorithm: Algorithm, method: Method) -> list[Node]:
        """|0⟩ → Σ a|slot⟩ → Σ a|slot⟩|key⟩ → Σ a|low⟩|key⟩ → Σ a|index⟩. Nothing is left to erase."""
        qram, registers, hashing = algorithm.qram, algorithm.registers, _hash_of(algorithm.spec)
        word = [*registers.addr, *registers.own[HASH]]
        slot, key = word[: hashing.slot_bits], word[hashing.slot_bits :]
        bucket, parts = key[: hashing.bucket_bits], method.prepare(algorithm, slot)
        if key:
            # No FETCH: the key's qubits are 0 for a job, but not for every input of an algorithm around it.
            parts.append(Block("key", (algorithm.query(0, slot, {"key": key}),)))
        parts += qram.undecode(slot[::-1])
        if bucket:
            shift = Block("displace", (algorithm.query(0, bucket, {"shift": slot}),))
            parts += [*qram.decode(bucket[::-1]), shift, *qram.undecode(bucket[::-1])]
        if key:
            parts.append(Block("unmix", (_unmixing(word, None if qram.storage.outline else hashing.seed),)))
        return parts


def _hash_of(spec: ImageSpec) -> Hash:
    return Hash(spec.address_qubits, spec.height, spec.mixing or 0)


def _words(spec: ImageSpec, slots: NDArray) -> dict[str, NDArray]:
    return {name: wide.loaded(slots[name]) for name in spec.tables}


def _entries(matrix: Matrix, spec: ImageSpec) -> tuple[NDArray[np.int64], NDArray]:
    rows, cols, values = matrix.entries()
    return rows << spec.column_qubits | cols, values


def _unmixing(word: Qubits, seed: int | None) -> Node:
    """In outline without a seed: all have as many gates, in as many layers."""
    if seed is None:
        depth = mixing_depth(len(word))
        return sketch([layer(Gate.CX, depth * (len(word) // 2), Operand(word[0]), Operand(word[1]))], depth)
    pairs = reversed(mixing_gates(len(word), seed))
    return side_by_side(Gate.CX, *((word[control], word[target]) for control, target in pairs))
