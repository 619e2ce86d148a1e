"""Schedules, shapes and results in a notebook: a table, and the picture if there is one."""

from __future__ import annotations

import base64
import functools
import html
import itertools
from collections.abc import Callable
from typing import Any

from seqlang.compiler import echo
from seqlang.display import mime_bundle, shortened
from seqlang.process_settings import NO_WARNINGS
from seqlang.results.listing import Listing
from seqlang.results.report import Report, Table, cell_text
from seqlang.results.result import Result
from seqlang.schedule.made_for import MADE_FOR
from seqlang.schedule.schedule import Schedule
from seqlang.schedule.shape import Shape

_HTML_ROWS, _TEXT_ROWS, _COLUMNS, _CHARACTERS = 100, 8, 24, 400
_PULSES_DRAWN = 64
# The classes keep a notebook from reading `$` in a user's text as mathematics.
_FRAME = '<div class="seqlang tex2jax_ignore mathjax_ignore">\n{}\n</div>'
_SCROLLED = '<div style="max-height: 28em; overflow: auto">\n{}\n</div>'


def register_views(analyze: Callable[..., Result]) -> None:
    """Let schedules, shapes and results display themselves. A shape shows its analyzer's result."""

    def analyzed(shape: Shape) -> Result:
        origin = echo.origin_of(shape)
        return analyze("shape", shape, tau=MADE_FOR.get(id(shape)) or (origin and origin.tau))

    views: dict[type, Callable[[Any], Result]] = {
        Schedule: lambda schedule: Listing.of(schedule, _PULSES_DRAWN),
        Shape: analyzed,
        Result: lambda result: result,
    }
    for cls, as_result in views.items():
        mime_bundle.register(cls, functools.partial(_bundle, as_result))


def _bundle(as_result: Callable[[Any], Result], value: object) -> dict[str, str]:
    """A plugin's fault in `report` or `draw` is shown, and does not hide the rest."""
    from seqlang.results.terminal import as_text

    try:
        result = as_result(value)
        report = result.full_report()
        text, tables = as_text(_cut(report, _TEXT_ROWS)), _cut(report, _HTML_ROWS).html()
    except Exception as error:
        text = f"{value!r}\nno table: {_reason(error)}"
        return {"text/plain": text, "text/html": _FRAME.format(f"<pre>{html.escape(text)}</pre>")}
    parts = [_SCROLLED.format(tables)]
    if type(result).draw is not Result.draw:
        parts.append(_picture(result, _text(report.verdict)))
    return {"text/plain": text.strip("\n"), "text/html": _FRAME.format("\n".join(parts))}


def _picture(result: Result, description: str) -> str:
    """The figure as an inline image."""
    from seqlang.results.figure import as_png

    try:
        with NO_WARNINGS:
            content, width = as_png(result.figure())
    except Exception as error:
        return f"<p>no picture: {html.escape(_reason(error))}</p>"
    data = base64.b64encode(content).decode()
    return (
        f'<img src="data:image/png;base64,{data}" alt="{html.escape(description)}" '
        f'width="{width}" style="max-width: 100%">'
    )


def _reason(error: Exception) -> str:
    return _text(getattr(error, "message", None) or f"{type(error).__name__}: {error}")


def _text(value: object) -> str:
    return shortened(
        cell_text(value[: _CHARACTERS + 1] if isinstance(value, str) else value), _CHARACTERS
    )


def _cut(report: Report, rows: int) -> Report:
    """The report with at most `rows` in each table, and with no endless text."""
    tables = [
        Table(
            [_text(heading) for heading in table.columns[:_COLUMNS]],
            [[_text(cell) for cell in row[:_COLUMNS]] for row in table.rows[:rows]],
            _text(table.title),
        )
        for table in report.tables[:_COLUMNS]
    ]
    facts = {_text(k): _text(v) for k, v in itertools.islice(report.facts.items(), _HTML_ROWS)}
    notes = [_text(note) for note in report.notes[:_HTML_ROWS]]
    for name, most, size in (
        ("rows", rows, max((len(table.rows) for table in report.tables), default=0)),
        ("columns", _COLUMNS, max((len(table.columns) for table in report.tables), default=0)),
        ("tables", _COLUMNS, len(report.tables)),
    ):
        if size > most:
            notes.append(f"this view stops at {most} {name}")
    return Report(_text(report.verdict), facts, tables, notes)
