"""Pulses that are constant between given times, as instruments play them."""

from __future__ import annotations

import functools

import attrs
import numpy as np

from seqlang.control import su2
from seqlang.control.envelope import PiecewiseWaveform
from seqlang.control.waveform import AxisWaveform, EditedWaveform, Waveform
from seqlang.numerics.arrays import Complex, Real
from seqlang.numerics.piecewise import panel_of
from seqlang.numerics.quadrature import gauss_rule, panel_points

__all__ = ["SampledWaveform", "is_stepwise", "piecewise_constant"]

_BATCH_ENTRIES = 2**15  # rotations that are worked on together, within the processor's cache


@attrs.frozen(eq=False)
class SampledWaveform(Waveform):
    """The field `fields[k]`, of shape (n, 3), from `breaks[k]` to `breaks[k + 1]`.

    U_0 = ... exp(-i w_1 v_1.sigma/2) exp(-i w_0 v_0.sigma/2) for widths w and fields v. The gain
    multiplies x and y alone: z is a detuning, which no amplifier touches.
    """

    breaks: Real
    fields: Real

    @property
    def edges(self) -> Real:
        return self.breaks

    def field(self, x: Real) -> Real:
        return np.take(self.fields, panel_of(self.breaks, x), axis=0)

    def rotation(self, x: Real, gain: float | Real = 1.0) -> Complex:
        points, gains = np.ravel(x), np.ravel(gain)
        segment = panel_of(self.breaks, points)
        within = self.fields[segment] * (points - self.breaks[segment])[:, None]
        result = np.empty((len(gains), len(points), 2), dtype=complex)
        size = max(1, _BATCH_ENTRIES // max(len(self.fields), len(points)))
        for first in range(0, len(gains), size):
            batch = gains[first : first + size]
            if len(gains) == 1:
                before = _at_breaks(self, float(batch[0]))[:, segment]
            elif len(points) == 1:
                before = su2.whole_product(self._steps(batch)[:, : segment[0] + 1])
            else:
                before = su2.running_product(self._steps(batch))[:, segment]
            result[first : first + size] = su2.product(_rotations(within, batch), before)
        return result.reshape(*np.shape(gain), *np.shape(x), 2)

    def _steps(self, gains: Real) -> Complex:
        """The identity, and then the rotation of each segment: (len(gains), n + 1, 2)."""
        vectors = self.fields * np.diff(self.breaks)[:, None]
        return _rotations(np.vstack([np.zeros(3), vectors]), gains)

    def reversed(self) -> Waveform:
        return SampledWaveform(1 - self.breaks[::-1], self.fields[::-1])


def _rotations(vectors: Real, gains: Real) -> Complex:
    """exp(-i v.sigma/2) with x and y times each gain: (n, 3) and (g,) to (g, n, 2)."""
    x, y, z = vectors.T / 2
    half = np.sqrt(np.multiply.outer(gains**2, x**2 + y**2) + z**2)
    ratio = np.sin(half) / np.where(half == 0, 1, half)
    return su2.pair(np.cos(half) - ratio * (1j * z), (ratio * gains[:, None]) * (y - 1j * x))


@functools.lru_cache(maxsize=16)
def _at_breaks(waveform: SampledWaveform, gain: float) -> Complex:
    return su2.running_product(waveform._steps(np.array([gain])))


def piecewise_constant(widths: Real, fields: Real) -> Waveform:
    """The waveform whose field is v_k throughout its k-th segment.

    Args:
        widths: The lengths of the segments, (n,), in any unit: only their ratios count.
        fields: v_k along x, y and z, (n, 3), in radians per pulse duration.

    Returns:
        The waveform, with equal neighbours joined. A field along x alone gives an `AxisWaveform`.

    >>> steps = piecewise_constant(np.array([1.0, 3.0]), np.array([[4.0, 0, 0], [2.0, 0, 0]]))
    >>> steps.edges.tolist(), float(steps.angle_at(np.array(1.0)))
    ([0.0, 0.25, 1.0], 2.5)
    """
    ends = np.cumsum(widths)
    breaks = np.concatenate([[0.0], ends / ends[-1]])
    lasting = np.diff(breaks) > 0
    starts, fields = breaks[:-1][lasting], fields[lasting]
    changes = np.concatenate([[True], (fields[1:] != fields[:-1]).any(axis=1)])
    breaks, fields = np.append(starts[changes], 1.0), fields[changes]
    if fields[:, 1:].any():
        return SampledWaveform(breaks, fields)
    return PiecewiseWaveform(breaks, fields[:, :1])


@functools.lru_cache(maxsize=256)
def is_stepwise(waveform: Waveform) -> bool:
    """Whether dv/dx = 0 between the edges of a field v, as judged at five points of each piece.

    Args:
        waveform: The pulse.

    Returns:
        True if every piece is constant.
    """
    fields = waveform.field(panel_points(waveform.edges, gauss_rule(5).nodes))
    return bool((fields == fields[:, :1]).all())


@functools.lru_cache(maxsize=64)
def as_steps(waveform: Waveform) -> SampledWaveform:
    """A stepwise waveform in the form whose rotation is exact."""
    edges = waveform.edges
    return SampledWaveform(edges, waveform.field((edges[1:] + edges[:-1]) / 2))


def flipped(waveform: Waveform, component: int) -> Waveform:
    """The waveform with the opposite y (`component` 1) or z (2) field."""
    if isinstance(waveform, AxisWaveform):
        return waveform
    if not isinstance(waveform, SampledWaveform):
        return _Flipped(waveform, component)
    if not waveform.fields[:, component].any():
        return waveform
    return SampledWaveform(waveform.breaks, waveform.fields * _signs(component))


def _signs(component: int) -> Real:
    return np.where(np.arange(3) == component, -1.0, 1.0)


@attrs.frozen
class _Flipped(EditedWaveform):
    """Any waveform with one component negated: -H, turned by pi about that component's axis."""

    component: int

    @property
    def rounding(self) -> float:
        return 2 * self.original.rounding

    def field(self, x: Real) -> Real:
        return self.original.field(x) * _signs(self.component)

    def rotation(self, x: Real, gain: float | Real = 1.0) -> Complex:
        # -H up to x undoes the last x of the reversed waveform.
        back = self.original.reversed()
        whole = back.rotation(np.ones((1,) * np.ndim(x)), gain)
        negated = su2.product(back.rotation(1 - x, gain), su2.inverse(whole))
        return negated.conj() if self.component == 1 else negated * [1, -1]

    def reversed(self) -> Waveform:
        return _Flipped(self.original.reversed(), self.component)
