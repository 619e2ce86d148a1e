"""Any amplitude function as a waveform: fitted piece by piece, and integrated exactly."""

from __future__ import annotations

from collections.abc import Callable

import attrs
import numpy as np
from numpy.polynomial import chebyshev
from numpy.typing import NDArray

from seqlang.control.waveform import AxisWaveform, FourierWaveform, Waveform
from seqlang.errors import ArgumentError
from seqlang.numerics.arrays import EPS, Real
from seqlang.numerics.piecewise import adaptive_panels, piecewise_chebyshev, worst_misfit
from seqlang.numerics.quadrature import chebyshev_coefficients, chebyshev_nodes, panel_points

__all__ = ["PiecewiseWaveform", "as_series", "scaled_envelope"]

# A piece fits if the last `_TAIL` of its `_NODES` Chebyshev coefficients are only rounding.
_NODES, _TAIL = 96, 16
_MOST_PIECES, _NARROWEST = 20_000, 8 * EPS
_SURVEY = 4096  # even points, at which the fit is checked
_MISFIT = 1e4  # how many times its rounding the fit may be off at one of them
_NO_AREA = 1e-6  # an area below this share of the envelope's size is taken as none


@attrs.frozen(eq=False)
class PiecewiseWaveform(AxisWaveform):
    """V as a Chebyshev series (a row of `series`) between each pair of `breaks`."""

    breaks: Real
    series: Real
    _integral: Real = attrs.field(init=False, repr=False)

    @_integral.default
    def _integrate(self) -> Real:
        integral = chebyshev.chebint(self.series, lbnd=-1, axis=1) * np.diff(self.breaks)[:, None]
        integral[1:, 0] += np.cumsum(integral.sum(axis=1))[:-1]
        return np.asarray(integral / 2, dtype=float)

    @property
    def edges(self) -> Real:
        return self.breaks

    def rate(self, x: Real) -> Real:
        return piecewise_chebyshev(self.breaks, self.series, x)

    def angle_at(self, x: Real) -> Real:
        return piecewise_chebyshev(self.breaks, self._integral, x)

    def reversed(self) -> Waveform:
        signs = (-1.0) ** np.arange(self.series.shape[1])
        return PiecewiseWaveform(1 - self.breaks[::-1], self.series[::-1] * signs)


def scaled_envelope(envelope: Callable[[Real], Real], angle: float, name: str) -> PiecewiseWaveform:
    """The waveform V(x) = angle e(x) / (integral of e from 0 to 1).

    Pieces are halved until each fits to rounding, so kinks, jumps and narrow peaks are all safe.

    Args:
        envelope: e, which maps an array of fractions x of the pulse to real amplitudes in any unit.
        angle: The angle of the pulse, in radians.
        name: The shape's name, for messages.

    Returns:
        V as Chebyshev series, in radians per pulse duration.

    >>> ramp = scaled_envelope(lambda x: x, np.pi, "ramp")
    >>> round(float(ramp.angle_at(np.array(0.5))) / np.pi, 12)
    0.25
    """

    def sampled(x: Real) -> Real:
        with np.errstate(all="ignore"):
            values = np.asarray(envelope(x))
        if values.shape not in ((), x.shape) or np.iscomplexobj(values):
            raise _unusable(name, "must give one real number for each x")
        if not np.isfinite(values).all():
            raise _unusable(name, "is not finite everywhere")
        return np.broadcast_to(values.astype(float), x.shape)

    breaks, series = _fit(sampled, name)
    unscaled = PiecewiseWaveform(breaks, series)
    area = float(unscaled.angle_at(np.array(1.0)))
    if abs(area) <= _NO_AREA * float(np.abs(series).sum(axis=1) @ np.diff(breaks)):
        raise _unusable(name, "has no area, so no scale turns it by an angle")
    return PiecewiseWaveform(breaks, series * (angle / area))


def as_series(waveform: AxisWaveform, name: str) -> FourierWaveform | PiecewiseWaveform:
    """V(x) as a Fourier or a Chebyshev series, fitted to rounding if it is given as code.

    Args:
        waveform: A pulse of finite amplitude.
        name: The shape's name, for messages.

    Returns:
        The same V, in radians per pulse duration.
    """
    if isinstance(waveform, FourierWaveform | PiecewiseWaveform):
        return waveform
    return scaled_envelope(waveform.rate, float(waveform.angle_at(np.array(1.0))), name)


def _fit(sampled: Callable[[Real], Real], name: str) -> tuple[Real, Real]:
    # A survey on an even grid catches a feature that falls between a piece's own nodes.
    survey_x = (np.arange(_SURVEY) + 0.5) / _SURVEY
    survey = sampled(survey_x)
    size = float(np.abs(survey).mean()) or 1.0

    def fit(edges: Real) -> tuple[Real, NDArray[np.bool_]]:
        widths = np.diff(edges)
        if len(widths) > _MOST_PIECES:
            raise _unusable(name, "is too rough to fit")
        values = sampled(panel_points(edges, chebyshev_nodes(_NODES)).ravel()).reshape(-1, _NODES)
        series = chebyshev_coefficients(values).real
        # Rounding in x itself leaves a floor in proportion to the slope.
        slope = np.abs(np.diff(values)).sum(axis=1) / widths
        floor = 2 * EPS * (np.maximum(size, np.abs(values).max(axis=1)) + slope / 8)
        rough = np.abs(series[:, -_TAIL:]).max(axis=1) > floor
        # Each series ends at its last coefficient that stands out from rounding.
        needed = np.abs(series) > floor[:, None] / 8
        needed[:, 0] = True
        kept = np.logical_or.accumulate(needed[:, ::-1], axis=1)[:, ::-1]
        series = np.where(kept, series, 0.0)[:, kept.any(axis=0)]
        if not (rough & (widths >= _NARROWEST)).any():
            rough = worst_misfit(edges, series, survey_x, survey) > _MISFIT * floor
        return series, rough & (widths >= _NARROWEST)

    return adaptive_panels(np.array([0.0, 1.0]), fit)


def _unusable(name: str, why: str) -> ArgumentError:
    return ArgumentError(
        f"the envelope of the shape `{name}` {why}",
        hint="an envelope maps an array of x, from 0 to 1, to real amplitudes",
    )
