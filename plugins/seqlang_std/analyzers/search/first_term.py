"""H(0) of many cycles at once, as a sum along their moves, and how it compares with a wanted one.

H is scaled to size 1. Where an effective model W is wanted, H(0) is split into its part along W and
the rest, which must vanish. That is again a sum along the moves, so the first sieve still holds.
"""

from __future__ import annotations

import math

import attrs
import numpy as np

from seqlang.numerics.arrays import Complex, Real
from seqlang.numerics.paths import Index
from seqlang.solvers.toggling.zero_test import CLEAR, zero_or_real
from seqlang.systems.scales import scales_of
from seqlang_std.analyzers.search.alphabet import Alphabet, Mask
from seqlang_std.analyzers.search.ranking import BoundModel
from seqlang_std.analyzers.search.sieves import ROUNDING, first_order_vectors

# A first-order term of this size per slot is far above all rounding.
_PLAINLY_REAL = 1e-9


@attrs.frozen(eq=False)
class Screening:
    """What H(0) says of some cycles. Each array has the shape (cycles,).

    Attributes:
        errors: The size of H(0); with W, that of its unwanted part over its own, and at most 1.
        strengths: |s W| / |H|, which is 1 where there is no W.
        possible: Whether the cycle may have first order.
        doubtful: Whether only `order` can tell that H(0) is a positive multiple of W.
    """

    errors: Real
    strengths: Real
    possible: Mask
    doubtful: Mask


@attrs.frozen(eq=False)
class FirstTerm:
    """The first-order term of every move on one model.

    Attributes:
        vectors: Its unwanted part, (moves, coordinates): see `first_order_vectors`.
        along: Its part along W, (moves,), in slots; None if nothing is wanted.
        weakest: The smallest scale of H over the largest.
        weakest_wanted: The smallest term of W over |W|.
    """

    vectors: Real
    along: Real | None = None
    weakest: float = 1.0
    weakest_wanted: float = 1.0

    @staticmethod
    def of(alphabet: Alphabet, bound: BoundModel, rotations: Complex) -> FirstTerm:
        system, wanted = bound.first_order
        vectors = first_order_vectors(alphabet, system, rotations, wanted)
        if not wanted:
            return FirstTerm(vectors)
        vectors, direction = vectors[:-1], vectors[-1]
        along, scales = vectors @ direction, scales_of(system)
        least = min(map(abs, wanted.values())) / math.hypot(*wanted.values())
        rest = vectors - np.outer(along, direction)
        return FirstTerm(rest, along, scales.weakest if scales else 1.0, least)

    def screened(
        self, moves: Index, durations: Real, faintest: Real | float, tol: float
    ) -> Screening:
        """Judge cycles by their H(0).

        Args:
            moves: Those of each cycle, (cycles, slots).
            durations: Those of each cycle, in slots, (cycles,).
            faintest: The least R_1 that must be told from zero, for couplings of one scale.
            tol: As for `order`.
        """
        total = self.vectors.take(moves[:, 0], axis=0)
        for slot in moves.T[1:]:
            total += self.vectors.take(slot, axis=0)
        rest = np.sqrt(np.einsum("cj,cj->c", total, total)) / durations
        if self.along is None:
            ones = np.ones(len(moves))
            return Screening(rest, ones, rest < tol + _PLAINLY_REAL, ones < 0)
        along = self.along[moves].sum(axis=1) / durations
        size, faintest = np.hypot(rest, along), self.weakest * faintest / durations
        nothing, something = zero_or_real(np.abs(along), ROUNDING, faintest)
        pure, mixed = zero_or_real(rest, ROUNDING, faintest)
        pure &= along * self.weakest_wanted > CLEAR * ROUNDING
        positive, margin = something & (along > 0), rest - tol * size
        refused = nothing | (something & ~positive) | (mixed & (margin > CLEAR * ROUNDING))
        certain = positive & (pure | (margin < -CLEAR * ROUNDING))
        errors = np.divide(rest, size, out=np.ones(len(moves)), where=positive)
        return Screening(errors, np.maximum(along, ROUNDING), ~refused, ~refused & ~certain)
