"""Everything seqlang raises on bad input, and how it is shown to a person."""

from __future__ import annotations

import unicodedata
from collections.abc import Iterable
from typing import Self

import attrs

_EXCERPT_WIDTH = 100
_LINE_LENGTH = 800


@attrs.frozen
class Span:
    """A place in a file. Lines and columns count from 1; `text` is the whole source line."""

    file: str
    line: int
    column: int = 1
    length: int = 1
    text: str = attrs.field(default="", repr=False)

    def __str__(self) -> str:
        return f"{self.file}:{self.line}:{self.column}"

    def excerpt(self) -> str:
        """The source line, cut to a terminal's width, with carets under this place."""
        start = self.column - 1
        first = max(0, start - _EXCERPT_WIDTH // 2) if len(self.text) > _EXCERPT_WIDTH else 0
        last = first + _EXCERPT_WIDTH
        shown = printable(self.text[first:last])
        before, marked = shown[: start - first], shown[start - first :][: self.length]
        head, tail = "..." if first else "", "..." if last < len(self.text) else ""
        carets = " " * (len(head) + _width(before)) + "^" * max(1, _width(marked))
        return f"  {self.line} | {head}{shown}{tail}\n  {' ' * len(str(self.line))} | {carets}"


def _width(text: str) -> int:
    return sum(
        0 if unicodedata.combining(c) else 1 + (unicodedata.east_asian_width(c) in "WF")
        for c in text
    )


class SeqlangError(Exception):
    """Bad input: its cause (`message`), its place (`span`) and what to do about it (`hint`)."""

    def __init__(self, message: str, hint: str | None = None, span: Span | None = None) -> None:
        super().__init__(message, hint, span)
        self.message = message
        self.hint = hint
        self.span = span

    def at(self, span: Span | None) -> Self:
        """This error, placed at `span` unless it already has a place."""
        self.span = self.span or span
        return self

    def __str__(self) -> str:
        lines = [f"error: {self.message}"]
        if self.span:
            lines = [f"{self.span}: {lines[0]}"]
            if self.span.text:
                lines.append(self.span.excerpt())
        if self.hint:
            lines.append(f"hint: {self.hint}")
        return "\n".join(map(_shown, "\n".join(lines).split("\n")))

    def _render_traceback_(self) -> list[str]:
        """What IPython and Jupyter show: the user's own lines, and then the diagnostic.

        If other code failed first, as in a plugin, its traceback is shown too.
        """
        import traceback

        lines = []
        for frame, number in traceback.walk_tb(self.__traceback__):
            if frame.f_globals.get("__name__") == "__main__":
                place = traceback.FrameSummary(frame.f_code.co_filename, number, "")
                name = frame.f_code.co_name
                inside = "" if name == "<module>" else f", in {name}"
                lines.append(f"line {number}{inside}: {_shown(place.line or '')}")
        if self.__cause__ and not isinstance(self.__cause__, SeqlangError):
            lines += "".join(traceback.format_exception(self.__cause__)).splitlines()
        return [*lines, *str(self).split("\n")]


def _shown(line: str) -> str:
    """Messages quote the user's text, which may be of any length and hold control characters."""
    if len(line) > _LINE_LENGTH:
        line = f"{line[: _LINE_LENGTH // 2]}...{line[-_LINE_LENGTH // 2 :]}"
    return printable(line)


def printable(text: str) -> str:
    """Text with blanks for its control characters, which must not reach a terminal."""
    return "".join(c if c.isprintable() else " " for c in text)


class FileError(SeqlangError):
    """A file cannot be read or written, or does not hold what it should."""


class ParseError(SeqlangError):
    """Text is not in the language."""


class CompileError(SeqlangError):
    """Text parses but means nothing: an unknown name, a wrong unit, overlapping pulses."""


class ArgumentError(SeqlangError):
    """A shape, model, transform or analyzer was given a value that it cannot use."""


class AnalysisError(SeqlangError):
    """An analysis cannot answer for this schedule and model."""


class LimitError(SeqlangError):
    """The input is past one of the limits in `seqlang.limits`."""


class PluginError(SeqlangError):
    """A plugin failed to load, misspelt a hook, or clashes with another."""


def suggest(name: str, known: Iterable[str], otherwise: str = "") -> str:
    """A hint that gives the known name nearest to `name`, or else `otherwise`, or else a list."""
    import difflib

    names = list(known)
    by_case = {candidate.lower(): candidate for candidate in reversed(names)}
    nearest = difflib.get_close_matches(name[:100].lower(), by_case, n=1)
    if nearest:
        return f"did you mean `{by_case[nearest[0]]}`?"
    if otherwise or not names:
        return otherwise or "there are none to choose from"
    return "choose from " + ", ".join(names[:20]) + (", ..." if len(names) > 20 else "")
