"""The moments of y(t), which give the filter function at low frequency without cancellation."""

from __future__ import annotations

import functools
import math

import attrs
import numpy as np

from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.quadrature import gauss_rule, panel_points
from seqlang_std.analyzers.filter.legendre import polynomials
from seqlang_std.analyzers.filter.profile import Profile

TERMS = 40  # at omega T = REACH the last term, 8^39 / 39!, is 1e-11 of the first
REACH = 16.0
"""The largest omega T at which the series is worth trying."""

_POWERS = np.arange(TERMS)
_NODES = 32  # exact for x^39 times a series of 24 terms


@attrs.frozen(eq=False)
class Moments:
    """m_k = integral y(t) x^k dt, with x from -1 to 1 over the duration.

    Attributes:
        values: (TERMS, 3), in slots (radians for amplitude noise).
        errors: A bound on the rounding of each.
        dropped: The rounding error that was discarded where moments were set to zero, here or in a
            part. What it would have cancelled may remain, so the test for zero allows for it.
        vanishing: How many of the first are zero: F falls as omega^(2 vanishing).
    """

    values: Real
    errors: Real
    dropped: Real
    vanishing: int

    @staticmethod
    def of(values: Real, errors: Real, dropped: Real | float = 0.0) -> Moments:
        """Leading moments that are only rounding error become zero, and so stay zero in repeats.

        A moment counts as zero only if its error is also under 1e-3 of the largest moment.
        """
        sizes = np.linalg.norm(values, axis=1)
        uncertainty = errors + dropped
        zero = (sizes <= uncertainty) & (errors <= 1e-3 * sizes.max())
        vanishing = TERMS if zero.all() else int(zero.argmin())
        kept = vanishing <= _POWERS
        return Moments(values * kept[:, None], errors * kept, dropped + errors * ~kept, vanishing)

    @property
    def power(self) -> int | None:
        """p in F ~ omega^p at low frequency; None if the leading moment is lost in rounding."""
        k = self.vanishing
        if k == TERMS or np.linalg.norm(self.values[k]) <= self.errors[k] + self.dropped[k]:
            return None
        return 2 * k

    def then(self, later: Moments, frame: Real, first: float, second: float) -> Moments:
        """The moments of this part followed by `later`: m = S_1 m_1 + S_2 m_2 frame.

        Each S takes the powers of a part's own x to those of the whole.

        Args:
            later: The moments of the second part, in its own toggling frame.
            frame: The rotation that this part makes, (3, 3).
            first: The duration of this part, in slots.
            second: That of the later one.

        Returns:
            The moments over both.
        """
        a, b = (first / (first + second), second / (first + second)) if first + second else (1, 0)
        left, right = _shift(a, -b), _shift(b, a)
        values = left @ self.values + right @ later.values @ frame
        errors = np.abs(left) @ self._error_bound() + right @ later._error_bound()
        dropped = left.diagonal() * self.dropped + right.diagonal() * later.dropped
        return Moments.of(values, errors, dropped)

    def _error_bound(self) -> Real:
        bound: Real = self.errors + 8 * EPS * np.abs(self.values).sum(axis=1)
        return bound

    def unmatched(self, phase: Real) -> Real:
        """A bound on the error of Y at omega T = `phase`, from moments that were set to zero."""
        k = self.vanishing
        off: Real = self.dropped[k:].max(initial=0.0) * np.minimum(phase / 2, 1.0) ** k
        return off

    def transform(self, phase: Real) -> tuple[Complex, Real]:
        """Y = exp(iw) sum m_k (iw)^k / k!, with w = omega T / 2.

        Args:
            phase: omega T in radians, (n,), up to `REACH`.

        Returns:
            Y, (3, n), in the unit of the moments, and a bound on its error, (n,).
        """
        terms = np.ones((TERMS, len(phase)))
        terms[1:] = np.multiply.outer(0.5 / _POWERS[1:], phase)
        np.cumprod(terms, axis=0, out=terms)
        signed = self.values.T * (-1.0) ** (_POWERS // 2)
        total = signed[:, ::2] @ terms[::2] + 1j * (signed[:, 1::2] @ terms[1::2])
        left_out = np.abs(self.values[-2:]).sum() * terms[-1]
        return total * np.exp(0.5j * phase), self._error_bound() @ terms + left_out


@functools.cache
def _binomials() -> Real:
    return np.array([[math.comb(k, j) for j in range(TERMS)] for k in range(TERMS)], dtype=float)


@functools.lru_cache(maxsize=64)
def _shift(scale: float, offset: float) -> Real:
    """From the powers of x to those of scale x + offset."""
    offsets = (float(offset) ** _POWERS)[np.abs(_POWERS[:, None] - _POWERS)]
    shift: Real = _binomials() * offsets * float(scale) ** _POWERS
    return shift


@functools.lru_cache(maxsize=256)
def profile_moments(profile: Profile) -> Real:
    """m_k = integral y(s) (2s - 1)^k ds from 0 to 1.

    Args:
        profile: y(s), taken to last one slot.

    Returns:
        (TERMS, 3), in the unit of y.
    """
    rule, widths = gauss_rule(_NODES), np.diff(profile.edges)[:, None]
    x = 2 * panel_points(profile.edges, rule.nodes).ravel() - 1
    values = polynomials(rule.nodes, profile.series.shape[1]) @ profile.series
    weighted = np.ascontiguousarray((values * (widths * rule.weights)[..., None]).reshape(-1, 3).T)
    moments = np.empty((TERMS, 3))
    for row in moments:
        row[:] = weighted.sum(axis=1)
        weighted *= x
    return moments
