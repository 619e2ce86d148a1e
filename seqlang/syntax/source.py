"""A source text, and the way back from what the parser reads to what the user wrote."""

from __future__ import annotations

import re
from pathlib import Path
from typing import Self

from seqlang import limits
from seqlang.errors import ArgumentError, LimitError, ParseError, Span
from seqlang.files.text import read_text, unify_lines
from seqlang.syntax.typography import plain_line

_PULSEQ = re.compile(r"(?:[ \t]*(?:#.*)?\n)*+[ \t]*(\[VERSION\])")


class Source:
    """Text under a name. `plain` is the same text in the language's own characters."""

    def __init__(self, text: str, name: str = "<text>", path: Path | None = None) -> None:
        if not isinstance(text, str):
            hint = "`seqlang.load(path)` opens a file"
            raise ArgumentError(f"expected source text, not a {type(text).__name__}", hint)
        if len(text) > limits.SOURCE_BYTES:
            raise LimitError(
                f"{name} is larger than the limit of {limits.SOURCE_BYTES:,} characters",
                hint="write what recurs as a repeat, a loop or a definition",
            )
        self.name = name
        self.path = path
        self.text = unify_lines(text)
        self.lines = self.text.split("\n")
        self._origins: dict[int, list[int]] = {}
        plain = list(self.lines)
        for index, line in enumerate(plain):
            if not line.isascii():
                plain[index], self._origins[index + 1] = plain_line(line)
        self.plain = "\n".join(plain)
        if pulseq := _PULSEQ.match(self.plain):
            raise ParseError(
                "this is a Pulseq file (an MRI sequence), not a seqlang source",
                hint="both end in .seq, but seqlang cannot read Pulseq",
                span=self.span(self.plain.count("\n", 0, pulseq.start(1)) + 1, 1, len(pulseq[1])),
            )

    @classmethod
    def read(cls, path: Path) -> Self:
        """The source in a file."""
        return cls(read_text(path, limits.SOURCE_BYTES), str(path), path)

    @property
    def folder(self) -> Path:
        """Where the files that this source names are looked for."""
        return self.path.parent if self.path else Path()

    def is_respelt(self, line: int) -> bool:
        """Whether the columns of this line may be others in `plain`."""
        return line in self._origins

    def span(self, line: int, column: int, length: int = 1) -> Span:
        """The place in the original of a place in `plain`."""
        if origins := self._origins.get(line):
            start = origins[min(column - 1, len(origins) - 1)]
            end = origins[min(column - 1 + length, len(origins) - 1)]
            column, length = start + 1, max(1, end - start)
        return Span(self.name, line, column, length, self.lines[line - 1])
