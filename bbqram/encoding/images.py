"""Making and updating images, with widths that the user named or that meet a tolerance."""

from dataclasses import replace

from numpy.typing import ArrayLike

from bbqram.assembly.specs import new_spec
from bbqram.encoding.tolerance import cheapest_widths
from bbqram.errors import InvalidInput
from bbqram.memory.cells import encoding_of
from bbqram.memory.image import Change, Image, placement_of
from bbqram.memory.matrix import Matrix, check_not_all_zero
from bbqram.memory.spec import ImageSpec, address_qubits_of, check_choice
from bbqram.memory.updates import update
from bbqram.methods.choices import METHODS
from bbqram.options.matrix import DEFAULT_PRECISION, Layout, Method, Scaling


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
    check_not_all_zero(matrix.values)
    layout = layout or ("dense" if matrix.positions is None else METHODS[method].sparse_layout)
    precisions = (DEFAULT_PRECISION if precision is None else precision,) * address_qubits_of(matrix.shape)
    return _encode(matrix, new_spec(matrix.shape, matrix.is_complex, method, scaling, layout, precisions, tolerance))


def update_image(image: Image, rows: ArrayLike, cols: ArrayLike, values: ArrayLike) -> Change:
    """With a tolerance the widths are chosen again, and an update that puts it out of reach is refused."""
    return update(image, rows, cols, values, _encode)


def _encode(matrix: Matrix, spec: ImageSpec) -> Image:
    spec = placement_of(spec).adapted(matrix, spec)
    tree = placement_of(spec).tree(matrix, spec)
    if spec.tolerance is not None:
        spec = replace(spec, precisions=cheapest_widths(spec, tree, spec.tolerance))
    return Image.encode(matrix, encoding_of(spec).adapted(spec, tree), tree)
