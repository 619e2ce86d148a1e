"""Plain tables of amplitude and phase, or of I and Q."""

from __future__ import annotations

import math
import re
from collections.abc import Sequence

import attrs

from seqlang import FileError
from seqlang.files.tables import Row, TextTable, is_number, split_unit
from seqlang.registry.formats import InputFile, Samples
from seqlang_std.formats.importing.foreign import refuse_pulseq
from seqlang_std.formats.importing.labels import (
    EXAMPLE,
    SECONDS,
    ErrorMaker,
    Label,
    given_labels,
    is_unit,
    label,
    labels,
    samples_of,
)

_DURATION = re.compile(
    r"(?:pulse )?(?:width|duration|length)\s*[:=]\s*([0-9]+\.?[0-9]*(?:e[-+]?\d+)?)\s*(\w+)\.?",
    re.I,
)
_SAME_LENGTH = 1e-4  # two lengths that differ by this part differ only in their printed digits
_TICKS = re.compile(r"(1?[0-9]{1,2}|2[0-4][0-9]|25[0-5])([.,]0*)?")  # whole, up to 255
_STEPS = re.compile(r"(?:pulse )?(?:steps|points|samples)[\s:=]+([0-9]{1,9})\.?", re.IGNORECASE)


def read(file: InputFile) -> Samples | None:
    """Columns of amplitude and phase or of I and Q, named by a header, a comment or `columns=`."""
    if file.is_json or not file.text.strip():
        return None
    refuse_pulseq(file)
    table = file.table
    above, rows = split_rows(table)
    if not rows:
        raise FileError(f"{file.name} holds no rows of numbers", "a shape has one row per point")
    count = len(rows[0].cells)
    if above and _is_header(above[-1]):
        count = max(count, len(above[-1].cells))
    if file.columns:
        names, header = given_labels(file.columns, count, file.name), rows[0]
    else:
        names, header = stated_labels(table, above, count) or _unnamed(above, rows, count)
    names, rows = _units_out_of_cells(names, rows)
    values = numbers(table, rows, count, [k for k, name in enumerate(names) if name.role == "skip"])
    samples = samples_of(names, values, file.group, row_errors(header, rows))
    require_stated_count(table, rows, len(rows))
    for comment in table.comments:
        match = _DURATION.fullmatch(comment.cells[0])
        if match and match[2].lower() in SECONDS:
            samples = _lasting(samples, float(match[1]) * SECONDS[match[2].lower()], comment)
    return samples


def _units_out_of_cells(
    names: list[Label], rows: tuple[Row, ...]
) -> tuple[list[Label], tuple[Row, ...]]:
    """Move the unit of cells such as `500 Hz` to the label of their column, if it has no other."""
    first = [split_unit(cell)[1].lower() for cell in rows[0].cells]
    if not any(map(is_unit, first)):
        return names, rows
    units = {
        k: unit for k, unit in enumerate(first[: len(names)]) if unit and names[k].role != "skip"
    }
    plain = []
    for row in rows:
        cells = list(row.cells)
        for k in units.keys() & range(len(cells)):
            cells[k], unit = split_unit(cells[k])
            if unit.lower() != (names[k].unit or units[k]):
                hint = "give all cells of a column the same unit, or name it in the header alone"
                raise row.error(f"`{row.cells[k][:40]}` is not in the unit of its column", hint, k)
        plain.append(attrs.evolve(row, cells=tuple(cells)))
    return [attrs.evolve(x, unit=units.get(k, x.unit)) for k, x in enumerate(names)], tuple(plain)


def _lasting(samples: Samples, seconds: float, comment: Row) -> Samples:
    """The samples with the length that a comment gives, which settles how their times are read."""
    if not samples.seconds:
        return attrs.evolve(samples, seconds=seconds)
    for reading in filter(None, (samples, samples.alternative)):
        if math.isclose(reading.seconds or 0, seconds, rel_tol=_SAME_LENGTH):
            return attrs.evolve(reading, alternative=None)
    note = f"its length is taken from its rows, though line {comment.line.line} gives another"
    return attrs.evolve(samples, notes=(note,))


def row_errors(header: Row, rows: Sequence[Row]) -> ErrorMaker:
    """Errors that point at a line of a table."""
    return lambda message, hint, row: (header if row is None else rows[row]).error(message, hint)


def _is_header(row: Row) -> bool:
    """Whether a row is a header: it has no number, and most of its cells are known names."""
    known = sum(1 for cell in row.cells if label(cell))
    return 2 * known > len(row.cells) and not any(map(is_number, row.cells))


def split_rows(table: TextTable) -> tuple[tuple[Row, ...], tuple[Row, ...]]:
    """The titles and header, and the data: all from the first row that starts with a number.

    A first row with a mistyped number is data too, so that it is refused and not skipped.
    """
    for index, row in enumerate(table.rows):
        numeric = sum(map(is_number, row.cells))
        below_header = index > 0 and _is_header(table.rows[index - 1]) and not _is_header(row)
        quantities = any(is_unit(split_unit(cell)[1]) for cell in row.cells)
        starts = any(is_number(cell) or cell.lower() in ("nan", "inf") for cell in row.cells[:1])
        mistyped = numeric == len(row.cells) - 1 and _is_typo(row)
        mostly_numbers = starts and 2 * numeric >= len(row.cells) - 1
        data = mostly_numbers or mistyped or (below_header and (numeric or quantities))
        if data and not any(_is_header(later) for later in table.rows[index + 1 : index + 4]):
            return table.rows[:index], table.rows[index:]
    return table.rows, ()


def _is_typo(row: Row) -> bool:
    """Whether the one cell that is no number is a mistyped one, and not a word."""
    odd = next(cell for cell in row.cells if not is_number(cell))
    numeric = len(row.cells) > 1 or re.match(r"[-+.]*[0-9]", odd)
    return bool(numeric) and not re.search(r"[^\W\d]{3}", odd)


def stated_labels(
    table: TextTable, above: Sequence[Row], count: int
) -> tuple[list[Label], Row] | None:
    """The names of the columns in the header or in a comment, and where they stand."""
    for row in above[-1:]:
        for text in (",".join(row.cells), " ".join(row.cells)):
            if found := labels(text, count):
                return found, row
    for row in reversed(table.comments[:200]):
        text = row.cells[0].rpartition(":")[2].strip("# ").removesuffix(".")
        if found := labels(text, count):
            return found, row
    return None


def _unnamed(above: Sequence[Row], rows: Sequence[Row], count: int) -> tuple[list[Label], Row]:
    """One column is the amplitude. An unknown name is passed over only if no number is under it."""
    first = rows[0]
    if count == 1 and not (above and re.search(r"dB|power", above[-1].line.text, re.IGNORECASE)):
        return [Label("amplitude")], first
    if above and len(above[-1].cells) == count:
        header = above[-1]
        for k, cell in enumerate(header.cells):
            if not label(cell) and any(is_number(c) for row in rows for c in row.cells[k : k + 1]):
                hint = f"{EXAMPLE}; call a column `skip` to leave it out"
                raise header.error(f"the column `{cell[:40]}` is not known", hint, k)
        return [label(cell) or Label("skip") for cell in header.cells], header
    raise first.error(
        f"the meaning of these {count} columns is ambiguous: nothing names them",
        EXAMPLE + _varian_hint(rows),
    )


def _varian_hint(rows: Sequence[Row]) -> str:
    """The Varian formats that these rows could be in, each with the columns that it stands for."""
    starts_positive = all(re.match(r"\+?[0.,]*[1-9]", row.cells[0]) for row in rows)
    ticks = [row.cells[2] if len(row.cells) > 2 else "" for row in rows]
    hint = ""
    if all(_TICKS.fullmatch(tick) for tick in ticks):
        hint += '; for phase, amplitude and ticks as in a Varian .RF file, `format="varian"`'
    if starts_positive and len(rows[0].cells) <= 4:
        hint += '; for degrees of nutation and then phase as in a Varian .DEC file, `format="dec"`'
    return hint


def numbers(
    table: TextTable, rows: Sequence[Row], count: int, skipped: Sequence[int] = ()
) -> list[list[float]]:
    """The `count` columns of the rows; those that are `skipped` stay empty."""
    columns: list[list[float]] = [[] for _ in range(count)]
    wanted = [k for k in range(count) if k not in skipped]
    for row in rows:
        row.require_at_most(count)
        for k in wanted:
            columns[k].append(table.number(row, k))
    return columns


def require_stated_count(table: TextTable, rows: Sequence[Row], *counts: float) -> None:
    """Refuse a file with fewer steps, by every way of counting, than a comment promises."""
    for comment in table.comments:
        if (match := _STEPS.fullmatch(comment.cells[0])) and max(counts) < int(match[1]):
            raise rows[-1].error(
                f"the file ends after {max(counts):g} steps, but line {comment.line.line} "
                f"promises {match[1]}",
                "the file is cut short; if it is whole, correct that line",
            )
