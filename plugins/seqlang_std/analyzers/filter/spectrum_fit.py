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

_NODES = 20  # Chebyshev points on each piece
_TOLERANCE = 1e-12  # relative to the largest density on a piece
_SURVEY = 512  # points in an octave, to catch a narrow peak that the spectrum does not announce
_MOST_SPLITS = 20_000  # past this the misfit is reported as an error estimate, and not refined
_NEGLIGIBLE = 1e-250  # a density so near to underflow needs no fit


def density_at(spectrum: Spectrum, omega: Real) -> Real:
    """S(omega), checked to be finite and not negative, since it may come from any plugin.

    Args:
        spectrum: The noise, in slots.
        omega: Positive frequencies in radians per slot, of any shape.

    Returns:
        The two-sided S in rad^2 per slot (slots for amplitude noise), in the shape of `omega`.
    """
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
class SpectrumFit:
    """S as a Chebyshev series on each piece of the frequency axis.

    Attributes:
        spectrum: What was fitted.
        edges: The ends of the pieces in radians per slot, (pieces + 1,).
        series: The coefficients, (terms, pieces).
        errors: A bound on the misfit of each piece, (pieces,), in the unit of S.
    """

    spectrum: Spectrum
    edges: Real
    series: Real
    errors: Real

    def at(self, piece: Indices, z: Points) -> Points:
        """sum_k series[k, piece] T_k(x) by Clenshaw's recurrence; x is -1 to 1 across the piece.

        Args:
            piece: Indices, (n,).
            z: Real or complex frequencies in radians per slot, (n, points).

        Returns:
            The polynomial of each piece at its row of `z`, (n, points).
        """
        low, high = self.edges[piece, None], self.edges[piece + 1, None]
        x = ((z - low) - (high - z)) / (high - low)
        last, before = np.zeros_like(x), np.zeros_like(x)
        for row in self.series[:0:-1]:
            last, before = row[piece, None] + 2 * x * last - before, last
        value: Points = self.series[0, piece, None] + x * last - before
        return value

    def variance(self, below: float) -> float:
        """(1/pi) integral of S from 0 to `below` (rad/slot): that part of <beta^2>."""
        piece, rule = np.flatnonzero(self.edges[:-1] < below), gauss_rule(_NODES // 2)
        widths = np.minimum(self.edges[piece + 1], below) - self.edges[piece]
        values = self.at(piece, self.edges[piece, None] + widths[:, None] * rule.nodes)
        return max(0.0, float(widths @ values @ rule.weights) / math.pi)


def fit_between(spectrum: Spectrum, low: float, high: float) -> SpectrumFit:
    """Fit S on octaves, which are cut at the spectrum's breaks and halved until each is resolved.

    Args:
        spectrum: The noise, in slots.
        low: The lowest frequency, in radians per slot.
        high: The frequency that the last octave must reach.

    Returns:
        The fit. The error of a piece is the size of its last three coefficients, or its misfit on a
        finer survey if that is larger.
    """
    octaves = math.ceil(math.log2(high / low))
    breaks = [x for x in spectrum.breaks if low < x < high]
    edges = np.union1d(low * 2.0 ** np.arange(octaves + 1), breaks)
    survey = low * 2.0 ** ((np.arange(octaves * _SURVEY) + 0.5) / _SURVEY)
    seen = density_at(spectrum, survey)
    most = _MOST_SPLITS + 5 * len(edges)

    def fit(edges: Real) -> tuple[SpectrumFit, NDArray[np.bool_]]:
        widths, stops = np.diff(edges), edges[1:]
        values = density_at(spectrum, panel_points(edges, chebyshev_nodes(_NODES)))
        series, size = chebyshev_coefficients(values).real, values.max(axis=1)
        errors = np.abs(series[:, -3:]).sum(axis=1)
        # Rounding in omega itself leaves a floor in proportion to the slope.
        floor = 4 * EPS * (size + np.ptp(values, axis=1) * stops / widths)
        series[np.abs(series) < EPS * size[:, None]] = 0
        missed = worst_misfit(edges, series, survey, seen)
        allowed = _TOLERANCE * size + floor + _NEGLIGIBLE
        split = ((errors > allowed) | (missed > 100 * allowed)) & (widths > 64 * EPS * stops)
        result = SpectrumFit(spectrum, edges, series.T.copy(), np.maximum(errors + floor, missed))
        return result, split & (len(edges) + split.sum() < most)

    return adaptive_panels(edges, fit)[1]
