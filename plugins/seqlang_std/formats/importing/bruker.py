"""Bruker shapes: JCAMP-DX records, and rows of amplitude in percent and phase in degrees."""

from __future__ import annotations

import cmath
import itertools
import math
import re
from collections.abc import Sequence
from typing import TypeAlias

import attrs

from seqlang import FileError, Span
from seqlang.files.tables import Row, TextTable
from seqlang.registry.formats import InputFile, Samples
from seqlang_std.common.mode import Mode, usual_mode
from seqlang_std.formats.importing.columns import numbers
from seqlang_std.formats.importing.labels import in_radians, polar
from seqlang_std.formats.importing.options import LARGEST

AS_WRITTEN, REVERSED = "seqlang", "seqlang (Bruker phases)"
"""The ORIGIN of an export whose phases are seqlang's own, and of one whose phases are reversed."""

_Records: TypeAlias = dict[str, tuple[str, Span]]

_RECORD = re.compile(r'\s*"?##([^=]*)=?(.*)')
_LENGTH = re.compile(r"(?im)^[ \t\"]*\$\$\s+length:\s+([0-9][0-9.,e+-]{0,30})\s+slots")
# WaveMaker and the Shape Tool give the length, in microseconds, among their parameters.
_MICROSECONDS = re.compile(r"(?:\bTp=|Length of Pulse \[usec\]) *([0-9]+\.?[0-9]*)(?= us\b| ;|$)")
_MODES: dict[str, Mode] = {
    "excit": "excitation",
    "universal90": "excitation",
    "inver": "inversion",
    "universal180": "inversion",
    "refoc": "refocusing",
}
_AS_WRITTEN_NOTE = (
    "seqlang wrote it with its own sign of the phase; a Bruker spectrometer plays it with the "
    "phases reversed, as `conjugate=true` does"
)
_SAME = 1e-3  # the part by which two values of INTEGFAC may differ through their rounding
_COHERENT = 0.9  # the least part of its area that a pulse keeps at the offset which it is aimed at
_MOST_BANDS, _WHOLE = 8, 0.02  # a count of bands, and how far from a whole number it may come out


def read(file: InputFile) -> Samples | None:
    """Bruker shapes (JCAMP-DX)."""
    marks = r'(?im)^[ \t"]*##\s*(JCAMP|XYPOINTS|TITLE\s*=)'
    if not file.is_text or not re.search(marks, file.text):
        return None
    records, table = _parts(file)
    amplitudes, phases = numbers(table, table.rows, 2)
    x, y = polar([percent / 100 for percent in amplitudes], phases)
    length, degrees = _LENGTH.search(file.text), _number(records, "SHAPETOTROT")
    as_written = _text(records, "ORIGIN") == AS_WRITTEN
    samples = Samples(
        x=x,
        y=y,
        seconds=_seconds(records) or None,
        slots=_value(length[1], records["XYPOINTS"][1]) if length else None,
        angle=math.radians(degrees) or None,
        mode=_mode(records, math.radians(degrees)),
        # On a Bruker spectrometer it is a falling phase that gives a positive offset.
        conjugate=not as_written,
        notes=[_AS_WRITTEN_NOTE] if as_written and any(y) else [],
    )
    steady = all(phase % 180 == phases[0] % 180 for phase in phases)
    return _with_field(samples, records, steady)


def _mode(records: _Records, angle: float) -> Mode | None:
    """EXMODE, or else TYPE. Bruker's own files may call a 180 degree pulse an excitation in one."""
    uses = [_text(records, key) for key in ("SHAPEEXMODE", "SHAPETYPE")]
    modes = [mode for use in uses for start, mode in _MODES.items() if use.startswith(start)]
    inverts = usual_mode(angle) == "inversion"
    return next((mode for mode in modes if not (inverts and mode == "excitation")), None)


def _seconds(records: _Records) -> float:
    """The length that the program which made the shape left in the header; zero if none did."""
    for key in ("SHAPEUSERDEF", "SHAPEPARAMETERS"):
        if key in records and (match := _MICROSECONDS.search(records[key][0])):
            return float(match[1]) / 1e6
    return _private_number(records, "TOTALDURATIONS")


def _with_field(samples: Samples, records: _Records, steady: bool) -> Samples:
    """The samples, which are 1 at 100%, in radians per pulse if the header fixes their field."""
    if full_scale := math.tau * _private_number(records, "RFHZ") * (samples.seconds or 0):
        return in_radians(samples, full_scale)
    drive = list(map(complex, samples.x, samples.y))
    integral, notes = _number(records, "SHAPEINTEGFAC"), list(samples.notes)
    if not _text(records, "ORIGIN").startswith(AS_WRITTEN):
        if integral == 1:  # other programs leave 0 or 1 where they have not computed it
            integral = 0
        elif integral and not steady and _is_mean_magnitude(integral, drive):
            integral = 0
            notes.append("its INTEGFAC is the mean size of its points, and does not give its field")
    angle = samples.angle
    if not angle and (samples.mode or (integral and not steady)):
        angle = math.pi / 2 if samples.mode == "excitation" else math.pi
        notes.append(f"it has no TOTROT, and is taken to be made for {math.degrees(angle):g}°")
    if not (angle and integral):
        return attrs.evolve(samples, angle=angle, notes=notes)
    if (bands := _uncounted_bands(records, integral, drive)) > 1:
        notes.append(
            f"its INTEGFAC is that of one of its {bands} bands, and turns each by only "
            f"{math.degrees(angle) / bands:g}°; `scale=area` makes that {math.degrees(angle):g}°"
        )
    return in_radians(attrs.evolve(samples, angle=angle, notes=notes), angle / integral)


def _is_mean_magnitude(integral: float, drive: Sequence[complex]) -> bool:
    """Whether INTEGFAC ignores the phases, as it may only for a plain shift of the frequency."""
    total = sum(map(abs, drive))
    if not math.isclose(integral * len(drive), total, rel_tol=_SAME):
        return False
    step = cmath.phase(sum(b * a.conjugate() for a, b in itertools.pairwise(drive)))
    unwound = sum(point * cmath.rect(1, -k * step) for k, point in enumerate(drive))
    return abs(unwound) < _COHERENT * total


def _uncounted_bands(records: _Records, integral: float, drive: Sequence[complex]) -> int:
    """The bands that share the field of a shape whose INTEGFAC is still that of a single one."""
    area = abs(sum(drive))
    ratio = integral * len(drive) / area if 0 < area < LARGEST else 0.0
    shifted = "offset mod" in _text(records, "SHAPEPARAMETERS")
    whole = ratio <= _MOST_BANDS and abs(ratio - round(ratio)) < _WHOLE
    return round(ratio) if shifted and whole else 1


def _parts(file: InputFile) -> tuple[_Records, TextTable]:
    """The records, by their keys in letters and digits alone, and the table of points."""
    records: _Records = {}
    lines = file.text.split("\n")
    data = [""] * len(lines)
    key = ""
    for index, line in enumerate(lines):
        content = line.partition("$$")[0]
        if "##" in content and (record := _RECORD.match(content)):
            key = re.sub(r"[^A-Z0-9]", "", record[1].upper())
            span = Span(file.name, index + 1, 1, len(line), line)
            if key == "XYPOINTS" and key in records:
                raise FileError("a second shape starts here", "keep one shape to a file", span)
            if key != "END" or "XYPOINTS" in records:
                records[key] = (record[2].strip(' \t,;"'), span)
        elif key == "XYPOINTS":
            data[index] = content
    text = file.text.rstrip()
    last = Span(file.name, text.count("\n") + 1, text=text.rpartition("\n")[2])
    if "XYPOINTS" not in records:
        raise FileError(
            "this JCAMP-DX file ends without `##XYPOINTS`",
            "it is cut short, or is not a shape",
            last,
        )
    points = "\n".join(data)
    if re.search(r"[0-9],[0-9]\S{0,40}, ", points):  # written where the decimal mark is a comma
        points = points.replace(", ", "; ")
    table = TextTable.parse(points, file.name)
    # NPOINTS is often wrong, so it counts only where END is missing.
    whole = str(len(table.rows)) == _text(records, "NPOINTS") and file.text.endswith("\n")
    if "END" not in records and not whole:
        raise FileError(
            f"the file ends after {len(table.rows)} points, without `##END`",
            hint="it is cut short; if it is whole, add the line `##END=`",
            span=last,
        )
    return records, table


def _text(records: _Records, key: str) -> str:
    """The value of a record in small letters, with single blanks; empty if it is missing."""
    return " ".join(records[key][0].strip("<>").lower().split()) if key in records else ""


def _number(records: _Records, key: str) -> float:
    """The value of a record; zero if it is missing or empty."""
    return _value(*records[key]) if _text(records, key) else 0.0


def _private_number(records: _Records, ending: str) -> float:
    """The value of a program's own record, such as `$OPTIMALCONTROL_RF_HZ`; zero if none."""
    keys = [key for key in records if key.endswith(ending)]
    return _number(records, keys[0]) if len(keys) == 1 else 0.0


def _value(text: str, span: Span) -> float:
    row = Row((text.replace("−", "-"),), span)
    value = TextTable(span.file, (row,), decimal_comma="," in text).number(row, 0)
    if not 0 <= value < LARGEST:
        raise row.error(f"`{text[:40]}` is not a positive number", "correct it, or leave it empty")
    return value
