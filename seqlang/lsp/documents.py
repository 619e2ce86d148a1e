"""The files that an editor shows, and the way between its positions and seqlang's.

The two count differently. An editor counts UTF-16 units, unless it has agreed to others, and may
keep a byte-order mark. seqlang counts characters, and ends a line at U+2028 as well.
"""

from __future__ import annotations

import bisect
import functools
import itertools
import os
import re
from collections.abc import Iterator
from pathlib import Path

from lsprotocol import types
from pygls.uris import from_fs_path, to_fs_path
from pygls.workspace import PositionCodec, Workspace

from seqlang import limits
from seqlang.errors import SeqlangError, Span
from seqlang.files.text import read_text
from seqlang.lsp.outline import Outline
from seqlang.syntax.source import Source
from seqlang.syntax.typography import plain_line

START = types.Range(types.Position(0, 0), types.Position(0, 0))
EDITOR_LINE_END = re.compile(r"\r\n?|\n")
_SOURCE_LINE_END = re.compile("\r{0,3}\n|[\r\x85\u2028\u2029]")  # as `unify_lines` reads them

_HUGE = 500_000
"""Characters past which a text is only checked and formatted, as workers do that.

All else is done by the server itself, which meanwhile answers nothing.
"""

_MOST_IMPORTS = 1000


def path_of(uri: str) -> Path | None:
    """The file at an address. A buffer that was never saved has none."""
    name = to_fs_path(uri)
    return Path(name) if name else None


def _line_starts(line_end: re.Pattern[str], text: str, first: int = 0) -> list[int]:
    return [first, *(match.end() for match in line_end.finditer(text))]


class Document:
    """One version of a text. An offset is an index into the plain text of its `source`."""

    def __init__(self, uri: str, text: str, codec: PositionCodec) -> None:
        self.uri = uri
        self.text = text
        self.path = path_of(uri)
        self.name = str(self.path or uri)
        self._codec = codec

    @functools.cached_property
    def source(self) -> Source:
        """The source, or an empty one if it is huge or refused."""
        try:
            return Source(self.text if len(self.text) <= _HUGE else "", self.name, self.path)
        except SeqlangError:
            return Source("", self.name, self.path)

    @functools.cached_property
    def outline(self) -> Outline:
        return Outline(self.source.plain)

    @functools.cached_property
    def _editor_starts(self) -> list[int]:
        return _line_starts(EDITOR_LINE_END, self.text)

    @functools.cached_property
    def _source_starts(self) -> list[int]:
        marks = len(self.text) - len(self.text.lstrip("\ufeff"))
        return _line_starts(_SOURCE_LINE_END, self.text, marks)

    @functools.cached_property
    def _plain_starts(self) -> list[int]:
        return _line_starts(EDITOR_LINE_END, self.source.plain)

    def units(self, text: str) -> int:
        """The length of some text, as the editor counts it."""
        return len(text) if text.isascii() else self._codec.client_num_units(text)

    def offset(self, position: types.Position) -> int:
        """The offset of a position. One past the end of its line stands for that end."""
        if not self.source.plain:
            return 0
        start = self._editor_starts[min(position.line, len(self._editor_starts) - 1)]
        before = EDITOR_LINE_END.split(self.text[start : start + position.character], 1)[0]
        if not before.isascii():
            within = types.Position(0, min(position.character, self.units(before)))
            before = before[: self._codec.position_from_client_units([before], within).character]
        index = start + len(before)
        line = max(0, bisect.bisect(self._source_starts, index) - 1)
        text, column = self.source.lines[line], max(0, index - self._source_starts[line])
        column = min(column, len(text))
        if not text.isascii():
            column = bisect.bisect_left(plain_line(text)[1], column)
        return self._plain_starts[line] + column

    def position(self, index: int) -> types.Position:
        """The position of an index into `text`."""
        line = bisect.bisect(self._editor_starts, index) - 1
        return types.Position(line, self.units(self.text[self._editor_starts[line] : index]))

    def range_of(self, span: Span) -> types.Range:
        line = min(span.line, len(self._source_starts)) - 1
        end = min(span.column - 1 + span.length, max(len(span.text), span.column - 1))
        start = self._source_starts[line]
        return types.Range(self.position(start + span.column - 1), self.position(start + end))

    def range_at(self, offset: int, length: int) -> types.Range:
        line = bisect.bisect(self._plain_starts, offset)
        column = offset - self._plain_starts[line - 1] + 1
        return self.range_of(self.source.span(line, column, length))


class Documents:
    """The editor's buffers and, behind them, the files on disk."""

    def __init__(self, workspace: Workspace) -> None:
        self._workspace = workspace
        self._latest: dict[str, Document] = {}

    def _version(self, uri: str, text: str) -> Document:
        if uri not in self._latest or self._latest[uri].text != text:
            self._latest[uri] = Document(uri, text, self._workspace.position_codec)
        return self._latest[uri]

    def forget(self, uri: str) -> None:
        self._latest.pop(uri, None)

    def opened(self) -> dict[str, Document]:
        """The buffers, by address."""
        buffers = self._workspace.text_documents.values()
        return {each.uri: self._version(each.uri, each.source) for each in buffers}

    def by_file(self) -> dict[str, Document]:
        """The buffers that have a file, by its real path."""
        return {os.path.realpath(each.path): each for each in self.opened().values() if each.path}

    def at(self, path: Path) -> Document | None:
        """The buffer or the file at a path, if it can be read."""
        try:
            if buffer := self.by_file().get(os.path.realpath(path)):
                return buffer
            if path.is_file() and (uri := from_fs_path(os.path.realpath(path))):
                return self._version(uri, read_text(path, limits.SOURCE_BYTES))
        except (SeqlangError, OSError, ValueError):
            pass
        return None

    def imported(self, document: Document) -> Iterator[tuple[range, Document]]:
        """Each file that a document imports, directly or not, after the string that leads to it."""
        seen = {document.uri}
        pending = [(at, document, name) for name, at in document.outline.imports.items()]
        for at, importer, name in itertools.islice(pending, _MOST_IMPORTS):
            if (found := self.at(importer.source.folder / name)) and found.uri not in seen:
                seen.add(found.uri)
                pending += [(at, found, further) for further in found.outline.imports]
                yield at, found
