"""The mean square error angle, <a^2> = (1/pi) integral S(omega) F(omega) d omega from 0 to inf.

F has features as narrow as 1/T, far too many to sample for a long sequence. But F = 2 Re G, and G
is analytic above the real axis and smooth on the scale of the height. So a piece on which S is a
polynomial is integrated along an arch: up, across and down. The cost grows as log T.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import attrs
import numpy as np
from numpy.typing import NDArray

from seqlang import AnalysisError, Progress, Spectrum
from seqlang.numerics.arrays import Complex, Real
from seqlang.numerics.quadrature import gauss_rule
from seqlang_std.analyzers.filter.response import Response
from seqlang_std.analyzers.filter.spectrum_fit import Indices, SpectrumFit, density_at, fit_between

Mask = NDArray[np.bool_]

_RULES = (16, 12)  # Gauss nodes for the answer, and for a coarser one that shows its error
_SEGMENT = 16.0  # the width, as omega T, that one Gauss rule covers on the real axis
_NARROW = 128.0  # a piece up to this omega T wide is integrated on the real axis, not by an arch
_AFFORDABLE = 1e5  # the total omega T that a second try may cover on the real axis
_GOOD = 1e-6  # the relative error above which that second try is made
_BELOW, _ABOVE = 2.0**-50, 2.0**36  # how far the fit extends beyond the lowest and highest scale
_SEGMENTS_AT_ONCE = 1024


@attrs.frozen
class Estimate:
    """A number and a bound on its numerical error."""

    value: float = 0.0
    error: float = 0.0

    def __add__(self, other: Estimate) -> Estimate:
        return Estimate(self.value + other.value, self.error + other.error)

    def times(self, factor: float) -> Estimate:
        return Estimate(factor * self.value, factor * self.error)


def fit_for(spectrum: Spectrum, response: Response) -> SpectrumFit:
    """The spectrum, fitted from far below to far above its own scales and the sequence's."""
    return fit_around(spectrum, 1 / (response.duration or 1.0), response.fastest)


def fit_around(spectrum: Spectrum, *rates: float) -> SpectrumFit:
    """The spectrum, fitted from far below to far above its own scales and `rates` (per slot)."""
    scales = [*rates, *(x for x in spectrum.breaks if 0 < x < math.inf)]
    return fit_between(spectrum, min(scales) * _BELOW, max(scales) * _ABOVE)


def mean_square_angle(response: Response, fit: SpectrumFit, progress: Progress) -> Estimate:
    """<a^2> = (1/pi) integral S F d omega from 0 to infinity, plus variance x F for each line.

    Args:
        response: Gives the filter function F.
        fit: The spectrum S, from `fit_for`. Beyond its ends S is continued as a power law.
        progress: Is told how many segments of the path are done.

    Returns:
        The mean square of the small angle a by which the noise rotates the qubit, in rad^2.
    """
    total = angle_from_density(response, fit, progress, "the infidelity")
    if fit.spectrum.lines:
        omega, variance = np.array(fit.spectrum.lines, dtype=float).T
        values, errors = response.filter(omega)
        total += Estimate(float(variance @ values), float(variance @ errors))
    return Estimate(max(total.value, 0.0), total.error)


def angle_from_density(
    response: Response, fit: SpectrumFit, progress: Progress, sought: str
) -> Estimate:
    """`mean_square_angle` without the lines. If it diverges, the error speaks of `sought`."""
    spectrum, low, high = fit.spectrum, fit.edges[0], fit.edges[-1]
    beyond = _below(response, spectrum, low, sought) + _above(response, spectrum, high, sought)
    phases = np.diff(fit.edges) * response.duration * fit.series.any(axis=0)
    narrow = phases <= _NARROW
    within = _integral(response, fit, narrow, progress)
    # G is far larger than F where a sequence filters well; the real axis has no such cancellation.
    affordable = narrow | (np.cumsum(phases * ~narrow) <= _AFFORDABLE)
    if within.error > _GOOD * within.value and (affordable != narrow).any():
        again = _integral(response, fit, affordable, progress)
        within = min(within, again, key=lambda x: x.error)
    return (within + beyond).times(1 / math.pi)


def _integral(response: Response, fit: SpectrumFit, direct: Mask, progress: Progress) -> Estimate:
    """S F over all pieces: the `direct` ones along the real axis, and the others by arches."""
    present = fit.series.any(axis=0)
    total = _along_axis(response, fit, np.flatnonzero(direct & present), progress)
    if (present & ~direct).any():
        total += _by_arches(response, fit, present & ~direct, progress)
    return total


def _summed(
    starts: Real | Complex,
    spans: Real | Complex,
    integrand: Callable[[slice, Complex], tuple[Real | Complex, Real]],
    progress: Progress,
) -> Estimate:
    """The real part of an integral over straight segments; `integrand` gives values and errors."""
    fine, coarse = map(gauss_rule, _RULES)
    nodes, count = np.concatenate([fine.nodes, coarse.nodes]), len(fine.nodes)
    total = Estimate()
    for first in range(0, len(starts), _SEGMENTS_AT_ONCE):
        some = slice(first, first + _SEGMENTS_AT_ONCE)
        points = starts[some, None] + spans[some, None] * nodes
        values, errors = integrand(some, np.asarray(points, dtype=complex))
        best = (spans[some] * (values[:, :count] @ fine.weights)).real
        check = (spans[some] * (values[:, count:] @ coarse.weights)).real
        rounding = np.abs(spans[some]) @ errors[:, :count] @ fine.weights
        total += Estimate(float(best.sum()), float(np.abs(best - check).sum() + rounding))
        progress(min(some.stop, len(starts)), len(starts))
    return total


def _numbered(counts: Indices) -> tuple[Indices, Indices]:
    """For `counts[i]` parts of each item i: the item of every part, and its number within it."""
    item = np.repeat(np.arange(len(counts)), counts)
    return item, np.arange(len(item)) - (np.cumsum(counts) - counts)[item]


def _along_axis(
    response: Response, fit: SpectrumFit, chosen: Indices, progress: Progress
) -> Estimate:
    widths = np.diff(fit.edges)[chosen]
    counts = (widths * response.duration / _SEGMENT).astype(np.intp) + 1
    item, number = _numbered(counts)
    piece, spans = chosen[item], (widths / counts)[item]

    def integrand(some: slice, z: Complex) -> tuple[Real, Real]:
        values, errors = (x.reshape(z.shape) for x in response.filter(z.real.ravel()))
        density = fit.at(piece[some], z.real)
        misfit = fit.errors[piece[some], None] * values
        return density * values, np.abs(density) * errors + misfit

    return _summed(fit.edges[piece] + number * spans, spans, integrand, progress)


def _by_arches(response: Response, fit: SpectrumFit, arched: Mask, progress: Progress) -> Estimate:
    """2 Re integral S G along an arch over each `arched` piece, a quarter as high as wide.

    A leg between two arches is climbed for one piece and descended for the other. So each segment
    carries the polynomial of the piece `plus` less that of the piece `minus`, where -1 means none.
    """
    widths = np.diff(fit.edges)
    heights = widths / 4 * arched
    top = np.repeat(np.flatnonzero(arched), 2)
    across = widths[top] / 2
    corners = fit.edges[top] + across * (np.arange(len(top)) % 2) + 1j * heights[top]
    joint, bottom, rise = _legs(fit, heights, response.duration)
    padded = np.append(heights, 0.0)
    plus = np.concatenate([top, np.where(bottom < padded[joint], joint, -1)])
    left = np.where(bottom < padded[joint - 1], joint - 1, -1)
    minus = np.concatenate([np.full(len(top), -1), left])
    misfit = np.concatenate([2 * fit.errors[top], np.zeros(len(joint))])

    def polynomial(piece: Indices, z: Complex) -> Complex:
        values = np.zeros_like(z)
        values[piece >= 0] = fit.at(piece[piece >= 0], z[piece >= 0])
        return values

    def integrand(some: slice, z: Complex) -> tuple[Complex, Real]:
        values, errors = (x.reshape(z.shape) for x in response.continued(z.ravel()))
        density = polynomial(plus[some], z) - polynomial(minus[some], z)
        # Along the top, 2 Re G is F smoothed, which is what an error in S is weighted by.
        return density * values, np.abs(density) * errors + misfit[some, None] * np.abs(values.real)

    starts = np.concatenate([corners, fit.edges[joint] + 1j * bottom], dtype=complex)
    spans = np.concatenate([across, 1j * rise], dtype=complex)
    return _summed(starts, spans, integrand, progress).times(2)


def _legs(fit: SpectrumFit, heights: Real, duration: float) -> tuple[Indices, Real, Real]:
    """The upright segments: the edge on which each stands, its bottom and its length.

    Neighbouring arches share a leg, on which they cancel if S is smooth there. If it is not, the
    segments shrink by fours towards the real axis, down to the scale 1/T of F.
    """
    left, right = np.append(0.0, heights), np.append(heights, 0.0)
    lower, upper = np.minimum(left, right), np.maximum(left, right)
    shared = np.flatnonzero(lower)
    probes = fit.edges[shared, None] + 1j * lower[shared, None] * [0.0, 1.0]
    from_right, from_left = fit.at(shared, probes), fit.at(shared - 1, probes)
    smooth = shared[
        (np.abs(from_right - from_left) <= [1e-10, 1e-7] * np.abs(from_right)).all(axis=1)
    ]
    finest = np.full(len(lower), 4 / duration)
    finest[smooth] = lower[smooth]
    # Two stretches at each edge, from 0 to `lower` and from there to `upper`, cut from the top.
    joints = np.tile(np.arange(len(lower)), 2)
    floors, tops = np.append(0 * lower, lower), np.append(lower, upper)
    ratios = np.maximum(tops / np.maximum(floors, finest[joints]), 1.0)
    counts = np.ceil(np.log2(ratios) / 2).astype(np.intp) + (floors == 0)
    counts = np.maximum(counts, 1) * (tops > floors)
    item, number = _numbered(counts)
    top = tops[item] / 4.0**number
    bottom = np.where(number == counts[item] - 1, floors[item], top / 4)
    return joints[item], bottom, top - bottom


def power_law(spectrum: Spectrum, omega: float, outwards: float) -> tuple[float, float, float]:
    """S at `omega`, its slope on logarithmic axes beyond there, and how much that slope drifts."""
    values = density_at(spectrum, omega * outwards ** np.arange(3.0))
    if not values.all():
        return 0.0, 0.0, 0.0
    near, far = np.diff(np.log(values)) / math.log(outwards)
    return float(values[0]), float(near), abs(float(far - near))


def _below(response: Response, spectrum: Spectrum, omega: float, sought: str) -> Estimate:
    """The integral of S F from 0 to `omega`, where both are power laws.

    It goes as omega^margin, and a margin under 1e-6 counts as divergent. 1e-14 is the rounding of
    the slope.
    """
    density, slope, drift = power_law(spectrum, omega, 0.5)
    if not density or response.power is None:
        return Estimate()
    margin = slope + response.power + 1
    if margin < 1e-6:
        raise AnalysisError(
            f"{sought} has no limit: towards zero frequency `{spectrum}` grows as "
            f"omega^{slope:.3g}, and the filter function goes as omega^{response.power}",
            hint="give the spectrum a low cutoff, such as one over the time between calibrations",
        )
    value = density * float(response.filter(np.array([omega]))[0][0]) * omega / margin
    return Estimate(value, value * (drift + 1e-14) / margin**2)


def _above(response: Response, spectrum: Spectrum, omega: float, sought: str) -> Estimate:
    """The integral of S F from `omega` up, where S is a power law and F is K + J / omega^2."""
    density, slope, drift = power_law(spectrum, omega, 2.0)
    if not density:
        return Estimate()
    kicks, jumps = response.asymptote()
    margin = -slope - 1
    if kicks and margin < 1e-6:
        raise AnalysisError(
            f"{sought} has no limit: a delta pulse feels amplitude noise of every frequency, "
            f"and `{spectrum}` has no finite variance",
            hint="give the spectrum a high cutoff, or the pulses a shape such as `rect`",
        )
    if jumps and margin + 2 < 1e-6:
        raise AnalysisError(
            f"{sought} has no limit: `{spectrum}` goes on growing as omega^{slope:.3g}",
            hint="give the spectrum a high cutoff",
        )
    total = Estimate(0.0, jumps * density / omega / (margin + 2) if jumps else 0.0)
    if kicks:
        value = kicks * density * omega / margin
        total += Estimate(value, value * ((drift + 1e-14) / margin**2 + 1 / _ABOVE))
    return total
