"""A report on a terminal, or as plain text."""

from __future__ import annotations

import io
import re
from typing import Literal

import rich.box
import rich.table
from rich.cells import cell_len
from rich.console import Console
from rich.text import Text

from seqlang.results.report import Report, Table, cell_text

_NUMERIC = re.compile(r"(<|>=?)?[-+]?[0-9.]+(e[-+]?[0-9]+)?([%°]| [a-zA-Z]{1,3})?|-|delta|")
_UNBROKEN = 14
"""A column of at most this many characters is never wrapped."""
_GAP, _INDENT = "  ", " " * 6


def show(report: Report, console: Console) -> None:
    """Print the facts and tables, and last the notes and the verdict."""
    width = max(map(len, report.facts), default=0)
    for name, value in report.facts.items():
        console.print(
            Text.assemble((f"{name:<{width}}  ", "dim"), cell_text(value)), soft_wrap=True
        )
    for table in report.tables:
        console.print()
        if table.title:
            console.print(Text(cell_text(table.title)))
        if lines := _stacked(table, console.width):
            console.print(Text("\n".join(lines)), soft_wrap=True)
        else:
            console.print(_drawn(table))
    console.print()
    for note in report.notes:
        console.print(Text(f"note: {cell_text(note)}", style="yellow"), soft_wrap=True)
    console.print(Text(cell_text(report.verdict), style="bold"), soft_wrap=True)


def _stacked(table: Table, width: int) -> list[str] | None:
    """A table that is too wide for its long names, with each row's numbers on a line below them.

    None for one that fits, or whose long text is not followed by numbers and so may simply wrap.
    """
    rows = [[cell_text(cell) for cell in row] for row in (table.columns, *table.rows)]
    if any(len(row) != len(rows[0]) for row in rows):
        return None
    columns = list(zip(*rows, strict=True))
    sizes = [max(map(cell_len, column)) for column in columns]
    texts = [k for k, column in enumerate(columns) if not all(map(_NUMERIC.fullmatch, column[1:]))]
    split = max(texts, default=-1) + 1
    if not 0 < split < len(columns) or sum(sizes) + len(_GAP) * len(sizes) - 1 <= width:
        return None
    names_fit = sum(sizes[:split]) + len(_GAP) * (split - 1) <= width
    lines = []
    for row in rows:
        cells = [
            cell.rjust(size) if k not in texts else cell.ljust(size) if names_fit else cell
            for k, (cell, size) in enumerate(zip(row, sizes, strict=True))
        ]
        lines += [_GAP.join(cells[:split]).rstrip(), _INDENT + _GAP.join(cells[split:])]
    return [*lines[:2], "─" * min(width, len(lines[1])), *lines[2:]]


def _drawn(table: Table) -> rich.table.Table:
    rows = [[cell_text(cell) for cell in row] for row in table.rows]
    drawn = rich.table.Table(box=rich.box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0))
    for index, heading in enumerate(table.columns):
        numeric = all(_NUMERIC.fullmatch(row[index]) for row in rows)
        title = cell_text(heading)
        # Only long text gives way in a narrow window: numbers and headings stay whole.
        short = max(map(len, [title, *(row[index] for row in rows)])) <= _UNBROKEN
        justify: Literal["left", "right"] = "right" if numeric else "left"
        drawn.add_column(Text(title), justify=justify, overflow="fold", no_wrap=short)
    for row in rows:
        drawn.add_row(*map(Text, row))
    return drawn


def as_text(report: Report) -> str:
    """The report as a terminal 100 columns wide would show it, without colour."""
    stream = io.StringIO()
    show(report, Console(file=stream, width=100, color_system=None, force_jupyter=False))
    return "\n".join(line.rstrip() for line in stream.getvalue().splitlines())
