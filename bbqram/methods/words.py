"""Each cell holds its entry, a whole number: the QRAM as a lookup table, or QROM."""

from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

from bbqram.circuits.registers import BUS
from bbqram.errors import InvalidInput
from bbqram.memory.cells import Source, Widths
from bbqram.memory.matrix import Matrix
from bbqram.memory.spec import ImageSpec
from bbqram.methods.interface import Method
from bbqram.options.circuit import CircuitOptions
from bbqram.options.matrix import MAX_WORD_BITS
from bbqram.options.refusals import meaningless
from bbqram.options.wide import EXACT_FLOAT_BITS


class Words(Method):
    word_names = ("word",)
    holds_integers = True
    descends = False
    unclean = (BUS,)

    def check_spec(self, spec: ImageSpec) -> None:
        unwanted = {
            "tolerance": spec.tolerance is not None,
            'scaling "global"': spec.scaling == "global",
            'dtype "complex"': spec.is_complex,
        }
        for name in filter(unwanted.get, unwanted):
            raise meaningless(f'method "words" stores whole numbers exactly, so {name} has no meaning. Leave it out.')

    def fitted(self, matrix: Matrix, precision: int | None) -> tuple[int, bool | None]:
        if matrix.positions is not None and not len(matrix.positions):
            raise InvalidInput("all_zeros", "A sparse table needs a non-zero entry. Give all zeros as a dense array.")
        values = _whole(matrix)
        least, most = int(values.min()), int(values.max())
        fewest = max(1, max(most, ~least).bit_length() + (least < 0))
        return fewest if precision is None else precision, least < 0 or None

    def held(self, matrix: Matrix, spec: ImageSpec) -> Matrix:
        values, least = _whole(matrix), -(1 << spec.precision - 1) if spec.signed else 0
        most = least + (1 << spec.precision) - 1
        if (outside := np.flatnonzero((values < least) | (values > most))).size:
            raise InvalidInput(
                "word_out_of_range",
                f"{'Signed' if spec.signed else 'Unsigned'} words of {spec.precision} bits run from {least} to {most}, "
                f"but {matrix.place(int(outside[0]))} is {values[outside[0]]}. "
                "Store the table with this entry in it, at a higher precision or with precision left out.",
            )
        return replace(matrix, values=values.astype(spec.number_type, copy=False), integers=None)

    def words(self, spec: ImageSpec, source: Source, addresses: NDArray[np.int64], widths: Widths) -> dict:
        return {"word": as_bits(source.entries_at(addresses), spec)}

    def check(self, spec: ImageSpec, options: CircuitOptions) -> None:
        if options.operation != "lookup":
            raise meaningless(
                'method "words" holds a table and no amplitudes, so it has only the operation "lookup". '
                'For anything else, use method "angles" or "u2cr".'
            )


def as_bits(entries: NDArray, spec: ImageSpec) -> NDArray:
    return entries.view(np.uint64) & (1 << spec.precision) - 1


def as_entries(words: NDArray, spec: ImageSpec) -> NDArray:
    """The whole numbers that these bits stand for."""
    unused = 64 - spec.precision
    bits = words.astype(np.uint64)
    return (bits << unused).view(np.int64) >> unused if spec.signed else bits.view(spec.number_type)


def _whole(matrix: Matrix) -> NDArray:
    """The values as integers."""
    values = matrix.exact_values
    if values.dtype.kind in "iu":
        return values
    if (fractions := np.flatnonzero(values != np.rint(values.real))).size:
        raise InvalidInput(
            "not_a_whole_number",
            f'method "words" stores whole numbers, but {matrix.place(int(fractions[0]))} is {values[fractions[0]]}. '
            "Scale and round the values first.",
        )
    if (large := np.flatnonzero(np.abs(values) >= 1 << EXACT_FLOAT_BITS)).size:
        raise InvalidInput(
            "word_out_of_range",
            f"A word has up to {MAX_WORD_BITS} bits, and one past 2^{EXACT_FLOAT_BITS} must not have been a float, but "
            f"{matrix.place(int(large[0]))} is {values[large[0]].real:g}. "
            "Give integers that all fit int64 or all fit uint64: as an array, as .npy or as JSON.",
        )
    return values.real.astype(np.int64)
