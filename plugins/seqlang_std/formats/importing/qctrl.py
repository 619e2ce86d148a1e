"""Q-CTRL Open Controls: constant segments in seconds, rad/s and radians, as CSV or JSON."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

from seqlang.registry.formats import InputFile, Samples
from seqlang_std.formats.importing.columns import numbers, row_errors
from seqlang_std.formats.importing.labels import ErrorMaker, Label, file_errors, samples_of

_MAXIMUM = "maximum_rabi_rate"
_LABELS = {
    "amplitude_x": Label("I", "rad/s"),
    "amplitude_y": Label("Q", "rad/s"),
    "rabi_rate": Label("amplitude", "rad/s"),
    "azimuthal_angle": Label("phase", "rad"),
    "detuning": Label("detuning", "rad/s"),
    "duration": Label("duration", "s"),
}
_UNITS = {_MAXIMUM: "rad/s"} | {key: label.unit for key, label in _LABELS.items()}
_FORMS = ({"amplitude_x", "amplitude_y", "duration"}, {"rabi_rate", "azimuthal_angle", "duration"})


def read(file: InputFile) -> Samples | None:
    """Q-CTRL Open Controls, as CSV or JSON, cartesian or cylindrical."""
    if file.is_json:
        return _read_json(file) if _MAXIMUM in map(_key, file.json) else None
    if not file.is_text or not re.search(r"(?i)maximum.rabi.rate", file.text):
        return None
    table = file.table
    index = next((k for k, row in enumerate(table.rows) if _MAXIMUM in map(_key, row.cells)), None)
    if index is None:
        return None
    header, rows = table.rows[index], table.rows[index + 1 :]
    keys = [_key(cell) for cell in header.cells]
    for column, (key, cell) in enumerate(zip(keys, header.cells, strict=True)):
        unit = re.sub(r".*?[(\[](.*)[)\]]|.*", r"\1", cell, count=1).lower()
        if key in _UNITS and unit not in ("", _UNITS[key]):
            message = f"`{cell[:40]}` is not in Q-CTRL's unit"
            raise header.error(message, "use s, rad/s and rad", column)
    values = numbers(table, rows, len(keys), [k for k, key in enumerate(keys) if key not in _UNITS])
    return _samples(list(zip(keys, values, strict=True)), row_errors(header, rows))


def _key(name: str) -> str:
    bare = re.split(r"[(\[]", name.lower())[0].strip()
    return re.sub(r"[ -]", "_", bare).removesuffix("s")


def _read_json(file: InputFile) -> Samples:
    error = file_errors(file.name, "segment")
    columns = []
    for name, value in file.json.items():
        if _key(name) in _UNITS:
            items = value if isinstance(value, list) else [value]
            for row, item in enumerate(items):
                if type(item) not in (int, float) or not abs(item) < 1e100:
                    raise error(f"`{name}` holds `{str(item)[:40]}`", "write a finite number", row)
            columns.append((_key(name), [float(item) for item in items]))
    return _samples(columns, error)


def _samples(columns: Sequence[tuple[str, list[float]]], error: ErrorMaker) -> Samples:
    known = [(key, column) for key, column in columns if key in _LABELS]
    by_key, maxima = dict(known), dict(columns)[_MAXIMUM]
    if by_key.keys() - {"detuning"} not in _FORMS:
        raise error(
            "a Q-CTRL control lacks a column, or mixes two forms",
            "it has `duration`, with `amplitude_x` and `amplitude_y` or with `rabi_rates` and "
            "`azimuthal_angles`",
            None,
        )
    if not maxima or len({len(column) for _, column in known}) > 1:
        raise error("the columns are empty or differ in length", "the file may be cut short", None)
    for row, maximum in enumerate(maxima):
        if maximum < 0 or not math.isclose(maximum, maxima[0], rel_tol=1e-6):
            hint = "it is one positive value; if this is the last row, the file may be cut short"
            raise error(f"`{_MAXIMUM}` cannot be {maximum:g} here", hint, row)
    for key, column in known:
        if key in ("amplitude_x", "amplitude_y", "rabi_rate"):
            for row, value in enumerate(column):
                if abs(value) > 1.001:  # 1, and a margin for rounding in print
                    hint = f"rates are written as fractions of `{_MAXIMUM}`: divide them by it"
                    raise error(f"`{key}` is {value:g}, which is more than 1", hint, row)
                column[row] = value * maxima[0]
    return samples_of([_LABELS[key] for key, _ in known], [c for _, c in known], None, error)
