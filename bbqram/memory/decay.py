"""Bit flips in the cells, and the paper's cNOT write that undoes them."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bbqram.errors import InvalidInput
from bbqram.memory import cells
from bbqram.memory.image import Change, Image
from bbqram.memory.tree import chunks


def decohere(image: Image, probability: float, seed: int | None = None) -> Change:
    """Flip each stored bit, independently, with the given probability."""
    if not 0 <= probability <= 1:
        raise InvalidInput("bad_option", f"probability must be from 0 to 1, not {probability}.")
    spec, random = image.spec, np.random.default_rng(seed)
    stored = image.columns["cells"][:]
    clean = stored if image.intact else _clean_cells(image)
    flips = np.empty_like(stored["bits"])
    for part in chunks(0, len(stored)):
        chosen = random.random((part.stop - part.start, spec.cell_bits)) < probability
        in_use = _bits_in_use(image, image.addresses_of(stored[part], part.start))
        flips[part] = np.packbits(chosen, axis=1, bitorder="little") & in_use
    return _flipped(image, stored, flips, clean)


def reinitialize(image: Image) -> Change:
    """Encode the source again, and flip exactly the stored bits that differ from it."""
    stored, clean = image.columns["cells"][:], _clean_cells(image)
    return _flipped(image, stored, stored["bits"] ^ clean["bits"], clean)


def _clean_cells(image: Image) -> NDArray:
    return Image.encode(image.matrix(), image.spec).columns["cells"][:]


def _bits_in_use(image: Image, addresses: NDArray[np.int64]) -> NDArray[np.uint8]:
    """A level narrower than the widest has no bits above its own width."""
    spec = image.spec
    ones = {name: np.full(len(addresses), (1 << field.width) - 1) for name, field in spec.fields.items()}
    unused = np.asarray(spec.precision - spec.widths_at(addresses), np.uint8)
    ones |= {name: ones[name] >> unused for name in spec.word_names}
    ones |= {name: ones[name] * (addresses < table.size) for name, table in spec.tables.items()}
    return cells.pack(spec, ones)


def _flipped(image: Image, stored: NDArray, flips: NDArray[np.uint8], clean: NDArray) -> Change:
    result = stored.copy()
    result["bits"] ^= flips
    header = replace(image, damaged_bits=cells.differing_bits(result, clean)).header()
    count = int(np.bitwise_count(flips).sum())
    touched = np.flatnonzero(flips.any(axis=1))
    if 2 * len(touched) > len(stored):
        return Change(header, replacements={"cells": result}, count=count)
    return Change(header, {"cells": (touched, result[touched])} if count else {}, count=count)
