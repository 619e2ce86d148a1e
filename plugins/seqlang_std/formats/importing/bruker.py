"""Bruker shapes: JCAMP-DX records, and rows of amplitude in percent and phase in degrees."""

from __future__ import annotations

import math
import re

from seqlang import FileError, Span
from seqlang.files.tables import TextTable, is_number
from seqlang.registry.formats import InputFile, Samples
from seqlang_std.common.mode import Mode
from seqlang_std.formats.importing.columns import numbers
from seqlang_std.formats.importing.labels import polar

_RECORD = re.compile(r'\s*"?##([^=]*)=?(.*)')
_LENGTH = re.compile(r"(?m)^\$\$ length: ([0-9][0-9.e+-]{0,30}) slots")
_MODES: dict[str, Mode] = {
    "excit": "excitation",
    "universal90": "excitation",
    "inver": "inversion",
    "universal180": "inversion",
    "refoc": "refocusing",
}


def read(file: InputFile) -> Samples | None:
    """Bruker shapes (JCAMP-DX)."""
    marks = r'(?im)^[ \t"]*##\s*(JCAMP|XYPOINTS|TITLE\s*=)'
    if not file.is_text or not re.search(marks, file.text):
        return None
    records, table = _parts(file)
    amplitudes, phases = numbers(table, table.rows, 2)
    x, y = polar(amplitudes, phases)
    degrees, mean = _number(records, "SHAPETOTROT"), _number(records, "SHAPEINTEGFAC")
    # Other writers leave 0 or 1 where they have not computed the integral.
    ours = records.get("ORIGIN", ("",))[0] == "seqlang"
    calibrated = mean > 0 and (mean != 1 or ours)
    steady = all(phase % 180 == phases[0] % 180 for phase in phases)
    use = records.get("SHAPEEXMODE", ("",))[0].strip("<>").lower()
    mode = next((mode for start, mode in _MODES.items() if use.startswith(start)), None)
    if not degrees and (mode or (calibrated and not steady)):
        degrees = 90 if mode == "excitation" else 180
    absolute = calibrated and degrees > 0
    factor = math.radians(degrees) / mean / 100 if absolute else 1.0  # from percent
    length = _LENGTH.search(file.text)
    return Samples(
        x=[factor * value for value in x],
        y=[factor * value for value in y],
        unit="rad/pulse" if absolute else "relative",
        slots=float(length[1]) if length and is_number(length[1]) else None,
        angle=math.radians(degrees) if degrees > 0 else None,
        mode=mode,
    )


def _parts(file: InputFile) -> tuple[dict[str, tuple[str, Span]], TextTable]:
    """The records, by their keys in letters and digits alone, and the table of points."""
    records: dict[str, tuple[str, Span]] = {}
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
    whole = len(table.rows) == _number(records, "NPOINTS") and file.text.endswith("\n")
    if "END" not in records and not whole:
        raise FileError(
            f"the file ends after {len(table.rows)} points, without `##END`",
            hint="it is cut short; if it is whole, add the line `##END=`",
            span=last,
        )
    return records, table


def _number(records: dict[str, tuple[str, Span]], key: str) -> float:
    """The value of a record; zero if it is missing or empty."""
    text, span = records.get(key, ("", None))
    if not text.strip("<>"):
        return 0.0
    text = text.replace("−", "-")
    value = float(re.sub("[dD]", "e", text.replace(",", "."))) if is_number(text) else math.nan
    if not 0 <= value < 1e100 and key != "NPOINTS":
        raise FileError(
            f"`{text[:40]}` is not a positive number", "correct it, or leave it empty", span
        )
    return value
