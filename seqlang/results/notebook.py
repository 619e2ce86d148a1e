"""Schedules and results in a notebook: a table, and the picture if there is one."""

from __future__ import annotations

import base64
import html
import io
import itertools

from seqlang.display import mime_bundle, shortened
from seqlang.process_settings import NO_WARNINGS
from seqlang.results.listing import Listing
from seqlang.results.report import Report, Table, cell_text
from seqlang.results.result import Result
from seqlang.schedule.schedule import Schedule

_HTML_ROWS, _TEXT_ROWS, _COLUMNS, _CHARACTERS = 100, 8, 24, 400
_PULSES_DRAWN = 64
# The classes keep a notebook from reading `$` in a user's text as mathematics.
_FRAME = '<div class="seqlang tex2jax_ignore mathjax_ignore">\n{}\n</div>'
_SCROLLED = '<div style="max-height: 28em; overflow: auto">\n{}\n</div>'


def register_views() -> None:
    """Let schedules and results display themselves."""
    mime_bundle.register(Schedule, _bundle)
    mime_bundle.register(Result, _bundle)


def _bundle(value: Schedule | Result) -> dict[str, str]:
    """A plugin's fault in `report` or `draw` is shown, and does not hide the rest."""
    from seqlang.results.terminal import as_text

    try:
        result = Listing.of(value, _PULSES_DRAWN) if isinstance(value, Schedule) else value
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
    """The figure as an inline image, at its true size: CSS has 96 pixels to the inch."""
    content = io.BytesIO()
    try:
        with NO_WARNINGS:  # such as a glyph that the font lacks
            figure = result.figure()
            figure.savefig(content, format="png")
    except Exception as error:
        return f"<p>no picture: {html.escape(_reason(error))}</p>"
    data = base64.b64encode(content.getvalue()).decode()
    return (
        f'<img src="data:image/png;base64,{data}" alt="{html.escape(description)}" '
        f'width="{round(96 * figure.get_figwidth())}" style="max-width: 100%">'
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
