"""From bytes to numbered lines of text."""

import codecs
import re
from collections.abc import Iterator

from bbqram.errors import InvalidInput
from bbqram.readers.messages import quote

Line = tuple[int, str]

# UTF-32 comes first, since its little-endian mark starts with that of UTF-16.
_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
    codecs.BOM_UTF8: "utf-8",
}
# Python's codecs that are no encoding of files; some take quadratic time.
_NOT_FOR_FILES = {"idna", "punycode", "raw-unicode-escape", "undefined", "unicode-escape", "utf-7"}
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x19\x1c-\x1f]")
_SAMPLE = 4096
_BLOCK = 2**20


def decode(data: bytes, encoding: str | None) -> tuple[str, list[str]] | None:
    """The text with plain line feeds, and notes; None if the bytes are not text."""
    marked = next((name for mark, name in _MARKS.items() if data.startswith(mark)), None)
    if known := marked or encoding:
        text = _decode_as(data, known)
        notes = [f"Decoded the text as {marked.upper()}, as its byte-order mark says."] if marked else []
    elif wide := _unmarked_utf16(data[:_SAMPLE]):
        text, notes = data.decode(wide, "replace"), [f"Decoded the text as {wide.upper()}."]
    elif data and not _is_text(data[:_SAMPLE].decode("latin-1")):
        return None
    else:
        try:
            text, notes = data.decode(), []
        except UnicodeDecodeError:
            # Windows' code pages agree on digits, dashes and the no-break space: a wrong guess garbles only labels.
            text = data.decode("cp1252", "replace")
            notes = ["The text is not UTF-8, so it was decoded as Windows-1252; the option encoding names another."]
    if text and not _is_text(text[:_SAMPLE]):
        return None
    if "\r" in text:
        # Python's csv module on Windows doubles the carriage return.
        text = text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
    if (at := text.find("\0")) >= 0:
        line = text.count("\n", 0, at) + 1
        raise InvalidInput(
            "bad_encoding",
            f"Line {line} has a NUL byte, which text never has. The file may be damaged: remove the byte, or save "
            "the file again.",
        )
    # DOS programs end a file with Ctrl-Z.
    return text.lstrip("\ufeff").removesuffix("\x1a"), notes


def blocks(text: str) -> Iterator[str]:
    """Whole lines, about a megabyte at a time, so that no list of all lines is ever held."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK)
        end = len(text) if end < 0 else end
        yield text[start:end]
        start = end + 1


def filled_lines(text: str, first: int = 1) -> Iterator[Line]:
    """The lines that are not blank, each with its number."""
    for block in blocks(text):
        lines = block.split("\n")
        yield from (line for line in enumerate(lines, first) if line[1].strip())
        first += len(lines)


def _is_text(start: str) -> bool:
    """Perhaps with a stray NUL, or with the run of them that a crash leaves at the end."""
    start = start.rstrip("\0")
    return bool(start) and start.count("\0") <= 1 + len(start) // 100 and not _CONTROL.search(start.replace("\0", ""))


def _unmarked_utf16(start: bytes) -> str | None:
    """Mostly ASCII in UTF-16 has a zero in every other byte."""
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) * 0.35 and min(even, odd) < len(start) * 0.02:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _decode_as(data: bytes, encoding: str) -> str:
    try:
        if codecs.lookup(encoding).name not in _NOT_FOR_FILES:
            return data.decode(encoding)
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, "replace").count("\n") + 1
        raise InvalidInput(
            "bad_encoding",
            f"The text is not valid {quote(encoding)}: line {line} has the byte 0x{data[error.start]:02X}. "
            "Save it as UTF-8, or name its encoding with the option encoding.",
        ) from None
    except (LookupError, ValueError):
        pass
    raise InvalidInput("bad_encoding", f"{quote(encoding)} is no known text encoding. Try utf-8, utf-16-le or cp1252.")
