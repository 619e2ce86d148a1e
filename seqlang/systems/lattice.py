"""Where the qubits sit: finite graphs, and the infinite lattices that they are cut from."""

from __future__ import annotations

import math

import attrs

from seqlang import limits
from seqlang.errors import ArgumentError, LimitError, suggest

__all__ = ["CHAIN", "RING", "Graph", "Lattice", "require_sites"]


@attrs.frozen
class Graph:
    """Sites 0, 1, ..., the bonds between them, and their groups.

    Attributes:
        colours: For each site its group, 1, 2 or 3, or 0 for a bath site, which nothing drives.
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
    and the triangular lattice has the diagonals to (r + 1, c + 1) as well.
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
        require_sites(size)
        width = (width or math.isqrt(size - 1) + 1) if self.planar else size
        bonds = []
        for site in range(size):
            row, column = divmod(site, width)
            right = column + 1 < width
            down = self.name != "honeycomb" or (row + column) % 2 == 0
            steps = {1: right, width: down, width + 1: right and self.name == "triangular"}
            bonds += [(site, site + k) for k, bond in steps.items() if bond and site + k < size]
        if self.name == "ring":
            if size < 3:
                raise ArgumentError(f"a ring needs 3 sites or more, not {size}", hint="try n=4")
            bonds.append((0, size - 1))
        colours = tuple(1 + sum(divmod(site, width)) % self.group_count for site in range(size))
        return Graph(colours, tuple(bonds), self)


_SAMPLE_SIZES = {"chain": 4, "ring": 4, "square": 4, "honeycomb": 6, "triangular": 6}
CHAIN = Lattice("chain")
RING = Lattice("ring")
