"""A typed table as bytes, with nothing rounded. Arrow would do, but the client must not need it.

After the mark come a line of JSON and the columns of numbers, raw. In the JSON a column is its dtype, or its cells.
"""

import json
from dataclasses import replace
from typing import Any

import numpy as np

from bbqram.readers.messages import blaming_the_file, damaged
from bbqram.readers.typed_labels import Column
from bbqram.readers.typed_table import TypedTable

MAGIC = b"\x93BBQRAM TABLE 1\n"
_KIND = "packed table"


def pack(table: TypedTable) -> bytes:
    def described(columns: Any) -> list[Any]:
        return [column.dtype.str if isinstance(column, np.ndarray) else list(column) for column in columns]

    every = [*table.columns, *table.index]
    fields = vars(replace(table, columns=described(table.columns), index=described(table.index)))
    header = json.dumps({"height": len(every[0]) if every else 0, **fields}).encode()
    return b"".join([MAGIC, header, b"\n", *(column.tobytes() for column in every if isinstance(column, np.ndarray))])


def unpack(data: bytes) -> TypedTable:
    with blaming_the_file(_KIND):
        offset = data.index(b"\n", len(MAGIC)) + 1
        fields = json.loads(data[len(MAGIC) : offset])
        height = fields.pop("height")

        def column(described: Any) -> Column:
            nonlocal offset
            if isinstance(described, str) and np.dtype(described).kind in "biufcM":
                described = np.frombuffer(data, described, height, offset)
                offset += described.nbytes
            if not isinstance(described, list | np.ndarray) or len(described) != height:
                raise damaged(_KIND, "its columns differ in length")
            return described

        table = TypedTable(**fields)
        if len(table.names) not in (0, len(table.columns)):
            raise damaged(_KIND, "its names do not match its columns")
        columns, index = ([column(each) for each in group] for group in (table.columns, table.index))
        return replace(table, names=[str(name) for name in table.names], columns=columns, index=index)
