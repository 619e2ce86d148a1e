"""Initial states and observables. Site 0 is the leftmost factor, and |0> is +z."""

from __future__ import annotations

import functools
import math
from collections.abc import Sequence

import attrs
import numpy as np

from seqlang.numerics.arrays import Complex, Real

__all__ = ["Observable", "State", "factor_matrix"]

_OF_THE_QUBIT = {
    "X": [[0, 1], [1, 0]],
    "Y": [[0, -1j], [1j, 0]],
    "Z": [[1, 0], [0, -1]],
    "qubit": [[1, 0], [0, 1]],
}


@functools.cache
def factor_matrix(name: str, levels: int = 2) -> Complex:
    """What an observable may have on one site. A Pauli letter is zero on the higher levels.

    Args:
        name: I, X, Y or Z; or a projector: a digit for that level, `qubit` for the lowest two, and
            `higher` for all others.
        levels: d, the levels of the site.

    Returns:
        (d, d).
    """
    if name in _OF_THE_QUBIT:
        return np.pad(np.array(_OF_THE_QUBIT[name], dtype=complex), (0, levels - 2))
    level = np.arange(levels)
    kept = level == int(name) if name.isdigit() else level >= {"I": 0, "higher": 2}[name]
    return np.diag(kept).astype(complex)


@attrs.frozen(eq=False)
class State:
    """The density matrix rho = Psi Psi^+, where Psi is the tensor product of `factors`.

    Attributes:
        factors: Matrices (levels, columns) for one site each, or for several in a row. A pure state
            has one column. A mixed one has a column sqrt(p) psi for each state that it mixes.
    """

    factors: Sequence[Complex]

    @property
    def rank(self) -> int:
        """The number of columns of Psi."""
        return functools.reduce(lambda count, factor: count * factor.shape[1], self.factors, 1)

    @functools.cached_property
    def columns(self) -> Complex:
        """Psi, of shape (N, rank)."""
        total: Complex = functools.reduce(lambda a, b: np.kron(a, b).astype(complex), self.factors)
        return total


@attrs.frozen(cache_hash=True)
class Observable:
    """O = sum of c times a product of factors, each a `factor_matrix` on one site.

    Attributes:
        terms: Each product as (site, name of its factor) by ascending site, with its c.
    """

    terms: tuple[tuple[tuple[tuple[int, str], ...], float], ...]

    @property
    def bound(self) -> float:
        """The sum of |c|, which no expectation value exceeds."""
        return sum(abs(value) for _, value in self.terms)

    def expectation(self, columns: Complex, dimensions: Sequence[int] = ()) -> Real:
        """tr(O Psi Psi^+), for Psi of shape (..., N, rank). The result has the leading shape.

        `dimensions` are the levels of each site, unless all have two.
        """
        dimensions = dimensions or (2,) * columns.shape[-2].bit_length()
        lead = columns.shape[:-2]
        total = np.zeros(lead)
        for product, value in self.terms:
            image = columns
            for site, name in product:
                before, levels = math.prod(dimensions[:site]), dimensions[site]
                image = factor_matrix(name, levels) @ image.reshape(*lead, before, levels, -1)
            overlap = np.vecdot(columns.reshape(*lead, -1), image.reshape(*lead, -1))
            total += value * overlap.real
        return total
