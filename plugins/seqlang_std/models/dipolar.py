"""Like spins in a strong field, each coupled to every other."""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator

import attrs

from seqlang import ArgumentError
from seqlang.systems.lattice import Graph
from seqlang.systems.pauli import PauliString
from seqlang_std.models.couplings import Coupling, DrawnModel, listed

_USUAL_SPINS = 4
_MOST_SPINS = 200  # the number of terms grows as the square of this


@attrs.frozen(kw_only=True)
class Dipolar(DrawnModel):
    """The secular dipolar coupling, (d/4) (2 ZZ - XX - YY), between all pairs of spins.

    In spin operators each pair has d (3 Iz Iz - I.I). Add `offset` for chemical shifts.

    Args:
        n: The number of spins: by default 4, or as many as a list `d` implies.
        d: One number, or one per pair in the order (0, 1), (0, 2), ..., (1, 2), ...
    """

    name = "dipolar"
    n: int | None = None
    d: Coupling = attrs.field(default=None, converter=listed)

    def __attrs_post_init__(self) -> None:
        self._couplings(self._spins)

    @property
    def _spins(self) -> int:
        if self.n is not None:
            return self.n
        if isinstance(self.d, tuple):
            return max(2, math.ceil((1 + math.sqrt(1 + 8 * len(self.d))) / 2))
        return _USUAL_SPINS

    def _couplings(self, spins: int) -> list[float]:
        if not 2 <= spins <= _MOST_SPINS:
            raise ArgumentError(
                f"`dipolar` couples 2 to {_MOST_SPINS} driven spins, not {spins}", hint="try n=4"
            )
        return self.couplings("d", self.d, math.comb(spins, 2), f"pair of the {spins} spins")

    def layout(self) -> Graph:
        return Graph.alternating(self._spins, tuple(itertools.combinations(range(self._spins), 2)))

    def hamiltonian(self, graph: Graph) -> Iterator[tuple[PauliString, float]]:
        spins = graph.driven
        if self.n not in (None, len(spins)):
            raise ArgumentError(
                f"`{self}` is added to a model of {len(spins)} driven qubits",
                hint="give both the same number",
            )
        pairs = itertools.combinations(spins, 2)
        for (i, j), d in zip(pairs, self._couplings(len(spins)), strict=True):
            for letter, weight in (("Z", 2), ("X", -1), ("Y", -1)):
                yield ((i, letter), (j, letter)), weight * d / 4

    @property
    def seeds(self) -> tuple[int, ...]:
        return (self.seed,) if self.d is None else ()


MODELS = (Dipolar,)
