"""Applying a leaf of layers: packed into bands where that works, and else gate by gate on the bit vectors."""

from contextvars import ContextVar
from weakref import WeakKeyDictionary

from bbqram.circuits.blocks import Layers
from bbqram.kernels.arrays import Bytes, Ints
from bbqram.simulation.bands import Packed, packed
from bbqram.simulation.engine import Engine
from bbqram.simulation.flips import flip_rows
from bbqram.simulation.tiles import run_program

# With fewer gates than this, bit vectors are as quick.
_WORTH_PACKING = 1 << 13

packs_all = ContextVar("packs_all", default=False)
"""For a job whose layers can all be packed, which so need not wait for `flips.py` to compile."""

_packed: WeakKeyDictionary[Layers, Packed | None] = WeakKeyDictionary()


def apply_layers(layers: Layers, indices: Ints, cell_bits: Bytes, engine: Engine) -> None:
    row, gate, rows = 0, 0, layers.rows
    if (layers.gate_count >= _WORTH_PACKING or packs_all.get()) and apply_packed(layers, cell_bits, engine):
        return
    while True:
        status, row, gate, _ = flip_rows(engine.vectors, rows, indices, cell_bits, row, gate, 1 << 62, engine.pending)
        if row == len(rows):
            return
        if status:
            engine.grow(status)
        else:
            engine.settle()


def apply_packed(layers: Layers, cell_bits: Bytes, engine: Engine) -> bool:
    """False, with no gate applied, if bands cannot hold their qubits, or there are only single gates."""
    if layers.gate_count == len(layers.rows) and not packs_all.get():
        return False
    if layers not in _packed:
        _packed[layers] = packed(layers)
    bands = _packed[layers]
    if bands is None or bands.in_bands(engine.occupied()):
        return False
    engine.settle_among(bands.wires)
    return run_program(bands.program, bands.wires, engine, cell_bits)
