"""Varian and Agilent shapes (.RF) and decoupling patterns (.DEC).

The columns are those of `file_read` in OpenVnmrJ's psg/wg.c. Both kinds may end in a gate.

    .RF   phase in degrees, amplitude to 1023, duration in ticks
    .DEC  duration in degrees of nutation, phase in degrees, perhaps amplitude to 1023
"""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence

import attrs

from seqlang.files.tables import Row, TextTable, is_number
from seqlang.registry.formats import InputFile, Samples
from seqlang_std.formats.importing.columns import require_stated_count, split_rows, stated_labels
from seqlang_std.formats.importing.labels import in_radians, polar

FULL_SCALE = 1023  # the amplitude has ten bits
_MOST_TICKS = 255  # and the duration has eight
_LONGEST = 1e9  # ticks or degrees in a row, far beyond any use
_NUMBER = r"([0-9]+[.,]?[0-9]*(?:e[-+]?[0-9]{1,2})?)(?!\S)"
_KEYWORD = re.compile(
    r"(MODULATION|EXCITEWIDTH|INVERTWIDTH|INTEGRAL|FLIPANGLE|SLOTS)\s+(\S+)", re.I
)
_HEADER = re.compile(r"phase( \(deg\))? amp", re.IGNORECASE)
_DEC_COLUMNS = re.compile(r"length\s+phase\s+amplitude", re.IGNORECASE)
_DECOUPLING = re.compile(r"decoupling (sequence|pattern)", re.IGNORECASE)
# Pxsim's line has the field at the largest point. B1max has fewer digits, and in later versions of
# Pbox it is the field at full scale, so it serves only where that line is missing.
_PXSIM = re.compile(rf"Pxsim\s+{_NUMBER}\s+{_NUMBER}", re.IGNORECASE)
_PWTOT = re.compile(rf"pwtot\s*=\s*{_NUMBER}", re.IGNORECASE)
_B1MAX = re.compile(rf"B1max\s*=\s*{_NUMBER}", re.IGNORECASE)
_NPTOT = re.compile(rf"nptot\s*=\s*{_NUMBER}", re.IGNORECASE)
_DRES = re.compile(rf"dres\s*=\s*{_NUMBER}\s+deg", re.IGNORECASE)


def read(file: InputFile) -> Samples | None:
    """Varian and Agilent .RF shapes and .DEC patterns, with Pbox's length and field."""
    if not file.is_text or file.is_json or (file.columns and not file.format):
        return None
    table = file.table
    above, rows = split_rows(table)
    if not rows:
        return None
    matches = [_KEYWORD.fullmatch(comment.cells[0]) for comment in table.comments]
    keywords = {match[1].upper(): match[2] for match in matches if match}
    if _looks_like_pattern(table, above, rows):
        return _pattern(table, rows)
    declared = file.format or {"MODULATION", "INTEGRAL"} <= keywords.keys()
    if not (declared or _stated(table, _PWTOT) or _looks_varian(table, above, rows)):
        return None
    phases, amplitudes, ticks = zip(*(_point(table, row) for row in rows), strict=True)
    require_stated_count(table, rows, len(rows), sum(ticks))
    x, y = polar(amplitudes, phases)
    mean, degrees, slots = (
        _value(value) if re.fullmatch(_NUMBER, value, re.IGNORECASE) else 0.0
        for value in (keywords.get(key, "") for key in ("INTEGRAL", "FLIPANGLE", "SLOTS"))
    )
    samples = Samples(
        x=x, y=y, widths=ticks, slots=slots or None, angle=math.radians(degrees) or None
    )
    if mean and degrees:
        return in_radians(samples, math.radians(degrees) / mean / FULL_SCALE)
    return _as_pbox_made_it(samples, table, rows[-1], sum(ticks)) or samples


def read_pattern(file: InputFile) -> Samples | None:
    """Varian and Agilent .DEC patterns: degrees of nutation, phase, perhaps amplitude and gate."""
    if not file.is_text or file.is_json or (file.columns and not file.format):
        return None
    above, rows = split_rows(file.table)
    known = rows and (file.format or _looks_like_pattern(file.table, above, rows))
    return _pattern(file.table, rows) if known else None


def _pattern(table: TextTable, rows: Sequence[Row]) -> Samples:
    phases, amplitudes, degrees = zip(*(_element(table, row) for row in rows), strict=True)
    # A row that is gated off or takes no time still sets the scale.
    scale = max(abs(_cell(table, row, 2, FULL_SCALE)) for row in rows)
    x, y = polar(amplitudes, phases)
    samples = Samples(x=x, y=y, widths=degrees, fixed=True)
    (step,) = _stated(table, _DRES) or (0.0,)
    if made := _as_pbox_made_it(samples, table, rows[-1], sum(degrees) / step if step else None):
        return made
    note = "it is read as a Varian .DEC pattern, whose rows turn by their degrees at full amplitude"
    return in_radians(
        attrs.evolve(samples, notes=(note,)), math.radians(sum(degrees)) / (scale or 1)
    )


def _as_pbox_made_it(
    samples: Samples, table: TextTable, last: Row, steps: float | None
) -> Samples | None:
    """The samples with the length and field in Pbox's comments, if they are there."""
    kilohertz = _stated(table, _B1MAX)
    stated = _stated(table, _PXSIM) or (*_stated(table, _PWTOT), *(1e3 * f for f in kilohertz))
    if len(stated) < 2 or not all(stated):
        return None
    if steps is not None and (promised := _stated(table, _NPTOT)) and round(steps) < promised[0]:
        raise last.error(
            f"the file ends after {steps:g} steps, but its `nptot` is {promised[0]:g}",
            "the file is cut short; if it is whole, correct that line",
        )
    seconds, hertz = stated
    points = zip(samples.x, samples.y, samples.widths, strict=True)
    peak = max((math.hypot(x, y) for x, y, width in points if width), default=0)
    return in_radians(
        attrs.evolve(samples, seconds=seconds), math.tau * hertz * seconds / (peak or 1)
    )


def _stated(table: TextTable, pattern: re.Pattern[str]) -> tuple[float, ...]:
    """The numbers in the first comment that starts as `pattern` does."""
    matches = (pattern.match(comment.cells[0]) for comment in table.comments)
    return next((tuple(map(_value, match.groups())) for match in matches if match), ())


def _value(number: str) -> float:
    return float(number.replace(",", "."))


def _cell(table: TextTable, row: Row, column: int, default: float) -> float:
    return table.number(row, column) if column < len(row.cells) else default


def _point(table: TextTable, row: Row) -> tuple[float, float, float]:
    """The phase, amplitude and ticks in a row of a shape."""
    phase, amplitude, ticks = (table.number(row, column) for column in range(3))
    layout = "phase, amplitude, a duration of 0 or more ticks"
    return phase, amplitude * _gate(table, row, ticks, layout), ticks


def _element(table: TextTable, row: Row) -> tuple[float, float, float]:
    """The phase, amplitude and degrees of nutation in a row of a pattern."""
    degrees, phase = table.number(row, 0), table.number(row, 1)
    layout = "0 or more degrees of nutation, phase, perhaps amplitude"
    return phase, _cell(table, row, 2, FULL_SCALE) * _gate(table, row, degrees, layout), degrees


def _gate(table: TextTable, row: Row, duration: float, layout: str) -> int:
    """Whether the transmitter is on, in a row that must have this `layout` before its gate."""
    gate = _cell(table, row, 3, 1.0)
    if len(row.cells) > 4 or not (0 <= duration < _LONGEST and gate.is_integer()):
        raise row.error(
            "this is not a row of a Varian shape", f"a row is {layout}, and perhaps a whole gate"
        )
    return int(gate) & 1


def _whole_rows(rows: Sequence[Row], *counts: int) -> list[Row]:
    """The rows of so many numbers, if they are most of all; a damaged one is refused later."""
    whole = [row for row in rows if len(row.cells) in counts and all(map(is_number, row.cells))]
    return whole if 2 * len(whole) > len(rows) else []


def _rises(column: Sequence[float]) -> bool:
    return len(column) > 2 and all(a < b for a, b in itertools.pairwise(column))


def _looks_like_pattern(table: TextTable, above: Sequence[Row], rows: Sequence[Row]) -> bool:
    """Whether a table is a .DEC pattern, by its amplitudes or by what it is called.

    Ticks never reach full scale, so a third column that does is no shape's. Two columns could be
    anything. They need the ending .DEC, or else a remark on decoupling and quadrature phases.
    """
    remarks = [" ".join(row.cells) for row in (*table.comments, *above)]
    if any(map(_DEC_COLUMNS.match, remarks)) and _stated(table, _PWTOT):
        return True
    count = len(rows[0].cells)
    if stated_labels(table, above, count) or not (whole := _whole_rows(rows, 2, 3, 4)):
        return False
    degrees = [table.number(row, 0) for row in whole]
    # Only a row that sets the scale, at either end, takes no time.
    if not all(angle > 0 for angle in degrees[1:-1] or [max(degrees)]):
        return False
    if table.name.lower().endswith(".dec"):
        return True
    if count == 2:
        remarked = any(map(_DECOUPLING.search, remarks))
        return remarked and not any(table.number(row, 1) % 90 for row in whole)
    has_header = bool(above) and len(above[-1].cells) == count
    largest = max(_cell(table, row, 2, 0) for row in whole)
    may_be_times = count == 3 and _rises(degrees)
    return FULL_SCALE <= largest <= FULL_SCALE + 1 and not (has_header or may_be_times)


def _looks_varian(table: TextTable, above: Sequence[Row], rows: Sequence[Row]) -> bool:
    """Whether a table without Varian's keywords has its columns, and no name says otherwise.

    Ticks are whole numbers up to 255, and hardly ever 0. Amplitudes go up to full scale; if they
    stay within 100 they may be percent, and count only where all phases are multiples of 90.
    """
    count = len(rows[0].cells)
    if stated := stated_labels(table, above, count):
        roles, units = zip(*((name.role, name.unit) for name in stated[0]), strict=True)
        if roles != ("phase", "amplitude", "duration") or set(units) - {"", "deg", "ticks"}:
            return False
    elif above and len(above[-1].cells) == count and not _HEADER.match(" ".join(above[-1].cells)):
        return False
    if not (whole := _whole_rows(rows, 3, 4)):
        return False
    first, amplitudes, ticks = ([table.number(row, k) for row in whole] for k in range(3))
    # Time, amplitude and a phase of 0 or 180 would pass for phase, amplitude and ticks.
    return (
        all(tick.is_integer() and 0 <= tick <= _MOST_TICKS for tick in ticks)
        and ticks.count(0) <= min(2, len(ticks) // 2)
        and 0 <= min(amplitudes) <= max(amplitudes) <= FULL_SCALE + 1
        and (max(amplitudes) > 100 or not any(phase % 90 for phase in first))
        and not (_rises(first) and (max(ticks) >= 90 or max(amplitudes) < FULL_SCALE / 2))
    )
