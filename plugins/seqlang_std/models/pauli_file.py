"""A Hamiltonian of the user's own, from a table of Pauli terms."""

from __future__ import annotations

import re
from pathlib import Path
from typing import TypeAlias

import attrs

from seqlang import FileError, Model, SeqlangError
from seqlang.files.tables import Row, TextTable, is_number
from seqlang.systems.lattice import Graph
from seqlang.systems.pauli import PauliString, named_sites, parse_pauli

_TERM = re.compile(r"(pauli[ _]?)?(terms?|strings?|operators?|labels?)|paulis?", re.IGNORECASE)
_COEFFICIENT = re.compile(r"(coef[a-z]*\.?|values?|weights?)\s*(.*)", re.IGNORECASE)
_EXAMPLE = "a row is `term,coefficient`, such as `Z0 Z1,0.025` or `ZZII,0.025`"

Terms: TypeAlias = tuple[tuple[PauliString, float], ...]


@attrs.frozen
class Pauli(Model):
    """Rows `term,coefficient` from a file, in radians per slot. Group 1 is the even sites.

    Args:
        file: The table, with terms such as `Z0 Z1` or `ZZII` (site 0 leftmost).
    """

    name = "pauli"
    file: Path = attrs.field(converter=Path, eq=False)

    size: int = attrs.field(init=False)
    terms: Terms = attrs.field(init=False, repr=False)

    def __attrs_post_init__(self) -> None:
        self._hold(*_read(self.file))

    @classmethod
    def holding(cls, file: Path, size: int, terms: Terms) -> Pauli:
        """The model for a table that was read earlier, from a file that may be gone."""
        model = object.__new__(cls)
        object.__setattr__(model, "file", file)
        model._hold(size, terms)
        return model

    def _hold(self, size: int, terms: Terms) -> None:
        object.__setattr__(self, "size", size)
        object.__setattr__(self, "terms", terms)

    def layout(self) -> Graph:
        pairs = {(s[0][0], s[1][0]) for s, _ in self.terms if len(s) == 2}
        return Graph.alternating(self.size, tuple(sorted(pairs)))

    def hamiltonian(self, graph: Graph) -> Terms:
        return self.terms


def _read(path: Path) -> tuple[int, Terms]:
    table = TextTable.read(path)
    rows, columns = _data_rows(table)
    if not rows:
        raise FileError(f"{path} holds no Pauli terms", hint=_EXAMPLE)
    terms, size, widths = [], 1, set()
    for row in rows:
        if columns is None:
            row = _with_whole_term(row)
        term, coefficient, count = columns or (0, 1, 2)
        if len(row.cells) > count:
            raise row.error(
                f"this row has {len(row.cells)} cells, where {count} are expected",
                f"{_EXAMPLE}; with decimal commas, part the cells by semicolons",
            )
        text = row.cells[term] if term < len(row.cells) else ""
        try:
            string, sites = parse_pauli(text), named_sites(text)
        except SeqlangError as error:
            raise row.error(error.message, error.hint or _EXAMPLE, term) from None
        if text.isalpha():
            widths.add(sites)
            if len(widths) > 1:
                raise row.error(
                    f"`{text[:60]}` has {sites} letters, unlike the terms above it",
                    "give every site a letter, with I where the term does not act",
                    term,
                )
        size = max(size, sites)
        terms.append((string, table.number(row, coefficient)))
    return size, tuple(terms)


def _with_whole_term(row: Row) -> Row:
    """In a file parted by blanks, `Z0 Z1 0.025` has come apart in the middle of its term."""
    *factors, last = row.cells
    if len(factors) > 1 and not any(map(is_number, factors)):
        return attrs.evolve(row, cells=(" ".join(factors), last))
    return row


def _data_rows(table: TextTable) -> tuple[tuple[Row, ...], tuple[int, int, int] | None]:
    """The rows below any title and header and, if they are not the plain two, their columns."""
    for index, row in enumerate(table.rows):
        terms = [k for k, cell in enumerate(row.cells) if _TERM.fullmatch(cell)]
        values = {k: m for k, cell in enumerate(row.cells) if (m := _COEFFICIENT.fullmatch(cell))}
        if len(terms) == len(values) == 1:
            ((column, match),) = values.items()
            if re.sub(r"[^a-z]", "", match[2].lower()) not in ("", "radslot", "radiansperslot"):
                raise row.error(
                    f"the coefficients are labelled `{match[2][:40]}`",
                    "a Pauli file is in radians per slot: convert them, and drop the label",
                    column,
                )
            columns = (terms[0], column, len(row.cells))
            return table.rows[index + 1 :], None if columns == (0, 1, 2) else columns
        if any(map(_is_term, row.cells)):
            break
    # Without a header, a title is what has neither a term nor a number: no typo is skipped.
    rows = table.rows
    while rows and not any(_is_term(cell) or is_number(cell) for cell in rows[0].cells):
        rows = rows[1:]
    return rows, None


def _is_term(cell: str) -> bool:
    try:
        parse_pauli(cell)
    except SeqlangError:
        return False
    return True


MODELS = (Pauli,)
