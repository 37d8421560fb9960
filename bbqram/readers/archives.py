"""gzip, bzip2, xz and zip, decompressed within the limits."""

import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from importlib import import_module
from urllib.parse import unquote

from bbqram.errors import UnknownFormat
from bbqram.readers.limits import ReadLimits
from bbqram.readers.messages import blaming_the_file, damaged, quote
from bbqram.readers.variables import MOST_PARTS, too_many_parts

_COMPRESSED = re.compile(rb"(?P<gzip>\x1f\x8b)|(?P<bzip2>BZh[1-9](?:1AY|\x17rE))|(?P<xz>\xfd7zXZ\0)")
_MODULES = {"gzip": "gzip", "bzip2": "bz2", "xz": "lzma"}
ZIP_MAGIC = (b"PK\x03\x04", b"PK\x05\x06")
_ZIP_DIRECTORY_ENTRY = b"PK\x01\x02"
_ZIP = "zip archive (.npz, .xlsx or .zip)"
_CHUNK = 2**18
# What macOS and Windows add to a folder.
_METADATA = re.compile(r"(^|/)(__MACOSX/|\._|\.DS_Store$|Thumbs\.db$|desktop\.ini$)")


def compression_of(data: bytes) -> str | None:
    return start.lastgroup if (start := _COMPRESSED.match(data)) else None


def decompress(data: bytes, method: str, limits: ReadLimits) -> bytes:
    # Python can be built without bz2 and lzma.
    with blaming_the_file(f"{method} file"), import_module(_MODULES[method]).open(io.BytesIO(data)) as file:
        # None of them states its size reliably, so a first pass measures it and keeps nothing.
        size = 0
        while chunk := file.read(_CHUNK):
            size += len(chunk)
            limits.check_bytes(size, "The decompressed file")
        file.seek(0)
        return file.read(size)


class Archive:
    """A zip file. All that is taken from it counts against one limit, by its stated size, before it is read."""

    def __init__(self, data: bytes, limits: ReadLimits) -> None:
        if data.count(_ZIP_DIRECTORY_ENTRY) > MOST_PARTS:
            raise too_many_parts()
        with blaming_the_file(_ZIP):
            self._zip = zipfile.ZipFile(io.BytesIO(data))
        self._limits = limits
        self._sizes_taken: dict[str, int] = {}
        files = {
            _plain(member.filename): member for member in self._zip.infolist() if member.filename[-1:] not in "/\\"
        }
        self._members = {name: member for name, member in files.items() if not _METADATA.search(name)}
        self.names = list(self._members)
        # A workbook may refer to a part in other capitals, or with percent signs.
        self._alike = {unquote(name).lower(): member for name, member in self._members.items()}

    def start_of(self, name: str, size: int) -> bytes:
        with blaming_the_file(_ZIP), self._zip.open(self._member(name)) as file:
            return file.read(size)

    def read(self, name: str) -> bytes:
        return self.start_of(name, self._take(name))

    def chunks(self, name: str) -> Iterator[bytes]:
        self._take(name)
        with blaming_the_file(_ZIP), self._zip.open(self._member(name)) as file:
            while chunk := file.read(_CHUNK):
                yield chunk

    def _take(self, name: str) -> int:
        size = self._sizes_taken[name] = self._member(name).file_size
        self._limits.check_bytes(sum(self._sizes_taken.values()), "The decompressed file")
        return size

    def _member(self, name: str) -> zipfile.ZipInfo:
        if (member := self._members.get(name) or self._alike.get(unquote(name).lower())) is None:
            raise damaged(_ZIP, f"it lacks {quote(name)}")
        # zipfile puts no bound on what its other methods expand to.
        if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED) or member.flag_bits & 1:
            raise UnknownFormat(
                "unsupported_format",
                f"{quote(name)} is encrypted, or compressed by another method than deflate. Unpack it and send that.",
            )
        return member


def _plain(name: str) -> str:
    """Some writers use backslashes, or begin with / or ./."""
    return posixpath.normpath(name.replace("\\", "/")).lstrip("/")
