"""Transmons: qubits with higher levels, and a static ZZ between neighbours."""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import attrs

from seqlang import ArgumentError, Model, Rate
from seqlang.systems.lattice import Graph, Lattice
from seqlang.systems.levels import Levels
from seqlang.systems.pauli import PauliString
from seqlang_std.models.couplings import LatticeName, Size, each, lattice_layout, listed, sizes


def zz_terms(
    bonds: Iterable[tuple[int, int]], rates: Iterable[float]
) -> Iterator[tuple[PauliString, float]]:
    """zz n_i n_j on each bond, with n = (1 - Z)/2."""
    for (i, j), zz in zip(bonds, rates, strict=True):
        yield ((i, "Z"), (j, "Z")), zz / 4
        yield ((i, "Z"),), -zz / 4
        yield ((j, "Z"),), -zz / 4


@attrs.frozen(kw_only=True)
class Transmon(Model):
    """(anharmonicity/2) n (n - 1) on each site, and zz n_i n_j on each bond.

    Each site is seen in the frame of its own drive, which is at its 0-1 frequency while its
    neighbours are in |0>. A pulse adds ((I - iQ) a + (I + iQ) a^+)/2.

    Args:
        anharmonicity: The 1-2 frequency less the 0-1 frequency, such as -300MHz: one rate, or one
            per site.
        levels: The levels of each site. With 2, these are ordinary qubits.
        n: The number of sites, or `[rows, columns]` in the plane; by default 1.
        lattice: How the sites are connected.
        zz: How far a neighbour in |1> raises a site's frequency: one rate, or one per bond.
    """

    name = "transmon"
    anharmonicity: Rate | tuple[Rate, ...] = attrs.field(converter=listed)
    levels: int = 3
    n: Size = attrs.field(default=None, converter=sizes)
    lattice: LatticeName = "chain"
    zz: Rate | tuple[Rate, ...] = attrs.field(default=0.0, converter=listed)

    def __attrs_post_init__(self) -> None:
        if self.n is None and self.zz and isinstance(self.layout(), Lattice):
            raise ArgumentError(
                "`zz` of `transmon` couples neighbours, and one site has none",
                hint="give the number of sites, as in `n=3`",
            )
        self.system()

    def layout(self) -> Graph | Lattice | None:
        on_sites, on_bonds = {"anharmonicity": self.anharmonicity}, {"zz": self.zz}
        layout = lattice_layout(self.lattice, self.n, on_sites, on_bonds)
        return None if layout == Lattice("chain") and not self.zz else layout

    def hamiltonian(self, graph: Graph) -> Iterator[tuple[PauliString, float]]:
        return zz_terms(graph.bonds, each(self, "zz", self.zz, len(graph.bonds), "bond"))

    def higher_levels(self, graph: Graph) -> Iterator[tuple[int, Levels]]:
        alphas = each(self, "anharmonicity", self.anharmonicity, len(graph.driven), "site")
        for site, alpha in zip(graph.driven, alphas, strict=True):
            yield site, Levels.anharmonic(alpha, self.levels)


MODELS = (Transmon,)
