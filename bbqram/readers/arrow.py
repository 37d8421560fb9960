"""Parquet and Feather, through pyarrow. Only the columns that are wanted are unpacked, once their size is known."""

import json
import re
from collections.abc import Callable
from typing import Any

import numpy as np

from bbqram.errors import InvalidInput
from bbqram.options.reading import ReadOptions
from bbqram.readers.columns import choose
from bbqram.readers.frames import column_of
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import blaming_the_file
from bbqram.readers.reading import Reading
from bbqram.readers.typed_labels import Column
from bbqram.readers.typed_table import TypedTable, read_typed

START = re.compile(rb"PAR1[\x00-\x1f]|ARROW1\0")

# Columns of labels, beside those of the matrix.
_MOST_CELLS_PER_ENTRY = 4

Unpack = Callable[[list[int]], Any]
"""From the numbers of some columns, rising, to an Arrow table of them."""


def read(data: bytes, options: ReadOptions, limits: ReadLimits) -> Reading:
    is_parquet = data.startswith(b"PAR1")
    with blaming_the_file("Parquet file" if is_parquet else "Feather file"):
        table = _table(*(_parquet if is_parquet else _feather)(data, limits), options, limits)
    return read_typed(table, options, limits)


def _parquet(data: bytes, limits: ReadLimits) -> tuple[Any, int, Unpack]:
    import pyarrow as pa
    from pyarrow import parquet

    file = parquet.ParquetFile(pa.BufferReader(data))
    metadata, schema = file.metadata, file.schema_arrow
    groups = [metadata.row_group(group) for group in range(metadata.num_row_groups)]

    def unpack(numbers: list[int]) -> Any:
        # A column without nesting is one leaf of the file, and the leaves come in the columns' order.
        starts = np.cumsum([0, *(_count_leaves(field.type) for field in schema)])
        leaves = [int(starts[number]) for number in numbers]
        size = sum(group.column(leaf).total_uncompressed_size for group in groups for leaf in leaves)
        limits.check_bytes(size, "The decompressed file")
        # As a dictionary, a long text that is repeated in every row is held once.
        reader = parquet.ParquetFile(pa.BufferReader(data), metadata=metadata, read_dictionary=leaves).reader
        return reader.read_all(column_indices=leaves, use_threads=False)

    return schema, max(metadata.num_rows, sum(group.num_rows for group in groups)), unpack


def _count_leaves(kind: Any) -> int:
    kind = getattr(kind, "storage_type", kind)
    return sum(_count_leaves(kind.field(number).type) for number in range(kind.num_fields)) or 1


def _feather(data: bytes, limits: ReadLimits) -> tuple[Any, int, Unpack]:
    import pyarrow as pa
    from pyarrow import dataset

    def unpack(numbers: list[int]) -> Any:
        choice = pa.ipc.IpcReadOptions(included_fields=numbers, use_threads=False)
        file, batches, size = pa.ipc.open_file(pa.py_buffer(data), options=choice), [], 0
        for number in range(file.num_record_batches):
            batches.append(file.get_batch(number))
            batches[-1].validate(full=True)
            size += batches[-1].nbytes
            limits.check_bytes(size, "The decompressed file")
        return pa.Table.from_batches(batches)

    # Only this way to the number of rows leaves the values packed.
    fragment = dataset.IpcFileFormat().make_fragment(pa.py_buffer(data))
    return fragment.physical_schema, fragment.count_rows(use_threads=False), unpack


def _table(schema: Any, height: int, unpack: Unpack, options: ReadOptions, limits: ReadLimits) -> TypedTable:
    import pyarrow as pa

    listed = json.loads((schema.metadata or {}).get(b"pandas", b"{}")).get("index_columns", [])
    index = [number for number, name in enumerate(schema.names) if name in listed]
    columns = [number for number, name in enumerate(schema.names) if name not in listed]
    names = [schema.names[number] for number in columns]
    if not height or not columns:
        raise InvalidInput("empty_matrix", "A matrix needs a row and a column, but the table is empty.")
    wanted = columns
    if options.columns and options.table not in ("bit_strings", "paulis"):
        wanted = [columns[at] for at in choose(options.columns, len(columns), [names], [])]
    kinds = {number: schema.field(number).type for number in sorted([*wanted, *index])}
    numeric = [at for at in wanted if pa.types.is_integer(kinds[at]) or pa.types.is_floating(kinds[at])]
    limits.check_dense((height, max(1, len(numeric))))
    if height * len(kinds) > _MOST_CELLS_PER_ENTRY * limits.max_entries:
        raise limits.too_many_entries(f"the table has {height:,} rows of {len(kinds):,} columns")
    # Dates are labels whatever they are, and a list in a cell is refused whatever it holds.
    plain = [number for number, kind in kinds.items() if not pa.types.is_temporal(kind) and not _is_nested(kind)]
    unpacked = dict(zip(plain, unpack(plain).columns if plain else (), strict=True))

    def column(number: int) -> Column:
        if number in unpacked:
            return _cells(unpacked[number], height)
        if number in kinds and _is_nested(kinds[number]):
            return [["…"]] * height
        return np.broadcast_to(np.datetime64(0, "D"), height)

    # Of an index that goes in equal steps, pandas stores only the rule.
    rules = [(rule["start"], rule["step"]) for rule in listed[:1] if isinstance(rule, dict)]
    steps = [int(start) + int(step) * np.arange(height) for start, step in rules if (start, step) != (0, 1)]
    return TypedTable(names, list(map(column, columns)), [*steps, *map(column, index)])


def _is_nested(kind: Any) -> bool:
    return hasattr(kind, "storage_type") or getattr(kind, "value_type", kind).num_fields + kind.num_fields > 0


def _cells(column: Any, height: int) -> Column:
    import pyarrow as pa

    column.validate(full=True)
    if len(column) != height:
        raise ValueError(f"it states {height:,} rows, but holds {len(column):,}")
    if not pa.types.is_dictionary(column.type):
        return column_of(column.to_numpy())
    cells: list[Any] = []
    for chunk in column.chunks:
        if pa.types.is_temporal(chunk.dictionary.type):
            return np.broadcast_to(np.datetime64(0, "D"), height)
        values = [*np.asarray(column_of(chunk.dictionary.to_numpy(zero_copy_only=False)), object), None]
        cells += [values[at] for at in chunk.indices.cast(pa.int64()).fill_null(-1).to_numpy().tolist()]
    return cells
