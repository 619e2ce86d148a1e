"""The pulses that an instrument can play, as functions of parameters that have no bounds.

Every set of parameters gives a pulse within the limits, so the optimiser needs no constraints.
"""

from __future__ import annotations

import functools
import math
from fractions import Fraction

import attrs
import numpy as np

from seqlang.numerics.arrays import Real

_RAMP = 0.1  # the share of the pulse over which it rises from a zero end
_WITHIN = 1 - 1e-12  # keeps the peak within its limit through the rounding of a saved file
_POWER = 400  # the norm that stands in for a largest value: smooth, and about 1% above it
_STRONGEST_START = 0.3  # the most rms of a random I or Q, over the peak; more would saturate
_TINY = 1e-100  # keeps 0/0 out of a segment without any field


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
        return np.full(self.segments, _WITHIN * self.hardware.peak * ramps, dtype=float)

    @functools.cached_property
    def _sines(self) -> Real:
        """The harmonics within the bandwidth, (columns, segments), each of length 1."""
        numbers, places = np.arange(1, self.shape[2] + 1), np.linspace(0, np.pi, self.segments)
        sines: Real = np.sin(np.outer(numbers, places)) * math.sqrt(2 / (self.segments - 1))
        sines[:, -1] = 0
        return sines

    def _vectors(self, parameters: Real) -> tuple[Real, Real]:
        """v, (groups, 2, segments), and r, (groups, 1, segments). A series has a single r."""
        vectors = parameters @ self._sines if self.hardware.bandwidth else parameters
        sizes = np.linalg.norm(vectors, axis=1, keepdims=True) + _TINY
        if self.hardware.bandwidth:
            largest = sizes.max(axis=2, keepdims=True)
            sizes = largest * np.linalg.norm(sizes / largest, _POWER, axis=2, keepdims=True)
        return vectors, sizes

    def fields(self, parameters: Real) -> Real:
        """I and Q of each group in turn, in radians per slot: (2 groups, segments)."""
        if self.hardware.constant_amplitude:
            shares = np.hstack([np.cos(parameters), np.sin(parameters)])
        else:
            vectors, sizes = self._vectors(parameters)
            shares = vectors * (np.sin(sizes) / sizes)
        fields: Real = self._ceiling * shares.reshape(-1, self.segments)
        return fields

    def chained(self, parameters: Real, gradient: Real, curvature: Real) -> tuple[Real, Real]:
        """A gradient and a curvature by the flattened `fields`, as those by the parameters."""
        if self.hardware.bandwidth:
            from scipy.linalg import block_diag

            by_group = zip(*self._vectors(parameters), np.split(gradient, self.groups), strict=True)
            parts = [self._series_derivatives(v, r.item(), own) for v, r, own in by_group]
            slopes, bends = (block_diag(*each) for each in zip(*parts, strict=True))
            return slopes @ gradient, slopes @ curvature @ slopes.T + bends
        blocks = self._ceiling * self._segment_derivatives(parameters)

        def times_slopes(rows: Real) -> Real:
            by_segment = rows.reshape(self.groups, 2, self.segments, -1)
            product: Real = np.einsum("gpfs,gfsc->gpsc", blocks, by_segment)
            return product.reshape(parameters.size, *rows.shape[1:])

        return times_slopes(gradient), times_slopes(times_slopes(curvature).T)

    def _segment_derivatives(self, parameters: Real) -> Real:
        """Of each segment's I and Q, over its ceiling: (groups, rows, 2, segments)."""
        if self.hardware.constant_amplitude:
            return np.stack([-np.sin(parameters), np.cos(parameters)], axis=2)
        vectors, sizes = self._vectors(parameters)
        ratio, direction = np.sin(sizes) / sizes, vectors / sizes
        radial = ((np.cos(sizes) - ratio) * direction)[:, None] * direction[:, :, None]
        slopes: Real = radial + np.eye(2)[..., None] * ratio[:, None]
        return slopes

    def _series_derivatives(self, vectors: Real, size: float, gradient: Real) -> tuple[Real, Real]:
        """The derivatives of one group's fields, and the curvature that r adds to the cost.

        r bends sharply where another segment becomes the largest. An optimiser that is not told of
        that crawls, once the pulse presses against the peak.
        """
        sines, peak, lengths = self._sines, self._ceiling[0], np.hypot(*vectors) + _TINY
        weights = (lengths / size) ** (_POWER - 2)
        outwards = np.vstack([sines * part for part in vectors / lengths])  # d|v|, by segment
        growth = outwards @ (weights * lengths / size)  # dr
        bend = (_POWER - 2) * (outwards * weights) @ outwards.T
        bend += np.kron(np.eye(2), (sines * weights) @ sines.T)
        bend -= (_POWER - 1) * np.outer(growth, growth)
        ratio = math.sin(size) / size
        by_size = peak * (math.cos(size) - ratio) / size * vectors.ravel()
        slopes = peak * ratio * np.kron(np.eye(2), sines) + np.outer(growth, by_size)
        return slopes, max(0.0, gradient @ by_size) / size * bend

    def drawn(self, random: np.random.Generator, rate: float) -> Real:
        """The parameters of a smooth random pulse, whose field and frequencies are about `rate`."""
        turns = max(1.0, min(rate, self.hardware.peak) * self.duration / math.tau)
        knots = np.linspace(0, 1, min(self.segments, 3 + round(2 * turns)))
        values = random.normal(size=(*self.shape[:2], len(knots)))
        times = np.linspace(0, 1, self.segments)
        curves: Real = np.apply_along_axis(lambda row: np.interp(times, knots, row), -1, values)
        if self.hardware.constant_amplitude:
            return 2 * curves  # radians, enough to go round the circle
        curves *= min(_STRONGEST_START, rate / self.hardware.peak)
        return curves @ self._sines.T if self.hardware.bandwidth else curves

    def taken_over(self, parameters: Real) -> Real:
        """The parameters of a longer pulse, less any harmonics that are now past the bandwidth."""
        return parameters[..., : self.shape[2]]
