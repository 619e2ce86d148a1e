"""The pulses that an instrument can play, as functions of parameters that have no bounds.

Every set of parameters gives a pulse within the limits, so the optimiser needs no constraints.
"""

from __future__ import annotations

import functools
import math
from fractions import Fraction
from typing import Any

import attrs
import numpy as np

from seqlang.numerics.arrays import Real

_RAMP = 0.1  # the share of the pulse over which it rises from a zero end
_WITHIN = 1 - 1e-12  # keeps the peak within its limit through the rounding of a saved file
_POWER = 100  # the norm that stands in for a largest value: smooth, and only a few % above it
_TINY = 1e-100


@attrs.frozen
class Hardware:
    """The limits on the field of each group. Rates are in radians per slot."""

    peak: float
    bandwidth: float | None = None
    zero_ends: bool = False
    constant_amplitude: bool = False


@attrs.frozen(eq=False)
class Waveforms:
    """Pulses of `duration` slots, in equal `segments`, on each of so many `groups`.

    The parameters are an array (groups, rows, columns). With a constant amplitude there is one row,
    of phases. Otherwise two rows give a vector v in each segment, either directly or as a sine
    series, and (I, Q) = peak v sin(r)/r. Here r is |v|, or for a series a bound on its largest |v|.
    """

    hardware: Hardware
    duration: Fraction
    segments: int
    groups: int

    @property
    def step(self) -> float:
        return float(self.duration / self.segments)

    @property
    def shape(self) -> tuple[int, int, int]:
        """That of the parameters."""
        columns = self.segments
        if self.hardware.bandwidth:
            half_periods = self.hardware.bandwidth * (self.duration - self.step) / math.pi
            columns = math.floor(min(half_periods, self.segments - 2))
        return self.groups, 1 if self.hardware.constant_amplitude else 2, columns

    @functools.cached_property
    def _ceiling(self) -> Real:
        """The most amplitude in each segment."""
        rising = np.linspace(0, 1 / _RAMP, self.segments).clip(max=1)
        has_ramps = self.hardware.zero_ends and not self.hardware.bandwidth
        ramps = np.sin(np.pi / 2 * rising * rising[::-1]) ** 2 if has_ramps else 1.0
        return np.full(self.segments, _WITHIN * self.hardware.peak) * ramps

    @functools.cached_property
    def _sines(self) -> Real:
        """The harmonics within the bandwidth, (columns, segments), each of length 1."""
        numbers, places = np.arange(1, self.shape[2] + 1), np.linspace(0, np.pi, self.segments)
        sines: Real = np.sin(np.outer(numbers, places)) * math.sqrt(2 / (self.segments - 1))
        sines[:, -1] = 0
        return sines

    def fields(self, parameters: Real) -> tuple[Real, Any]:
        """I and Q of each group in turn, (2 groups, segments), and their derivatives.

        Those are a matrix, sparse or not, with a row for each parameter.
        """
        from scipy import linalg, sparse

        if self.hardware.bandwidth:
            fields, slopes = zip(*map(self._of_series, parameters), strict=True)
            return np.vstack(fields), linalg.block_diag(*slopes)
        each = self._of_phases if self.hardware.constant_amplitude else self._of_vectors
        fields, slopes = zip(*map(each, parameters), strict=True)
        blocks = [sparse.bmat([list(map(sparse.diags, row)) for row in own]) for own in slopes]
        return np.vstack(fields), sparse.block_diag(blocks, format="csr")

    def _of_phases(self, phases: Real) -> tuple[Real, Real]:
        i, q = self._ceiling * np.cos(phases[0]), self._ceiling * np.sin(phases[0])
        return np.array([i, q]), np.array([[-q, i]])

    def _of_vectors(self, vectors: Real) -> tuple[Real, Real]:
        size = np.hypot(*vectors) + _TINY
        ratio, direction = np.sin(size) / size, vectors / size
        radial = (np.cos(size) - ratio) * direction * direction[:, None]
        slopes = radial + np.eye(2)[..., None] * ratio
        return self._ceiling * ratio * vectors, self._ceiling * slopes

    def _of_series(self, coefficients: Real) -> tuple[Real, Real]:
        vectors = coefficients @ self._sines
        sizes = np.hypot(*vectors) + _TINY
        size = sizes.max() * np.linalg.norm(sizes / sizes.max(), _POWER)
        growth = (vectors / size * (sizes / size) ** (_POWER - 2)) @ self._sines.T
        ratio, peak = math.sin(size) / size, self._ceiling[0]
        radial = (math.cos(size) - ratio) / size * np.outer(growth, vectors)
        return peak * ratio * vectors, peak * (radial + ratio * np.kron(np.eye(2), self._sines))

    def drawn(self, random: np.random.Generator, rate: float) -> Real:
        """The parameters of a smooth random pulse, whose field and frequencies are about `rate`."""
        turns = max(1.0, min(rate, self.hardware.peak) * self.duration / math.tau)
        knots = np.linspace(0, 1, min(self.segments, 3 + round(2 * turns)))
        values = random.normal(size=(*self.shape[:2], len(knots)))
        times = np.linspace(0, 1, self.segments)
        curves = np.apply_along_axis(lambda row: np.interp(times, knots, row), -1, values)
        if self.hardware.constant_amplitude:
            return 2 * curves  # radians, enough to go round the circle
        curves *= min(0.3, rate / self.hardware.peak)
        return curves @ self._sines.T if self.hardware.bandwidth else curves

    def taken_over(self, parameters: Real) -> Real:
        """The parameters of a longer pulse, less any harmonics that are now past the bandwidth."""
        return parameters[..., : self.shape[2]]
