"""JSON's numbers as arrays, and words for what is no number."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import orjson
from numpy.typing import NDArray

from bbqram.errors import InvalidInput
from bbqram.readers.messages import quote, shorten
from bbqram.readers.whole_numbers import unrounded


def numbers_of(numbers: Sequence[int | float]) -> NDArray:
    return unrounded(np.array(numbers, np.float64), numbers.__getitem__)


def not_a_number(place: str, value: Any, form: str) -> InvalidInput:
    if value is None:
        way_out = "Many writers turn NaN into null; write 0 for an empty entry."
    elif isinstance(value, bool):
        way_out = "Write 1 or 0."
    else:
        way_out = form
    return InvalidInput("not_a_number", f"A matrix holds numbers, but {place} is {described(value)}. {way_out}")


def described(value: Any) -> str:
    if isinstance(value, str):
        return f"the text {quote(value)}"
    if isinstance(value, bool):
        return f"the boolean {spelled(value)}"
    if isinstance(value, list | dict):
        return "a list" if isinstance(value, list) else "an object"
    return spelled(value)


def spelled(value: Any) -> str:
    return shorten(orjson.dumps(value).decode())
