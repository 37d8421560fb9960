"""Making and updating images, with widths that the user named or that meet a tolerance."""

from collections.abc import Sequence
from dataclasses import replace

from numpy.typing import ArrayLike

from bbqram.assembly.specs import new_spec
from bbqram.encoding.tolerance import cheapest_widths
from bbqram.errors import InvalidInput
from bbqram.memory.cells import encoding_of
from bbqram.memory.image import Change, Image, placement_of
from bbqram.memory.labels import LabelKind, positions_of, qubits_of
from bbqram.memory.matrix import Matrix
from bbqram.memory.spec import ImageSpec, address_qubits_of, check_choice
from bbqram.memory.updates import update
from bbqram.memory.wide import is_wide
from bbqram.methods.choices import METHODS
from bbqram.options.matrix import MAX_ADDRESS_QUBITS, Layout, Method, Scaling
from bbqram.options.refusals import meaningless


def build_image(
    matrix: Matrix,
    *,
    precision: int | None = None,
    scaling: Scaling = "cell",
    method: Method = "u2cr",
    layout: Layout | None = None,
    tolerance: float | None = None,
) -> Image:
    if tolerance is not None and precision is not None:
        raise InvalidInput("meaningless_options", "Give precision or tolerance, not both: a tolerance sets the widths.")
    if tolerance is not None and not 0 < tolerance < float("inf"):
        raise InvalidInput("bad_option", f"tolerance must be a number above 0, not {tolerance}.")
    check_choice("method", method, Method)
    layout, (precision, signed) = _layout(matrix, method, layout), METHODS[method].fitted(matrix, precision)
    is_complex = matrix.is_complex and not METHODS[method].holds_integers
    precisions = (precision,) * address_qubits_of(matrix.shape)
    spec = new_spec(matrix.shape, is_complex, method, scaling, layout, precisions, tolerance, signed=signed)
    return _encode(matrix, spec)


def update_image(image: Image, rows: ArrayLike, cols: ArrayLike, values: ArrayLike) -> Change:
    """With a tolerance the widths are chosen again, and an update that puts it out of reach is refused."""
    if image.spec.layout == "paulis":
        raise meaningless('A Pauli sum has terms, not rows and columns. Update it with {"paulis": {label: value}}.')
    return update(image, rows, cols, values, _encode)


def update_by_label(image: Image, kind: LabelKind, labels: Sequence[str], values: ArrayLike) -> Change:
    """Set the amplitudes of bit strings, or the coefficients of Pauli terms. A 0 removes one."""
    spec = image.spec
    if (kind == "paulis") != (spec.layout == "paulis"):
        wanted = '"paulis"' if spec.layout == "paulis" else '"entries" or "amplitudes"'
        raise meaningless(f'A matrix with layout "{spec.layout}" is updated with {wanted}.')
    qubits = spec.row_qubits if kind == "paulis" else spec.address_qubits
    if (given := qubits_of(labels, kind)) != qubits:
        raise InvalidInput("bad_label", f"The matrix is on {qubits} qubits, but these labels have {given} characters.")
    indices = positions_of(labels, kind, qubits)
    return update(image, indices >> spec.column_qubits, indices & spec.padded_shape[1] - 1, values, _encode)


def _layout(matrix: Matrix, method: Method, named: Layout | None) -> Layout:
    if matrix.label_kind == "paulis":
        if named not in (None, "paulis"):
            raise meaningless(f'A stored Pauli sum keeps layout "paulis". For "{named}", give its matrix.')
        if METHODS[method].holds_integers:
            raise meaningless('A Pauli sum is no table of whole numbers. Use method "angles" or "u2cr".')
        return "paulis"
    if named == "paulis":
        raise meaningless(
            'layout "paulis" takes a Pauli sum, and this is a matrix. Give labels and coefficients, such as those of '
            'SparsePauliOp.from_operator, or use layout "dense".'
        )
    if is_wide(qubits := address_qubits_of(matrix.shape)):
        if named not in (None, "hashed"):
            raise meaningless(
                f'layout "{named}" takes up to {MAX_ADDRESS_QUBITS} qubits, and this state has {qubits}. Use "hashed".'
            )
        return "hashed"
    if matrix.label_kind == "bit_strings" and not METHODS[method].holds_integers:
        return named or "hashed"
    return named or ("dense" if matrix.positions is None else METHODS[method].sparse_layout)


def _encode(matrix: Matrix, spec: ImageSpec) -> Image:
    matrix = encoding_of(spec).held(matrix, spec)
    spec = placement_of(spec).adapted(matrix, spec)
    tree = placement_of(spec).tree(matrix, spec)
    if spec.tolerance is not None:
        spec = replace(spec, precisions=cheapest_widths(spec, tree, spec.tolerance))
    return Image.encode(matrix, encoding_of(spec).adapted(spec, tree), tree)
