"""The one place where a user's bytes become text."""

from __future__ import annotations

import codecs
import os
from pathlib import Path
from typing import BinaryIO

from seqlang.errors import FileError, LimitError, Span, suggest

__all__ = ["read_bytes", "read_text"]

# UTF-32 comes first: its little-endian mark begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def too_large(message: str) -> LimitError:
    """The error for a file far beyond any real use, which is likely the wrong file."""
    return LimitError(message, hint="check that this is the file you meant")


def read_stream(stream: BinaryIO, name: str, limit: int) -> bytes:
    """All of a stream, refused once it passes `limit` bytes."""
    data = stream.read(limit + 1)
    if len(data) > limit:
        raise too_large(f"{name} is larger than the limit of {limit:,} bytes")
    return data


def read_bytes(path: Path, limit: int) -> bytes:
    """The content of a file of at most `limit` bytes."""
    try:
        with path.open("rb") as stream:
            return read_stream(stream, str(path), limit)
    except FileNotFoundError:
        raise FileError(f"there is no file {path}", hint=_neighbour(path)) from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise FileError(f"cannot read {path}: {reason}", hint="give a readable file") from None


def _neighbour(path: Path) -> str:
    try:
        return suggest(path.name, sorted(os.listdir(path.parent)), "check the name and the folder")
    except OSError:
        return f"there is no folder {path.parent} to look in"


def decode(data: bytes, name: str) -> str:
    """Text with `\\n` line ends, from UTF-8, -16 or -32 (marked or not) or Windows-1252."""
    encoding = next((code for mark, code in _MARKS if data.startswith(mark)), None)
    encoding = encoding or _unmarked_wide_encoding(data)
    try:
        text = data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
            raise FileError(
                f"this is not valid {encoding.upper()} text",
                hint="the file is damaged or cut short; save it again as UTF-8",
                span=Span(name, line),
            ) from None
        text = data.decode("cp1252", errors="replace")
    text = unify_lines(text).rstrip("\x1a\0")
    if "\0" in text:
        raise FileError(
            f"{name} is not a text file",
            hint="save it as plain text (UTF-8), not as a document, workbook or archive",
        )
    return text


def unify_lines(text: str) -> str:
    """Text without a byte-order mark, and with `\\n` for every kind of line end."""
    for ending in ("\r\r\n", "\r\n", "\r", "\x85", "\u2028", "\u2029"):
        text = text.replace(ending, "\n")
    return text.lstrip("\ufeff")


def _unmarked_wide_encoding(data: bytes) -> str | None:
    """Mostly-ASCII text in UTF-16 or -32 shows itself by where its zero bytes fall."""
    head = data[:4096]
    zeros = [2 * head[i::4].count(0) > len(head[i::4]) for i in range(4)]
    if len(head) == 2:
        zeros[2:] = zeros[:2]
    return {
        (False, True, False, True): "utf-16-le",
        (True, False, True, False): "utf-16-be",
        (False, True, True, True): "utf-32-le",
        (True, True, True, False): "utf-32-be",
    }.get((zeros[0], zeros[1], zeros[2], zeros[3]))


def read_text(path: Path, limit: int) -> str:
    """The text of a file of at most `limit` bytes, however it was saved."""
    return decode(read_bytes(path, limit), str(path))
