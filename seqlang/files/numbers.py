"""Numbers as tables hold them: with either decimal mark, thousands separators, or a unit."""

from __future__ import annotations

import re
from collections.abc import Sequence

_PLAIN = re.compile(r"[-+]?([0-9]++[.,]?[0-9]*|[.,][0-9]+)([eEdD][-+]?[0-9]+)?")
_GROUPED = re.compile(
    r"[-+]?[1-9][0-9]{0,2}(?P<mark>[,.' ])[0-9]{3}(?:(?P=mark)[0-9]{3})*+"
    r"(?:(?!(?P=mark))[.,][0-9]*)?"
)
_WITH_UNIT = re.compile(r"([-+]?[0-9.,' ]++(?:[eE][-+]?[0-9]+)?) *+([^\W\d].*|\(.*)")


def is_number(cell: str) -> bool:
    """Whether a cell is a number, with either decimal mark and any thousands separators."""
    return bool(_PLAIN.fullmatch(cell) or _GROUPED.fullmatch(cell))


def split_unit(cell: str) -> tuple[str, str]:
    """The number of a cell such as `12.5 kHz`, and what follows it. Other cells come back whole.

    >>> split_unit("2.5e3kHz"), split_unit("2.5e3")
    (('2.5e3', 'kHz'), ('2.5e3', ''))
    """
    number, _, unit = cell.partition(" ")
    if unit.startswith("1/") and is_number(number):
        return number, unit
    match = _WITH_UNIT.fullmatch(cell)
    if match and is_number(number := match[1].strip()) and not is_number(cell):
        return number, match[2]
    return cell, ""


def marks_of(cells: Sequence[str], delimiter: str) -> tuple[bool, str]:
    """What the cells of a file, taken together, show about a number such as 1,250 or 1.250.

    Returns:
        Whether a comma is the decimal mark; and the comma or point that is a thousands separator,
        or an empty text if neither is beyond doubt.
    """
    marked = {split_unit(cell)[0] for cell in cells if "," in cell or cell.count(".") > 1}
    if not (marked := set(filter(is_number, marked))):
        return False, ""
    grouping = {mark for cell in marked if (mark := _grouping(cell)) and not _PLAIN.fullmatch(cell)}
    comma = any(_is_decimal(",", cell) for cell in marked)
    point = any(_is_decimal(".", split_unit(cell)[0]) for cell in cells if "." in cell)
    # A lone 1.250 among decimal commas stays in doubt: a point is easily typed out of habit.
    if "." in grouping and "," not in grouping and not point:
        return True, "."
    if not comma and ("," in grouping or (point and delimiter != ";")):
        return False, ","
    return comma or (delimiter == ";" and not point), ""


def _grouping(cell: str) -> str:
    """The mark in a number that may be a thousands separator, if there is one."""
    match = _GROUPED.fullmatch(cell)
    return match["mark"] if match else ""


def _is_decimal(mark: str, cell: str) -> bool:
    """Whether a cell is a number in which this mark can only be the decimal one."""
    return mark in cell and _grouping(cell) != mark and is_number(cell)


def number_value(cell: str, decimal_comma: bool, thousands: str) -> float | None:
    """The value of a cell that `is_number`, given `marks_of` its file; None if it is in doubt."""
    if mark := _grouping(cell):
        if mark in ("'", " ", thousands):
            cell = cell.replace(mark, "")
        elif not _PLAIN.fullmatch(cell) or (mark == ",") != decimal_comma:
            return None
    return float(cell.replace(",", ".").replace("d", "e").replace("D", "e"))
