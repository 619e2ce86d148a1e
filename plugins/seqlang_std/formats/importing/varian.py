"""Varian and Agilent .RF shapes: phase in degrees, amplitude to 1023, ticks, and perhaps a gate."""

from __future__ import annotations

import itertools
import math
import re
from collections.abc import Sequence

from seqlang.files.tables import Row, TextTable, is_number
from seqlang.registry.formats import InputFile, Samples
from seqlang_std.formats.importing.columns import require_stated_count, split_rows, stated_labels
from seqlang_std.formats.importing.labels import polar

FULL_SCALE = 1023  # the amplitude has ten bits
_KEYWORD = re.compile(
    r"(MODULATION|EXCITEWIDTH|INVERTWIDTH|INTEGRAL|FLIPANGLE|SLOTS)\s+(\S+)", re.I
)
_HEADER = re.compile(r"phase( \(deg\))? amp", re.IGNORECASE)


def read(file: InputFile) -> Samples | None:
    """Varian and Agilent .RF shapes."""
    if not file.is_text or file.is_json or (file.columns and not file.format):
        return None
    table = file.table
    above, rows = split_rows(table)
    matches = [_KEYWORD.fullmatch(comment.cells[0]) for comment in table.comments]
    keywords = {match[1].upper(): match[2] for match in matches if match}
    declared = file.format or {"MODULATION", "INTEGRAL"} <= keywords.keys()
    if not rows or not (declared or _looks_varian(table, above, rows)):
        return None
    phases, amplitudes, ticks = zip(*(_point(table, row) for row in rows), strict=True)
    require_stated_count(table, rows, len(rows), sum(ticks))
    x, y = polar(amplitudes, phases)
    mean, degrees, slots = (
        float(value) if re.fullmatch(r"[0-9]+\.?[0-9]*(e[-+]?[0-9]+)?", value) else 0.0
        for value in (keywords.get(key, "") for key in ("INTEGRAL", "FLIPANGLE", "SLOTS"))
    )
    factor = math.radians(degrees) / mean / FULL_SCALE if mean and degrees else 1.0
    return Samples(
        x=[factor * value for value in x],
        y=[factor * value for value in y],
        widths=ticks,
        unit="rad/pulse" if mean and degrees else "relative",
        slots=slots or None,
        angle=math.radians(degrees) or None,
    )


def _point(table: TextTable, row: Row) -> tuple[float, float, float]:
    phase, amplitude, ticks = (table.number(row, column) for column in range(3))
    gate = table.number(row, 3) if len(row.cells) > 3 else 1.0
    if len(row.cells) > 4 or not (0 <= ticks < 1e9 and gate.is_integer()):
        raise row.error(
            "this is not a row of a Varian shape",
            "a row is phase, amplitude, a duration of 0 or more ticks, and perhaps a whole gate",
        )
    return phase, amplitude * (int(gate) & 1), ticks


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
    whole = [row for row in rows if len(row.cells) in (3, 4) and all(map(is_number, row.cells))]
    if 2 * len(whole) <= len(rows):
        return False
    first, amplitudes, ticks = ([table.number(row, k) for row in whole] for k in range(3))
    # Time, amplitude and a phase of 0 or 180 would pass for phase, amplitude and ticks.
    rising = len(first) > 2 and all(a < b for a, b in itertools.pairwise(first))
    return (
        all(tick.is_integer() and 0 <= tick <= 255 for tick in ticks)
        and ticks.count(0) <= min(2, len(ticks) // 2)
        and 0 <= min(amplitudes) <= max(amplitudes) <= FULL_SCALE + 1
        and (max(amplitudes) > 100 or not any(phase % 90 for phase in first))
        and not (rising and (max(ticks) >= 90 or max(amplitudes) < FULL_SCALE / 2))
    )
