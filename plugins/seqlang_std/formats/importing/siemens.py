"""Siemens .pta pulses: `KEY: value` lines, then rows of amplitude and phase in radians."""

from __future__ import annotations

import math
import re

from seqlang import FileError
from seqlang.files.tables import TextTable
from seqlang.registry.formats import InputFile, Samples
from seqlang_std.formats.importing.columns import numbers
from seqlang_std.formats.importing.labels import polar

_MARK = re.compile(r'(?im)^[ \t"]*(PULSENAME|REFGRAD|AMPINT)[ \t]*:')
_RECORD = re.compile(r'[ \t"]*[A-Za-z_]+[ \t]*:')
_INDEX = re.compile(r'[\s,;"]*\( *([0-9]{1,9}) *\)[\s,;"]*$')
_ABSINT = re.compile(r'(?im)^[ \t"]*ABSINT[ \t]*:[ \t,;"]*([0-9]{1,9}(?:[.,][0-9]+)?)[ \t,;"]*$')
_SUM_TOLERANCE = 1e-3  # of ABSINT, which some programs print with few digits
_LONGEST_INDEX = 80  # characters at the end of a line in which its index is looked for


def read(file: InputFile) -> Samples | None:
    """Siemens .pta pulses."""
    if not (file.is_text and _MARK.search(file.text)):
        return None
    data, indices = [], {}
    for number, line in enumerate(file.text.split("\n"), start=1):
        if _RECORD.match(line):
            line = ""
        elif index := _INDEX.search(line, max(0, len(line) - _LONGEST_INDEX)):
            line, indices[number] = line[: index.start()], int(index[1])
        data.append(line.rstrip(" \t;"))
    table = TextTable.parse("\n".join(data), file.name)
    if not table.rows:
        raise FileError(f"{file.name} ends before its first point", "it is cut short")
    amplitudes, radians = numbers(table, table.rows, 2)
    _require_indices_in_order(table, indices)
    x, y = polar(amplitudes, [math.degrees(phase % math.tau) for phase in radians])
    return Samples(x=x, y=y, conjugate=None, notes=_sum_notes(file, amplitudes))


def _require_indices_in_order(table: TextTable, indices: dict[int, int]) -> None:
    """Refuse a point that is missing or out of place. `indices` are by the number of the line."""
    first = indices.get(table.rows[0].line.line)
    if first is None:
        return
    for due, row in enumerate(table.rows, start=first):
        if indices.get(row.line.line) != due:
            raise row.error(
                f"this row should end with `; ({due})`",
                "a row is missing or out of order, or the file is cut short",
            )


def _sum_notes(file: InputFile, amplitudes: list[float]) -> tuple[str, ...]:
    """ABSINT is the sum of the amplitudes. Not every program keeps to that, so it is no error."""
    match, total = _ABSINT.search(file.text), sum(map(abs, amplitudes))
    if not match or math.isclose(float(match[1].replace(",", ".")), total, rel_tol=_SUM_TOLERANCE):
        return ()
    return (f"its amplitudes add up to {total:.6g}, but ABSINT is {match[1]}: is it cut short?",)
