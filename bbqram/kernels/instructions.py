"""Functions of one integer that are one instruction in a kernel. Each one's body is what it means, in Python."""

from collections.abc import Callable
from typing import Any, TypeVar

import numpy as np
from numba import types
from numba.core import cgutils
from numba.extending import lower_builtin, type_callable

Function = TypeVar("Function", bound=Callable[..., Any])
Integer = int | np.integer


def _instruction(result: Any, emit: Callable[[Any, Any], Any]) -> Callable[[Function], Function]:
    """It becomes `emit(builder, its 64 bits)`."""

    def lowered(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return emit(builder, context.cast(builder, values[0], signature.args[0], types.int64))

    def register(function: Function) -> Function:
        type_callable(function)(lambda context: lambda word: result)
        lower_builtin(function, types.Integer)(lowered)
        return function

    return register


@_instruction(types.uint64, lambda builder, index: index)
def at(index: Integer) -> np.uint64:
    """Indexing with an unsigned integer skips the test for a negative one."""
    return np.uint64(index)


@_instruction(types.int64, lambda builder, word: builder.cttz(word, cgutils.true_bit))
def lowest_bit(word: Integer) -> int:
    """The place of the lowest 1 in a word that has one."""
    return (int(word) & -int(word)).bit_length() - 1


@_instruction(types.int64, lambda builder, word: builder.ctpop(word))
def ones(word: Integer) -> int:
    return (int(word) % (1 << 64)).bit_count()
