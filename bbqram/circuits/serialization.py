"""A job's circuit as bytes: its tree of blocks, each shared one once, with masks that refer to the pinned cells.

The bytes are zlib of: an 8-byte length, that much JSON, and the little-endian arrays that the JSON lists.
"""

import json
import math
import zlib
from dataclasses import asdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.blocks import Block, Circuit, Gates, Grid, Layers, Node, Query, Register, Rotations, Scan
from bbqram.circuits.deflation import compressed
from bbqram.circuits.gates import Gate
from bbqram.circuits.layers import Operand
from bbqram.circuits.planes import bit_planes
from bbqram.errors import Conflict
from bbqram.memory.image import Image

# Format 2 added turns, queries of any body, and masks that a QRAM derived.
# Format 3 added grids and adders, without which a select-swap would get another fault-tolerant view.
FORMAT = 3


def dump_circuit(circuit: Circuit) -> bytes:
    writer = _Writer()
    writer.node(circuit.root)
    indices = writer.array(circuit.indices)
    header = {"format": FORMAT, "registers": circuit.registers, "nodes": writer.nodes, "indices": indices}
    header["derived"] = writer.array(circuit.cell_bits[len(circuit.cell_bits) - circuit.derived_bytes :])
    header["tiers"], header["adders"] = circuit.tiers, circuit.adders
    text = json.dumps(header | {"arrays": writer.shapes}).encode()
    return compressed(len(text).to_bytes(8, "little") + text, writer.contents)


def load_circuit(blob: bytes, image: Image) -> Circuit:
    data = zlib.decompress(blob)
    offset = 8 + int.from_bytes(data[:8], "little")
    header = json.loads(data[8:offset])
    if header["format"] > FORMAT:
        detail = f"This circuit is stored in format {header['format']}, and this release reads up to {FORMAT}. Upgrade."
        raise Conflict("newer_format", detail)
    arrays = []
    for dtype, shape in header["arrays"]:
        arrays.append(np.frombuffer(data, dtype, math.prod(shape), offset).reshape(shape).copy())
        offset += arrays[-1].nbytes
    nodes: list[Any] = []
    for record in header["nodes"]:
        nodes.append(_node(record, nodes, arrays))
    registers = tuple(Register(*register) for register in header["registers"])
    derived = arrays[header["derived"]] if "derived" in header else np.zeros(0, np.uint8)
    masks, tiers = np.concatenate([bit_planes(image), derived]), tuple(map(tuple, header.get("tiers", ())))
    adders = header.get("adders", "carries")
    return Circuit(registers, nodes[-1], arrays[header["indices"]], masks, len(derived), tiers, adders=adders)


class _Writer:
    def __init__(self) -> None:
        self.nodes: list[dict[str, Any]] = []
        self.shapes: list[tuple[str, tuple[int, ...]]] = []
        self.contents: list[NDArray] = []
        self._node_numbers: dict[Node, int] = {}
        # By identity, since every use of a block shares its arrays. They are kept, so that no identity is used again.
        self._array_numbers: dict[int, int] = {}
        self._arrays: list[NDArray] = []

    def array(self, array: NDArray) -> int:
        if id(array) not in self._array_numbers:
            self._array_numbers[id(array)] = len(self.shapes)
            self._arrays.append(array)
            stored = array.astype(array.dtype.newbyteorder("<"), copy=False)
            self.shapes.append((stored.dtype.str, stored.shape))
            self.contents.append(stored)
        return self._array_numbers[id(array)]

    def node(self, node: Node) -> int:
        if node not in self._node_numbers:
            record = self._record(node)
            self._node_numbers[node] = len(self.nodes)
            self.nodes.append(record)
        return self._node_numbers[node]

    def _record(self, node: Node) -> dict[str, Any]:
        match node:
            case Block():
                return {"type": "block", "name": node.name, "level": node.level, "parts": [*map(self.node, node.parts)]}
            case Query():
                body = self.node(node.body)
                return {"type": "query", "address": node.address, "bus": node.bus, "body": body, "grid": node.grid}
            case Rotations():
                # Differences, which are nearly all alike, compress to nothing.
                gate = Gate(node.ops[0, 0])
                steps = np.diff(node.qubits[node.ops[:, 1 : 1 + gate.arity]], axis=0, prepend=0)
                return {"type": "turns", "gate": gate, "steps": self.array(steps), "angles": self.array(node.angles)}
            case Gates():
                return {
                    "type": "gates",
                    "arrays": [self.array(node.ops), self.array(node.angles), self.array(node.qubits)],
                }
            case Layers():
                return {"type": "layers", "rows": self.array(node.rows)}
            case Scan():
                return {"type": "scan", **asdict(node)}


def _node(record: dict[str, Any], nodes: list[Any], arrays: list[NDArray]) -> Node:
    match record["type"]:
        case "block":
            return Block(record["name"], tuple(nodes[part] for part in record["parts"]), record["level"])
        case "query":
            grid = _grid(*record["grid"]) if record.get("grid") else None
            return Query(tuple(record["address"]), tuple(record["bus"]), nodes[record["body"]], grid)
        case "gates":
            return Gates(*(arrays[number] for number in record["arrays"]))
        case "turns":
            return Rotations.of(Gate(record["gate"]), arrays[record["steps"]].cumsum(axis=0), arrays[record["angles"]])
        case "layers":
            return Layers(arrays[record["rows"]])
    address, flags, bus, sources = (tuple(record[name]) for name in ("address", "flags", "bus", "sources"))
    addresses, positions = Operand(*record["addresses"]), Operand(*record["positions"])
    return Scan(address, flags, bus, sources, record["quantum"], record["count"], addresses, positions)


def _grid(height: int, *lists: Any) -> Grid:
    rows, low, in_rows, idle, columns, flags, changes = (tuple(each or ()) for each in lists)
    return Grid(height, Operand(*rows), low, in_rows, idle, Operand(*columns) if columns else None, flags, changes)
