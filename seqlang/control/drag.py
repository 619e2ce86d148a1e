"""DRAG: a one-axis pulse, with its time derivative played in quadrature."""

from __future__ import annotations

import functools
import math
from typing import TypeAlias

import attrs
import numpy as np
from numpy.polynomial import chebyshev

from seqlang.control.envelope import PiecewiseWaveform
from seqlang.control.integrated import IntegratedWaveform
from seqlang.control.piecewise_constant import as_steps, is_stepwise
from seqlang.control.waveform import EditedWaveform, FourierWaveform, Waveform
from seqlang.numerics.arrays import Complex, Real
from seqlang.numerics.piecewise import piecewise_chebyshev
from seqlang.numerics.quadrature import gauss_rule, panel_points

__all__ = ["DragWaveform", "SeriesWaveform", "fast_series", "largest_jump"]

SeriesWaveform: TypeAlias = FourierWaveform | PiecewiseWaveform

# The fit of an envelope closes in on each jump with ever shorter pieces. One that is shorter than
# this fraction of the pulse counts as part of the jump.
_JUMP_WIDTH = 1e-12
_NODES_PER_CYCLE = 12  # Gauss nodes that integrate one lobe of a spectrum to rounding


@attrs.frozen(cache_hash=True)
class DragWaveform(EditedWaveform, IntegratedWaveform):
    """V_x + i V_y = V + i beta dV/dx, for the `original` V and `beta` in pulse durations.

    A series is differentiated exactly, and the delta functions of its jumps are left out. A table
    of steps stays one: see `_step_slopes`.

    >>> DragWaveform(FourierWaveform((0.5, -0.5)), 0.1).field(np.array(0.25)).round(3).tolist()
    [3.142, 1.974, 0.0]
    """

    original: SeriesWaveform
    beta: float

    def field(self, x: Real) -> Real:
        rate = self.original.rate(x)
        return np.stack([rate, self.beta * _slope(self.original, x), np.zeros_like(rate)], axis=-1)

    def rotation(self, x: Real, gain: float | Real = 1.0) -> Complex:
        if is_stepwise(self.original):
            return as_steps(self).rotation(x, gain)
        return super().rotation(x, gain)

    def reversed(self) -> Waveform:
        return DragWaveform(_reversed(self.original), -self.beta)

    def mirrored(self) -> Waveform:
        """The DRAG pulse of the reversed V. The opposite beta would double the error it cancels."""
        return DragWaveform(_reversed(self.original), self.beta)


def _reversed(series: SeriesWaveform) -> SeriesWaveform:
    backwards = series.reversed()
    assert isinstance(backwards, FourierWaveform | PiecewiseWaveform)
    return backwards


def _slope(series: SeriesWaveform, x: Real) -> Real:
    """dV/dx at the fractions `x` of the pulse."""
    if isinstance(series, PiecewiseWaveform):
        return piecewise_chebyshev(series.breaks, _derivative(series), x)
    harmonics = np.arange(len(series.coefficients))
    waves = np.sin(np.multiply.outer(math.tau * (x - np.round(x)), harmonics))
    return np.asarray(-(math.tau**2) * waves @ (harmonics * series.coefficients), dtype=float)


@functools.lru_cache(maxsize=64)
def _derivative(pieces: PiecewiseWaveform) -> Real:
    """The Chebyshev series of dV/dx on each piece."""
    widths = np.diff(pieces.breaks)
    if is_stepwise(pieces):
        return _step_slopes(pieces.series[:, 0], widths)[:, None]
    scales = np.where(widths < _JUMP_WIDTH, 0.0, 2 / widths)
    return np.asarray(chebyshev.chebder(pieces.series, axis=1) * scales[:, None], dtype=float)


def _step_slopes(values: Real, widths: Real) -> Real:
    """The delta function of each jump, spread over the two steps beside it with its area kept.

    Equal steps share it equally, which gives the central differences that instruments play. A long
    step takes less, so that a flat top stays flat. The end steps have one-sided differences.
    """
    if len(values) == 1:
        return np.zeros(1)
    areas = values * widths
    between = (areas[1:] + areas[:-1]) / (widths[1:] + widths[:-1])
    at_edges = np.r_[2 * values[0] - between[0], between, 2 * values[-1] - between[-1]]
    return np.asarray(np.diff(at_edges) / widths, dtype=float)


def largest_jump(series: SeriesWaveform) -> float:
    """The largest |V(x+) - V(x-)| whose delta function `DragWaveform` leaves out.

    Args:
        series: V, which is zero before the pulse and after it.

    Returns:
        The jump, in radians per pulse duration.
    """
    if isinstance(series, FourierWaveform) or is_stepwise(series):
        return float(np.abs(series.rate(np.array([0.0, 1.0]))).max())
    rows = series.series[np.diff(series.breaks) >= _JUMP_WIDTH]
    starts, ends = chebyshev.chebval(-1, rows.T), rows.sum(axis=1)
    return float(np.abs(np.r_[starts, 0] - np.r_[0, ends]).max())


def fast_series(bands: Real, weights: Real, harmonics: int) -> Real:
    """The V(x) = sum_n c_n (1 - cos(2 pi n x)) of unit area with the least energy in some bands.

    It minimises sum_j w_j times the integral of |V(f)|^2 over band j: the Fourier ansatz spectrum
    tuning of Hyyppä et al., PRX Quantum 5, 030353. But for a common phase, term n has the transform
    (-1)^(n + 1) sinc(f - n) n^2/(f (f + n)).

    Args:
        bands: The lowest and the highest f of each band, (bands, 2), in cycles per pulse duration.
        weights: w_j, (bands,).
        harmonics: The number of terms.

    Returns:
        c_1, c_2, ..., (harmonics,), which add up to 1.

    >>> fast_series(np.array([[1.49, 1.51]]), np.ones(1), 2).round(2).tolist()
    [0.74, 0.26]
    """
    n, rule = np.arange(1, harmonics + 1), gauss_rule(_NODES_PER_CYCLE)
    rows = []
    for (low, high), weight in zip(bands, weights, strict=True):
        edges = np.linspace(low, high, math.ceil(high - low) + 1)
        f = panel_points(edges, rule.nodes).reshape(-1, 1)
        measure = weight * np.outer(np.diff(edges), rule.weights).reshape(-1, 1)
        rows.append(np.sqrt(measure) * (-1.0) ** n * np.sinc(f - n) * n**2 / (f * (f + n)))
    spectra = np.vstack(rows)
    # With c_1 = 1 - c_2 - ..., least squares keeps the digits that the normal equations would lose.
    others = np.linalg.lstsq(spectra[:, 1:] - spectra[:, :1], -spectra[:, 0], rcond=None)[0]
    return np.asarray(np.r_[1 - others.sum(), others], dtype=float)
