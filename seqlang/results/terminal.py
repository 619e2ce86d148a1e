"""A report on a terminal, or as plain text."""

from __future__ import annotations

import io
import re
from typing import Literal

import rich.box
import rich.table
from rich.console import Console
from rich.text import Text

from seqlang.results.report import Report, Table, cell_text

_NUMERIC = re.compile(r"[-+]?[0-9.]+(e[-+]?[0-9]+)?[%°]?|-|")
_UNBROKEN = 14
"""A column of at most this many characters is never wrapped."""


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
        console.print(_drawn(table))
    console.print()
    for note in report.notes:
        console.print(Text(f"note: {cell_text(note)}", style="yellow"), soft_wrap=True)
    console.print(Text(cell_text(report.verdict), style="bold"), soft_wrap=True)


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
