"""Cells: the tree's nodes rounded to words, and those words packed into bits."""

from abc import ABC, abstractmethod
from collections.abc import Mapping, Sequence
from typing import Protocol, cast

import numpy as np
from numpy.typing import NDArray

from bbqram.memory import wide
from bbqram.memory.matrix import Matrix, check_not_all_zero
from bbqram.memory.norms import Norms
from bbqram.memory.spec import Field, ImageSpec
from bbqram.memory.tree import SegmentTree, chunks
from bbqram.options.matrix import DEFAULT_PRECISION, Layout
from bbqram.system.threads import in_parts

# With fewer, threads would spend their time handing each other the GIL.
_CELLS_AT_A_TIME = 1 << 15

Words = NDArray[np.uint64]
Widths = NDArray[np.int32] | int


class Source(Protocol):
    """What cells are encoded from."""

    @property
    def root(self) -> Norms: ...

    def below(self, addresses: NDArray[np.int64]) -> tuple[Norms, Norms]:
        """The left and the right node of each cell."""

    def entries_at(self, leaves: NDArray[np.int64]) -> NDArray: ...


class Encoding(ABC):
    """What a method keeps in a cell, beside the entry's sign or phase."""

    word_names: tuple[str, ...]
    """The words that decide a rotation."""
    has_exponents = False
    holds_integers = False
    """Whether a cell is its entry itself. There is then no state, and no sign or phase."""
    descends = True
    """Whether a cell's words are about its node of the tree. Else they are about its entry alone."""
    sparse_layout: Layout = "sparse"
    """For entries and sparse files, if none is named."""

    def check_spec(self, spec: ImageSpec) -> None:  # noqa: B027
        """Refuse matrix options that mean nothing with it."""

    def fitted(self, matrix: Matrix, precision: int | None) -> tuple[int, bool | None]:
        """A new matrix's `precision` and `signed`."""
        check_not_all_zero(matrix.values)
        return DEFAULT_PRECISION if precision is None else precision, None

    def held(self, matrix: Matrix, spec: ImageSpec) -> Matrix:
        """With its values as they are stored."""
        return matrix

    def adapted(self, spec: ImageSpec, tree: SegmentTree) -> ImageSpec:
        """With whatever its words must know of all the entries."""
        return spec

    def readapted(self, spec: ImageSpec, before: NDArray, after: NDArray) -> ImageSpec | None:
        """The same once these entries have changed. None if other entries' words change with them."""
        return spec

    @abstractmethod
    def words(self, spec: ImageSpec, source: Source, addresses: NDArray[np.int64], widths: Widths) -> dict:
        """Each of `word_names` for these cells, and "exponent" if it has them."""

    def full_tree_cells(self, spec: ImageSpec, tree: SegmentTree, part: slice) -> NDArray:
        """Some of them, which a method may have a quicker way to."""
        return encode(spec, tree, np.arange(part.start, part.stop))


def encoding_of(spec: ImageSpec) -> Encoding:
    return cast(Encoding, spec.encoding)


def cell_type(spec: ImageSpec, labels: Sequence[tuple[str, str]] = ()) -> np.dtype:
    """A stored cell. Only `bits` is ever queried: the exponent and a layout's labels stay classical."""
    return np.dtype([*labels, ("bits", "u1", (-(-spec.cell_bits // 8),)), ("exponent", "<i2")])


def encode(
    spec: ImageSpec,
    source: Source,
    addresses: NDArray[np.int64],
    labels: Sequence[tuple[str, str]] = (),
    tables: Mapping[str, NDArray] | None = None,
) -> NDArray:
    """The cells at these addresses. Each depends on its own nodes and entry alone, and at `global` on the root.

    `tables` has the words that the layout adds or replaces, one for each address.
    """
    records = np.zeros(len(addresses), cell_type(spec, labels))
    whole = np.dtype((np.void, records["bits"].shape[1]))
    for part in chunks(0, len(addresses), _CELLS_AT_A_TIME):
        words = encoding_of(spec).words(spec, source, addresses[part], spec.widths_at(addresses[part]))
        if spec.phase_bits:
            words[spec.phase_name] = phase_words(source.entries_at(addresses[part]), spec.precision)
        words |= {name: table[part] for name, table in (tables or {}).items()}
        # As one item a cell, or NumPy would copy byte by byte.
        records["bits"][part].view(whole)[:] = pack(spec, words).view(whole)
        records["exponent"][part] = words.get("exponent", 0)
    return records


def encode_full_tree(spec: ImageSpec, tree: SegmentTree) -> NDArray:
    records = np.empty(len(tree.values), cell_type(spec))

    def fill(start: int, stop: int) -> None:
        for part in chunks(start, stop, _CELLS_AT_A_TIME):
            # As bytes, or NumPy would copy field by field.
            records[part].view(np.uint8)[:] = encoding_of(spec).full_tree_cells(spec, tree, part).view(np.uint8)

    in_parts(fill, len(records), len(records) // (4 * _CELLS_AT_A_TIME))
    return records


def unit_exponent(norms: Norms, widths: Widths) -> NDArray[np.int32]:
    """The exponent at which each norm, once rounded, has the top bit of its word set."""
    rounds_past_top = norms.mantissa >= 1 - np.ldexp(0.5, -widths)
    return norms.exponent + rounds_past_top - widths


def phase_words(entries: NDArray, width: int) -> Words:
    """The sign bit of a real entry; for a complex one, φ = 2π · word / 2^t."""
    if entries.dtype.kind != "c":
        return (entries < 0).astype(np.uint64)
    turns = np.where(entries == 0, 0, np.arctan2(entries.imag.copy(), entries.real.copy())) / (2 * np.pi)
    return (np.rint(np.ldexp(turns, width)).astype(np.int64) % (1 << width)).astype(np.uint64)


def pack(spec: ImageSpec, words: Mapping[str, NDArray]) -> NDArray[np.uint8]:
    """A word past 64 bits is Python's integer. A limb is 64 bits of a cell."""
    limbs = np.zeros((len(words[spec.word_names[0]]), -(-spec.cell_bits // 64)), "<u8")
    for name, field in spec.fields.items():
        pieces = wide.to_bytes(words[name], -(-field.width // 64) * 64).view("<u8")
        for piece, (limb, shift, width) in zip(pieces.T, _pieces(field), strict=True):
            limbs[:, limb] |= piece << shift
            if shift + width > 64:
                limbs[:, limb + 1] |= piece >> (64 - shift)
    return limbs.view(np.uint8)[:, : -(-spec.cell_bits // 8)]


def unpack(spec: ImageSpec, bits: NDArray[np.uint8]) -> dict[str, NDArray]:
    limbs, whole = np.zeros((len(bits), -(-bits.shape[1] // 8)), "<u8"), np.dtype((np.void, bits.shape[1]))
    limbs.view(np.uint8)[:, : bits.shape[1]].view(whole)[:] = bits.view(whole)
    words: dict[str, NDArray] = {}
    for name, field in spec.fields.items():
        pieces = []
        for limb, shift, width in _pieces(field):
            piece = limbs[:, limb] >> shift
            if shift + width > 64:
                piece |= limbs[:, limb + 1] << (64 - shift)
            pieces.append(piece & ((1 << width) - 1))
        words[name] = pieces[0] if len(pieces) == 1 else wide.from_bytes(np.stack(pieces, axis=1).view(np.uint8))
    return words


def _pieces(field: Field) -> list[tuple[int, int, int]]:
    """For each 64 bits of a word: the limb that they start in, where in it, and how many they are."""
    return [(*divmod(field.offset + low, 64), min(64, field.width - low)) for low in range(0, field.width, 64)]


def differing_bits(stored: NDArray, clean: NDArray) -> int:
    return int(np.bitwise_count(stored["bits"] ^ clean["bits"]).sum())
