"""The one reader for tables, whichever program or locale saved them."""

from __future__ import annotations

import csv
import itertools
import math
import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from pathlib import Path
from typing import Self

import attrs

from seqlang import limits
from seqlang.errors import FileError, LimitError, Span
from seqlang.files.numbers import is_number, marks_of, number_value, split_unit
from seqlang.files.screening import telling_lines
from seqlang.files.text import read_text, too_large

__all__ = ["Row", "TextTable", "is_number", "split_unit"]

_DECLARED = re.compile(r'"?sep=(.)"?', re.IGNORECASE)
_PLAIN = str.maketrans("−–“”’", '--""\'', "\u200b\ufeff")
# A spreadsheet's failed cell, such as #N/A or #DIV/0!, must not turn its row into a comment.
_COMMENT = re.compile(r"#(?!(N/A|NV|[A-Z/0]{3,12}[!?])\s*([,;|\t\"]|$|[-+.0-9]))")
_MARKDOWN = re.compile(r"\s*(```|~~~)\w*\s*|[\s|:+]*[-=]{2}[-=\s|:+]*")
_UNIT_WORD = r"([munμpkMG]?(s|sec|Hz|V)|rad(ians?)?|deg(rees?)?|slots?|ticks?|dB|°|%|a\.?u\.?|1)"
_UNIT = re.compile(rf"{_UNIT_WORD}(\^?-?[12²])?([/* ]{_UNIT_WORD}(\^?-?[12²])?){{0,3}}", re.I)
_BLANK = ' \t,;|"'
_SAMPLE_LINES = 200
_MOST_LINES = 2 * limits.PULSES
_LONGEST_LINE = limits.SOURCE_BYTES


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

    def require_at_most(self, count: int) -> None:
        """Refuse a row of more than `count` cells."""
        if len(self.cells) > count:
            raise self.error(
                f"this row has {len(self.cells)} cells, where {count} are expected",
                "if its numbers hold commas, part the cells by semicolons or tabs",
            )

    def with_units_joined(self, is_unit: Callable[[str], object]) -> Row:
        """The row with each unit that has a cell of its own put behind the number before it."""
        cells = list(self.cells[:1])
        for cell in self.cells[1:]:
            if not is_number(cell) and is_number(cells[-1]) and is_unit(cell):
                cells[-1] += f" {cell}"
            else:
                cells.append(cell)
        return Row(tuple(cells), self.line)


@attrs.frozen
class TextTable:
    """The rows of a file, titles and headers among them, without empty rows and `#` comments.

    Markdown's fences and rules are left out too. A row of units is joined to the header above it,
    as in `time (s)`.

    Attributes:
        decimal_comma: Whether the file as a whole shows that its commas are decimal marks.
        thousands: The comma or point that it shows to be a thousands separator, if any.
    """

    name: str
    rows: tuple[Row, ...]
    comments: tuple[Row, ...] = ()
    decimal_comma: bool = False
    thousands: str = ""

    @classmethod
    def read(cls, path: Path) -> Self:
        """The table in a file."""
        return cls.parse(read_text(path, limits.DATA_BYTES), str(path))

    @classmethod
    def parse(cls, text: str, name: str) -> Self:
        """The table in a text, with cells parted by tabs, semicolons, bars, commas or blanks."""
        return cls._of_lines(enumerate(_lines(text, name), start=1), name)

    @classmethod
    def excerpt(
        cls, text: str, name: str, alike: str = "", suspects: Iterable[re.Pattern[bytes]] = ()
    ) -> Self:
        """A few rows of a long text, among which a bad row is likely to be if there is one.

        They are its first and last rows, and one of each form: rows are of one form if they differ
        only in digits and in the letters `alike`. The first rows that match `suspects`, once those
        letters have all become the first of them, are added.
        """
        lines = _lines(text, name)
        chosen = {*range(len(lines))[:_SAMPLE_LINES], *telling_lines(text, alike, suspects)}
        data = (k for k in reversed(range(len(lines))) if lines[k].partition("#")[0].strip(_BLANK))
        chosen.update(itertools.islice(data, _SAMPLE_LINES))
        return cls._of_lines(((k + 1, lines[k]) for k in sorted(chosen)), name)

    @classmethod
    def _of_lines(cls, numbered: Iterable[tuple[int, str]], name: str) -> Self:
        lines: list[tuple[str, Span]] = []
        comments, delimiter = [], None
        for number, line in numbered:
            span = Span(name, number, 1, len(line), line)
            plain = line if line.isascii() else _plain(line)
            data = plain
            if "#" in plain and (mark := _COMMENT.search(plain)):
                data = plain[: mark.start()]
                comments.append(Row((plain[mark.end() :].strip(),), span))
            if not lines and (declared := _DECLARED.fullmatch(data.strip(" "))):
                delimiter = declared[1]
            elif data.strip(_BLANK) and not _MARKDOWN.fullmatch(data):
                framed = data.startswith("|") and data.rstrip().endswith("|")
                lines.append((data[1:] if framed else data, span))
        delimiter = delimiter or _delimiter([data for data, _ in lines[-_SAMPLE_LINES:]])
        cells = (len(x.split()) if delimiter == " " else x.count(delimiter) + 1 for x, _ in lines)
        if sum(len(data) for data, _ in lines) > limits.CELLS and sum(cells) > limits.CELLS:
            raise too_large(f"{name} has more than the limit of {limits.CELLS:,} cells")
        rows = _with_units([Row(_cells(data, delimiter, span), span) for data, span in lines])
        marks = marks_of([cell for row in rows for cell in row.cells], delimiter)
        return cls(name, rows, tuple(comments), *marks)

    def number(self, row: Row, column: int) -> float:
        """The finite number in a cell."""
        if column >= len(row.cells) or not row.cells[column]:
            raise row.error(
                f"column {column + 1} of this row is missing",
                hint="fill it in; if this is the last row, the file may be cut short",
            )
        return self._value(row.cells[column], row, column)

    def quantity(self, row: Row, column: int) -> tuple[float, str]:
        """The finite number in a cell such as `12.5 kHz`, and its unit, which may be empty."""
        number, unit = split_unit(row.cells[column]) if column < len(row.cells) else ("", "")
        return (self._value(number, row, column) if unit else self.number(row, column)), unit

    def _value(self, number: str, row: Row, column: int) -> float:
        if not is_number(number):
            in_header = "; name its unit in the header" if split_unit(number)[1] else ""
            hint = f"write it like 0.025 or 2.5e-2{in_header}"
            raise row.error(f"`{number[:40]}` is not a finite number", hint, column)
        value = number_value(number, self.decimal_comma, self.thousands)
        if value is None:
            raise row.error(
                f"the mark in `{number[:40]}` may be a decimal mark or a thousands separator",
                "use one decimal mark throughout, and no thousands separators",
                column,
            )
        if not math.isfinite(value):
            raise row.error(f"`{number[:40]}` is too large", "check its exponent", column)
        return value


def _lines(text: str, name: str) -> list[str]:
    if text.count("\n") > _MOST_LINES:
        raise too_large(f"{name} is longer than the limit of {_MOST_LINES:,} lines")
    lines = text.split("\n")
    if len(longest := max(lines, key=len)) > _LONGEST_LINE:
        raise LimitError(
            f"this line is longer than the limit of {_LONGEST_LINE:,} characters",
            hint="put each row on a line of its own",
            span=Span(name, lines.index(longest) + 1),
        )
    return lines


def _with_units(rows: list[Row]) -> tuple[Row, ...]:
    for index, (header, below) in enumerate(itertools.pairwise(rows[:_SAMPLE_LINES])):
        units = [cell.strip("()[]- ") for cell in below.cells]
        if (
            len(units) <= len(header.cells)
            and not any(map(is_number, (*header.cells, *below.cells)))
            and all(_UNIT.fullmatch(unit) and not split_unit(unit)[1] for unit in units if unit)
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
            # In `1 250<tab>5` above `750<tab>5`, the blank is a thousands separator.
            spaced = spaced and not (candidate == "\t" and _groups_by_blanks(having))
            if not padded:
                return " " if spaced and candidate in ",\t" and not signs else candidate
    return " "


def _groups_by_blanks(lines: Sequence[str]) -> bool:
    """Whether tabs part these lines into equally many numbers, and blanks do not."""
    rows = [[cell.strip() for cell in line.split("\t")] for line in lines]
    even = len(set(map(len, rows))) == 1 < len({len(line.split()) for line in lines})
    return even and all(is_number(cell) for row in rows for cell in row)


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
