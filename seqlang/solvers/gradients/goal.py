"""What a pulse is to do, in a form whose infidelity is a sum of squares."""

from __future__ import annotations

import math
from typing import Any

import attrs
import numpy as np

from seqlang.numerics.arrays import Complex, Real
from seqlang.systems.system import System

__all__ = ["Goal"]


@attrs.frozen(eq=False)
class Goal:
    """1 - F = |w (y - T T^+ y) - aim|^2, where y holds the entries of U S, row by row.

    The mismatch inside the bars is linear in the propagator U. In a system that relaxes, its square
    is summed over the Kraus operators.

    Attributes:
        start: S, the initial states as columns: (d, n), with squares that add up to 1.
        wanted: T, orthonormal columns that span the y which count as success: (d n, any).
        weights: w, for each entry of y, or one for all.
        aim: Zero, except in a goal that fixes the global phase.
    """

    start: Complex
    wanted: Complex
    weights: Real | float = 1.0
    aim: Complex | float = 0.0

    @staticmethod
    def gate(matrix: Complex, system: System) -> Goal:
        """The gate fidelity F = (N F_e + 1 - L)/(N + 1), with the leakage L, as in `gate_error`.

        Args:
            matrix: The gate on the lowest two levels of all sites, (2^sites, 2^sites).
            system: Gives the levels, and the bath, which may end in any state.
        """
        start: Any = np.ones((1, 1), dtype=complex)
        endings, inside = start[None], np.ones(1)
        for site, d in enumerate(system.dimensions):
            is_driven = site in system.groups["all"]
            lowest = np.eye(d, 2) / math.sqrt(2)
            own = lowest[None] if is_driven else np.eye(2 * d).reshape(-1, d, 2)
            start, endings = np.kron(start, lowest), np.kron(endings, own)
            inside = np.outer(inside, np.arange(d) < (2 if is_driven else d)).ravel()
        weights = np.repeat(np.where(inside, math.sqrt(system.share), 1.0), len(matrix))
        return Goal(start, (endings @ matrix).reshape(len(endings), -1).T, weights)

    @staticmethod
    def transfer(initial: Complex, final: Complex) -> Goal:
        """F = tr(Pi rho): the population that ends in some states.

        Args:
            initial: Psi of rho(0) = Psi Psi^+, (d, n).
            final: Orthonormal columns that span those states, (d, any).
        """
        return Goal(initial, np.kron(final, np.eye(initial.shape[1])).astype(complex))

    def mismatch(self, entries: Complex) -> Complex:
        """w (y - T T^+ y), for `entries` y or their derivatives: (..., d n)."""
        flat = entries.reshape(-1, entries.shape[-1])
        missed: Complex = self.weights * (flat - flat @ self.wanted.conj() @ self.wanted.T)
        return missed.reshape(entries.shape)

    def with_phase(self, phase: complex) -> Goal:
        """The goal of a gate without a bath, but met only by `phase` times the gate."""
        aim = self.weights * phase * self.wanted[:, 0]
        return attrs.evolve(self, wanted=self.wanted[:, :0], aim=aim)

    def channel_weights(self, basis: Complex) -> Real:
        """The C with 1 - F = sum_st C_st M_st, for a channel M that acts on v_s = tr(P_s rho).

        Args:
            basis: The P_s, (d^2, d, d), with tr(P_s P_t) = d if s = t and 0 if not.
        """
        d, n = self.start.shape
        images = self.mismatch(np.eye(d * n, dtype=complex))
        form = (images.conj() @ images.T).reshape(d, n, d, n)
        inputs = self.start.conj().T @ basis @ self.start
        weights = np.einsum("ajbl,sba,tjl->st", form, basis, inputs, optimize=True)
        return np.asarray(weights.real / d, dtype=float)
