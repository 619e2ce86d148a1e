"""A calibration that anyone can type: a table with a row for each qubit and for each bond."""

from __future__ import annotations

import re
from pathlib import Path
from textwrap import shorten
from typing import TypeAlias

import attrs

from seqlang import FileError
from seqlang.files.tables import Row, TextTable, is_number
from seqlang_std.models.device.calibration import Calibration, Qubit, bond_between
from seqlang_std.models.device.units import hertz, seconds

# What a header may call each column. Case, and blanks or underscores between words, do not count.
_HEADINGS = {
    "qubit": r"(qubit|q)( ?(number|index|1|a|i))?|from|i|control",
    "neighbour": r"neighbou?r|(qubit|q) ?(2|b|j)|to|j|target",
    "T1": r"t ?1",
    "T2": r"t ?2( ?e(cho)?)?",
    "frequency": r"freq(uency)?|f( ?01)?",
    "anharmonicity": r"anharm(onicity)?|alpha|α",
    "zz": r"zz",
    "J": r"j|exchange",
    "x": r"x",
    "y": r"y",
}
_TIMES, _OF_BONDS, _WITHOUT_UNIT = ("T1", "T2"), ("zz", "J"), ("qubit", "neighbour", "x", "y")
_PER_TWO_PI = re.compile(r"\s*/\s*\(?2 ?(pi|π)\)?")
_UNIT_AFTER = re.compile(
    r"(.+?)\s*[(\[](.*)[)\]]|(.+?)(?:\s+in\s+|[\s_/]+)((?:rad/)?[a-zμ]?(?:s|hz))", re.IGNORECASE
)
_QUBIT_NUMBER = re.compile(
    r"(?:q|qubit)?[ _]?([0-9]{1,9}(?:[.,]0+)?|[0-9](?:[.,][0-9]+)?e\+?0*[0-8])", re.IGNORECASE
)
_UNKNOWN = ("", "-", "?", "nan", "na", "n/a", "#n/a", "none", "null")
_LONGEST_LIST = 120  # characters
_EXAMPLE = "start with a header such as `qubit,T1 (us),T2 (us)`, or `qubit,neighbour,zz (kHz)`"

Columns: TypeAlias = dict[str, tuple[int, str]]
"""For each column that is known, its place in a row and the unit that the header names."""


def read_table(path: Path, text: str) -> Calibration:
    """The calibration in a table. Each header in it says what the rows below hold."""
    table = TextTable.parse(text, str(path))
    if table.rows and all(map(is_number, table.rows[0].cells)):
        # numpy.savetxt writes its header as a comment.
        lines, above = text.split("\n"), table.rows[0].line.line - 2
        if above >= 0 and lines[above].startswith("#"):
            lines[above] = lines[above].replace("#", " ", 1)
            table = TextTable.parse("\n".join(lines), str(path))
    reader = _Reader(table)
    for row in reader.table.rows:
        reader.take(row)
    return reader.calibration(path.stem)


@attrs.define
class _Reader:
    """Gathers the values of each qubit, by `(number,)`, and of each bond, by its pair."""

    table: TextTable
    columns: Columns = attrs.Factory(dict)
    width: int = 0
    values: dict[tuple[int, ...], dict[str, float]] = attrs.Factory(dict)
    bond_rows: dict[tuple[int, ...], Row] = attrs.Factory(dict)
    unused: dict[str, None] = attrs.Factory(dict)

    def take(self, row: Row) -> None:
        """Read a header or a row of values, and pass over a title."""
        if self._is_header(row):
            return
        if self.columns and (len(row.cells) > 1 or re.search("[0-9]", row.cells[0])):
            self._take_values(row)
        elif len(row.cells) > 1 and _QUBIT_NUMBER.fullmatch(row.cells[0]):
            raise row.error("no header above this row has a column `qubit`", _EXAMPLE)

    def _is_header(self, row: Row) -> bool:
        cells = _with_brackets_joined(row.cells)
        headings = [_heading(cell) for cell in cells]
        names = [name for name, _ in headings]
        # Q1 may be a qubit as well as a heading, but a qubit has numbers beside it.
        if "qubit" not in names or any(re.match(r"[-+.]?[0-9.,]+\b", cell) for cell in cells):
            return False
        if all(map(_QUBIT_NUMBER.fullmatch, cells)) and self.columns:
            return False
        self.columns, self.width = {}, len(cells)
        for place, (name, unit) in enumerate(headings):
            if name in self.columns:
                raise row.error(f"this header has two columns for `{name}`", "keep one", place)
            if name and unit and name not in _WITHOUT_UNIT:
                _size(name, unit, row, place)
            if name:
                self.columns[name] = place, unit
            elif cells[place]:
                self.unused[cells[place]] = None
        return True

    def _take_values(self, row: Row) -> None:
        by_blanks = row.cells == tuple(row.line.text.partition("#")[0].replace("\t", ";").split())
        if by_blanks or len(row.cells) > self.width:
            row = row.with_units_joined(lambda unit: hertz(unit) or seconds(unit))
        if by_blanks and 1 < len(row.cells) < self.width:
            raise row.error(
                f"this row has {len(row.cells)} of {self.width} cells, parted only by blanks",
                "write `-` for a value that is unknown",
            )
        row.require_at_most(self.width)
        given = {
            name: place
            for name, (place, _) in self.columns.items()
            if place < len(row.cells) and row.cells[place].lower() not in _UNKNOWN
        }
        if "qubit" not in given:
            raise row.error("this row names no qubit", "give its number, such as 0")
        qubit = _qubit_number(row, given.pop("qubit"))
        pair = None
        if (place := given.pop("neighbour", None)) is not None:
            if (neighbour := _qubit_number(row, place)) == qubit:
                raise row.error(f"qubit {qubit} is its own neighbour", "name another", place)
            pair = min(qubit, neighbour), max(qubit, neighbour)
            self.bond_rows.setdefault(pair, row)
            self.values.setdefault(pair, {})
        if not pair or self.columns.keys() - {"qubit", "neighbour", *_OF_BONDS}:
            self.values.setdefault((qubit,), {})
        for name, place in given.items():
            if name in _OF_BONDS and not pair:
                raise row.error(
                    f"`{name}` couples two qubits, but this row names one",
                    "name the other in a column `neighbour`",
                    place,
                )
            owner = pair if pair and name in _OF_BONDS else (qubit,)
            value = self._value(name, row)
            if self.values.setdefault(owner, {}).setdefault(name, value) != value:
                raise row.error(
                    f"a row above gives {'-'.join(map(str, owner))} another `{name}`",
                    "give each qubit and each bond once",
                    place,
                )

    def _value(self, name: str, row: Row) -> float:
        """A cell, in seconds or hertz."""
        place, unit_above = self.columns[name]
        if name in _WITHOUT_UNIT:
            return self.table.number(row, place)
        value, unit = self.table.quantity(row, place)
        if name in _TIMES and value <= 0:
            raise row.error(f"`{name}` must be positive", "leave it empty if it is unknown", place)
        if not (unit := unit or unit_above) and value:
            usual = "us" if name in _TIMES else "kHz" if name == "zz" else "MHz"
            raise row.error(
                f"this `{name}` has no unit",
                f"name one in the header, as in `{name} ({usual})`, or after the number",
                place,
            )
        return value and value * _size(name, unit, row, place)

    def calibration(self, name: str) -> Calibration:
        """What the rows have given. A table of bonds alone has the qubits that they name."""
        if not self.values:
            raise FileError(f"{self.table.name} holds no qubits and no bonds", _EXAMPLE)
        listed = [key[0] for key in self.values if len(key) == 1]
        numbers = sorted(listed or {number for pair in self.bond_rows for number in pair})
        qubits = {number: _qubit(number, self.values.get((number,), {})) for number in numbers}
        bonds = []
        for pair, row in sorted(self.bond_rows.items()):
            for number in (number for number in pair if number not in qubits):
                raise row.error(
                    f"this bond names qubit {number}, which has no row of its own",
                    "add a row for it, or correct the number",
                )
            zz, exchange = map(self.values[pair].get, _OF_BONDS)
            bonds.append(bond_between(qubits[pair[0]], qubits[pair[1]], zz, exchange))
        notes = []
        if self.unused:
            names = shorten(", ".join(f"`{heading}`" for heading in self.unused), _LONGEST_LIST)
            notes.append(f"columns that are not read: {names}")
        if any((qubit.anharmonicity or 0) > 0 for qubit in qubits.values()):
            notes.append("a positive anharmonicity is taken as it stands; a transmon's is negative")
        return Calibration(name, tuple(qubits.values()), tuple(bonds), notes=tuple(notes))


def _with_brackets_joined(cells: tuple[str, ...]) -> list[str]:
    """In a file parted by blanks, `T1 (us)` has come apart."""
    joined = list(cells[:1])
    for cell in cells[1:]:
        if cell.startswith(("(", "[")):
            joined[-1] += f" {cell}"
        else:
            joined.append(cell)
    return joined


def _heading(cell: str) -> tuple[str, str]:
    """The column that a cell of a header names, or an empty text; and its unit, if it has one."""
    words, unit = _PER_TWO_PI.sub("", cell), ""
    if match := _UNIT_AFTER.fullmatch(words):
        words, unit = match[1] or match[3], (match[2] or match[4] or "").strip()
    plain = " ".join(words.lower().replace("_", " ").split())
    names = [name for name, pattern in _HEADINGS.items() if re.fullmatch(pattern, plain)]
    # Only the letter j has two meanings: J, or anything with a unit, is the exchange coupling.
    return (names[-1 if unit or words == "J" else 0] if names else ""), unit


def _size(name: str, unit: str, row: Row, place: int) -> float:
    if (size := seconds(unit) if name in _TIMES else hertz(unit)) is None:
        units = "s, ms, us or ns" if name in _TIMES else "Hz, kHz, MHz, GHz, or rad/s to rad/ns"
        raise row.error(f"`{unit[:40]}` is not a unit of `{name}`", f"use {units}", place)
    return size


def _qubit_number(row: Row, place: int) -> int:
    match = _QUBIT_NUMBER.fullmatch(row.cells[place])
    if not match or not (number := float(match[1].replace(",", "."))).is_integer():
        raise row.error(
            f"`{row.cells[place][:40]}` is not the number of a qubit",
            "write it like 3 or Q3. A bond has two columns, `qubit` and `neighbour`",
            place,
        )
    return int(number)


def _qubit(number: int, values: dict[str, float]) -> Qubit:
    t1, t2, frequency, alpha = map(values.get, ("T1", "T2", "frequency", "anharmonicity"))
    position = (values["x"], values["y"]) if {"x", "y"} <= values.keys() else None
    return Qubit(number, t1, t2, frequency, alpha, position=position)
