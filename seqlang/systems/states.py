"""Initial states and observables. Site 0 is the leftmost factor, and |0> is +z."""

from __future__ import annotations

import functools
from collections.abc import Sequence

import attrs
import numpy as np

from seqlang.numerics.arrays import Complex, Real

__all__ = ["FACTORS", "Observable", "State"]

FACTORS: dict[str, Complex] = {
    name: np.array(matrix, dtype=complex)
    for name, matrix in {
        "I": [[1, 0], [0, 1]],
        "X": [[0, 1], [1, 0]],
        "Y": [[0, -1j], [1j, 0]],
        "Z": [[1, 0], [0, -1]],
        "0": [[1, 0], [0, 0]],
        "1": [[0, 0], [0, 1]],
    }.items()
}
"""What an observable may have on one site: a Pauli matrix, or the projector on a level."""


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
    """O = sum of c times a product of `FACTORS`.

    Attributes:
        terms: Each product as (site, name of its factor) by ascending site, with its c.
    """

    terms: tuple[tuple[tuple[tuple[int, str], ...], float], ...]

    @property
    def bound(self) -> float:
        """The sum of |c|, which no expectation value exceeds."""
        return sum(abs(value) for _, value in self.terms)

    def expectation(self, columns: Complex) -> Real:
        """tr(O Psi Psi^+), for Psi of shape (..., N, rank). The result has the leading shape."""
        lead = columns.shape[:-2]
        total = np.zeros(lead)
        for product, value in self.terms:
            image = columns
            for site, name in product:
                image = FACTORS[name] @ image.reshape(*lead, 2**site, 2, -1)
            overlap = np.vecdot(columns.reshape(*lead, -1), image.reshape(*lead, -1))
            total += value * overlap.real
        return total
