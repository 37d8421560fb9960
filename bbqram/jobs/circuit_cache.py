"""The block trees of the last few circuits, since building and storing one is much of a small job.

Only the tree and its bytes are kept. Each job has its own cells as masks, and counts and runs every gate.
"""

from dataclasses import replace
from functools import lru_cache
from weakref import WeakKeyDictionary

from bbqram.circuits.blocks import Block, Circuit
from bbqram.circuits.planes import bit_planes
from bbqram.circuits.serialization import dump_circuit
from bbqram.estimates.qubit_limit import build_within_limit
from bbqram.memory.image import Image
from bbqram.memory.spec import ImageSpec
from bbqram.options.circuit import CircuitOptions
from bbqram.synthesis.choosing import Progress

# Past this many cells, the tree is under a tenth of the job.
MOST_CELLS, MOST_TREES = 1 << 18, 16

_stored: WeakKeyDictionary[Block, bytes] = WeakKeyDictionary()


def circuit_for(image: Image, options: CircuitOptions, progress: Progress = lambda done: None) -> Circuit:
    if image.cell_count > MOST_CELLS or not _has_cells_in_masks_alone(image.spec, options):
        return build_within_limit(image, options, progress)
    place = _place_of(image.spec, CircuitOptions.among(options))
    if not place:
        circuit = build_within_limit(image, options)
        place.append(replace(circuit, cell_bits=circuit.cell_bits[:0].copy()))
        return circuit
    return replace(place[0], cell_bits=bit_planes(image))


def stored_form(circuit: Circuit) -> bytes:
    if (stored := _stored.get(circuit.root)) is None:
        stored = _stored[circuit.root] = dump_circuit(circuit)
    return stored


def _has_cells_in_masks_alone(spec: ImageSpec, options: CircuitOptions) -> bool:
    """The others take their shape, their angles or further masks from the data."""
    return (
        spec.layout == "dense"
        and spec.method in ("u2cr", "angles")
        and options.qram in ("bucket_brigade", "tapped_brigade", "multiplexer")
    )


@lru_cache(MOST_TREES)
def _place_of(spec: ImageSpec, options: CircuitOptions) -> list[Circuit]:
    return []
