"""The noise vector y in the toggling frame of one pulse, as piecewise Legendre series."""

from __future__ import annotations

import functools
from collections.abc import Iterator

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang import LimitError, limits
from seqlang.control import su2
from seqlang.control.timeline import Drive
from seqlang.numerics.arrays import EPS, Complex, Real
from seqlang.numerics.piecewise import adaptive_panels
from seqlang.numerics.quadrature import gauss_rule, panel_points
from seqlang_std.analyzers.filter.legendre import autocorrelation, fitting, fourier_integrals

Axis = tuple[float, ...] | None
"""The direction of a noise field; None for noise in the amplitude of the drive."""

_NODES = 24  # Gauss points on each panel
_ROUNDING = 32 * EPS  # of the peak: what a fit through so many points loses
# A series that is this small and no longer falls has reached the waveform's own rounding.
_PLATEAU = 1e-10


@attrs.frozen(eq=False, slots=False)
class Profile:
    """y over the unit interval: `series` (panels, terms, 3) between `edges`, to within `error`."""

    edges: Real
    series: Real
    peak: float
    error: float

    @staticmethod
    def constant(vector: Real) -> Profile:
        size = float(np.linalg.norm(vector))
        return Profile(np.array([0.0, 1.0]), vector[None, None], size, size * _ROUNDING)

    @functools.cached_property
    def _width_classes(self) -> tuple[Real, list[int]]:
        """The distinct widths, and which one each panel has. Equal panels share their integrals."""
        widths = np.diff(self.edges)
        order = np.argsort(widths)
        classes = np.empty(len(widths), dtype=int)
        classes[order] = np.cumsum(np.diff(widths[order], prepend=widths.min()) > EPS)
        return np.bincount(classes, widths) / np.bincount(classes), classes.tolist()

    def _panels(self, z: Real | Complex, terms: int) -> Iterator[tuple[Real, Complex, Complex]]:
        """For each panel: its series times its width, its integrals, exp(i z width)."""
        widths, classes = self._width_classes

        @functools.lru_cache(maxsize=16)
        def shared(index: int) -> tuple[Complex, Complex]:
            scaled = z * widths[index]
            return fourier_integrals(scaled, terms), np.exp(1j * scaled)

        weighted = self.series * np.diff(self.edges)[:, None, None]
        return ((series, *shared(index)) for series, index in zip(weighted, classes, strict=True))

    def transform(self, omega: Real) -> Complex:
        """The integral of y(x) exp(i omega x) from 0 to 1.

        Args:
            omega: Frequency times the duration of the step, in radians, (n,).

        Returns:
            (3, n), in the unit of y.
        """
        total, phase = np.zeros((3, len(omega)), dtype=complex), np.ones(len(omega), dtype=complex)
        for series, integrals, advance in self._panels(omega, self.series.shape[1]):
            total += phase * mixed(series.T, integrals)
            phase *= advance
        return total

    @functools.cached_property
    def _correlations(self) -> dict[int, Real]:
        """The autocorrelation within all panels of each width, by the first such panel."""
        widths, classes = self._width_classes
        which = np.array(classes)
        return {
            classes.index(index): width**2 * autocorrelation(self.series[which == index])
            for index, width in enumerate(widths)
        }

    def laplace(self, z: Complex) -> tuple[Complex, Complex, Complex]:
        """The integrals of y(x) exp(izx), y(x) exp(iz(1 - x)), and y(x).y(s) exp(iz(x - s)), s < x.

        Args:
            z: Complex frequency times the duration of the step, in radians, (n,), with Im z >= 0.

        Returns:
            The three, called head, tail and double: (3, n), (3, n) and (n,).
        """
        terms = self.series.shape[1]
        signs = (-1.0) ** np.arange(terms)
        head, tail = np.zeros((2, 3, len(z)), dtype=complex)
        double, phase = np.zeros(len(z), dtype=complex), np.ones(len(z), dtype=complex)
        for panel, (series, integrals, advance) in enumerate(self._panels(z, 2 * terms)):
            own = mixed(np.vstack([series.T, series.T * signs]), integrals[:terms])
            if panel in self._correlations:
                double += mixed(self._correlations[panel], integrals)
            double += (tail * own[:3]).sum(axis=0)
            head += phase * own[:3]
            tail = tail * advance + own[3:]
            phase *= advance
        return head, tail, double


def mixed(matrix: Real, rows: Complex) -> Complex:
    """`matrix @ rows` for a real (m, k) and a complex (k, n), in the cheaper real arithmetic."""
    product: Complex = (matrix @ rows.view(float)).view(complex)
    return product


@functools.lru_cache(maxsize=256)
def pulse_profile(drive: Drive, axis: Axis) -> Profile:
    """y_j = sum_i n_i O_ij(x) for a drive about x at phase 0, where U_0^+ sigma U_0 = O sigma.

    Args:
        drive: A pulse, or a part of one, from `Drive.about_x`.
        axis: The unit vector n; None makes n the drive's own field, in radians per its duration.

    Returns:
        y, on panels that are halved until the last three coefficients are rounding error.
    """
    edges = np.concatenate([[0.0], drive.edges(), [1.0]])
    if len(edges) == 2:
        edges = np.linspace(0, 1, 9)  # equal panels cost little, and most shapes need these

    def fit(edges: Real) -> tuple[tuple[Real, float], NDArray[np.bool_]]:
        widths = np.diff(edges)
        if len(widths) * _NODES > 4 * limits.NODES:
            raise LimitError(
                f"one pulse would need more than {4 * limits.NODES:,} time points",
                hint="check its angle (bare angles are radians), or give it fewer samples",
            )
        values = _vectors(drive, axis, panel_points(edges, gauss_rule(_NODES).nodes))
        peak = float(np.linalg.norm(values, axis=-1).max())
        series = fitting(_NODES) @ values
        sizes = np.abs(series).max(axis=-1)
        last, before = sizes[:, -3:].max(axis=1), sizes[:, -9:-6].max(axis=1)
        on_plateau = (last < _PLATEAU * peak) & (before < 4 * last)
        return (series, peak), (last > 4 * _ROUNDING * peak) & ~on_plateau & (widths > 1e-13)

    edges, (series, peak) = adaptive_panels(edges, fit)
    sizes, widths = np.abs(series).max(axis=-1), np.diff(edges)
    last = sizes[:, -3:].max(axis=1)
    needed = (sizes > np.maximum(2 * last, _ROUNDING * peak)[:, None]).any(axis=0)
    terms = 2 + int(np.flatnonzero(needed).max(initial=0))
    return Profile(edges, series[:, :terms], peak, _ROUNDING * peak + float(last @ widths))


def _vectors(drive: Drive, axis: Axis, s: Real) -> Real:
    frames = su2.rotation_matrix(drive.rotation(s.ravel()))
    if axis is None:
        share = drive.stop - drive.start
        # An amplitude error leaves the z part, a sweep of the frequency, as it is.
        field = drive.waveform.field(drive.start + share * s.ravel()) * [share, share, 0.0]
        vectors = (field[:, None] @ frames)[:, 0]
    else:
        vectors = np.array(axis) @ frames
    return np.reshape(vectors, (*s.shape, 3))
