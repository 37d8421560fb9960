"""From the names of a method and a layout to a spec that holds them, for a new image or a stored one."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from bbqram.layouts.choices import LAYOUTS
from bbqram.memory.columns import Column
from bbqram.memory.image import Header, Image, placement_of
from bbqram.memory.matrix import Shape
from bbqram.memory.spec import ImageSpec, Peak, check_choice
from bbqram.methods.choices import METHODS
from bbqram.options.matrix import Layout, Method, Scaling


def new_spec(
    shape: Shape, is_complex: bool, method: Method, scaling: Scaling, layout: Layout, *rest: Any, **named: Any
) -> ImageSpec:
    """Takes the fields of `ImageSpec`, but for `encoding` and `placement`."""
    check_choice("method", method, Method)
    check_choice("layout", layout, Layout)
    named |= {"encoding": METHODS[method], "placement": LAYOUTS[layout]}
    return ImageSpec(shape, is_complex, method, scaling, layout, *rest, **named)


def open_image(header: Header, columns: Mapping[str, Column]) -> Image:
    return Image.open(_stored_spec(header), header, columns)


def column_types(header: Header) -> dict[str, np.dtype]:
    spec = _stored_spec(header)
    return placement_of(spec).column_types(spec)


def _stored_spec(header: Header) -> ImageSpec:
    return _spec(**{name: tuple(value) if isinstance(value, list) else value for name, value in header["spec"].items()})


@lru_cache(typed=True)
def _spec(peak: tuple | None = None, **others: Any) -> ImageSpec:
    """Every request opens an image, and a spec remembers what was worked out from it."""
    return new_spec(**others, peak=None if peak is None else Peak(*peak))
