"""Reading a spectrum file: its rows, and what its header says about them."""

from __future__ import annotations

import itertools
import re
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import attrs

from seqlang import FileError, LimitError, limits
from seqlang.files.tables import Row, TextTable, is_number, split_unit
from seqlang.files.text import read_text
from seqlang_std.spectra.measured import units
from seqlang_std.spectra.measured.units import Unit, density_unit, frequency_unit, unit_in

_MOST_ROWS = 200_000
_DATA_LINE = re.compile(r'\n[ \t"|]*+[-+.,]?[0-9]')
_SIDES = re.compile(r"(?<![a-z0-9])(?:(one|single|1)|two|double|2)[-_ ]?sided", re.IGNORECASE)
_FREQUENCY = re.compile(r"freq|omega|^ω|^[fw]\b", re.IGNORECASE)
_DENSITY = re.compile(r"[pa]sd|dens|spectr|noise|power|^\W*s(?![a-z])", re.IGNORECASE)
_ANGULAR = re.compile(r"omega|ω|angular", re.IGNORECASE)
_OVER_TWO_PI = re.compile(r"/\s*\(?2\s*\*?\s*(pi|π)\)?", re.IGNORECASE)
_LOGARITHM = re.compile(r"(?<![a-z])(log|lg|ln|db[cmv]?)(?![a-z])", re.IGNORECASE)
_SCALED = re.compile(r"(?<![a-z_0-9])[0-9][0-9.e^+-]*\s*(pi|π)?[\s*×x(\[]*$", re.IGNORECASE)
_EXAMPLE = "frequency (Hz),one-sided PSD (Hz^2/Hz)"
_HOW_TO_STATE = {
    "the unit of the frequency": 'label it `frequency (Hz)`, or add `frequency_unit="Hz"`; '
    f"use {units.FREQUENCY_UNITS}",
    "the unit of the density": 'label it `PSD (Hz^2/Hz)`, or add `density_unit="Hz^2/Hz"`; '
    f"use {units.DENSITY_UNITS}",
    "whether the density is one- or two-sided": "write `one-sided` or `two-sided` in the header, "
    "or add `sides=one` or `sides=two`",
}


@attrs.frozen
class PsdFile:
    """A power spectral density as written: rising `frequencies`, their `values`, and the units."""

    frequencies: tuple[float, ...]
    values: tuple[float, ...]
    frequency_unit: Unit
    density_unit: Unit
    sides: str


def read_psd_file(path: Path, *options: Unit | str | None) -> PsdFile:
    """The rows of numbers in a file, below any title and header.

    `options` are the user's unit of frequency, unit of density and sides, or None for each.
    """
    text = read_text(path, limits.DATA_BYTES)
    _require_few_rows(path, len(_DATA_LINE.findall(text)))  # counting is quicker than reading
    table = TextTable.parse(text, str(path))
    joined = [row.with_units_joined(_is_unit) for row in table.rows]
    first = _first_data_row(joined)
    rows = joined[first:]
    if len(rows) < 2:
        raise FileError(
            f"{path} holds {'only one row' if rows else 'no rows'} of numbers",
            hint=f"a spectrum is a header such as `{_EXAMPLE}`, then rows like `10,0.5`",
        )
    _require_few_rows(path, len(rows))
    comments = [row for row in table.comments if row.line.line < rows[0].line.line]
    above = [row for row in (*comments, *table.rows[:first]) if re.search(r"\w", row.line.text)]
    header = above[-1] if above else rows[0]
    width = max(2, len(rows[0].cells))
    labels = _header(above, width)
    in_cells = [split_unit(cell)[1] for cell in rows[0].cells]
    pairs = itertools.zip_longest(labels, in_cells)
    f_column, s_column = _columns([f"{x} ({unit})" if unit else x for x, unit in pairs], header)
    for row in rows:
        row.require_at_most(width)
    f_stated, s_stated = _units(labels[f_column], labels[s_column], header)
    f_values, f_unit = _column(table, rows, f_column, frequency_unit, f_stated)
    s_values, s_unit = _column(table, rows, s_column, density_unit, s_stated)
    points = list(zip(f_values, s_values, strict=True))
    _check_points(points, rows, f_column, s_column)
    _refuse_cut_number(rows)
    frequencies, values = zip(*sorted(points), strict=True)
    stated = (_unless_doubtful(f_unit, labels[f_column]), s_unit, _sides(above))
    settings = zip(_HOW_TO_STATE, stated, options, strict=True)
    return PsdFile(frequencies, values, *(_settled(header, *setting) for setting in settings))


def _require_few_rows(path: Path, count: int) -> None:
    if count > _MOST_ROWS:
        raise LimitError(
            f"{path} has {count:,} rows, and a spectrum has at most {_MOST_ROWS:,}",
            hint="average neighbouring rows, in bins that widen with the frequency",
        )


def _is_unit(text: str) -> bool:
    return bool(frequency_unit(text) or density_unit(text))


def _column(
    table: TextTable,
    rows: Sequence[Row],
    column: int,
    parse: Callable[[str], Unit | None],
    stated: Unit | None,
) -> tuple[list[float], Unit | None]:
    """The numbers of a column in one unit: the `stated` one of its label, or its first cell's."""
    cells = [table.quantity(row, column) for row in rows]
    known = {text: parse(text) for text in {text for _, text in cells} if text}
    common = stated or next((known[text] for _, text in cells if text), None)
    values = []
    for (value, text), row in zip(cells, rows, strict=True):
        if text:
            unit = known[text]
            if not (unit and common and (factor := unit.size_in(common))):
                fitting = units.FREQUENCY_UNITS if parse is frequency_unit else units.DENSITY_UNITS
                hint = f"use one of {fitting} throughout"
                raise row.error(f"`{text[:40]}` is not a unit that fits this column", hint, column)
            value *= factor
        elif value and common and not stated:
            hint = "give every cell its unit, or name the unit in the header"
            raise row.error("this number has no unit, unlike others in its column", hint, column)
        values.append(value)
    return values, common


def _settled(header: Row, what: str, stated: object, given: object) -> Any:
    """What the header states or an option gives. One must, and the two must not disagree."""
    if stated is None and given is None:
        raise header.error(f"the file does not say beyond doubt {what}", _HOW_TO_STATE[what])
    if None not in (stated, given) and stated != given:
        hint = "leave out the option, or correct the header"
        raise header.error(f"the file and the option disagree on {what}", hint)
    return stated or given


def _first_data_row(rows: Sequence[Row]) -> int:
    """A title may hold a number; but a damaged row next to the data is refused, and not skipped."""
    numbers = ([_is_quantity(cell) for cell in row.cells] for row in rows)
    first = next((k for k, found in enumerate(numbers) if sum(found) >= 2 and found[0]), len(rows))
    width = len(rows[first].cells) if first < len(rows) else 2
    while first and len(cells := rows[first - 1].cells) <= width and any(map(_is_quantity, cells)):
        first -= 1
    return first


def _is_quantity(cell: str) -> bool:
    return is_number(cell) or _is_unit(split_unit(cell)[1])


def _header(above: Sequence[Row], width: int) -> list[str]:
    """The labels in the last line above the data; if those are only units, with the line before."""
    labels = _labels(above[-1], width) if above else [""] * width
    bare = [label.strip("()[] ") for label in labels]
    if len(above) > 1 and all(map(_is_unit, bare)):
        return [f"{a} {b}" for a, b in zip(_labels(above[-2], width), labels, strict=True)]
    return labels


def _labels(header: Row, width: int) -> list[str]:
    """One label for each column. A comment, or a header parted by blanks, is split here."""
    text = header.line.text.strip().lstrip("#%").strip()
    if len(header.cells) == width:
        return list(header.cells)
    marks = (r"[;\t|]", r",(?![^(\[]*[)\]])", r"\s{2,}", r"(?<=[)\]])\s+(?![(\[])", r"\s+")
    splits = ([part.strip() for part in re.split(mark, text[:2000])] for mark in marks)
    return next((parts for parts in splits if len(parts) == width), [""] * width)


def _columns(labels: Sequence[str], header: Row) -> tuple[int, int]:
    """The columns of the frequency and of the density: the first two, unless labelled otherwise."""
    plain = [_SIDES.sub("", label) for label in labels]
    densities = [k for k, label in enumerate(plain) if unit_in(label, density_unit)[1]]
    others = [k for k in range(len(labels)) if k not in densities]
    named = [k for k in others if _FREQUENCY.search(plain[k]) and not _DENSITY.search(plain[k])]
    f_column = named or [k for k in others if unit_in(plain[k], frequency_unit)[1]]
    if len(labels) == 2:
        return (1, 0) if named == [1] or densities == [0] else (0, 1)
    if len(f_column) == len(densities) == 1:
        return f_column[0], densities[0]
    raise header.error(
        f"the rows have {len(labels)} cells, and no header marks one frequency and one density",
        f"keep two columns, or label them as in `{_EXAMPLE}`; with decimal commas, part the "
        "cells by semicolons",
    )


def _units(f_label: str, s_label: str, header: Row) -> tuple[Unit | None, Unit | None]:
    """The units in the labels of the frequency f and the density S, where they name any."""
    f_label = _OVER_TWO_PI.sub("", f_label)
    frequency = unit_in(f_label, frequency_unit)[1]
    s_label = re.sub(r"[(\[]\s*[)\]]", "", _SIDES.sub("", s_label)).strip()
    density = unit_in(s_label, density_unit)[1]
    for label, parse in ((f_label, frequency_unit), (s_label, density_unit)):
        readings = (unit_in(text, parse) for text in (label, label.rstrip(")]")))
        if _LOGARITHM.search(label) or any(unit and _SCALED.search(x) for x, unit in readings):
            raise header.error(
                f"the column `{label[:60]}` is scaled or logarithmic",
                f"convert it to plain values, and label it as in `{_EXAMPLE}`",
            )
    return frequency, density


def _unless_doubtful(frequency: Unit | None, label: str) -> Unit | None:
    """None for `omega (Hz)`, which is written for both cycles and radians per second."""
    label, cycles = _OVER_TWO_PI.subn("", label)
    written = frequency.text.lower() if frequency else ""
    doubtful = "rad" in written if cycles else "hz" in written and _ANGULAR.search(label)
    return None if doubtful else frequency


def _sides(above: Sequence[Row]) -> str | None:
    found = {
        "one" if match[1] else "two": row
        for row in above
        for match in _SIDES.finditer(row.line.text.replace("–", "-").replace("\xa0", " "))
    }
    if len(found) > 1:
        raise found["two"].error(
            "the header says both one-sided and two-sided", "keep the one that the numbers follow"
        )
    return next(iter(found), None)


def _check_points(
    points: Sequence[tuple[float, float]], rows: Sequence[Row], f_column: int, s_column: int
) -> None:
    seen: dict[float, int] = {}
    for (frequency, value), row in zip(points, rows, strict=True):
        if frequency < 0:
            raise row.error(
                "this frequency is negative",
                "a classical spectrum is even: keep the rows from 0 up, and call them two-sided",
                f_column,
            )
        if value < 0:
            raise row.error(
                "a density cannot be negative", "convert decibels to plain values", s_column
            )
        if seen.setdefault(frequency, row.line.line) != row.line.line:
            raise row.error(
                f"this frequency is also on line {seen[frequency]}",
                "give each frequency once, with enough digits to tell it from its neighbours",
                f_column,
            )


def _refuse_cut_number(rows: Sequence[Row]) -> None:
    """Refuse `1.250e-1` at the end of a column of `1.250e-12`: the file was cut in a number."""
    *others, last = (
        re.sub(r"\d", "0", row.cells[-1].lower().replace("+", "-").replace(",", "."))
        for row in rows[-20:]
    )
    full = others[0]
    uniform = len(others) >= 3 and all(a == b for a, b in itertools.pairwise(others))
    if uniform and re.fullmatch(r"0\.0+e-0+", full) and last != full and full.startswith(last):
        raise rows[-1].error(
            f"`{rows[-1].cells[-1]}` is shorter than those above it: the file may be cut short",
            "write it in full, like the others",
            len(rows[-1].cells) - 1,
        )
