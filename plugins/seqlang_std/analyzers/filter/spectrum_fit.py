"""Any spectral density as polynomials on pieces of the frequency axis."""

from __future__ import annotations

import math
from typing import TypeVar

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang import ArgumentError, PluginError, SeqlangError, Spectrum
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.piecewise import adaptive_panels, worst_misfit
from seqlang.numerics.quadrature import (
    chebyshev_coefficients,
    chebyshev_nodes,
    gauss_rule,
    panel_points,
)

Indices = NDArray[np.intp]
Points = TypeVar("Points", Real, Complex)

_NODES = 20
_TOLERANCE = 1e-12
_SURVEY = 512  # points in an octave, to catch a narrow peak that the spectrum does not announce
_MOST_SPLITS = 20_000
_NOTHING = 1e-250


def sampled(spectrum: Spectrum, omega: Real) -> Real:
    """The density, checked, since it may come from any plugin."""
    try:
        with np.errstate(all="ignore"):
            given = np.asarray(spectrum.density(omega.ravel()))
        values = np.broadcast_to(given.astype(float, casting="same_kind"), omega.size)
    except SeqlangError:
        raise
    except Exception as error:
        raise PluginError(
            f"the spectrum `{spectrum}` failed: {type(error).__name__}: {error}",
            hint="`density(omega)` maps an array of frequencies to as many real numbers",
        ) from error
    for bad in np.flatnonzero(~((values >= 0) & (values < 1e250)))[:1]:
        raise ArgumentError(
            f"the spectrum `{spectrum}` is {values[bad]:.3g} at {omega.flat[bad]:.3g} rad/slot",
            hint="a density is finite and not negative at every positive frequency",
        )
    return values.reshape(omega.shape)


@attrs.frozen(eq=False)
class Pieces:
    """S as a Chebyshev series, a column of `series`, between `edges`, to within `errors`."""

    edges: Real
    series: Real
    errors: Real

    def at(self, piece: Indices, z: Points) -> Points:
        """The polynomial of each `piece` (n,) at its row of `z` (n, points), real or complex."""
        low, high = self.edges[piece, None], self.edges[piece + 1, None]
        x = ((z - low) - (high - z)) / (high - low)
        last, before = np.zeros_like(x), np.zeros_like(x)
        for row in self.series[:0:-1]:
            last, before = row[piece, None] + 2 * x * last - before, last
        value: Points = self.series[0, piece, None] + x * last - before
        return value

    def variance(self, below: float) -> float:
        """The part of <beta^2> from frequencies under `below`."""
        piece, rule = np.flatnonzero(self.edges[:-1] < below), gauss_rule(_NODES // 2)
        widths = np.minimum(self.edges[piece + 1], below) - self.edges[piece]
        values = self.at(piece, self.edges[piece, None] + widths[:, None] * rule.nodes)
        return max(0.0, float(widths @ values @ rule.weights) / math.pi)


def fitted(spectrum: Spectrum, low: float, high: float) -> Pieces:
    """Octaves from `low` to `high`, cut at the spectrum's breaks and halved until each fits."""
    octaves = math.ceil(math.log2(high / low))
    breaks = [x for x in spectrum.breaks if low < x < high]
    edges = np.union1d(low * 2.0 ** np.arange(octaves + 1), breaks)
    survey = low * 2.0 ** ((np.arange(octaves * _SURVEY) + 0.5) / _SURVEY)
    seen = sampled(spectrum, survey)
    most = _MOST_SPLITS + 5 * len(edges)

    def fit(edges: Real) -> tuple[Pieces, NDArray[np.bool_]]:
        widths, stops = np.diff(edges), edges[1:]
        values = sampled(spectrum, panel_points(edges, chebyshev_nodes(_NODES)))
        series, size = chebyshev_coefficients(values).real, values.max(axis=1)
        errors = np.abs(series[:, -3:]).sum(axis=1)
        # Rounding in omega itself leaves a floor in proportion to the slope.
        floor = 4 * EPS * (size + np.ptp(values, axis=1) * stops / widths)
        series[np.abs(series) < EPS * size[:, None]] = 0
        missed = worst_misfit(edges, series, survey, seen)
        allowed = _TOLERANCE * size + floor + _NOTHING
        split = ((errors > allowed) | (missed > 100 * allowed)) & (widths > 64 * EPS * stops)
        pieces = Pieces(edges, series.T.copy(), np.maximum(errors + floor, missed))
        return pieces, split & (len(edges) + split.sum() < most)

    return adaptive_panels(edges, fit)[1]
