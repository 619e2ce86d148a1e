"""Where the qubits sit: finite graphs, and the infinite lattices that they are cut from."""

from __future__ import annotations

import functools
import itertools
import math
from collections.abc import Iterator

import attrs

from seqlang import limits
from seqlang.errors import ArgumentError, LimitError, suggest
from seqlang.systems.colouring import colouring

__all__ = ["CHAIN", "RING", "Graph", "Lattice", "require_sites"]


@attrs.frozen
class Graph:
    """Sites 0, 1, ..., the bonds between them, and their groups.

    Attributes:
        colours: For each site its group, from 1 up, or 0 for a bath site, which nothing drives.
        bonds: Pairs of neighbours, in the order in which a list of couplings is read.
        lattice: What this was cut from, if anything.
    """

    colours: tuple[int, ...]
    bonds: tuple[tuple[int, int], ...] = ()
    lattice: Lattice | None = None

    @classmethod
    def alternating(cls, size: int, bonds: tuple[tuple[int, int], ...] = ()) -> Graph:
        """`size` sites, the even-numbered in group 1 and the odd-numbered in group 2."""
        require_sites(size)
        return cls(tuple(1 + site % 2 for site in range(size)), bonds)

    @classmethod
    def coloured(cls, size: int, bonds: tuple[tuple[int, int], ...]) -> Graph:
        """`size` sites in few groups, with no bond inside a group: two, if two are enough."""
        require_sites(size)
        return cls(colouring(size, bonds), bonds)

    @property
    def size(self) -> int:
        return len(self.colours)

    @property
    def driven(self) -> tuple[int, ...]:
        """The sites that are not bath."""
        return tuple(site for site, colour in enumerate(self.colours) if colour)

    def groups(self) -> dict[str, frozenset[int]]:
        """The sites of `all` and of each numbered group."""
        groups = {"all": frozenset(self.driven)}
        for colour in sorted(set(self.colours) - {0}):
            groups[str(colour)] = frozenset(s for s, c in enumerate(self.colours) if c == colour)
        return groups


def require_sites(size: int) -> None:
    """Raise an error for a number of qubits that no model can have.

    Args:
        size: The number of qubits.
    """
    if size < 1:
        raise ArgumentError(f"a model needs at least one qubit, not {size}", hint="try n=4")
    if size > limits.QUBITS:
        raise LimitError(
            f"{size:,} qubits are past the limit of {limits.QUBITS:,}",
            hint="leave out `n=` to get the order on the infinite lattice",
        )


@attrs.frozen
class Lattice:
    """An infinite lattice, from which finite pieces are cut.

    The planar ones lie on a grid, numbered row by row, where site (r, c) is in group 1 + (r + c)
    modulo the number of groups. A honeycomb lacks every other vertical bond of the square lattice,
    and the triangular lattice has the diagonals to (r + 1, c + 1) as well. The heavy-hex lattice is
    a honeycomb with one more site on each bond: its odd rows have only every fourth site, each of
    which is a bridge between two full rows.
    """

    name: str = attrs.field()

    @name.validator
    def _known(self, _: object, name: str) -> None:
        if name not in _SAMPLE_SIZES:
            raise ArgumentError(f"there is no lattice `{name}`", suggest(name, _SAMPLE_SIZES))

    @property
    def planar(self) -> bool:
        return self.name not in ("chain", "ring")

    @property
    def group_count(self) -> int:
        return 3 if self.name == "triangular" else 2

    @property
    def sample_size(self) -> int:
        """The sites of the piece that stands in where an analysis needs a finite system."""
        return _SAMPLE_SIZES[self.name]

    def piece(self, size: int, width: int | None = None) -> Graph:
        """The piece with `size` sites; if planar, in rows of `width`, by default near a square."""
        return self._piece(size, width)

    # A model asks for its graph several times in one analysis. Lattices are few and small, so it
    # does no harm that the cache keeps them alive.
    @functools.lru_cache(maxsize=8, typed=True)  # noqa: B019
    def _piece(self, size: int, width: int | None) -> Graph:
        require_sites(size)
        cells = self._cells(size, (width or self._usual_width(size)) if self.planar else size)
        sites = {cell: site for site, cell in enumerate(cells)}
        bonds = [
            (site, sites[other])
            for cell, site in sites.items()
            for other in self._later_neighbours(*cell)
            if other in sites
        ]
        if self.name == "ring":
            if size < 3:
                raise ArgumentError(f"a ring needs 3 sites or more, not {size}", hint="try n=4")
            bonds.append((0, size - 1))
        return Graph(tuple(1 + sum(cell) % self.group_count for cell in cells), tuple(bonds), self)

    def block(self, rows: int, columns: int) -> Graph:
        """The piece with so many full rows and, on the heavy-hex lattice, the bridges between."""
        require_sites(size := rows * columns)
        if self.name == "heavy_hex":
            size += sum(len(self._columns(row, columns)) for row in range(1, 2 * rows - 1, 2))
        return self.piece(size, columns)

    def patch(self, margin: int) -> tuple[Graph, list[int]]:
        """A piece of a planar lattice that stands for all of it.

        Args:
            margin: The least number of bonds from the unit cell in its middle to its edge.

        Returns:
            The piece, and the sites of that cell. Any other site is a translate of one of them, in
            the same group.
        """
        rows, columns = (2, _BRIDGE_SPACING) if self.name == "heavy_hex" else (1, self.group_count)
        width = 2 * margin + columns
        cells = [(row, column) for row in range(width) for column in self._columns(row, width)]
        middle = [
            site
            for site, (row, column) in enumerate(cells)
            if 0 <= row - margin < rows and 0 <= column - margin < columns
        ]
        return self.piece(len(cells), width), middle

    def positions(self, piece: Graph) -> list[tuple[float, float]]:
        """Where to draw each site of a planar piece: its x, to the right, and y, downwards."""
        bonds = set(piece.bonds)
        line = next(k for k in itertools.count(1) if (k - 1, k) not in bonds)
        width = next(k for k in range(line, 0, -1) if self.piece(piece.size, k) == piece)
        # Sheared, the triangles are equilateral. Other lattices keep their rows and columns.
        shear, height = (0.5, math.sqrt(3) / 2) if self.name == "triangular" else (0, 1)
        return [(c - shear * r, height * r) for r, c in self._cells(piece.size, width)]

    def _usual_width(self, size: int) -> int:
        if self.name != "heavy_hex":
            return math.isqrt(size - 1) + 1
        # Five of every eight places of the grid hold a site. Rows of four would give no branch.
        return 3 if size <= self.sample_size else max(5, math.isqrt((8 * size - 1) // 5) + 1)

    def _columns(self, row: int, width: int) -> range:
        """Where a row of the grid has sites."""
        if self.name != "heavy_hex" or row % 2 == 0:
            return range(width)
        # Bridges are in odd columns. The first row of them has the last one, as on IBM's chips.
        last_odd = width - 1 - width % 2
        return range((last_odd + row - 1) % _BRIDGE_SPACING, width, _BRIDGE_SPACING)

    def _cells(self, size: int, width: int) -> list[tuple[int, int]]:
        """The row and column of each site."""
        cells: list[tuple[int, int]] = []
        above = range(width)
        for row in itertools.count():
            columns, left = self._columns(row, width), size - len(cells)
            if not columns:
                raise ArgumentError(
                    f"rows of {width} are too short for the bridges of a heavy_hex lattice",
                    hint="give it 4 columns or more",
                )
            # A short last row moves along until it meets a bridge.
            start = max(0, above[0] + 1 - left)
            cells += [(row, column) for column in columns[start : start + left]]
            if len(cells) == size:
                break
            above = columns
        return cells

    def _later_neighbours(self, row: int, column: int) -> Iterator[tuple[int, int]]:
        yield row, column + 1
        if self.name != "honeycomb" or (row + column) % 2 == 0:
            yield row + 1, column
        if self.name == "triangular":
            yield row + 1, column + 1


_BRIDGE_SPACING = 4
_SAMPLE_SIZES = {"chain": 4, "ring": 4, "square": 4, "honeycomb": 6, "triangular": 6}
_SAMPLE_SIZES["heavy_hex"] = 7  # two sites with all three neighbours
CHAIN = Lattice("chain")
RING = Lattice("ring")
