"""A Hamiltonian of the user's own, from a table of Pauli terms."""

from __future__ import annotations

import functools
import itertools
import re
from collections.abc import Sequence
from fractions import Fraction
from pathlib import Path
from typing import TypeAlias

import attrs

from seqlang import Context, FileError, Model, SeqlangError, limits
from seqlang.files.tables import Row, TextTable, is_number, split_unit
from seqlang.files.text import read_text
from seqlang.files.units import radians_per_second
from seqlang.systems.lattice import Graph
from seqlang.systems.pauli import PauliString, named_sites, parse_pauli

_TERM = re.compile(r"(pauli[ _]?)?(terms?|strings?|operators?|labels?)|paulis?", re.IGNORECASE)
_COEFFICIENT = re.compile(r"(coef[a-z]*\.?|values?|weights?)\s*(?:in |[_/])?(.*)", re.IGNORECASE)
_UNIT_COLUMN = re.compile(r"units?", re.IGNORECASE)
_NAMES_A_UNIT = re.compile(r"(?:[(\[/_:=]|\bin|\bunits?)\s*([mkg]?hz|rad/[muμn]?s)\b", re.I)
# Faults that the form of a row does not show: a site named again soon, and an exponent past 299.
# Each pattern starts with one fixed letter, which is searched for ten times as fast as a choice.
_SUSPECTS = (
    re.compile(rb"Z_?([0-9]++)[ *]*+Z_?(?:[0-9]++[ *]*+Z_?){0,20}?\1(?![0-9])"),
    re.compile(rb"e\+?[3-9][0-9][0-9]"),
    re.compile(rb"E\+?[3-9][0-9][0-9]"),
)
_EXAMPLE = "a row is `term,coefficient`, such as `Z0 Z1,0.025` or `ZZII,12.5kHz`"
_UNITS = "use Hz, kHz, MHz, GHz, rad/s to rad/ns, or rad/slot"

Terms: TypeAlias = tuple[tuple[PauliString, float], ...]


@attrs.frozen
class Pauli(Model):
    """The `terms` of a table, in radians per slot. Its `file` may be gone."""

    name = "pauli"
    file: Path = attrs.field(eq=False)
    size: int = attrs.field(repr=False)
    terms: Terms = attrs.field(repr=False)

    def layout(self) -> Graph:
        return graph_of_terms(self.size, self.terms)

    def hamiltonian(self, graph: Graph) -> Terms:
        return self.terms


def graph_of_terms(size: int, terms: Terms) -> Graph:
    """Sites in alternating groups, with a bond wherever a term acts on two."""
    pairs = {(s[0][0], s[1][0]) for s, _ in terms if len(s) == 2}
    return Graph.alternating(size, tuple(sorted(pairs)))


def pauli(file: Path, *, context: Context) -> Model:
    """Rows `term,coefficient` from a file. Group 1 is the even sites.

    Args:
        file: The table, with terms such as `Z0 Z1` or `ZZII` (site 0 leftmost). Coefficients are in
            radians per slot, or in a unit such as kHz that they or the header name.
    """
    text, name = read_text(file, limits.DATA_BYTES), str(file)
    # Two million rows take many seconds to read, so the likely faults are looked for first.
    _read(TextTable.excerpt(text, name, "ZIXYzixy", _SUSPECTS), context.tau)
    return Pauli(file, *_read(TextTable.parse(text, name), context.tau))


@attrs.frozen
class _Layout:
    """Which columns hold what, of how many, and the `unit` that the header names."""

    term: int = 0
    coefficient: int = 1
    count: int = 2
    unit_column: int | None = None
    unit: str = ""


def _read(table: TextTable, tau: Fraction | None) -> tuple[int, Terms]:
    """The number of qubits, and the terms."""
    rows, layout = _data_rows(table, tau)
    if not rows:
        raise FileError(f"{table.name} holds no Pauli terms", hint=_EXAMPLE)
    terms, size, widths = [], 1, set()
    bare: Row | None = None
    has_units = bool(layout.unit)
    for row in rows:
        if (layout.term, layout.count) == (0, 2) and len(row.cells) > 2:
            row = _with_whole_term(row.with_units_joined(_is_unit))
        row.require_at_most(layout.count)
        text = _cell(row, layout.term)
        try:
            string, sites = parse_pauli(text), named_sites(text)
        except SeqlangError as error:
            raise row.error(error.message, error.hint or _EXAMPLE, layout.term) from None
        if text.isalpha():
            widths.add(sites)
            if len(widths) > 1:
                raise row.error(
                    f"`{text[:60]}` has {sites} letters, unlike the terms above it",
                    "give every site a letter, with I where the term does not act",
                    layout.term,
                )
        value, unit = table.quantity(row, layout.coefficient)
        if unit := unit or _cell(row, layout.unit_column) or layout.unit:
            value *= _radians_per_slot(unit, tau, row, layout.coefficient)
            has_units = True
        elif value:
            bare = bare or row
        size = max(size, sites)
        terms.append((string, value))
    if bare and has_units:
        raise bare.error(
            "this coefficient has no unit, unlike others in the file",
            "give every coefficient its unit, or name the unit in the header",
            layout.coefficient,
        )
    if not has_units:
        _refuse_unit_above(table, rows[0])
    return size, tuple(terms)


def _cell(row: Row, column: int | None) -> str:
    return row.cells[column] if column is not None and column < len(row.cells) else ""


def _is_per_slot(unit: str) -> bool:
    return re.sub(r"[^a-z0-9]", "", unit.lower()) in ("radslot", "radperslot", "radiansperslot")


@functools.lru_cache(maxsize=16)
def _is_unit(text: str) -> bool:
    return _is_per_slot(text) or radians_per_second(text) is not None


def _radians_per_slot(unit: str, tau: Fraction | None, row: Row, column: int) -> float:
    """The size of a unit. As in the language, a hertz is 2 pi radians per second."""
    if not _is_unit(unit):
        raise row.error(f"`{unit[:40]}` is not a known unit of a coefficient", _UNITS, column)
    if (size := radians_per_second(unit)) is None:
        return 1.0
    if tau is None:
        raise row.error(
            f"`{unit}` has no meaning until the length of a slot is set",
            "add a line such as `tau 20ns`, or pass `--tau 20ns`",
            column,
        )
    return size * float(tau)


def _refuse_unit_above(table: TextTable, first: Row) -> None:
    """Refuse bare numbers below a title or comment such as `couplings in kHz`."""
    above = [row for row in (*table.comments, *table.rows) if row.line.line < first.line.line]
    if not any("slot" in row.line.text.lower() for row in above):
        for row in above:
            if match := _NAMES_A_UNIT.search(" ".join(row.cells)):
                raise row.error(
                    f"this line names `{match[1]}`, but the coefficients have no unit",
                    f"say which they are in with a header: `term,coefficient ({match[1]})` or "
                    "`term,coefficient (rad/slot)`",
                )


def _with_whole_term(row: Row) -> Row:
    """In a file parted by blanks, `Z0 Z1 0.025` has come apart in the middle of its term."""
    *factors, last = row.cells
    if len(factors) > 1 and not any(map(_is_quantity, factors)):
        return attrs.evolve(row, cells=(" ".join(factors), last))
    return row


def _data_rows(table: TextTable, tau: Fraction | None) -> tuple[Sequence[Row], _Layout]:
    """The rows below any title and header, and their layout."""
    for index, row in enumerate(table.rows):
        if layout := _header(row, tau):
            return table.rows[index + 1 :], layout
        if any(map(_is_term, row.cells)):
            break
    return list(itertools.dropwhile(_is_title, table.rows)), _Layout()


def _is_title(row: Row) -> bool:
    """Whether a row has neither a term nor a number, so that no mistyped row is skipped.

    A term before another separator than the file's counts too.
    """
    start = re.split(r"[,;|\t]", "\t".join(row.cells))[0]
    return not (_is_term(start) or any(_is_term(cell) or _is_quantity(cell) for cell in row.cells))


def _header(row: Row, tau: Fraction | None) -> _Layout | None:
    """The layout that a row names, if it is a header."""
    cells = row.cells
    if len(cells) == 3 and cells[2].startswith(("(", "[")):  # parted by blanks from its name
        cells = (cells[0], f"{cells[1]} {cells[2]}")
    terms = [k for k, cell in enumerate(cells) if _TERM.fullmatch(cell)]
    values = {k: m[2] for k, cell in enumerate(cells) if (m := _COEFFICIENT.fullmatch(cell))}
    if not len(terms) == len(values) == 1:
        return None
    ((column, label),) = values.items()
    if unit := label.strip("()[] "):
        _radians_per_slot(unit, tau, row, column)
    unit_column = next((k for k, cell in enumerate(cells) if _UNIT_COLUMN.fullmatch(cell)), None)
    return _Layout(terms[0], column, len(cells), unit_column, unit)


def _is_quantity(cell: str) -> bool:
    return is_number(cell) or _is_unit(split_unit(cell)[1])


def _is_term(cell: str) -> bool:
    try:
        parse_pauli(cell)
    except SeqlangError:
        return False
    return True


MODELS = (pauli,)
