"""Annotations that give an argument's type to numba too. All are contiguous; a table has two dimensions.

A kernel with only such arguments, numbers and named tuples of them is *declared*. It can be compiled before it is
called, in another process, and apart from the kernels that call it.
"""

from collections.abc import Callable
from functools import cache
from typing import Annotated, Any, get_args, get_origin

import numpy as np
from numba import types
from numpy.typing import NDArray

Ints = Annotated[NDArray[np.int64], types.int64[::1]]
IntTable = Annotated[NDArray[np.int64], types.int64[:, ::1]]
Ints32 = Annotated[NDArray[np.int32], types.int32[::1]]
IntTable32 = Annotated[NDArray[np.int32], types.int32[:, ::1]]
Ints8 = Annotated[NDArray[np.int8], types.int8[::1]]
Bytes = Annotated[NDArray[np.uint8], types.uint8[::1]]
Flags = Annotated[NDArray[np.bool_], types.boolean[::1]]
FlagTable = Annotated[NDArray[np.bool_], types.boolean[:, ::1]]
Floats = Annotated[NDArray[np.float64], types.float64[::1]]
FloatTable = Annotated[NDArray[np.float64], types.float64[:, ::1]]
Floats32 = Annotated[NDArray[np.float32], types.float32[::1]]
Complexes = Annotated[NDArray[np.complex128], types.complex128[::1]]
ComplexTable = Annotated[NDArray[np.complex128], types.complex128[:, ::1]]

_SCALARS = {int: types.int64, float: types.float64, complex: types.complex128, bool: types.boolean, None: types.none}


@cache
def declared_signature(function: Callable[..., Any]) -> Any:
    """None unless the annotations tell every type."""
    annotations, code = function.__annotations__, function.__code__
    try:
        result, *arguments = (_type_of(annotations[name]) for name in ("return", *code.co_varnames[: code.co_argcount]))
    except KeyError:
        return None
    return result(*arguments)


def _type_of(annotation: Any) -> Any:
    if get_origin(annotation) is Annotated:
        return get_args(annotation)[1]
    if get_origin(annotation) is tuple:
        return types.Tuple([_type_of(each) for each in get_args(annotation)])
    if hasattr(annotation, "_fields"):
        return types.BaseTuple.from_types([_type_of(each) for each in annotation.__annotations__.values()], annotation)
    return _SCALARS[annotation]
