"""What a result says to a person, apart from how it is drawn."""

from __future__ import annotations

import html
import numbers
import re
from collections.abc import Mapping, Sequence
from fractions import Fraction

import attrs

from seqlang.errors import printable


@attrs.frozen
class Table:
    """Rows of text or numbers under column headings."""

    columns: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""


@attrs.frozen
class Report:
    """A verdict of one line, with the facts, tables and notes behind it."""

    verdict: str
    facts: Mapping[str, object] = attrs.Factory(dict)
    tables: Sequence[Table] = ()
    notes: Sequence[str] = ()

    def html(self) -> str:
        """The report for a notebook. All text is escaped."""

        def line(tag: str, cells: Sequence[object]) -> str:
            return f"<tr>{''.join(f'<{tag}>{_escaped(cell)}</{tag}>' for cell in cells)}</tr>"

        parts = [f"<p><strong>{_escaped(self.verdict)}</strong></p>"]
        if self.facts:
            parts.append(f"<table>{''.join(line('td', f) for f in self.facts.items())}</table>")
        for table in self.tables:
            caption = f"<caption>{_escaped(table.title)}</caption>" if table.title else ""
            body = "".join(line("td", row) for row in table.rows)
            parts.append(f"<table>{caption}{line('th', table.columns)}{body}</table>")
        return "\n".join([*parts, *(f"<p>{_escaped(note)}</p>" for note in self.notes)])


def _escaped(value: object) -> str:
    return html.escape(cell_text(value))


def rounded(call: str) -> str:
    """A shape or model for people: `offset(delta=0.0628319)`. Unnamed arguments stay whole."""

    def shorter(named: re.Match[str]) -> str:
        return re.sub(r"[0-9]+\.[0-9]{10,}", lambda x: f"{float(x[0]):.6g}", named[0])

    return re.sub(r"=(\[[^\]]*\]|[-0-9.]+)", shorter, call)


def cell_text(value: object) -> str:
    """A value as people read it: six digits, and nothing that a terminal would obey."""
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, numbers.Integral | Fraction) and value.denominator == 1:
        return str(value)
    if isinstance(value, numbers.Real):
        return f"{float(value) + 0.0:.6g}"
    return "-" if value is None else printable(str(value))
