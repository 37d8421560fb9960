"""Choose the reader from the content."""

from collections.abc import Collection
from dataclasses import replace

from bbqram.errors import InvalidInput
from bbqram.options.reading import ReadOptions
from bbqram.readers import (
    delimited,
    json_matrix,
    mat4,
    mat5,
    matrix_market,
    npy,
    npz,
    octave,
    packed_table,
    pictures,
    xlsx,
)
from bbqram.readers.archives import GZIP_MAGIC, ZIP_MAGIC, Archive, gunzip
from bbqram.readers.columns import keep_columns
from bbqram.readers.decoding import decode
from bbqram.readers.fences import without_fences
from bbqram.readers.foreign import refuse_if_foreign, refuse_if_foreign_archive, unknown_format
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import listing, quote
from bbqram.readers.reading import Reading
from bbqram.readers.typed_table import read_typed
from bbqram.readers.xlsx_parts import find_workbook

_NO_OPTIONS = ReadOptions()
_DEFAULT_LIMITS = ReadLimits()
_TABLE_OPTIONS = ("decimal", "header_rows", "footer_rows", "index_columns", "columns")
_MOST_WRAPPINGS = 2


def read_matrix(data: bytes, options: ReadOptions = _NO_OPTIONS, limits: ReadLimits = _DEFAULT_LIMITS) -> Reading:
    """The matrix in `data`. Raises InvalidInput, TooLarge or UnknownFormat, and nothing else."""
    limits.check_bytes(len(data), "The file")
    return _read(data, options, limits, wrappings=0)


def _read(data: bytes, options: ReadOptions, limits: ReadLimits, wrappings: int) -> Reading:
    if data.startswith(npy.MAGIC):
        return _finished(npy.read(data, options, limits), options, ["columns"])
    if data.startswith(packed_table.MAGIC):
        table = packed_table.unpack(data)
        return _finished(read_typed(table.names, table.columns, options.columns, limits), options, ["columns"])
    if mat5.is_mat5(data):
        return _finished(mat5.read(data, options, limits), options, ["variable"])
    if mat4.is_mat4(data):
        return _finished(mat4.read(data, options, limits), options, ["variable"])
    if pictures.START.match(data):
        return _finished(pictures.read(data, options, limits), options)
    refuse_if_foreign(data)
    if data.startswith((GZIP_MAGIC, *ZIP_MAGIC)):
        return _read_archive(data, options, limits, wrappings)
    # Most JSON is plain UTF-8, which needs no decoding.
    if options.encoding is None and json_matrix.START.match(data) and b"\0" not in data[:4]:
        return _finished(json_matrix.read(data, options, limits), options, ["columns"])
    decoded = decode(data, options.encoding)
    if decoded is None:
        raise unknown_format(f"binary data that starts with the bytes {data[:8].hex(' ')}")
    text, fenced = without_fences(decoded[0], options.footer_rows)
    return _noting_first(decoded[1] + fenced, _read_text(text, options, limits))


def _read_archive(data: bytes, options: ReadOptions, limits: ReadLimits, wrappings: int) -> Reading:
    if wrappings == _MOST_WRAPPINGS:
        raise unknown_format("compressed several times over")
    if data.startswith(GZIP_MAGIC):
        return _noting_first(["Decompressed gzip."], _read(gunzip(data, limits), options, limits, wrappings + 1))
    archive = Archive(data, limits)
    refuse_if_foreign_archive(archive.names)
    if workbook := find_workbook(archive):
        return _finished(xlsx.read(archive, workbook, options, limits), options, ["sheet", *_TABLE_OPTIONS])
    if npz.is_npz(archive):
        return _finished(npz.read(archive, options, limits), options, ["variable", "columns"])
    if len(archive.names) > 1:
        raise unknown_format(f"a zip archive of several files, {listing(archive.names)}")
    name = archive.names[0]
    return _noting_first([f"Unzipped {quote(name)}."], _read(archive.read(name), options, limits, wrappings + 1))


def _read_text(text: str, options: ReadOptions, limits: ReadLimits) -> Reading:
    if not text or text.isspace():
        raise InvalidInput("empty_matrix", "The file or body is empty. Send a matrix.")
    if json_matrix.START.match(text[:4096].encode()):
        return _finished(json_matrix.read(text.encode(), options, limits), options, ["encoding", "columns"])
    if matrix_market.is_matrix_market(text):
        return _finished(matrix_market.read(text, options, limits), options, ["encoding"])
    if octave.START.match(text):
        return _finished(octave.read(text, options, limits), options, ["encoding", "variable"])
    if not delimited.looks_like_table(text):
        raise unknown_format(f"text without numbers, which starts {quote(text)}")
    return _finished(delimited.read(text, options, limits), options, ["encoding", "delimiter", *_TABLE_OPTIONS])


def _noting_first(notes: list[str], reading: Reading) -> Reading:
    return replace(reading, notes=notes + reading.notes)


def _finished(reading: Reading, options: ReadOptions, used: Collection[str] = ()) -> Reading:
    """`used` are the options that the reader obeyed. Every matrix has columns, so that one is never unused."""
    if "columns" not in used:
        reading = keep_columns(reading, options.columns)
    unused = options.model_dump(exclude_none=True, include=set(ReadOptions.model_fields) - {*used, "columns"})
    notes = [f"Ignored the option {name}, which does not apply to this format." for name in unused]
    return replace(reading, notes=reading.notes + notes)
