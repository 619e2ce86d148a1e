"""The one reader for tables, whichever program or locale saved them."""

from __future__ import annotations

import csv
import itertools
import math
import re
import unicodedata
from collections.abc import Sequence
from pathlib import Path
from typing import Self

import attrs

from seqlang import limits
from seqlang.errors import FileError, LimitError, Span
from seqlang.files.text import read_text, too_large

__all__ = ["Row", "TextTable", "is_number"]

_NUMBER = re.compile(r"[-+]?([0-9]++[.,]?[0-9]*|[.,][0-9]+)([eEdD][-+]?[0-9]+)?")
_THOUSANDS = re.compile(r"[-+]?[1-9][0-9]{0,2},[0-9]{3}")
_DECLARED = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_PLAIN = str.maketrans("−–“”", '--""', "\u200b\ufeff")
# A spreadsheet's failed cell, such as #N/A or #DIV/0!, must not turn its row into a comment.
_COMMENT = re.compile(r"#(?!(N/A|NV|[A-Z/0]{3,12}[!?])\s*([,;|\t\"]|$|[-+.0-9]))")
_MARKDOWN = re.compile(r"\s*(```|~~~)\w*\s*|[\s|:+]*[-=]{2}[-=\s|:+]*")
_UNIT_WORD = r"([munμpkMG]?(s|sec|Hz|V)|rad(ians?)?|deg(rees?)?|slots?|ticks?|dB|°|%|a\.?u\.?|1)"
_UNIT = re.compile(rf"{_UNIT_WORD}(\^?-?[12²])?([/* ]{_UNIT_WORD}(\^?-?[12²])?){{0,3}}", re.I)
_SAMPLE_LINES = 200
_MOST_LINES = 2 * limits.PULSES
_LONGEST_LINE = limits.SOURCE_BYTES


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with a decimal point or a decimal comma."""
    return _NUMBER.fullmatch(cell) is not None


@attrs.frozen
class Row:
    """The trimmed cells of a line, without empty ones at the end."""

    cells: tuple[str, ...]
    line: Span

    def error(self, message: str, hint: str, column: int | None = None) -> FileError:
        """An error at this row, or at one of its cells."""
        text, span = self.line.text, self.line
        if column is not None and column < len(self.cells):
            start = 0
            for cell in self.cells[:column]:
                start = max(start, text.find(cell, start) + len(cell))
            found = text.find(self.cells[column], start)
            if found >= 0:
                span = attrs.evolve(span, column=found + 1, length=len(self.cells[column]))
        return FileError(message, hint, span)


@attrs.frozen
class TextTable:
    """The rows of a file, titles and headers among them, without empty rows and `#` comments.

    Markdown's fences and rules are left out too. A row of units is joined to the header above it,
    as in `time (s)`.

    Attributes:
        decimal_comma: Whether the file as a whole shows that its commas are decimal marks.
    """

    name: str
    rows: tuple[Row, ...]
    comments: tuple[Row, ...] = ()
    decimal_comma: bool = False

    @classmethod
    def read(cls, path: Path) -> Self:
        """The table in a file."""
        return cls.parse(read_text(path, limits.DATA_BYTES), str(path))

    @classmethod
    def parse(cls, text: str, name: str) -> Self:
        """The table in a text, with cells parted by tabs, semicolons, bars, commas or blanks."""
        if text.count("\n") > _MOST_LINES:
            raise too_large(f"{name} is longer than the limit of {_MOST_LINES:,} lines")
        lines: list[tuple[str, Span]] = []
        comments, delimiter = [], None
        for number, line in enumerate(text.split("\n"), start=1):
            if len(line) > _LONGEST_LINE:
                raise LimitError(
                    f"this line is longer than the limit of {_LONGEST_LINE:,} characters",
                    hint="put each row on a line of its own",
                    span=Span(name, number),
                )
            span = Span(name, number, 1, len(line), line)
            plain = line if line.isascii() else _plain(line)
            data = plain
            if "#" in plain and (mark := _COMMENT.search(plain)):
                data = plain[: mark.start()]
                comments.append(Row((plain[mark.end() :].strip(),), span))
            if not lines and (declared := _DECLARED.fullmatch(data.strip(" "))):
                delimiter = declared[1]
            elif data.strip(' \t,;|"') and not _MARKDOWN.fullmatch(data):
                framed = data.startswith("|") and data.rstrip().endswith("|")
                lines.append((data[1:] if framed else data, span))
        delimiter = delimiter or _delimiter([data for data, _ in lines[-_SAMPLE_LINES:]])
        cells = (len(x.split()) if delimiter == " " else x.count(delimiter) + 1 for x, _ in lines)
        if len(text) > limits.CELLS and sum(cells) > limits.CELLS:
            raise too_large(f"{name} has more than the limit of {limits.CELLS:,} cells")
        rows = _with_units([Row(_cells(data, delimiter, span), span) for data, span in lines])
        commas = [c for row in rows for c in row.cells if "," in c and is_number(c)]
        shown = any(delimiter == ";" or not _THOUSANDS.fullmatch(cell) for cell in commas)
        return cls(name, rows, tuple(comments), shown)

    def number(self, row: Row, column: int) -> float:
        """The finite number in a cell."""
        if column >= len(row.cells) or not row.cells[column]:
            raise row.error(
                f"column {column + 1} of this row is missing",
                hint="fill it in; if this is the last row, the file may be cut short",
            )
        cell = row.cells[column]
        if not is_number(cell):
            raise row.error(
                f"`{cell[:40]}` is not a finite number",
                "write it like 0.025 or 2.5e-2, without a unit or a thousands separator",
                column,
            )
        if self.decimal_comma:
            doubtful = "." in cell and bool(_THOUSANDS.fullmatch(cell.replace(".", ",")))
        else:
            doubtful = "," in cell
        if doubtful:
            raise row.error(
                f"the mark in `{cell}` may be a decimal mark or a thousands separator",
                "use one decimal mark throughout, and no thousands separators",
                column,
            )
        value = float(cell.replace(",", ".").replace("d", "e").replace("D", "e"))
        if not math.isfinite(value):
            raise row.error(f"`{cell[:40]}` is too large", "check its exponent", column)
        return value


def _with_units(rows: list[Row]) -> tuple[Row, ...]:
    for index, (header, below) in enumerate(itertools.pairwise(rows[:_SAMPLE_LINES])):
        units = [cell.strip("()[]- ") for cell in below.cells]
        if (
            len(units) <= len(header.cells)
            and not any(map(is_number, (*header.cells, *below.cells)))
            and all(_UNIT.fullmatch(unit) for unit in units if unit)
        ):
            pairs = itertools.zip_longest(header.cells, units)
            cells = tuple(
                f"{cell} ({unit})" if unit and f"({unit})" not in cell else cell
                for cell, unit in pairs
            )
            return (*rows[:index], attrs.evolve(header, cells=cells), *rows[index + 2 :])
    return tuple(rows)


def _plain(line: str) -> str:
    # Compatibility forms are folded only where they cannot change a value: 10² is not 102.
    return "".join(
        c if unicodedata.category(c) == "No" else unicodedata.normalize("NFKC", c)
        for c in line.translate(_PLAIN)
    )


def _delimiter(lines: Sequence[str]) -> str:
    """The separator that most rows with a number have; a blank if there is none."""
    numeric = [line.strip() for line in lines if re.search("[0-9]", line)]
    unquoted = [re.sub(r'"[^"]*"', '""', line) for line in numeric]
    for candidate in ";\t|,":
        having = [line for line in unquoted if candidate in line]
        if 2 * len(having) >= max(1, len(unquoted)):
            # In `0,5 1,5` the commas are decimal marks, and the blanks part the cells.
            spaced = all(len(x.split()) > 1 and all(map(is_number, x.split())) for x in having)
            signs = any(re.search(r",(\s|$)|\s,", line) for line in having)
            padded = candidate == "\t" and all(re.search(r",\s*\t", line) for line in having)
            if not padded:
                return " " if spaced and candidate in ",\t" and not signs else candidate
    return " "


def _cells(data: str, delimiter: str, span: Span) -> tuple[str, ...]:
    if delimiter == " ":
        data = " ".join(data.split())
    try:
        if '"' in data:
            parts = next(csv.reader([data], delimiter=delimiter, skipinitialspace=True))
        else:
            parts = data.split(delimiter)
    except (csv.Error, ValueError) as error:
        raise FileError(f"this row cannot be read: {error}", "check its quotes", span) from None
    cells = [cell.strip() for cell in parts]
    while cells and not cells[-1]:
        cells.pop()
    return tuple(cells)
