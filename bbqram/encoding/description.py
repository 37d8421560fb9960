"""A matrix's record, wherever its image is held."""

from datetime import datetime

from bbqram import records
from bbqram.memory.hashing import slot_bits_for
from bbqram.memory.image import Image

# The notes point to the hashed layout from this many cells on, if it has so many times fewer. Its cells are wider.
_MANY_CELLS, _FAR_FEWER = 1024, 8


def describe(
    image: Image, *, id: str, version: int, name: str | None, notes: list[str], created_at: datetime
) -> records.Matrix:
    spec = image.spec
    return records.Matrix(
        id=id,
        version=version,
        name=name,
        shape=spec.shape,
        padded_shape=spec.padded_shape,
        address_qubits=spec.row_qubits if spec.layout == "paulis" else spec.address_qubits,
        dtype="complex" if spec.is_complex else "real",
        method=spec.method,
        precision=spec.precision,
        precisions=None if spec.tolerance is None else list(spec.precisions),
        tolerance=spec.tolerance,
        scaling=spec.scaling,
        layout=spec.layout,
        cell_count=image.cell_count,
        cell_bits=spec.cell_bits,
        frobenius_norm=image.frobenius_norm,
        intact=image.intact,
        notes=[*notes, *_advice(image)],
        created_at=created_at,
    )


def _advice(image: Image) -> list[str]:
    """Not stored with the reader's notes, since an update can change it."""
    entries = None if image.spec.encoding.holds_integers else image.nnz or image.nonzeros
    if entries is None or image.cell_count < max(_MANY_CELLS, _FAR_FEWER << slot_bits_for(entries)):
        return []
    return [
        f'For the operation "state", layout "hashed" is far cheaper: it holds these entries in '
        f"{1 << slot_bits_for(entries):,} cells, not {image.cell_count:,}."
    ]
