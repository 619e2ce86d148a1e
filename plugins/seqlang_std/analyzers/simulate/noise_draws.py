"""Random histories of a noise beta(t), drawn at the few times that a sequence needs.

What is drawn is the phase, the integral of beta, so a delay of any length needs only its two ends
and no frequency is left out. The spectrum is split in three:

- Below 32/T, beta is a polynomial over the whole sequence, with Gaussian coefficients. This part
  may be huge, as in 1/f noise, and yet cancels in an echo to the last digit.
- Above, the phase is a stationary process, drawn with the Cholesky factor of its covariance.
- A tone has a fixed amplitude and a random phase.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

import attrs
import numpy as np
from numpy.polynomial.legendre import legint

from seqlang import AnalysisError, Spectrum
from seqlang.numerics.arrays import EPS, Real
from seqlang.numerics.quadrature import gauss_rule, panel_points
from seqlang_std.analyzers.filter.legendre import fitting, fourier_integrals, polynomials
from seqlang_std.analyzers.filter.overlap import fit_around, power_law
from seqlang_std.analyzers.filter.spectrum_fit import density_at

_NODES = 20  # Gauss points on each panel of frequencies, as many as the fit of a spectrum has
_SPLIT = 32.0  # omega T below which the noise is slow
_TERMS = 40  # Legendre polynomials, which give exp(i omega t) below that to 1e-11
_LAG_GRID = 2.0**-44  # of the duration: time differences closer than this count as equal
_JITTER = 1e-14  # of the variance, for each time: what rounding needs for a Cholesky factor
_UNFELT = 1e-4  # radians: the highest frequencies are dropped while they turn a qubit by less
_PEAK = 5.0  # omega S / pi over the variance within an octave; no power law reaches this
_LAGS_AT_ONCE = 4096
_MARGIN = 1e-6  # a power law within this of 1/omega has no finite integral


@attrs.frozen(eq=False)
class Bands:
    """The sum of some spectra as a quadrature: <beta(t) beta(0)> = sum variance cos(omega t).

    Attributes:
        spectra: The noises, in slots.
        duration: T, in slots.
        edges: The panels of frequencies in radians per slot, (panels + 1,). One edge is 32/T.
        omega: The nodes, (panels, nodes).
        density: S at those nodes.
        static: The variance at zero frequency, and below the first edge.
        tones: The frequency and the variance of each other line, (lines, 2).
    """

    spectra: Sequence[Spectrum]
    duration: float
    edges: Real
    omega: Real
    density: Real
    static: float
    tones: Real

    @property
    def variance(self) -> Real:
        """S d omega / pi at each node, (panels, nodes)."""
        weights = np.diff(self.edges)[:, None] * gauss_rule(_NODES).weights
        return self.density * weights / math.pi

    def narrow(self) -> tuple[Real, Real]:
        """The ascending frequencies of the tones and within narrow peaks, and their variances."""
        omega, variance = self.omega.ravel(), self.variance.ravel()
        above = np.cumsum(variance[::-1])[::-1]
        nearby = np.interp(omega / 2, omega, above) - np.interp(2 * omega, omega, above)
        rounding = len(omega) * EPS * above
        peaks = self.density.ravel() * omega / math.pi > _PEAK * (nearby + rounding)
        both = np.concatenate([self.tones, np.column_stack([omega, variance])[peaks]])
        frequencies, variances = both[np.argsort(both[:, 0])].T
        return frequencies, variances

    def beyond(self, power: int) -> float:
        """(1/pi) integral of S / omega^power above the last edge. It may be infinite."""
        top, total = float(self.edges[-1]), 0.0
        for density, slope, _ in (power_law(spectrum, top, 2.0) for spectrum in self.spectra):
            if density and power - 1 - slope < _MARGIN:
                return math.inf
            total += density and density * top ** (1 - power) / (power - 1 - slope) / math.pi
        return total


def bands_of(spectra: Sequence[Spectrum], duration: float, shortest: float) -> Bands:
    """Sample the spectra for a sequence of this `duration` and `shortest` step, both in slots."""
    fits = [fit_around(spectrum, 1 / duration, 1 / shortest) for spectrum in spectra]
    edges = np.unique(np.concatenate([[_SPLIT / duration], *(fit.edges for fit in fits)]))
    omega = panel_points(edges, gauss_rule(_NODES).nodes)
    lines = np.array([line for s in spectra for line in s.lines], dtype=float).reshape(-1, 2)
    static = float(lines[lines[:, 0] == 0, 1].sum())
    for spectrum in spectra:
        lowest, slope, _ = power_law(spectrum, edges[0], 0.5)
        if lowest and slope + 1 < _MARGIN:
            raise AnalysisError(
                f"`{spectrum}` has no finite variance: towards zero frequency it grows as "
                f"omega^{slope:.3g}",
                hint="give it a low cutoff, such as one over the time between calibrations",
            )
        static += lowest and lowest * edges[0] / (slope + 1) / math.pi
    density = np.sum([density_at(spectrum, omega) for spectrum in spectra], axis=0)
    return Bands(spectra, duration, edges, omega, density, static, lines[lines[:, 0] > 0])


class Histories:
    """Draws the integral of beta, up to a constant, or else beta itself, at given times.

    Args:
        bands: The noise.
        times: In slots, (times,). The k-th time gets the k-th random number of a history, so those
            that matter most come first.
        integrated: Whether the integral of beta is drawn.
        lever: The most radians by which a unit of what is drawn, at one time, turns a qubit.

    Attributes:
        spurious: The mean square angle, in rad^2, that is lost with the highest frequencies or
            added to make up for rounding.
    """

    def __init__(self, bands: Bands, times: Real, integrated: bool, lever: float) -> None:
        self._bands, self._times, self._integrated = bands, times, integrated
        self._power = 2 if integrated else 0
        beyond = bands.beyond(self._power)
        if math.isinf(beyond):
            why = "rises too steeply" if integrated else "reaches a delta pulse at every frequency"
            raise AnalysisError(
                f"the noise has no limit: `{' + '.join(map(str, bands.spectra))}` {why}",
                hint="give the spectrum a high cutoff"
                + ("" if integrated else ", or the pulses a shape such as `rect`"),
            )
        tails = np.cumsum((bands.variance / bands.omega**self._power).sum(axis=1)[::-1])[::-1]
        felt = tails * (lever * len(times)) ** 2 > _UNFELT**2
        fast = bands.omega[:, 0] * bands.duration > _SPLIT
        self._panels = np.flatnonzero(fast & felt & bands.density.any(axis=1))
        self._weight = lever**2 * len(times)
        self.spurious = self._weight * (beyond + float(tails[fast & ~felt].max(initial=0.0)))
        self._slow, self._tones = self._slow_factor(~fast), self._tone_factor()
        self._fast: Real | None = None

    @property
    def fast_panels(self) -> int:
        """How many panels of frequencies enter the covariance; 0 if none is needed."""
        return len(self._panels)

    def lags(self) -> tuple[Real, Real]:
        """|t - t'| for all pairs of times, in slots, and its distinct values."""
        grid = _LAG_GRID * self._bands.duration
        lags = np.abs(np.subtract.outer(self._times / grid, self._times / grid))
        np.rint(lags, out=lags)
        lags *= grid
        return lags, np.unique(lags)

    def factorise(self, lags: Real, distinct: Real) -> None:
        """Prepare the fast part from what `lags` gave, whose first array is overwritten."""
        parts = np.array_split(distinct, 1 + len(distinct) // _LAGS_AT_ONCE)
        values = np.concatenate([self._covariance(part) for part in parts])
        for row in lags:
            row[:] = values[np.searchsorted(distinct, row)]
        jitter = _JITTER * len(lags) * float(values[0])
        while self._fast is None:
            np.fill_diagonal(lags, values[0] + jitter)
            try:
                self._fast = np.asarray(np.linalg.cholesky(lags), dtype=float)
            except np.linalg.LinAlgError:
                jitter *= 10
        self.spurious += self._weight * jitter

    def _covariance(self, lags: Real) -> Real:
        """(1/pi) integral of S cos(omega t) / omega^power over the fast panels, for each lag t.

        Each panel is a Legendre series, whose Fourier integral is exact however fast it oscillates.
        """
        bands, total = self._bands, np.zeros(len(lags))
        for panel in self._panels:
            low, width = bands.edges[panel], bands.edges[panel + 1] - bands.edges[panel]
            series = fitting(_NODES) @ (bands.density[panel] / bands.omega[panel] ** self._power)
            integrals = series @ fourier_integrals(width * lags, _NODES)
            total += width / math.pi * (np.exp(1j * low * lags) * integrals).real
        return total

    def _slow_factor(self, slow: np.ndarray) -> Real:
        """The (times, terms) matrix that makes the slow part from independent normal numbers."""
        bands = self._bands
        omega = np.append(0.0, bands.omega[slow])
        sizes = np.sqrt(np.append(bands.static, bands.variance[slow]))
        waves = fourier_integrals(omega * bands.duration, _TERMS).T * (2 * np.arange(_TERMS) + 1)
        waves *= sizes[:, None]
        # The QR form gives the Cholesky factor of the covariance without squaring its range.
        root = np.asarray(np.linalg.qr(np.concatenate([waves.real, waves.imag]), mode="r"))
        series = root.T * np.where(np.diagonal(root) < 0, -1.0, 1.0)
        if self._integrated:
            series = legint(series, lbnd=-1, scl=bands.duration / 2)
        factor: Real = polynomials(self._times / bands.duration, len(series)) @ series
        return factor

    def _tone_factor(self) -> Real:
        """The (times, 2 lines) matrix that makes the tones from the cos and sin of their phases."""
        omega, variance = self._bands.tones.T
        angles = np.outer(self._times, omega)
        if self._integrated:
            waves = self._times[:, None] * np.sinc(angles / math.tau) * np.exp(0.5j * angles)
        else:
            waves = np.exp(1j * angles)
        waves *= np.sqrt(2 * variance)
        return np.hstack([waves.real, waves.imag])

    def drawn(self, count: int, key: Sequence[int]) -> Real:
        """`count` histories, (times, count). The same `key` uses the same random numbers."""
        slow, tones, fast = map(np.random.default_rng, np.random.SeedSequence(key).spawn(3))
        total = self._slow @ slow.standard_normal((self._slow.shape[1], count))
        if len(self._bands.tones):
            phases = tones.uniform(0, math.tau, (len(self._bands.tones), count))
            total += self._tones @ np.vstack([np.cos(phases), np.sin(phases)])
        if self._fast is not None:
            total += self._fast @ fast.standard_normal(total.shape)
        return total
