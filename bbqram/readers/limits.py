"""The size limits, checked on what a file claims before anything of that size is allocated."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Self, TypeVar

from bbqram.errors import InvalidInput, TooLarge
from bbqram.memory.matrix import check_shape, padded
from bbqram.options.limits import JobLimits

T = TypeVar("T")

_DEFAULTS = JobLimits()


@dataclass(frozen=True)
class ReadLimits:
    max_bytes: int = _DEFAULTS.max_body_bytes
    """Of the file, and again of what it decompresses to."""
    max_entries: int = _DEFAULTS.max_entries
    """Of a dense matrix, with each side padded to a power of two."""
    max_nonzeros: int = _DEFAULTS.max_nonzeros
    """Of a sparse matrix."""
    max_nesting: int = _DEFAULTS.max_nesting
    """Of JSON arrays and objects."""
    max_seconds: float = _DEFAULTS.max_read_seconds
    """Of a reading in a process of its own."""
    is_own_process: bool = False

    @classmethod
    def of(cls, limits: JobLimits) -> Self:
        sizes = limits.max_body_bytes, limits.max_entries, limits.max_nonzeros, limits.max_nesting
        return cls(*sizes, limits.max_read_seconds)

    def check_operator(self, qubits: int, way_out: str) -> None:
        if 4**qubits > self.max_entries:
            raise TooLarge(
                "too_many_entries",
                f"A dense matrix may have {self.max_entries:,} entries, but that of an operator on {qubits:,} qubits "
                f"has 4^{qubits}. {way_out}",
            )

    def check_bytes(self, size: int, what: str) -> None:
        if size > self.max_bytes:
            raise TooLarge(
                "too_many_bytes",
                f"{what} is larger than the limit of {self.max_bytes:,} bytes. "
                "Send a smaller matrix, or a compact format such as .npy.",
            )

    def check_dense(self, shape: Sequence[int]) -> None:
        """Accepts the shape of a matrix, or of a flat array, which is one row."""
        if len(shape) not in (1, 2):
            raise InvalidInput(
                "bad_dimensions",
                f"A matrix has one or two dimensions, but the shape is {list(shape)}. Reshape it, or send one slice.",
            )
        rows, cols = (int(side) for side in (1, *shape)[-2:])
        if min(rows, cols) < 1:
            check_shape((rows, cols))
        padded_rows, padded_cols = padded((rows, cols))
        if padded_rows * padded_cols > self.max_entries:
            raise self.too_many_entries(f"{rows} × {cols} pads to {padded_rows} × {padded_cols}")

    def too_many_entries(self, found: str) -> TooLarge:
        return TooLarge(
            "too_many_entries",
            f"A dense matrix may have {self.max_entries:,} entries after padding, but {found}. "
            "Send a smaller matrix or, if it is mostly zeros, a sparse format.",
        )

    def listed(self, entries: Iterator[T]) -> list[T]:
        """Those of a sparse matrix. It stops soon after there are too many."""
        taken = list(islice(entries, self.max_nonzeros + 1))
        if len(taken) > self.max_nonzeros:
            raise TooLarge(
                "too_many_nonzeros",
                f"A sparse matrix, state or Pauli sum may list {self.max_nonzeros:,} entries, but this lists more. "
                "Send fewer.",
            )
        return taken

    def check_nonzeros(self, count: int) -> None:
        if count > self.max_nonzeros:
            raise TooLarge(
                "too_many_nonzeros",
                f"A sparse matrix may list {self.max_nonzeros:,} entries, but this lists {count:,}. "
                f"Send fewer or, if it pads to at most {self.max_entries:,} entries, a dense format.",
            )
