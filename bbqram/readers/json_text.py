"""Strict JSON, with refusals that name the cause and the place."""

import codecs
import json
import re
from collections import Counter
from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
import orjson

from bbqram.errors import InvalidInput
from bbqram.readers.foreign import PRINTED_ARRAY
from bbqram.readers.messages import quote, shorten

_NOT_PUNCTUATION = bytes(set(range(256)) - set(b'[]{},:"'))
_DEPTH_STEP = np.zeros(256, np.int8)
_DEPTH_STEP[list(b"[{")] = 1
_DEPTH_STEP[list(b"]}")] = -1
_CHUNK = 2**20
_NEXT_ITEM = re.compile(rb"\s++[\[{]")
_BETWEEN_LINES = re.compile(rb"(?<=[\]}])[ \t]*+[\r\n](?=\s*+[\[{])")
# Numbers with only spaces between them, and without MATLAB's semicolons.
_PRINTED_ARRAY = re.compile(rb"\s*+\[[\[\s]*+[-+\d.ej]++(?: *+\])?\s++\[?\s*+[-+\d.][^;,]*+\Z")
_NOT_FINITE = re.compile(r"[-+]?(nan|inf(inity)?)\b", re.IGNORECASE)
_NUMBER = re.compile(r"-?[0-9]+(\.[0-9]+)?([eE][-+]?[0-9]+)?")


@dataclass(frozen=True)
class Outline:
    """What the punctuation outside strings tells about a document before it is parsed."""

    commas: int
    arrays: int
    objects: int
    fields: int
    is_closed: bool


def parse_json(data: bytes, max_nesting: int) -> Any:
    """The document, unless it is malformed, cut off, nested too deeply, not finite, or gives a field twice."""
    return parse_outlined(data, outline_json(data, max_nesting))


def as_one_array(data: bytes, max_nesting: int) -> bytes | None:
    """JSON Lines as one array, each item still on its line. None for any other text."""
    first = len(data[:_CHUNK]) - len(data[:_CHUNK].lstrip())
    end = max(data.find(b"\n", first), 0) or data.find(b"\r", first)
    if end < 0 or not _NEXT_ITEM.match(data, end) or not outline_json(data[:end], max_nesting).is_closed:
        return None
    return b"[" + _BETWEEN_LINES.sub(rb",\g<0>", data) + b"]"


def outline_json(data: bytes, max_nesting: int) -> Outline:
    if b"\\" in data:
        data = data.replace(b"\\\\", b"").replace(b'\\"', b"")
    counts = np.zeros(256, np.int64)
    depth, in_string = 0, False
    for start in range(0, len(data), _CHUNK):
        marks = np.frombuffer(data[start : start + _CHUNK].translate(None, _NOT_PUNCTUATION), np.uint8)
        if marks.size:
            quoted = np.logical_xor.accumulate(marks == ord('"')) ^ in_string
            marks, in_string = marks[~quoted], bool(quoted[-1])
        if marks.size:
            depths = depth + np.cumsum(_DEPTH_STEP[marks], dtype=np.int64)
            if depths.max() > max_nesting:
                raise InvalidInput(
                    "json_too_deep",
                    f"The JSON is nested more than {max_nesting} levels deep, which is the limit. "
                    "A matrix is a list of rows, each a flat list of numbers.",
                )
            depth = int(depths[-1])
            counts += np.bincount(marks, minlength=256)
    commas, arrays, objects, fields = counts[list(b",[{:")].tolist()
    return Outline(commas, arrays, objects, fields, is_closed=depth <= 0 and not in_string)


def parse_outlined(data: bytes, outline: Outline) -> Any:
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        document = orjson.loads(data)
    except orjson.JSONDecodeError as error:
        raise _explain(data, error, outline) from None
    if _count_fields(document, outline.objects) != outline.fields:
        # orjson silently keeps the last of two; the slower parser can tell which it was.
        json.loads(data, object_pairs_hook=_refuse_repeats)
    return document


def _count_fields(document: Any, objects: int) -> int:
    """Stops at the last object, so that the numbers of a matrix are not visited."""
    fields, level = 0, [document]
    while level:
        found = [item for item in level if type(item) is dict]
        fields += sum(map(len, found))
        objects -= len(found)
        if objects <= 0:
            break
        level = list(chain(*map(dict.values, found), *(item for item in level if type(item) is list)))
    return fields


def _refuse_repeats(pairs: list[tuple[str, Any]]) -> None:
    for name, count in Counter(name for name, _ in pairs).items():
        if count > 1:
            raise InvalidInput("duplicate_field", f"The JSON gives the field {quote(name)} twice. Give it once.")


def _explain(data: bytes, error: orjson.JSONDecodeError, outline: Outline) -> InvalidInput:
    if not data or data.isspace():
        return InvalidInput("invalid_json", "The body is empty, but it must be JSON.")
    try:
        text = data.decode()
    except UnicodeDecodeError as bad:
        line = data.count(b"\n", 0, bad.start) + 1
        return InvalidInput(
            "invalid_json",
            f"JSON must be UTF-8, but line {line} has the byte 0x{data[bad.start]:02X}. Save it as UTF-8.",
        )
    if _PRINTED_ARRAY.match(data):
        return InvalidInput("invalid_json", f"This is not JSON, but {PRINTED_ARRAY}.")
    place = f"line {error.lineno}, column {error.colno}"
    rest = text[error.pos : error.pos + 1000]
    if word := _NOT_FINITE.match(rest):
        found = "NaN" if word[1].lower() == "nan" else "infinity"
        return InvalidInput("not_finite", f"Every number must be finite, but {place} is {found}. Replace it.")
    if "infinity" in error.msg and (number := _NUMBER.match(rest)):
        return InvalidInput(
            "not_finite",
            f"Every number must be finite, but {shorten(number[0])} at {place} is infinity as a 64-bit float. "
            "Scale the values down.",
        )
    if "end of data" in error.msg or (not outline.is_closed and not re.search(r"[\]},]", rest)):
        return InvalidInput(
            "truncated_json", f"The JSON is cut off: it ends at {place} before it is closed. Send the whole document."
        )
    near = f", at {quote(rest)}" if rest else ""
    return InvalidInput("invalid_json", f"This is not valid JSON: {error.msg} at {place}{near}. Correct it there.")
