"""Each value of the option `layout`."""

from bbqram.layouts.dense import Dense
from bbqram.layouts.hashed import Hashed
from bbqram.layouts.interface import Layout
from bbqram.layouts.paulis import Paulis
from bbqram.layouts.sparse import Sparse
from bbqram.memory.spec import ImageSpec

LAYOUTS: dict[str, Layout] = {"dense": Dense(), "sparse": Sparse(), "hashed": Hashed(), "paulis": Paulis()}


def layout_of(spec: ImageSpec) -> Layout:
    return LAYOUTS[spec.layout]
